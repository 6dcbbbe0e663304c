"""Who does a run's tasks: its own process while they are few, and workers from then on."""

from contextlib import ExitStack

from netadj.cluster.launch import Work, launch
from netadj.cluster.runner import InProcess, Runner
from netadj.cluster.where import Where
from netadj.progress import Progress
from netadj.project.schema import Project
from netadj.store.plan import Index

# Up to these, a run is over in about the time that workers need to start.
SMALL_BYTES = 16 << 20  # of the input
_SMALL_OBSERVATIONS = 1_000_000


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


def is_small(index: Index, project: Project) -> bool:
    """The work of arcs of days lies in their orbits, and not in their observations."""
    if len(index.batches) <= 1:
        return True
    return not project.passes.arc_days and int(index.passes.rows.sum()) <= _SMALL_OBSERVATIONS
