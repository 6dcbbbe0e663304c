"""One measured adjustment. It runs in a fresh process, so that its peak memory is its own."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import dask
from distributed import get_task_stream

import netadj
from benchmarks.linear.measure import peak_mb
from netadj.cluster.connect import Where, connect
from netadj.results.locating import existing_store


def reset_peak() -> None:
    """Only Linux can; elsewhere a worker's peak is that of its life so far."""
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")


def run_case(
    project: Path, out: Path, store: str | None, scheduler: str, workers: list[str]
) -> dict[str, Any]:
    with connect(Where(scheduler=scheduler)) as client:
        client.run(reset_peak, workers=workers)
        with dask.annotate(workers=workers), get_task_stream(client) as stream:
            result = netadj.adjust(
                project, out, client=client, store=store, restart=True, progress=False
            )
        peaks = client.run(peak_mb, workers=workers)
    summary, memory = (
        result.summary,
        {"client": peak_mb() / 1e3, "worker": max(peaks.values()) / 1e3},
    )
    return {
        **{key: summary[key] for key in ("stations", "passes", "batches", "iterations", "seconds")},
        "converged": result.converged,
        "ranges": summary["observations"]["read"],
        "workers": len(workers),
        "workers_used": len({task["worker"] for task in stream.data}),
        "peak_gb": memory,
        "store_gb": existing_store(out).keys.size() / 1e9,
    }
