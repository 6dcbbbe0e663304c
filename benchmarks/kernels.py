"""The kernels of one full iteration against a plain Householder loop, on one core, without I/O.

    python -m benchmarks.kernels

An iteration is what a task does between reading and writing: layout, back-substitution, orbits,
equations, both orders of elimination with outlier tests, and the batch's sum. The yardstick
triangularises as many rows of 16 columns, a track at a time, with the same compiler options.
"""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from numba import njit
from threadpoolctl import threadpool_limits

from benchmarks.network import adjusted, report, size_parser
from netadj.arrays import Floats, Ints
from netadj.estimation.reduce import reduce_once
from netadj.estimation.reduced import Reduced
from netadj.estimation.step import Step
from netadj.estimation.sums import batch_sum
from netadj.results.locating import existing_store
from netadj.store.batches import read_input, read_reduction
from netadj.store.plan import Plan
from netadj.store.settings import Settings
from netadj.store.steps import load_steps
from netadj.tracking.batch import Batch
from netadj.tracking.unknowns.layout import lay_out

COLUMNS = 16


@njit(nogil=True, fastmath=True)
def householder(blocks: Floats, row_start: Ints) -> None:
    """Each block lies column by column, so that the inner loops are contiguous and vectorise."""
    for t in range(len(row_start) - 1):
        rows = row_start[t + 1] - row_start[t]
        a = blocks[COLUMNS * row_start[t] : COLUMNS * row_start[t + 1]].reshape(COLUMNS, rows)
        for j in range(min(COLUMNS, rows)):
            v, norm = a[j, j:], 0.0
            for i in range(len(v)):
                norm += v[i] * v[i]
            alpha = -np.copysign(np.sqrt(norm), v[0])
            v[0] -= alpha
            for k in range(j + 1, COLUMNS):
                column, dot = a[k, j:], 0.0
                for i in range(len(v)):
                    dot += v[i] * column[i]
                dot /= alpha * v[0]
                for i in range(len(v)):
                    column[i] += dot * v[i]
            v[0] = alpha


def iteration(batch: Batch, step: Step, before: Reduced) -> None:
    reduced = reduce_once(batch, lay_out(batch), step, before)
    batch_sum(reduced, step, np.ones(len(batch), bool), live=True)


def cpu_seconds(work: Callable[[], None]) -> float:
    start = time.thread_time()
    work()
    return time.thread_time() - start


def measure(out: Path, repeats: int) -> dict[str, float]:
    """The two alternate, batch by batch, so that both meet the same state of the machine."""
    store = existing_store(out)
    plan = Plan.load(store, Settings.load(store).run)
    steps, rng = load_steps(store, plan), np.random.default_rng(0)
    totals = np.zeros(2)
    for ref in plan.refs:
        batch = read_input(store, ref)
        before = read_reduction(store, ref, len(steps) - 1, steps[-2].digest)
        blocks = rng.normal(size=COLUMNS * batch.row_start[-1])
        times = [
            (
                cpu_seconds(partial(iteration, batch, steps[-1], before)),
                cpu_seconds(partial(householder, blocks.copy(), batch.row_start)),
            )
            for _ in range(repeats + 1)
        ]
        totals += np.median(times[1:], axis=0)
    ours, plain = 1e6 * totals / plan.passes.rows.sum()
    return {"iteration_us_a_row": ours, "householder_us_a_row": plain, "ratio": ours / plain}


def main() -> None:
    parser = size_parser(__doc__)
    options = parser.parse_args()
    with adjusted(options.stations, options.passes) as out, threadpool_limits(1):
        report(options, measure(out, options.repeats))


if __name__ == "__main__":
    main()
