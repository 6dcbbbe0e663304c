"""A scheduler and workers on loopback, each a process of its own, as a user would start them."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from distributed import Client

_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
_WORKER = ("--nthreads", "1", "--no-nanny", "--memory-limit", "0")
_START_LIMIT_S = 120


@contextmanager
def standing_cluster(
    workers: int, python: str | Path = sys.executable, environment: Mapping[str, str] | None = None
) -> Iterator[Client]:
    # As a nanny would set them. Idle threads spin, which would count as the workers' time.
    variables = {**(environment or os.environ), "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        file, log = Path(scratch, "scheduler.json"), Path(scratch, "log")
        output = stack.enter_context(log.open("wb"))

        def start(role: str, *options: str) -> subprocess.Popen[bytes]:
            command = [python, "-P", "-m", f"distributed.cli.dask_{role}", *_LOOPBACK, *options]
            process = subprocess.Popen(command, env=variables, stdout=output, stderr=output)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0", "--scheduler-file", str(file))
        address = _address(file, scheduler, log)
        for _ in range(workers):
            start("worker", address, *_WORKER, "--local-directory", scratch)
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=_START_LIMIT_S)
            yield client


def _address(file: Path, scheduler: subprocess.Popen[bytes], log: Path) -> str:
    while scheduler.poll() is None:
        with suppress(FileNotFoundError, ValueError):  # not yet written, or not all of it
            return json.loads(file.read_bytes())["address"]
        time.sleep(0.1)
    raise RuntimeError(f"the scheduler did not start:\n{log.read_text()}")
