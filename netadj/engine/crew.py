"""Who does a run's tasks: its own process while they are few, and workers from then on."""

from collections.abc import Sequence
from contextlib import ExitStack

from netadj.cluster.launch import Work, launch
from netadj.cluster.runner import InProcess, Runner
from netadj.cluster.where import Where
from netadj.engine.reading.sources import FoundFile
from netadj.progress import Progress
from netadj.project.schema import Project
from netadj.store.plan import Index

# Up to these, a run is over in about the time that workers need to start.
SMALL_BYTES = 16 << 20  # of the input
_SMALL_OBSERVATIONS = 1_000_000
# Most of a RINEX file is only skimmed, but an epoch's observations cost more in the tree.
_SMALL_RINEX_BYTES = 24 * SMALL_BYTES
_SMALL_GNSS_OBSERVATIONS = 200_000


class Crew(ExitStack):
    """Whatever it starts stops when the `with` block ends."""

    def __init__(self, where: Where, work: Work, progress: Progress) -> None:
        super().__init__()
        self._where, self._work, self._progress = where, work, progress
        self._runner: Runner | None = None

    def runner(self, is_small: bool = True) -> Runner:
        """For work of this size. Workers that have been started take small work too."""
        if self._runner is None or (isinstance(self._runner, InProcess) and not is_small):
            work = self._work._replace(is_small=is_small)
            self._runner = self.enter_context(launch(self._where, work, self._progress))
        return self._runner


def is_small_input(sources: Sequence[FoundFile]) -> bool:
    is_gnss = any(source.kind == "products" for source in sources)
    return sum(each.weight for each in sources) <= (_SMALL_RINEX_BYTES if is_gnss else SMALL_BYTES)


def is_small(index: Index, project: Project) -> bool:
    """The work of arcs of days lies in their orbits, and not in their observations."""
    if len(index.batches) <= 1:
        return True
    most = _SMALL_GNSS_OBSERVATIONS if index.batches.has_epochs.any() else _SMALL_OBSERVATIONS
    return not project.passes.arc_days and int(index.passes.rows.sum()) <= most
