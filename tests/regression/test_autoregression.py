import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.signal import lfilter

from netadj.regression.autoregression import filtered, lowest_process, process_of, sampled, spectrum
from netadj.regression.statistics import error_ellipses, global_test, polynomial_noise
from netadj.regression.structure import build_structure


def correlations_of(alpha, lags):
    response = lfilter([1.0], [1.0, *-np.array(alpha)], np.eye(1, 3000)[0])
    return np.array([response[k:] @ response[: 3000 - k] for k in range(lags + 1)]) / (
        response @ response
    )


def filter_matrix(alpha, time, channels=1, rejected=(), weight=1.0):
    """What the filter does to a track's rows."""
    rows, start = len(time), np.array([0, len(time)])
    s = build_structure(
        np.array([0, 1]),
        start,
        np.zeros(1, int),
        np.array([0, rows - 1]),
        np.zeros(rows - 1, int),
        np.zeros(rows - 1, int),
    )
    flags = np.isin(np.arange(rows), rejected).astype(np.uint8)
    series = sampled(start, np.array([channels]), np.array(time))
    given = correlations_of(alpha, len(alpha))[None], np.ones(rows) * weight
    return filtered(s, np.eye(rows).ravel(), flags, series, *given).reshape(rows, rows).T


def test_an_unbroken_series_has_the_reports_band():
    a1, a2, a3 = alpha = [0.5, 0.2, -0.1]
    matrix = filter_matrix(alpha, np.arange(12))
    weights = matrix.T @ matrix * process_of(correlations_of(alpha, 3)[None], 3).innovation
    band = [1 + a1**2 + a2**2 + a3**2, -a1 + a1 * a2 + a2 * a3, -a2 + a1 * a3, -a3, 0]
    assert weights[5, 5:10] == pytest.approx(band, abs=1e-12)


@pytest.mark.parametrize("channels", [1, 2])
def test_gaps_rejected_points_and_weights_give_the_dense_inverse(channels):
    alpha, samples = [0.9, -0.3], np.repeat([0, 1, 2, 5, 6, 7, 8, 20, 21, 22], channels)
    weight = np.where(np.arange(len(samples)) == 6, 0.2, 1.0)
    time = samples * 1000 + np.repeat(np.arange(10) % 3, channels)
    used = ~np.isin(np.arange(len(samples)), [1, 4])
    matrix = filter_matrix(alpha, time, channels, [1, 4], weight)[used]
    channel = np.arange(len(samples)) % channels
    covariance = toeplitz(correlations_of(alpha, 22))[np.ix_(samples, samples)]
    covariance = covariance * (channel[:, None] == channel) + np.diag(1 / weight - 1)
    assert not matrix[:, ~used].any()
    assert (matrix.T @ matrix)[np.ix_(used, used)] == pytest.approx(
        np.linalg.inv(covariance[np.ix_(used, used)])
    )


@pytest.mark.parametrize("alpha", [[0.0], [0.7], [0.9, -0.4], [0.6, 0.4, -0.35]])
def test_the_lowest_order_that_passes_the_test(alpha):
    correlations = correlations_of(alpha, 5)[None]
    found = lowest_process(correlations, np.array([5000]))
    assert found.order == np.count_nonzero(alpha)
    assert found.coefficients[0] == pytest.approx(np.pad(alpha, (0, 4 - len(alpha))))
    assert lowest_process(correlations, np.array([5])).order == 0
    cycles = (np.arange(2000) + 0.5) / 4000
    density = spectrum(found, cycles)[0]
    at_lags = [np.mean(density * np.cos(2 * np.pi * cycles * k)) for k in range(6)]
    assert at_lags == pytest.approx(correlations[0])


def test_the_polynomial_check_is_numpys():
    rng = np.random.default_rng(0)
    seconds = np.concatenate([np.sort(rng.uniform(0, 900, n)) for n in (40, 5, 3)])
    values, used = 1e-7 * seconds**3 + rng.normal(0, 0.1, 48), np.arange(48) != 7
    values[7] = 1e6
    noise, degree = polynomial_noise(np.array([0, 40, 45, 48]), seconds, values, used)
    x, y = seconds[:40][used[:40]] / 900, values[:40][used[:40]]
    fits = [np.sqrt(np.polyfit(x, y, d, full=True)[1][0] / (38 - d)) for d in range(2, 7)]
    assert (noise[0], degree[0]) == pytest.approx((min(fits), 2 + np.argmin(fits)))
    assert degree[1] <= 3
    assert np.isnan(noise[2])


def test_an_ellipse_points_along_its_largest_variance():
    along = np.array([np.sin(np.radians(120)), np.cos(np.radians(120))])
    found = error_ellipses((np.eye(2) + 8 * np.outer(along, along))[None])
    assert [each[0] for each in found.values()] == pytest.approx([3, 1, 120])


def test_the_global_test_has_the_tabled_bounds():
    test = global_test(1.0, 10, None)
    assert (10 * test["lower"] ** 2, 10 * test["upper"] ** 2) == pytest.approx(
        (3.247, 20.483), abs=1e-3
    )
    errors = np.random.default_rng(0).normal(size=2_000_000)
    kept = errors[np.abs(errors) < 3]
    assert global_test(kept.std(), len(kept), 3.0)["passed"]
    assert not global_test(kept.std(), len(kept), None)["passed"]
