"""One Python contestant's process: `NAME SETTING PROBLEM WARM_UP_PROBLEM ANSWER`.

Writes the corrections to ANSWER and its measurements, as JSON, to standard output.
"""

import json
import sys
from importlib import import_module, metadata
from pathlib import Path

from threadpoolctl import threadpool_info

from benchmarks.linear.measure import Measurement, Stopwatch, peak_mb


def main(name: str, setting: str, folder: str, warm_up: str, answer: str) -> None:
    step = import_module(f"benchmarks.linear.with_{name}").step
    imported = peak_mb()
    step(Path(warm_up), setting, Stopwatch())
    warm = peak_mb()
    watch = Stopwatch()
    step(Path(folder), setting, watch).tofile(answer)
    cpu = sum(watch.cpu.values())
    measurement: Measurement = {
        "version": metadata.version("scikit-sparse" if name == "cholmod" else name),
        "cpu_s": cpu,
        "wall_s": sum(watch.wall.values()),
        "later_step_cpu_s": cpu - watch.cpu["analysis"],
        "phases_cpu_s": watch.cpu,
        "peak_mb": peak_mb(),
        "imported_mb": imported,
        "warm_mb": warm,
        "blas": [
            {key: pool.get(key) for key in ("prefix", "version", "architecture", "num_threads")}
            for pool in threadpool_info()
            if pool["user_api"] == "blas"
        ],
    }
    print(json.dumps(measurement))


if __name__ == "__main__":
    main(*sys.argv[1:])
