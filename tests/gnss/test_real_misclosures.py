"""The real day's misclosures leave centimetres in a plain point positioning, and each effect helps.

With -s, the tests print the figures of docs/method/gnss-model.md.
"""

from typing import NamedTuple

import numpy as np
import pytest

from netadj.earth.time import DAY_NS
from netadj.gnss.ranges import length
from netadj.gnss.systems import GPS, SYSTEMS
from netadj.ingest.gnss.recordings import joined, read_recording
from netadj.ingest.gnss.station_day import day_surroundings, station_day
from netadj.notes import Notes
from netadj.project.gnss_schema import GnssRule
from netadj.project.schema import Physics
from tests.gnss.real_day import MIDNIGHT, point_position, real_models, real_sky, reference_positions

pytestmark = pytest.mark.slow


class Figures(NamedTuple):
    phase_rms_m: float
    errors_m: np.ndarray
    code_errors_m: np.ndarray


@pytest.fixture(scope="module")
def recordings(data):
    paths = sorted(data.glob("igs/obs/*_2020001*"))
    read = (read_recording(path, SYSTEMS, Notes()).recording for path in paths)
    return [joined([each], MIDNIGHT, MIDNIGHT + DAY_NS, Notes()) for each in read]


@pytest.fixture(scope="module")
def sky(data):
    return real_sky(data.glob("igs/products/*"), [GPS])


@pytest.fixture(scope="module")
def figures(data, recordings, sky):
    reference, all_models = reference_positions(data), real_models(data)

    def of(label, sky=sky, physics=None, **models):
        models = all_models._replace(**models)
        surroundings = day_surroundings(sky, models, physics or Physics(), Notes())
        residuals, errors, code_errors = [], [], []
        for recording in recordings:
            notes = Notes()
            day = station_day(recording, sky, models, surroundings, GnssRule(), notes)
            assert 2 * len(day.misclosures) + notes.skipped.total() == 2 * len(recording.points)
            found = point_position(day, sky)
            residuals.append(found.residual)
            if day.station in reference:
                errors.append(length(found.position - reference[day.station]))
                code_errors.append(length(day.position - reference[day.station]))
        found = Figures(np.concatenate(residuals).std(), np.array(errors), np.array(code_errors))
        print(
            f"\n{label}: {1000 * found.phase_rms_m:.2f} mm RMS; errors of"
            f" {1000 * np.median(errors):.1f} mm, at most {1000 * max(errors):.1f}; from the code"
            f" {np.median(code_errors):.2f} m, at most {max(code_errors):.2f}"
        )
        return found

    return of


@pytest.fixture(scope="module")
def full(figures):
    return figures("GPS")


def test_the_phase_is_flat_and_the_stations_are_in_place(full, figures, data):
    both = figures("GPS and Galileo", real_sky(data.glob("igs-multi/*"), SYSTEMS))
    for each in (full, both):
        assert each.phase_rms_m < 0.015
        assert np.median(each.errors_m) < 0.01 and each.errors_m.max() < 0.03
        assert each.code_errors_m.max() < 2


def test_the_tides_flatten_the_phase(full, figures):
    assert (
        figures("no solid tide", physics=Physics(solid_tide=False)).phase_rms_m > full.phase_rms_m
    )
    assert figures("no ocean loading", loading=[]).phase_rms_m > full.phase_rms_m


def test_gpt3_brings_the_stations_nearer(full, figures):
    assert np.median(figures("no GPT3", weather=None).errors_m) > np.median(full.errors_m)
