import doctest
import re

import mpmath
import numpy as np
import pytest
import scipy.linalg

from netadj.errors import InputError, SingularError
from netadj.regression import Pass, Prior, Track, solve, solver
from tests.regression.dense import dense_system, random_problem, worst_errors


def check_against_dense(passes, survey):
    solution = solve(passes, survey)
    design, right, levels = dense_system(passes, survey)
    covariance = np.linalg.inv(design.T @ design)
    value = covariance @ (design.T @ right)
    assert max(worst_errors(solution, value, covariance, levels)) < 1e-9
    freedom = design.shape[0] - design.shape[1]
    assert solution.degrees_of_freedom == freedom
    assert solution.sigma0 == pytest.approx(np.linalg.norm(right - design @ value) / freedom**0.5)


@pytest.mark.parametrize("seed", range(25))
def test_random_structures_match_one_dense_solve(seed):
    check_against_dense(*random_problem(np.random.default_rng(seed)))


@pytest.mark.parametrize(
    "size",
    [
        {"passes": 2, "tracks": 120, "survey": 200, "rows": 12},
        {"passes": 2, "tracks": 3, "own": 150, "shared": 150, "rows": 400},
        {"passes": 600, "tracks": 1, "own": 1, "shared": 1, "rows": 4},
    ],
)
def test_no_limit_on_tracks_coefficients_or_passes(size):
    check_against_dense(*random_problem(np.random.default_rng(1), **size))


def test_a_loose_prior_beside_fine_noise_in_extended_precision():
    rng = np.random.default_rng(2)
    time = np.linspace(-300, 300, 14)
    passes = []
    for _ in range(3):
        tracks = []
        for station in range(3):
            sight = np.column_stack([7e3 * time + 5e5 * rng.normal(), np.full((14, 2), 1e6)])
            sight[:, 1] *= rng.normal()
            sight /= np.linalg.norm(sight, axis=1, keepdims=True)
            tracks.append(
                Track(
                    observations=rng.normal(0, 1e6) + rng.normal(0, 0.01, 14),
                    sigma=0.01,
                    # Two zero sets that only their priors tell apart.
                    track_jacobian=np.column_stack([np.ones(14), np.ones(14), time]),
                    pass_jacobian=np.hstack([sight, sight * time[:, None]]),
                    survey_jacobian=-sight,
                    pass_columns=np.arange(6),
                    survey_columns=3 * station + np.arange(3),
                    prior=Prior(sigma=[1e7, 1e3, 10]),
                )
            )
        passes.append(Pass(tracks=tracks, prior=Prior(sigma=[1e4] * 3 + [5] * 3)))
    survey = Prior(sigma=[0.001] * 3 + [10] * 6)
    design, right, levels = dense_system(passes, survey)
    with mpmath.workdps(60):
        exact = mpmath.matrix(design.tolist())
        inverse = (exact.T * exact) ** -1
        value = np.array((inverse * (exact.T * mpmath.matrix(right.tolist()))).tolist(), float)[
            :, 0
        ]
        covariance = np.array(inverse.tolist(), float)

    errors = worst_errors(solve(passes, survey), value, covariance, levels)
    print("errors in sigmas:", errors)
    assert max(errors) < 1e-5
    # The case is a hard one: normal equations in double precision get it wrong.
    naive = np.linalg.solve(design.T @ design, design.T @ right)
    assert np.abs((naive - value) / np.sqrt(covariance.diagonal())).max() > 1e-2


def nist_problem(path):
    lines = path.read_text().splitlines()
    rows = [line.split() for line in lines if re.match(r"\s+B\d+\s", line)]
    certified = np.array([row[1:3] for row in rows], float)
    table = np.loadtxt(lines[60:])
    powers = [int(row[0][1:]) for row in rows]
    if table.shape[1] > 2:
        return np.column_stack([np.ones(len(table)), table[:, 1:]]), table[:, 0], certified
    return table[:, 1:] ** np.array(powers), table[:, 0], certified


def digits(value, certified):
    return -np.log10(np.abs(value / certified - 1).max() + 1e-15)


@pytest.mark.parametrize(
    "name",
    ["Norris", "Pontius", "NoInt1", "NoInt2", "Filip", "Longley"]
    + [f"Wampler{n}" for n in range(1, 6)],
)
def test_nist_certified_values_as_closely_as_lapack(data, name):
    design, observed, certified = nist_problem(data / "nist" / f"{name}.dat")
    found = []
    # Rounding luck moves either program by a digit from one order of the rows to the next.
    for seed in range(21):
        order = np.random.default_rng(seed).permutation(len(observed))
        a, y = design[order], observed[order]
        q, r = scipy.linalg.qr(a, mode="economic")
        as_track = solve([Pass(tracks=[Track(observations=y, track_jacobian=a)])])
        halves = [Track(observations=y[i::2], pass_jacobian=a[i::2]) for i in (0, 1)]
        as_pass = solve([Pass(tracks=halves, prior=Prior(sigma=[np.inf] * a.shape[1]))])
        ours = ((as_track, as_track.tracks[0][0]), (as_pass, as_pass.passes[0]))
        values = [scipy.linalg.solve_triangular(r, q.T @ y), *(each.value for _, each in ours)]
        found.append([digits(value, certified[:, 0]) for value in values])
        for solution, estimate in ours:
            sigma = solution.sigma0 * np.sqrt(estimate.covariance.diagonal())
            exact_fit = certified[0, 1] == 0
            assert sigma == pytest.approx(certified[:, 1], rel=1e-6, abs=1e-8 * exact_fit)
    lapack, track, in_pass = np.median(found, axis=0)
    print(f"{name}: {track:.1f} and {in_pass:.1f} digits, LAPACK {lapack:.1f}")
    assert min(track, in_pass) > lapack - 1


def test_a_fixed_survey_unknown_holds_its_mean():
    passes, survey = random_problem(np.random.default_rng(3))
    fixed, tight = survey.sigma.copy(), survey.sigma.copy()
    fixed[2], tight[2] = 0, 1e-9
    held, reference = (solve(passes, Prior(sigma=s, mean=survey.mean)) for s in (fixed, tight))
    assert held.survey.value[2] == survey.mean[2]
    assert held.survey.value == pytest.approx(reference.survey.value)
    assert held.survey.covariance == pytest.approx(reference.survey.covariance, abs=1e-12)
    assert held.sigma0 == pytest.approx(reference.sigma0)


def test_singular_levels_are_named():
    twins, observed = np.ones((4, 2)), np.arange(4.0)
    free = Prior(sigma=[np.inf] * 2)
    with pytest.raises(SingularError, match="a track of pass 1"):
        solve([Pass(tracks=[]), Pass(tracks=[Track(observations=observed, track_jacobian=twins)])])
    with pytest.raises(SingularError, match="the unknowns of pass 0"):
        solve([Pass(tracks=[Track(observations=observed, pass_jacobian=twins)], prior=free)])
    track = Track(observations=observed, survey_jacobian=twins, survey_columns=[1, 2])
    with pytest.raises(SingularError, match=r"defect of 1, in its unknowns 1, 2$"):
        solve([Pass(tracks=[track])], Prior(sigma=[1, np.inf, np.inf]))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sigma": 0}, "positive sigmas"),
        ({"survey_jacobian": np.ones((3, 1))}, "a row for each of 2"),
        ({"survey_jacobian": np.ones((2, 1)), "survey_columns": [1]}, "among the 1 unknowns"),
        ({"track_jacobian": np.ones((2, 1)), "prior": Prior(sigma=[1, 1])}, "each of 1 columns"),
        ({"observations": [1, np.nan]}, "not finite"),
    ],
)
def test_bad_input_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        solve([Pass(tracks=[Track(**{"observations": [1, 2], **change})])], Prior(sigma=[1]))


def test_the_docstring_example():
    assert doctest.testmod(solver) == (0, 6)


def test_a_track_of_one_row_and_many_columns():
    rng = np.random.default_rng(4)
    tracks = [
        Track(observations=[1e7], track_jacobian=[[3.3]], survey_jacobian=rng.normal(size=(1, 40)))
        for _ in range(50)
    ]
    solution = solve([Pass(tracks=tracks)], Prior(sigma=[1.0] * 40))
    assert solution.survey.covariance == pytest.approx(np.eye(40))
