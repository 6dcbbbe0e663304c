"""Cut a stream of passes into batches."""

from collections.abc import Iterable, Iterator

import numpy as np

from netadj.arrays import Ints, offsets
from netadj.orbits.layout import FIRST_TERM
from netadj.project.schema import Engine
from netadj.tracking.passes import Passes, join_passes


def in_batches(stream: Iterable[Passes], limits: Engine) -> Iterator[Passes]:
    """Each ends with the pass that reaches a limit, wherever the pieces of the stream end."""
    waiting: list[Passes] = []
    count = work = 0  # of the passes that are waiting
    for piece in stream:
        first, work_start = 0, offsets(_work(piece))
        while first < len(piece):
            room = min(limits.batch_observations - work, work_start[-1] + 1)  # lest a sum overflow
            by_work = int(np.searchsorted(work_start, work_start[first] + room))
            last = min(by_work, first + limits.batch_size - count, len(piece))
            waiting.append(piece.take(np.arange(first, last)))
            count += last - first
            work += work_start[last] - work_start[first]
            first = last
            if count >= limits.batch_size or work >= limits.batch_observations:
                yield _joined(waiting)
                waiting, count, work = [], 0, 0
    if waiting:
        yield _joined(waiting)


def _work(passes: Passes) -> Ints:
    """By pass, in observations. A long arc's work and memory lie in its orbits instead."""
    cells = passes.orbits.nodes * (FIRST_TERM + passes.orbits.forces)
    return np.maximum(
        np.diff(passes.pass_row_start), np.diff(offsets(cells)[passes.orbit_start]) // 2
    )


def _joined(parts: list[Passes]) -> Passes:
    return parts[0] if len(parts) == 1 else join_passes(parts)
