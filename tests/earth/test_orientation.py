from pathlib import Path

import erfa
import numpy as np
import pytest
from astropy_iers_data import IERS_B_FILE
from scipy.interpolate import make_interp_spline

from netadj.earth import orientation
from netadj.earth.orientation import daily_orientation, orientation_at
from netadj.earth.time import DAY_NS, NS, parse_time

# From each parameter to metres at the surface.
METRES = np.array([6.4e6, 6.4e6, 465.0, 6.4e6, 6.4e6])[:, None]


def test_the_day_of_the_sofa_cookbook():
    """Its values for 2007-04-05 are from an older solution, hence the tolerances."""
    found = orientation_at(np.array([parse_time("2007-04-05T12:00")]))
    assert found.pole_x[0] / erfa.DAS2R == pytest.approx(0.0349282, abs=1e-3)
    assert found.pole_y[0] / erfa.DAS2R == pytest.approx(0.4833163, abs=1e-3)
    assert found.ut1_minus_tai_s[0] == pytest.approx(-0.072073685 - 33, abs=1e-4)
    assert found.dx[0] / erfa.DAS2R == pytest.approx(0.1750e-3, abs=1e-4)
    assert found.dy[0] / erfa.DAS2R == pytest.approx(-0.2259e-3, abs=1e-4)


def test_the_series_has_no_gaps_and_no_steps_where_utc_has():
    daily = daily_orientation()
    assert np.abs(np.diff(daily.instant) - DAY_NS).max() <= NS
    assert np.abs(np.diff(daily.ut1_minus_tai_s)).max() < 0.005


def test_the_rapid_series_continues_a_shorter_final_one(tmp_path, monkeypatch):
    text = Path(IERS_B_FILE).read_text()
    (tmp_path / "c04").write_text(text[: text.index("\n2023   1   1") + 1])
    final = daily_orientation()
    monkeypatch.setattr(orientation, "IERS_B_FILE", tmp_path / "c04")
    rapid = orientation.installed_series.__wrapped__().days
    np.testing.assert_array_equal(rapid.instant, final.instant)
    year = np.searchsorted(final.instant, parse_time("2023-01-01")) + np.arange(365)
    difference = (np.array(rapid[1:]) - np.array(final[1:]))[:, year] * METRES
    rms = np.sqrt(np.mean(difference**2, axis=1))
    assert np.all((rms > 0) & (rms < [0.003, 0.003, 0.02, 0.006, 0.006]))


def test_interpolation_follows_a_spline_across_a_leap_second():
    daily = daily_orientation()
    days = np.searchsorted(daily.instant, parse_time("2017-01-01")) + np.arange(-60, 60)
    spline = make_interp_spline(daily.instant[days] / DAY_NS, np.array(daily[1:]).T[days], k=5)
    instants = np.arange(daily.instant[days[10]], daily.instant[days[-10]], DAY_NS // 7)
    difference = np.array(orientation_at(instants)[1:]) - spline(instants / DAY_NS).T
    assert np.abs(difference * METRES).max() < 1e-3
