import numpy as np
import pytest

from netadj.earth.constants import EARTH_RADIUS, EARTH_RATE
from netadj.earth.loading import pole_tide
from netadj.earth.orientation import orientation_at
from netadj.earth.table import earth_table
from netadj.earth.time import parse_time
from netadj.tracking.instruments.camera import ARCSEC
from tests.ingest import build
from tests.tracking.jacobians import at_first_values
from tests.tracking.test_ranging import GEOMETRY_ONLY, SECONDS


def test_the_pole_tide_is_the_earths_response_to_the_centrifugal_potential():
    """With Love's h = 0.6207 and l = 0.0836, about the secular pole of 2015.0."""
    time, rng = np.full(50, parse_time("2015-01-01")), np.random.default_rng(0)
    latitude, longitude = rng.uniform(-1.5, 1.5, 50), rng.uniform(-3, 3, 50)
    pole = orientation_at(time[:1])
    now = np.array([pole.pole_x[0], -pole.pole_y[0], 1])
    mean = np.array([0.080155 / ARCSEC, -0.37240 / ARCSEC, 1])

    def height(latitude, longitude):
        up = np.column_stack(
            [
                np.cos(latitude) * np.cos(longitude),
                np.cos(latitude) * np.sin(longitude),
                np.sin(latitude),
            ]
        )
        return (EARTH_RATE * EARTH_RADIUS) ** 2 / 2 * ((up @ mean) ** 2 - (up @ now) ** 2) / 9.80

    north = (height(latitude + 0.01, longitude) - height(latitude - 0.01, longitude)) / 0.02
    east = (height(latitude, longitude + 0.01) - height(latitude, longitude - 0.01)) / 0.02
    expected = np.column_stack(
        [0.0836 * east / np.cos(latitude), 0.0836 * north, 0.6207 * height(latitude, longitude)]
    )
    assert np.abs(expected).max() > 0.003
    assert pole_tide(earth_table(time, time), time, latitude, longitude) == pytest.approx(
        expected, abs=5e-5
    )


def test_a_station_takes_the_loading_of_a_site_nearby(tmp_path):
    def rows(first):
        return " ".join([first, *["0.0"] * 10]) + "\n"

    site = "  NEAR\n$$ lon/lat: 10.05 40.02 0\n" + "".join(map(rows, ["0.02"] + ["0.0"] * 5))
    (tmp_path / "a.blq").write_text("$$ COLUMN ORDER:  M2 S2 N2 K2 K1 O1 P1 Q1 MF MM SSA\n" + site)
    ranges = [build.ranges("A", SECONDS), build.ranges("B", SECONDS)]
    reader = build.ingest(tmp_path, ranges, GEOMETRY_ONLY | {"input.loading": "a.blq"})
    batch = build.batch_of(reader)
    found = at_first_values(batch)[1]()
    change = (
        found.computed
        - at_first_values(build.batch_of(build.ingest(tmp_path, ranges, GEOMETRY_ONLY)))[
            1
        ]().computed
    )
    of_a = batch.by_row(batch.segments.station) == "A"
    lift = batch.rows.displacement @ build.SITES["A"] / np.linalg.norm(build.SITES["A"])
    assert 0.003 < np.abs(lift[of_a]).max() < 0.025
    assert change[of_a] == pytest.approx((-lift * found.sine_of_elevation)[of_a], abs=1e-5)
    assert not change[~of_a].any()
    assert "no site within 10 km of station B" in "".join(reader.notes.causes())


def test_the_tidal_geocentre_moves_all_stations_alike_and_once(tmp_path):
    """Real ranges check its sign, in tests/datasets."""

    def displacement(cmc, keys):
        site = "  A\n" + " ".join(["0.02"] * 11) + "\n" + (" ".join(["0.0"] * 11) + "\n") * 5
        (tmp_path / "a.blq").write_text(f"$$ Ocean loading displacement\n$$ CMC: {cmc}\n{site}")
        ranges = [build.ranges("A", SECONDS), build.ranges("B", SECONDS)]
        batch = build.batch_of(build.ingest(tmp_path, ranges, GEOMETRY_ONLY | keys))
        of_a = batch.by_row(batch.segments.station) == "A"
        return batch.rows.displacement[of_a], batch.rows.displacement[~of_a]

    geocentre, loading = {"model.tidal_geocentre": True}, {"input.loading": "a.blq"}
    shift, shift_of_b = displacement("NO", geocentre)
    assert 0.001 < np.abs(shift).max() < 0.012
    assert shift_of_b == pytest.approx(shift, abs=1e-6)
    alone, _ = displacement("NO", loading)
    for cmc, expected in ("NO", alone + shift), ("YES", alone):
        with_site, without_site = displacement(cmc, geocentre | loading)
        assert with_site == pytest.approx(expected, abs=1e-6)
        assert without_site == pytest.approx(shift, abs=1e-6)
