"""From files of products and models to a day's sky."""

import gzip
from itertools import count

import numpy as np
import pytest
from numpy.testing import assert_allclose

from netadj.earth.constants import EARTH_RADIUS, EARTH_RATE, GM_EARTH, SPEED_OF_LIGHT
from netadj.errors import InputError
from netadj.formats.rinex.reader import read_rinex
from netadj.formats.sp3_writer import sp3_with_clocks
from netadj.gnss.systems import GALILEO, GPS, SYSTEMS
from netadj.ingest.gnss.models import check_antenna_model, read_models
from netadj.ingest.gnss.products import Product, read_product, sky_of
from tests.formats import samples
from tests.formats.gnss_samples import (
    ANTEX,
    CLOCK_HEADER,
    bias,
    bias_sinex,
    dcb,
    gps,
    gpt3,
    labelled,
)

DAY = np.arange(0, 86_400, 300)
GIVEN = DAY[::3]
NAMES = ["G05", "G07", "E11"]
M_A_NS = SPEED_OF_LIGHT * 1e-9


def positions(seconds, satellites=3):
    """Circles above the equator."""
    radius = 26.56e6
    rate = np.sqrt(GM_EARTH / radius**3 * (1 + 1.5 * 1.0826359e-3 * (EARTH_RADIUS / radius) ** 2))
    angle = (rate - EARTH_RATE) * seconds[:, None] + np.arange(satellites)
    return radius * np.stack([np.cos(angle), np.sin(angle), 0 * angle], axis=-1)


def clocks_s(seconds, satellites=3):
    return 1e-4 * (1 + np.arange(satellites)) + 1e-11 * seconds[:, None]


def sp3(seconds=GIVEN, names=NAMES, shift_m=0.0, clocks=None, agency="AIUB", model=""):
    clocks = clocks_s(seconds, len(names)) if clocks is None else clocks
    orbits = positions(seconds, len(names)) + shift_m
    return sp3_with_clocks(gps(seconds), names, orbits, clocks, model).replace("NADJ", agency)


def changed(text, name, indices, change):
    """Some records of a satellite, by their epochs' numbers."""
    lines = text.split("\n")
    for row in np.flatnonzero([line.startswith(f"P{name}") for line in lines])[indices]:
        lines[row] = change(lines[row])
    return "\n".join(lines)


def flagged(flags):
    return lambda record: f"{record:74}{flags}"


def clock_file(seconds=DAY, names=NAMES, shift_s=1e-9, centre="COD"):
    records = [
        f"AS {name}  {np.datetime64('2024-03-01') + np.timedelta64(second, 's')}  1 {offset:.12E}\n"
        for second, row in zip(seconds.tolist(), clocks_s(seconds) + shift_s, strict=True)
        for name, offset in zip(names, row, strict=False)
    ]
    records = [each[:27].translate(str.maketrans("-T:", "   ")) + each[27:] for each in records]
    return labelled(*CLOCK_HEADER).replace("COD", centre) + "".join(records)


@pytest.fixture
def write(tmp_path):
    """Files are named 1, 2 and so on."""
    numbers = count(1)

    def write(content):
        path = tmp_path / str(next(numbers))
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def sky(write, notes):
    def sky(*texts, systems=SYSTEMS):
        stored = [read_product(write(text), notes).stored() for text in texts]
        return sky_of(map(Product.from_stored, stored), gps(DAY), systems, notes)

    return sky


def assert_warned(notes, *parts):
    causes = notes.causes()
    assert len(causes) == len(parts), causes
    assert all(part in cause for part, cause in zip(parts, causes, strict=True)), causes
    assert not notes.skipped


def without_orbit(day, column):
    return DAY[np.isnan(day.position[:, column, 0])].tolist()


def test_a_day_of_one_sp3(sky, notes):
    day = sky(sp3())
    assert day.satellites.tolist() == [5, 7, 111]
    assert_allclose(day.position[:-2], positions(DAY[:-2]), rtol=0, atol=2e-3)
    assert without_orbit(day, 0) == [85_800, 86_100]
    assert_allclose(day.clock_m, clocks_s(DAY) * SPEED_OF_LIGHT, rtol=0, atol=1e-3)
    assert ((DAY % 900 == 0) == day.clock_is_given.T).all()
    assert_warned(notes)


@pytest.mark.parametrize(
    ("error_m", "first", "last"),
    [
        (0.3 * (GIVEN == 36_000), 32_400, 39_600),
        (0.01 * np.maximum(GIVEN - 36_450, 0), 31_500, 41_400),
    ],
    ids=["blunder", "manoeuvre"],
)
def test_a_kink_costs_the_hours_around_it(sky, notes, error_m, first, last):
    day = sky(sp3(shift_m=error_m[:, None, None] * np.outer([0, 1, 0], [0, 0, 1])))
    lacking = without_orbit(day, 1)[:-2]
    assert lacking == list(range(lacking[0], lacking[-1] + 1, 300))
    assert first - 1800 < lacking[0] < first and last < lacking[-1] < last + 1800
    assert len(without_orbit(day, 0)) == 2
    assert_warned(notes, "G07 lie near a wrong one or an unflagged manoeuvre", "a gap")


def test_a_flagged_manoeuvre_is_no_kink(sky, notes):
    error_m = np.maximum(GIVEN - 36_450, 0)[:, None, None] * np.outer([0, 1, 0], [0, 0, 1e-4])
    error_m[41:, 1] += 0.5
    day = sky(changed(sp3(shift_m=error_m), "G07", [41], flagged("    M")))
    assert without_orbit(day, 1)[:-2] == [36_300, 36_600]


def test_period_and_systems(write, notes):
    orbits, biases = (read_product(write(text), notes) for text in (sp3(names=["E11"]), dcb()))
    assert (orbits.period, orbits.systems) == ((gps(0), gps(85_500)), [GALILEO])
    assert (biases.period, biases.systems) == ((gps(0), gps(31 * 86_400) - 1), [])
    assert (orbits.has_biases, biases.has_biases) == (False, True)


def test_over_85_satellites_of_which_one_system_is_wanted(sky, notes):
    names = [f"{letter}{prn:02}" for letter in "RCEG" for prn in range(1, 31)]
    text = changed(sp3(GIVEN[:12], names), "R01", [3], flagged("     P"))
    day = sky(text, systems=[GPS])
    assert day.satellites.tolist() == list(range(1, 31))
    assert_allclose(day.position[:34], positions(DAY[:34], 120)[:, 90:], rtol=0, atol=2e-3)
    assert_warned(notes)


@pytest.mark.parametrize("is_joined", [False, True])
def test_the_neighbouring_days_do_not_serve(sky, notes, is_joined):
    with_midnight = np.append(GIVEN, 86_400)
    texts = sp3(), sp3(with_midnight - 86_400, shift_m=1), sp3(GIVEN + 86_400, shift_m=1)
    day = sky("".join(texts)) if is_joined else sky(*texts)
    np.testing.assert_equal(day[:-1], sky(sp3())[:-1])
    assert_warned(notes)


def test_a_day_without_orbits_has_no_satellites(sky):
    day = sky(sp3(GIVEN + 86_400), clock_file(), dcb())
    assert (day.position.shape, day.clock_m.shape) == ((288, 0, 3), (288, 0))


@pytest.mark.parametrize(
    ("seconds", "shift_m", "order"), [(GIVEN, 1, "1 and 2"), (GIVEN[:60], 0, "2 and 1")]
)
def test_the_fuller_orbit_serves_and_then_the_later(sky, notes, seconds, shift_m, order):
    day = sky(sp3(), sp3(seconds, shift_m=1, clocks=clocks_s(seconds) + 1 / SPEED_OF_LIGHT))
    assert_allclose(day.position[:-2], positions(DAY[:-2]) + shift_m, rtol=0, atol=2e-3)
    assert_allclose(day.clock_m, clocks_s(DAY) * SPEED_OF_LIGHT + shift_m, rtol=0, atol=1e-3)
    assert_warned(
        notes, f"{order} both give orbits for a day; the second served for satellites E11"
    )


def test_nothing_is_interpolated_across_a_manoeuvre(sky, notes):
    shift_m = 50.0 * (GIVEN >= 36_000)[:, None, None] * [[0], [1], [0]]
    day = sky(changed(sp3(shift_m=shift_m), "G07", [40], flagged("    M")))
    assert without_orbit(day, 1) == [35_400, 35_700, 85_800, 86_100]
    error = day.position - positions(DAY) - np.repeat(shift_m, 3, axis=0)
    assert np.nanmax(np.abs(error)) < 2e-3
    assert_warned(notes, "breaks the orbit of satellite G07")


def test_nor_across_a_gap_nor_among_too_few_positions(sky, notes):
    day = sky(changed(sp3(), "G05", [4, 50], lambda record: "PG05" + "      0.000000" * 3))
    assert without_orbit(day, 0) == [*range(0, 4500, 300), *range(44_400, 45_900, 300), *DAY[-2:]]
    assert_warned(notes, "marked as missing", "breaks the orbit of satellite G05")


def test_long_steps_are_named(sky, notes):
    sky(sp3(GIVEN[::2]))
    assert_warned(notes, "steps of over 900 s")


def test_missing_and_predicted_clocks_are_not_given(sky, notes):
    clocks = clocks_s(GIVEN)
    clocks[10, 0] = clocks[:, 2] = np.nan
    text = changed(
        sp3(names=["G05", "G07", "G09"], clocks=clocks), "G07", slice(48, None), flagged(" P")
    )
    day = sky(text)
    assert day.clock_is_given.sum(axis=0).tolist() == [95, 48, 0]
    assert_allclose(day.clock_m[:, :2], clocks_s(DAY, 2) * SPEED_OF_LIGHT, rtol=0, atol=1e-3)
    assert np.isnan(day.clock_m[:, 2]).all()
    assert_warned(notes, "has none of satellite G09")


def test_broadcast_clocks_are_no_priors(sky, notes):
    assert not sky(sp3().replace("FIT", "BCT"), systems=[GPS]).clock_is_given.any()
    assert_warned(notes, "'BCT' is unsupported (GNSS orbits", "no clock of GPS in file 1 serves")


def test_no_line_runs_across_a_clocks_jump(sky, notes):
    clocks = clocks_s(GIVEN)
    clocks[40:, 0] += 1e-6
    clocks[40, 0] = np.nan
    day = sky(changed(sp3(clocks=clocks), "G05", [40], flagged("E")))
    error_s = day.clock_m[:, 0] / SPEED_OF_LIGHT - clocks_s(DAY)[:, 0] - 1e-6 * (DAY >= 36_000)
    assert DAY[np.isnan(error_s)].tolist() == list(range(35_400, 36_900, 300))
    assert np.nanmax(np.abs(error_s)) < 2e-12
    assert_warned(notes)


def shifts_ns(day):
    return ((day.clock_m / SPEED_OF_LIGHT - clocks_s(DAY)).mean(axis=0) * 1e9).round(2).tolist()


def test_a_clock_file_prevails_for_all_of_a_system(sky, notes):
    day = sky(clock_file(names=["G05"]), sp3())
    assert_allclose(shifts_ns(day), [1, np.nan, 0])
    assert day.clock_is_given.sum(axis=0).tolist() == [288, 0, 96]
    assert_warned(notes, "has none of satellite G07")


@pytest.mark.parametrize(
    ("clocks", "shift_ns", "warned"),
    [
        ({"seconds": np.append(DAY, 86_400) - 86_400}, 0, []),
        ({"seconds": DAY[:50]}, 0, ["clocks of GPS; the second served, which covers more"]),
        ({"seconds": DAY[:200]}, 1, ["the file may be cut short"]),
        ({"centre": "GFZ"}, 1, ["clocks of GPS are from GFZ and orbits from AIUB"]),
        ({"shift_s": 4e-7}, 400, []),
        ({"shift_s": 3e-6}, 3000, ["are 3.0 µs from those in 1"]),
        ({"shift_s": -1.5e-4 - 1e-11 * DAY[:, None]}, -150_430.5, ["µs from", "a mean of zero"]),
    ],
)
def test_which_clocks_serve(sky, notes, clocks, shift_ns, warned):
    day = sky(sp3(), clock_file(names=NAMES[:2], **clocks))
    assert shifts_ns(day) == [shift_ns, shift_ns, 0]
    assert_warned(notes, *warned)


def biases_ns(day):
    return {key: round(metres / M_A_NS, 3) for key, metres in day.code_biases_m.items()}


def test_the_three_forms_of_biases_agree(sky, notes):
    """C1C is 1.25 ns shorter than C1W, and the civil code on L2 0.5 ns longer than C2W."""
    second = 10 * (GPS.frequencies_hz[0] / GPS.frequencies_hz[1]) ** 2
    own = {"C1W": 10, "C1C": 8.75, "C2W": second, "C2L": second + 0.5, "C5Q": 3}
    pairs = {"C1C  C1W": -1.25, "C1C  C2W": 8.75 - second, "C2W  C2L": -0.5}
    forms = [
        [dcb(), dcb("P2-C2", ns=-0.5)],
        [bias_sinex(*(bias("OSB", "G05", *each) for each in own.items()))],
        [bias_sinex(*(bias("DSB", "G05", *each) for each in pairs.items()))],
    ]
    for texts in forms:
        found = biases_ns(sky(sp3(), *texts))
        assert [found[5, signal] for signal in ("C1C", "C2L", "C2C")] == [-1.25, 0.5, 0.5]
        assert not {(5, "C1W"), (5, "C2W"), (5, "C5Q")} & found.keys()
    assert_warned(notes)


def test_biases_of_single_signals_keep_their_ionosphere_free_combination(sky):
    own = {"C1X": 2.0, "C5X": -1.0}
    found = biases_ns(sky(sp3(), bias_sinex(*(bias("OSB", "E11", *each) for each in own.items()))))
    combined = GALILEO.ionosphere_free @ [found[111, "C1X"], found[111, "C5X"]]
    assert combined == pytest.approx(GALILEO.ionosphere_free @ [2, -1], abs=1e-3)


def test_the_clocks_codes_may_be_others(sky):
    stated = " SATELLITE_CLOCK_REFERENCE_OBSERVABLES   G  C1C  C2W\n"
    text = bias_sinex(bias("DSB", "G05", "C1C  C1W", -1.25), description=stated)
    found = biases_ns(sky(sp3(), text))
    assert (found[5, "C1W"], found[5, "C1C"]) == (1.25, 0)


def test_the_biases_of_the_day_prevail(sky, notes):
    daily = [bias("DSB", "G05", "C1W  C1C", day / 100, (day, day + 1)) for day in (60, 61, 62)]
    found = biases_ns(sky(sp3(), bias_sinex(*daily), dcb(), dcb(date="YEAR 2024, MONTH 04", ns=9)))
    assert (found[5, "C1C"], found[7, "C1C"]) == (-0.61, 0.75)
    assert_warned(notes)


def test_those_of_the_nearest_month_serve_with_a_warning(sky, notes):
    months = [dcb(date=f"YEAR 2024, MONTH 0{month}", ns=month) for month in (1, 2, 4)]
    assert biases_ns(sky(sp3(), *months))[5, "C1C"] == -2
    assert_warned(notes, "code biases of another time, from 3, served on day 2024-03-01")


def test_real_receivers_see_the_biases_of_code(data, notes):
    products = [read_product(path, notes) for path in sorted((data / "igs/products").iterdir())]
    day = sky_of(products, gps(DAY, 58849), [GPS], notes)
    assert_warned(notes)
    (stretch,) = read_rinex(next((data / "igs/obs").glob("ABMF*2020001*")), notes, interval_s=300)
    tracked = stretch.systems["G"]
    civil, precise = (tracked.records.values[:, tracked.signals.index(c)] for c in ("C1C", "C1W"))
    prns = np.unique(tracked.records.prn).tolist()
    seen = np.array([np.nanmedian((civil - precise)[tracked.records.prn == prn]) for prn in prns])
    given = [day.code_biases_m[prn, "C1C"] for prn in prns]
    assert np.std(seen - given) < np.std(seen) / 3


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (samples.CRD, "it is CRD, and not SP3"),
        (samples.SP3, "it has no orbit of GPS or Galileo"),
        ("", "the file is empty"),
        (dcb("P1-P2"), "P1-P2 biases have no effect"),
        (bias_sinex(bias("OSB", "G05", "L1C", 1.0)), "double differences need none of phases"),
        (sp3().replace("ITRF ", "J2000"), "must be Earth-fixed"),
        (labelled(("     2.11           N", "RINEX VERSION / TYPE")), "RINEX navigation"),
    ],
    ids=range(7),
)
def test_a_file_that_cannot_serve_costs_only_itself(write, notes, content, cause):
    product = read_product(write(content), notes)
    assert (product.period, product.systems, Product.from_stored(product.stored())) == (
        None,
        [],
        product,
    )
    assert notes.causes()[-1].startswith("1 of input.products was left out: ")
    assert cause in notes.causes()[-1]
    assert not notes.skipped


@pytest.mark.parametrize("is_packed", [False, True])
def test_an_sp3_that_is_cut_short_keeps_what_came_before(sky, notes, is_packed):
    text = sp3().encode()
    day = sky(
        gzip.compress(text)[:-1500] if is_packed else text[: text.index(b"PE11", 12_000) + 55]
    )
    assert_allclose(day.position[:100], positions(DAY[:100]), rtol=0, atol=2e-3)
    assert_allclose(day.clock_m, clocks_s(DAY) * SPEED_OF_LIGHT, rtol=0, atol=2e-3)
    assert len(without_orbit(day, 0)) > 10
    assert any("cut short" in cause for cause in notes.causes())


def test_models_go_by_their_content(write, notes):
    texts = samples.BLQ, ANTEX, gpt3(), ANTEX.replace("1500.00", "1600.00"), dcb(), gpt3()[:-9]
    paths = [write(text) for text in texts]
    antennas, weather, loading = read_models(paths, notes)
    assert antennas.satellite("G05", int(gps(0))).patterns["G01"].offset_m[2] == pytest.approx(1.6)
    assert (weather.step_deg, loading) == (90, paths[:1])
    assert_warned(notes, "leaves out file 5 (dcb)", "6 of input.models was left out")


def test_without_antennas_the_error_says_what_to_get(write, notes):
    with pytest.raises(InputError, match=r"no ANTEX file .*'R' is unsupported.*igs20\.atx from"):
        read_models([write(gpt3()), write(ANTEX.replace("\nA   ", "\nR   "))], notes)


@pytest.mark.parametrize(
    ("frame", "model", "named"),
    [
        ("IGb20", "IGS20_2247", []),
        ("ITRF ", "", []),
        ("IGb14", "", ["IGb14"]),
        ("IGS20", "IGS14", ["IGS14"]),
    ],
)
def test_orbits_of_another_antenna_model_are_named(sky, write, notes, frame, model, named):
    day = sky(sp3(model=model).replace("ITRF ", frame))
    check_antenna_model(day, read_models([write(ANTEX)], notes).antennas, notes)
    assert_warned(notes, *(f"is IGS20_2300, but the header of file 1 names {n}" for n in named))
