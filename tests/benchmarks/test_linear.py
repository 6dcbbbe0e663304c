import numpy as np
import pytest

from benchmarks.linear import with_netadj
from benchmarks.linear.generator import generate
from benchmarks.linear.jacobian import all_rows, as_csr
from benchmarks.linear.measure import Stopwatch
from benchmarks.linear.problem import prior_sigmas, write_problem
from benchmarks.linear.runs import differences


@pytest.mark.parametrize("setting", ["memory", "file"])
def test_netadj_matches_one_dense_solve(tmp_path, setting):
    size = write_problem(tmp_path, 14, generate(stations=14, passes=10, batch_size=1, seed=1))
    sigma = prior_sigmas(size.tracks, size.passes, size.stations)
    rows = all_rows(tmp_path)
    design = np.vstack([as_csr(rows, len(sigma)).toarray() * sigma, np.eye(len(sigma))])
    scaled, squares, _, _ = np.linalg.lstsq(design, np.append(rows.residuals, 0 * sigma))

    answer = with_netadj.step(tmp_path, setting, Stopwatch())
    assert max(differences(answer, scaled * sigma, size).values()) < 1e-7
    # The made-up noise and true corrections have the sigmas that the weights assume.
    assert squares[0] / size.rows == pytest.approx(1, abs=0.1)
