"""The built-in varying fields, and NASA's series of C20 and C30 over them."""

import numpy as np
import pytest

from netadj.earth.rotation import EARTH_STATE, earth_at
from netadj.earth.table import earth_table
from netadj.earth.time import DAY_NS
from netadj.errors import InputError
from netadj.formats.icgem import read_icgem
from netadj.formats.tn14 import read_tn14
from netadj.ingest.orbits.gravity import model_of, other_fields
from netadj.ingest.orbits.zonals import warn_of_uncovered
from netadj.notes import Notes
from netadj.orbits.forces.changes import change_table, empty_row, fill_changes
from netadj.orbits.forces.gravity import coefficients
from netadj.orbits.forces.series import row_of, row_place
from netadj.project.schema import Project
from netadj.project.toml import Document
from tests.formats import samples
from tests.formats.samples import TN14, edit, tai
from tests.ingest import build

C20, C30 = row_place(2, 0), row_place(3, 0)
EPOCH = tai("2024-03-01")
PERMANENT_TIDE = -4.2e-9  # zero-tide less tide-free, by section 6.2.2 of the IERS Conventions


def project(**keys):
    return Document({"model": {"varying_gravity": True} | keys}).validate(Project)


def model(*files, notes=None, **keys):
    paths = {"gravity": list(files), "ocean_tides": []}
    return model_of(project(**keys), paths, EPOCH, notes or Notes())


def felt(model, instant):
    """The row of coefficients that the integrator has at an instant, with any tides."""
    degree, instants = model.gravity_degree, np.array([instant])
    static = np.frombuffer(model.field).reshape(2, degree + 1, -1) if model.field else None
    row = row_of(*(coefficients(degree) if static is None else static))
    earth = earth_table(instants, instants)
    table = change_table(model.forces().changes, degree, earth, instant, instant)
    state, changes = np.empty(EARTH_STATE), empty_row(table)
    earth_at(earth, instant, 0.0, state)
    fill_changes(table, instant, 0.0, state, changes)
    row[: len(changes)] += changes[: len(row)]
    return row


@pytest.mark.parametrize("tidal_forces", [True, False])
@pytest.mark.parametrize("date", ["1995-07-01", "2010-01-01", "2026-02-10T13:00"])
def test_the_built_in_field_is_that_of_goco06s_file(data, date, tidal_forces):
    from_file = model(data / "models/GOCO06s_l20.gfc", tidal_forces=tidal_forces)
    built_in = model(tidal_forces=tidal_forces)
    assert np.abs(felt(built_in, tai(date)) - felt(from_file, tai(date))).max() < 1e-15


def test_egm2008_goes_on_above_degree_20(data):
    row = felt(model(gravity_degree=30), EPOCH)
    low = row_of(*read_icgem(data / "models/GOCO06s_l20.gfc", Notes()).at(EPOCH, 20))
    assert row[: len(low)] == pytest.approx(low, abs=1e-15, rel=0)
    assert (row[len(low) :] == row_of(*coefficients(30))[len(low) :]).all()


def test_goco06s_follows_tn14_where_the_conventional_model_does_not(data):
    months = read_tn14(data / "models/TN-14_C30_C20_GSFC_SLR.txt", Notes()).months
    months = months.take(months.start > tai("2018-06-01"))  # after all of GOCO06s's own data
    middles = months.start + (months.end - months.start) // 2
    rms = {}
    for name in "GOCO06s", "conventional":
        fitted = model(varying_gravity=name, tidal_forces=True).coefficients_at(middles, 3)
        apart = months.value - fitted[:, [C20, C30]] - [PERMANENT_TIDE, 0]
        rms[name] = np.sqrt(np.mean(apart**2, axis=0))
    print(len(months), rms)
    assert (rms["GOCO06s"] < 1e-10).all()
    assert rms["conventional"][0] > 3e-10


def test_the_conventional_model_stays():
    then = felt(model(varying_gravity="Conventional"), tai("2000-01-01T12:00"))
    assert then[C20] + PERMANENT_TIDE == pytest.approx(-0.48416948e-3, abs=1e-12, rel=0)


def test_a_field_that_is_not_known_is_refused(save):
    with pytest.raises(InputError, match='true, false, "GOCO06s" or "conventional", not \'EIGEN\''):
        project(varying_gravity="EIGEN")
    with pytest.raises(InputError, match="is a built-in field, and this is another"):
        model(save(samples.ICGEM), varying_gravity="conventional", gravity_degree=2)


def test_a_field_does_not_differ_from_itself_in_a_budget(data):
    flown = model(tidal_forces=True)
    file = data / "models/GOCO06s_l20.gfc"
    other = other_fields(project(tidal_forces=True), flown, [file], EPOCH, Notes())["gravity"]
    replaced = flown._replace(field=other.tobytes())
    assert felt(replaced, EPOCH) == pytest.approx(felt(flown, EPOCH), abs=1e-15, rel=0)


@pytest.mark.parametrize("field", ["GOCO06s", "conventional"])
def test_a_months_value_holds_in_its_middle(save, field):
    own = felt(model(varying_gravity=field), tai("2024-02-15"))
    row = felt(model(save(TN14), varying_gravity=field), tai("2024-02-15"))
    # The field's annual wave is up to 2e-12 from its monthly mean there.
    assert row[[C20, C30]] == pytest.approx([-4.841701e-4, 9.570e-7], abs=3e-12, rel=0)
    assert np.flatnonzero(row != own).tolist() == [C20, C30]


def test_the_series_is_interpolated_and_ends_with_its_months(save):
    series, own = model(save(TN14)), model()
    assert felt(series, tai("2024-03-01"))[C20] == pytest.approx(-4.841702e-4, abs=6e-12, rel=0)
    for date, replaced in ("2023-12-20", []), ("2024-01-10", [C20]), ("2024-12-01", []):
        assert np.flatnonzero(felt(series, tai(date)) != felt(own, tai(date))).tolist() == replaced


def test_the_series_replaces_the_zonals_of_a_file(data, save):
    row = felt(model(save(TN14), data / "models/egm2008_to70.gfc"), tai("2024-02-15"))
    assert row[C20] == pytest.approx(-4.841701e-4, abs=1e-12, rel=0)


@pytest.mark.parametrize(
    ("old", "new", "change"),
    [
        ("zero tide", "tide free", PERMANENT_TIDE),
        ("0.3986004415E+06", "0.3986008401E+06", -4.8417e-10),
        ("6378.1363", "6378.1426781", 2 * -4.8417e-10),
    ],
)
def test_the_tide_system_and_the_constants_are_obeyed(save, old, new, change):
    before = felt(model(save(TN14), tidal_forces=True), EPOCH)
    after = felt(model(save(edit(TN14, old, new)), tidal_forces=True), EPOCH)
    assert after[C20] - before[C20] == pytest.approx(change, rel=1e-3)


def test_tides_do_not_count_the_permanent_one_twice(save):
    without = felt(model(save(TN14)), EPOCH) - felt(model(), EPOCH)
    with_tides = felt(model(save(TN14), tidal_forces=True), EPOCH)
    with_tides -= felt(model(tidal_forces=True), EPOCH)
    assert with_tides == pytest.approx(without, abs=1e-15, rel=0)


@pytest.mark.parametrize(
    ("date", "remarks"),
    [
        ("2024-02-20", []),
        ("2024-01-10", ["C30 begins on 2024-01-31"]),
        ("2023-06-01", ["C20 begins on 2024-01-01", "C30 begins on 2024-01-31"]),
        ("2024-07-01", ["C20 has a gap between the months about 2024-03-16", "C30 has a gap"]),
        ("2024-11-14", ["C20 ends on 2024-11-16", "C30 ends on 2024-11-16"]),
    ],
)
def test_an_orbit_that_the_series_does_not_cover_is_named(save, notes, date, remarks):
    first = np.array([tai(date)])
    warn_of_uncovered(model(save(TN14)), first, first + 7 * DAY_NS, notes)
    assert all(remark in cause for remark, cause in zip(remarks, notes.causes(), strict=True))


@pytest.mark.parametrize(
    ("old", "new", "remark", "line"),
    [
        ("   C20 is zero tide\n", "", "names no tide system", None),
        ("          R: 6378.1363 (km)\n", "", "states no R", None),
        ("-4.8417030000000E-04", "-1.0826E-03", "has a bad field", 10),
        ("60400.0", "60300.0", "has a bad field", 10),
        (" 60630.0 2024.8743\n", " 606", "cut short", 11),
        ("60600.0 2024.7923", "60140.0 2024.7923", "gives a span twice", 11),
    ],
)
def test_what_is_doubtful_in_a_series_is_named(save, notes, old, new, remark, line):
    path = save(edit(TN14, old, new))
    model(path, notes=notes)
    (warning,) = notes.listed_warnings()
    assert remark in warning["cause"]
    assert warning["first"] == (f"{path}, line {line}" if line else str(path))


def test_ingest_takes_the_series_and_warns_of_its_limits(tmp_path):
    (tmp_path / "tn14.txt").write_text(TN14.partition("60340.0 2024.0820 -4")[0])
    keys = {"model.varying_gravity": True, "input.gravity": "tn14.txt"}
    ingested = build.ingest(tmp_path, [build.ranges("A", np.arange(0, 300, 30))], keys)
    assert build.batch_of(ingested).model.zonals
    assert ingested.notes.causes() == [
        "TN-14 has no C30, so the field's own was taken",
        "TN-14's C20 begins on 2024-01-01; earlier orbits take the field's own",
    ]


def test_a_series_needs_a_varying_field(save):
    with pytest.raises(InputError, match=r"needs model\.varying_gravity"):
        model(save(TN14), varying_gravity=False)
