"""Importing this prepares a process to be a worker. Only the server of `forks` does so."""

import os
import signal
from functools import partial
from importlib import import_module

from netadj.cluster.code import code_fingerprint
from netadj.collector import importing, take_over_process
from netadj.frames import with_room_for_frames

# Unlike the server, a worker is ended by SIGTERM.
os.register_at_fork(
    after_in_child=lambda: signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGTERM])
)
take_over_process()
with importing():
    # The tasks lie in packages above this one, and the commands import them all.
    for module in (
        "netadj.api.adjustments",
        "netadj.cluster.graph",
        "netadj.cluster.workers.worker",
    ):
        with_room_for_frames(partial(import_module, module))
    # Numba would fill its registries when it loads the first kernel.
    import_module("numba.core.registry").cpu_target.target_context.refresh()
    code_fingerprint()
