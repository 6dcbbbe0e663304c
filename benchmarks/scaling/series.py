"""The four series of adjustments."""

import sys
import tempfile
from argparse import Namespace
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from distributed import Client

import netadj
from benchmarks.machine import hardware
from benchmarks.scaling.case import run_case
from netadj.cluster.connect import Where, connect
from netadj.cluster.schema import read_cluster_file
from netadj.results.locating import existing_store

say = partial(print, file=sys.stderr)


def plan_series(stations: int, passes: int, workers: int) -> dict[str, list[tuple[int, int, int]]]:
    """Stations, passes and workers of each adjustment. Weak scaling starts from half the passes."""
    counts = sorted({min(2**k, workers) for k in range(workers.bit_length() + 1)})
    return {
        "strong": [(stations, passes, count) for count in counts],
        "weak": [(stations, passes * count // 2, count) for count in counts],
        "passes": [(stations, passes * k // 4, workers) for k in (1, 2, 4, 8)],
        "stations": [(max(stations * k // 4, 20), passes, workers) for k in (1, 2, 4, 8)],
    }


def run_series(options: Namespace) -> dict[str, Any]:
    where = Where(options.workers, options.scheduler, options.cluster)
    with (
        tempfile.TemporaryDirectory(prefix="scaling-", dir=options.work) as scratch,
        connect(where, say, Path(scratch).resolve()) as client,
    ):
        folder, wanted = Path(scratch).resolve(), _worker_count(client, options)
        client.wait_for_workers(wanted)

        @cache
        def project(stations: int, passes: int) -> Path:
            place = folder / f"{stations}-{passes}"
            return netadj.simulate("global-ranging", place, stations=stations, passes=passes)

        def measure(stations: int, passes: int, count: int) -> dict[str, Any]:
            say(f"{stations:,} stations and {passes:,} passes on {count} workers")
            client.wait_for_workers(count)
            workers = sorted(client.nthreads())[:count]
            case = project(stations, passes), folder / "out", options.store
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                return pool.submit(run_case, *case, client.scheduler.address, workers).result()

        say("loading the kernels on every worker")
        first = project(20, 20 * wanted)
        netadj.adjust(
            first,
            folder / "out",
            overrides={"engine.batch_size": 5},
            client=client,
            store=options.store,
            progress=False,
        )
        series = plan_series(options.stations, options.passes, wanted)
        cases = sorted({case for each in series.values() for case in each})
        found = {case: measure(*case) for case in cases}
        existing_store(folder / "out").prune(set())
        worker = next(iter(client.run(hardware, workers=list(client.nthreads())[:1]).values()))
    return {
        "label": options.label,
        "hardware": {"client": hardware(), "worker": worker},
        "series": {name: [found[case] for case in each] for name, each in series.items()},
    }


def _worker_count(client: Client, options: Namespace) -> int:
    asked = options.cluster and read_cluster_file(options.cluster).workers
    if not asked:
        client.wait_for_workers(1)
    return asked or len(client.nthreads())
