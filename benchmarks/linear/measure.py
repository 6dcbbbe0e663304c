"""Time and memory of the present process."""

import resource
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NotRequired, TypedDict


class Measurement(TypedDict):
    """One run of one contestant, as the report holds it. The package's docstring defines these."""

    version: str
    cpu_s: float
    wall_s: float
    later_step_cpu_s: float
    peak_mb: float
    imported_mb: float
    warm_mb: float
    # Only from Python, or only from Ceres.
    phases_cpu_s: NotRequired[dict[str, float]]
    blas: NotRequired[list[dict[str, Any]]]
    uncounted_preprocessor_wall_s: NotRequired[float]
    # Added after the run.
    differences: NotRequired[dict[str, float]]
    above_imports_mb: NotRequired[float]
    above_warm_mb: NotRequired[float]


class Stopwatch:
    """Seconds by phase; what happens outside a phase is not counted."""

    def __init__(self) -> None:
        self.wall: dict[str, float] = {}
        self.cpu: dict[str, float] = {}

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        wall, cpu = time.perf_counter(), time.process_time()
        yield
        self.cpu[name] = self.cpu.get(name, 0.0) + time.process_time() - cpu
        self.wall[name] = self.wall.get(name, 0.0) + time.perf_counter() - wall


def peak_mb() -> float:
    """The largest resident size so far."""
    status = Path("/proc/self/status")
    if status.exists():
        # Linux's ru_maxrss starts from the size of the parent process.
        line = next(x for x in status.read_text().splitlines() if x.startswith("VmHWM"))
        return int(line.split()[1]) * 1024 / 1e6
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
