"""The worker of the clusters that netadj starts, on this machine or in a job."""

import sys
import time
from typing import Any

import dask
import distributed
from distributed.comm import get_address_host
from distributed.utils import get_ip

from netadj.allocator import keep_freed_memory
from netadj.cluster.workers.tuning import HEARTBEAT_S, OVERRULED_IN_WORKERS, QUIET


class Worker(distributed.Worker):
    def __init__(self, scheduler_ip: str, **options: Any) -> None:
        keep_freed_memory()
        dask.config.set(
            QUIET | OVERRULED_IN_WORKERS
        )  # a job does not inherit the command's settings
        self._next_heartbeat = 0.0
        options |= {
            # Given no host, Dask's worker listens on every interface.
            "host": get_ip(get_address_host(scheduler_ip)),
            "interface": None,
            "dashboard": False,
            "dashboard_address": "127.0.0.1:0",
        }
        super().__init__(scheduler_ip, **options)

    async def heartbeat(self) -> None:
        """It carries only figures for the dashboard. A death is seen from the connection."""
        if time.monotonic() >= self._next_heartbeat:
            self._next_heartbeat = time.monotonic() + HEARTBEAT_S
            await super().heartbeat()


class Nanny(distributed.Nanny):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        options["worker_class"] = Worker
        super().__init__(*arguments, **options)


class AnnouncingNanny(Nanny):
    """Dask's SSH waits for these words, which a site's settings may keep out of Dask's log."""

    async def start_unsafe(self) -> Any:
        started = await super().start_unsafe()
        print(f"netadj - INFO - worker at {self.worker_address}", file=sys.stderr, flush=True)
        return started
