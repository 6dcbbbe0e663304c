"""When satellites are taken to be off their nominal yaw."""

import numpy as np
from numpy.testing import assert_allclose

from netadj.earth.time import NS
from netadj.gnss.attitude import Attitude, habit_of, manoeuvres
from tests.gnss import made_up


def test_a_turn_at_apogee_lasts_until_the_satellite_is_as_far_beyond_noon():
    """Galileo's FOC keeps its own law within 10° of noon, however slowly it gets there."""
    sky, rate = made_up.sky_at(300), np.radians(0.0056)

    def angle_at(time):
        return np.pi + rate * ((time - sky.epochs[0]) / NS - 7200)

    angle = angle_at(sky.epochs)[:, None]
    each = np.ones_like(angle)
    attitude = Attitude(None, None, 0.01 * each, angle, rate * each, 0.2 * each)
    marks = manoeuvres(sky, attitude, [habit_of("GALILEO-2")])
    time = marks.start + 30 * NS * np.flatnonzero(marks.in_turn[:, 0])
    assert_allclose(np.degrees(angle_at(time[[0, -1]])), [170, 190], atol=0.2)
