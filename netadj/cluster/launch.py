"""Get the runner of a command: a cluster that is ready for work, or the command's own process."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from multiprocessing import current_process
from pathlib import Path
from typing import NamedTuple

from netadj.cluster.runner import InProcess, Runner
from netadj.cluster.where import Where
from netadj.cluster.workers.forks import start_fork_server
from netadj.collector import importing
from netadj.progress import Progress

# Of one core's work. Workers take some 3 s to start, which two of them win back from here on.
SMALL_WORK_S = 6.0


class Work(NamedTuple):
    """What a command says of its work, before any worker is started."""

    is_small: bool  # it would be over before workers have paid for their start
    folder: Path  # below which jobs write their logs
    check: Callable[[], None]  # which each worker runs first; it raises if that one cannot help
    on_wait: Callable[[], None] = lambda: None  # called now and then; it may raise


@contextmanager
def launch(where: Where, work: Work, progress: Progress) -> Iterator[Runner]:
    """An engine option is obeyed. Without one, work that is not small gets a worker a core."""

    def on_task() -> None:
        progress.advance()
        work.on_wait()

    # A daemon, such as a process of a multiprocessing.Pool, may not start workers.
    if not where.is_given and (work.is_small or current_process().daemon):
        progress.seconds.setdefault("start", 0.0)
        yield InProcess(on_task)
        return
    with ExitStack() as stack:
        with progress.phase("start", "starting the cluster"):
            if where.is_local:
                start_fork_server()
            with importing():
                from netadj.cluster.checks import check_workers
                from netadj.cluster.connect import connect
                from netadj.cluster.graph import OnDask

            client = stack.enter_context(connect(where, progress.say, work.folder))
            check_workers(client, work.check, progress.say)
        yield OnDask(client, progress.advance, work.on_wait)
