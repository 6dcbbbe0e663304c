"""The worker that a job runs."""

from typing import Any

import distributed
from distributed.comm import get_address_host
from distributed.utils import get_ip


class Worker(distributed.Worker):
    def __init__(self, scheduler_ip: str, **options: Any) -> None:
        options |= {
            # Given no host, Dask's worker listens on every interface.
            "host": get_ip(get_address_host(scheduler_ip)),
            "dashboard": False,
            "dashboard_address": "127.0.0.1:0",
        }
        super().__init__(scheduler_ip, **options)


class Nanny(distributed.Nanny):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        options["worker_class"] = Worker
        super().__init__(*arguments, **options)
