"""The step by SciPy's sparse product and CHOLMOD. A setting is `product/ordering/mode`.

Products: `csr` and `bsr` form J'J from the whole Jacobian; `csr-batches` and `bsr-batches` form it
batch by batch, and never hold the Jacobian; `aat` leaves the product to CHOLMOD.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import sparse
from sksparse import cholmod

from benchmarks.linear import problem
from benchmarks.linear.jacobian import Rows, all_rows, as_bsr, as_csr, batch_rows
from benchmarks.linear.measure import Stopwatch
from netadj.arrays import Floats


def step(folder: Path, setting: str, watch: Stopwatch) -> Floats:
    product, ordering, mode = setting.split("/")
    size = problem.read_size(folder)
    sigma = problem.prior_sigmas(size.tracks, size.passes, size.stations)
    if product == "aat":
        return _without_product(folder, sigma, ordering, mode, watch)
    normal, right_side = _normal_equations(folder, sigma, product, watch)
    with watch.phase("analysis"):
        factor = cholmod.analyze(normal, mode=mode, ordering_method=ordering)
    with watch.phase("factor"):
        factor.cholesky_inplace(normal)
    with watch.phase("solve"):
        return factor(right_side)


def _pieces(folder: Path, product: str) -> Iterator[Rows]:
    if product.endswith("batches"):
        yield from batch_rows(folder)
    else:
        yield all_rows(folder)


def _normal_equations(
    folder: Path, sigma: Floats, product: str, watch: Stopwatch
) -> tuple[sparse.csc_matrix, Floats]:
    """The lower triangle, which is all that CHOLMOD reads, and the right side."""
    unknowns = len(sigma)
    as_matrix = as_bsr if product.startswith("bsr") else as_csr
    right_side = np.zeros(unknowns)
    parts = []
    # Each array is dropped as soon as it can be, since the peak of memory is measured.
    for rows in _pieces(folder, product):
        jacobian = as_matrix(rows, unknowns)
        with watch.phase("product"):
            transposed = jacobian.T.asformat(jacobian.format)
            right_side += transposed @ rows.residuals
            part = transposed @ jacobian
        del rows, jacobian, transposed
        with watch.phase("assembly"):
            parts.append(sparse.tril(part, format="coo"))
        del part
    with watch.phase("assembly"):
        parts.append(sparse.diags(sigma**-2.0, format="coo"))
        values = np.concatenate([part.data for part in parts])
        row = np.concatenate([part.row for part in parts])
        column = np.concatenate([part.col for part in parts])
        del parts
        return sparse.csc_matrix((values, (row, column)), shape=(unknowns, unknowns)), right_side


def _without_product(
    folder: Path, sigma: Floats, ordering: str, mode: str, watch: Stopwatch
) -> Floats:
    """With the unknowns counted in prior sigmas, the normal matrix is J'J + I."""
    rows = all_rows(folder)
    np.multiply(rows.values, problem.prior_sigmas(1, 1, 1), out=rows.values)
    transposed = as_csr(rows, len(sigma)).T
    with watch.phase("analysis"):
        factor = cholmod.analyze_AAt(transposed, mode=mode, ordering_method=ordering)
    with watch.phase("factor"):
        factor.cholesky_AAt_inplace(transposed, beta=1.0)
    with watch.phase("solve"):
        return sigma * factor(transposed @ rows.residuals)
