import erfa
import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from netadj.analysis.helmert import fit_plain


def test_the_plain_fit_is_that_of_least_squares_with_an_exact_rotation():
    random = np.random.default_rng(3)
    longitude, latitude = random.uniform(-3, 3, 9), random.uniform(-1.2, 1.2, 9)
    a = erfa.gd2gc(2, longitude, latitude, 0.0)
    b = a + random.normal(0, 0.01, a.shape)
    b[0] += 0.5  # which a plain fit does not leave out
    b[8] = erfa.gd2gc(2, longitude[8], latitude[8], 30.0)
    eligible = np.arange(9) < 8

    def left(p):  # in metres, mas and ppb
        turned = Rotation.from_rotvec(p[3:6] * erfa.DMAS2R).apply(a)
        return b - p[:3] - (1 + p[6] * 1e-9) * turned

    best = least_squares(
        lambda p: left(p + 100)[eligible].ravel(), np.full(7, -99.0), diff_step=0.01
    )
    fit = fit_plain(a, b, eligible=eligible)
    values = [each["value"] for each in fit.estimates().values()]
    assert values == pytest.approx(best.x + 100, abs=1e-4)
    assert fit.residuals == pytest.approx(left(best.x + 100), abs=1e-6)
    assert fit.used.tolist() == eligible.tolist()
    assert fit.local[8] == pytest.approx([0, 0, 30], abs=0.5)
