"""Slips that are put into a real day.

With -s, it prints the figures of docs/method/gnss-slips.md.
"""

import numpy as np
import pytest

from netadj.arrays import NOWHERE
from netadj.earth.time import NS, to_clock
from netadj.gnss.slips import find_arcs
from netadj.gnss.systems import SYSTEMS
from netadj.ingest.gnss.products import read_product, sky_of
from netadj.ingest.gnss.recordings import read_recording
from netadj.notes import Notes
from tests.gnss.slipping import trial

pytestmark = pytest.mark.slow
SINE_OF = {degrees: np.sin(np.radians(degrees)) for degrees in (7, 15, 30, 90)}


@pytest.fixture(scope="module")
def stations(data):
    """Each recording of the first day, and the geocentric sines of its elevations."""
    notes = Notes()
    paths = sorted(data.glob("igs/obs/*_2020001*"))
    recordings = [read_recording(path, SYSTEMS, notes).recording for path in paths]
    (cause,) = notes.causes()
    assert "Galileo records lack" in cause and "ARUC" in cause and "BREW" in cause
    epochs = np.unique(np.concatenate([each.points.time for each in recordings]))
    orbits = [read_product(path, notes) for path in sorted(data.glob("igs-multi/*SP3*"))]
    sky, sines = sky_of(orbits, epochs, SYSTEMS, notes), []
    for each in recordings:
        position = np.full((len(epochs), 200, 3), np.nan)
        position[:, sky.satellites] = sky.position
        line = position[np.searchsorted(epochs, each.points.time), each.points.satellite]
        line -= each.position
        up = each.position / np.linalg.norm(each.position)
        sines.append(np.nan_to_num(line @ up / np.linalg.norm(line, axis=1)))
    return list(zip(recordings, sines, strict=True))


def at_interval(stations, interval_s):
    for recording, sine in stations:
        on_grid = to_clock(recording.points.time, "GPS") % (interval_s * NS) == 0
        yield recording, on_grid & (sine > SINE_OF[7]), sine


@pytest.mark.parametrize(
    ("interval_s", "cycles", "most"),
    [
        (30, (1, 0), 0.005),
        (30, (1, 1), 0.15),
        (30, (9, 7), 0.1),
        (30, (4, 3), 0.3),
        (300, (1, 0), 0.06),
        (300, (1, 1), 0.55),
        (300, (9, 7), 0.1),
        (300, (4, 3), 0.3),
    ],
)
def test_misses(stations, interval_s, cycles, most):
    trials = [trial(*each, cycles) for each in at_interval(stations, interval_s)]
    sine, is_missed = map(np.concatenate, zip(*trials, strict=True))
    band = np.searchsorted([SINE_OF[15], SINE_OF[30]], sine)
    shares = [f"{is_missed[band == k].mean():.1%}" for k in range(3)]
    print(f"\n{interval_s} s, {cycles}: of {len(sine)} slips, missed {shares}")
    assert is_missed.mean() < most


def test_cuts_and_the_sigmas_of_wide_lanes(stations):
    """Two arcs of one station and satellite have wide lanes that differ by whole cycles."""
    points = outliers = long_gps = cuts = 0
    errors = []
    for recording, usable, sine in at_interval(stations, 30):
        arc, arcs = find_arcs(recording, usable, sine)
        inside = np.flatnonzero(arc != NOWHERE)
        points, outliers = points + usable.sum(), outliers + usable.sum() - len(inside)
        is_long = np.bincount(arc[inside]) >= 30
        long_gps += np.count_nonzero(is_long & (arcs.satellite < 100))
        first = inside[np.flatnonzero(np.diff(arc[inside])) + 1]
        is_unforced = ~recording.points.lost_lock[first] & (arc[first - 1] != NOWHERE)
        is_unforced &= recording.points.time[first] - recording.points.time[first - 1] == 30 * NS
        cuts += np.count_nonzero(is_unforced & is_long[1:] & is_long[:-1])
        change = np.diff(arcs.wide_lane)
        sigma = np.hypot(arcs.wide_lane_sigma[1:], arcs.wide_lane_sigma[:-1])
        if recording.station != "AREG":  # whose receiver leaves half cycles
            is_telling = (np.diff(arcs.satellite) == 0) & (sigma < 0.15)
            errors.append(((change - np.rint(change)) / sigma)[is_telling])
    errors = np.concatenate(errors)
    ratio = np.sqrt(np.mean(errors**2))
    print(f"\n{points} points, {outliers} outliers, {long_gps} long arcs of GPS, {cuts} cuts")
    print(f"wide lanes: {ratio:.2f} sigmas RMS in {len(errors)} pairs")
    assert long_gps < 3000 and outliers < 0.005 * points and 0.7 < ratio < 1.2
