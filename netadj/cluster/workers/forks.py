"""Fork the command line's local workers from a server that has made their imports already.

The server imports while the command does, and once for all workers. Python has only one such
server in a process, so a user's own program keeps that to itself, and its workers are spawned.
"""

import atexit
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from multiprocessing import forkserver, resource_tracker

from netadj.collector import process_is_ours

# Dask sets these for a worker, which is too late for libraries that the server has loaded.
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")


def start_fork_server() -> bool:
    """Returns at once, with whether there is one. Call it as soon as local workers are certain."""
    # On macOS, system libraries do not survive a fork.
    return process_is_ours() and sys.platform == "linux" and _start()


@cache
def _start() -> bool:
    # The server must find the modules that this process finds, and not those of the current folder.
    paths = {"PYTHONPATH": os.pathsep.join(sys.path), "PYTHONSAFEPATH": "1"}
    forkserver.set_forkserver_preload(["netadj.cluster.workers.preloaded"])
    # The server ends with the command. SIGTERM to the whole group must not break a start.
    held = signals_held(signal.SIGINT, signal.SIGTERM)
    try:
        with _environment(_ONE_THREAD | dict(os.environ) | paths), held:
            forkserver.ensure_running()
            atexit.register(_end_server)
    except OSError:  # such as a TMPDIR that is too long for a socket's name
        return False
    return True


def _end_server() -> None:
    """After an error it may still be importing. Waiting also counts its workers' time as ours."""
    pid = getattr(getattr(forkserver, "_forkserver", None), "_forkserver_pid", None)
    if pid is not None:
        with suppress(OSError):
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)


@contextmanager
def _environment(variables: dict[str, str]) -> Iterator[None]:
    before = dict(os.environ)
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables.keys() - before.keys():
            del os.environ[name]
        os.environ.update(before)


@contextmanager
def signals_held(*numbers: int) -> Iterator[None]:
    """New processes inherit the mask. Ctrl-C then reaches the client alone, which stops them."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # it would lift the mask when it starts
    before = signal.pthread_sigmask(signal.SIG_BLOCK, numbers)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
