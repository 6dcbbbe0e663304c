"""How a GNSS adjustment grows with the days, and what a second worker gains.

    python -m benchmarks.gnss [--stations 300] [--days 1 3] [--workers 1 2]

The network is `global-gnss`. Each run is a whole `netadj adjust`, from the compressed files to the
report. Memory is the peak resident size of the largest process, and the serial share is the part
of the processor time that the command's own process takes, with its scheduler. Kernels and
bytecode are compiled before anything is timed. Figures are medians of runs in turn.
"""

import argparse
from itertools import product
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from benchmarks.command import documented_parser, positive, print_briefly, simulated_in, workplace
from netadj.benchmark.bench import bench_in
from netadj.benchmark.engines import OwnWorkers
from netadj.benchmark.machine import hardware
from netadj.benchmark.records import Run

_WARM_UP_STATIONS = 12
Figures = dict[str, Any]


class Case(NamedTuple):
    days: int
    workers: int

    def __str__(self) -> str:
        return f"days={self.days} workers={self.workers}"


def simulated(work: Path, stations: int, days: int) -> Path:
    size = "--stations", stations, "--days", days
    return simulated_in(work / f"gnss-{stations}-{days}", "global-gnss", *size)


def medians(runs: list[Run]) -> Figures:
    return {
        "observations_read": runs[0].ranges,
        "wall_s": median(run.wall_s for run in runs),
        "processor_s": median(run.processor_s.total for run in runs),
        "serial_share": median(run.serial_share for run in runs),
        "peak_gb": median(run.largest_gb for run in runs),
        "store_gb": median(run.store_gb for run in runs),
        "phases_s": {name: median(run.phases[name] for run in runs) for name in runs[0].phases},
    }


def ratios(figures: dict[Case, Figures]) -> Figures:
    """Of each case to the one with the fewest workers, and to the one with the fewest days."""
    least = min(figures)
    speed, growth = {}, {}
    for case, own in figures.items():
        if case.workers > least.workers:
            base = figures[case._replace(workers=least.workers)]
            speed[str(case)] = base["wall_s"] / own["wall_s"]
        if case.days > least.days:
            base = figures[case._replace(days=least.days)]
            growth[str(case)] = {key: own[key] / base[key] for key in ("wall_s", "peak_gb")}
    return {"speed_over_fewest_workers": speed, "over_fewest_days": growth}


def _parse() -> argparse.Namespace:
    parser = documented_parser("gnss", __doc__)
    add = parser.add_argument
    add("--stations", type=positive, default=300)
    add("--days", type=positive, nargs="+", default=[1, 3])
    add("--workers", type=positive, nargs="+", default=[1, 2])
    add("--work", type=Path, metavar="DIR", help="keep the input and the bytecode here")
    add("--repeats", type=positive, default=1)
    return parser.parse_args()


def main() -> None:
    options = _parse()
    runs: dict[Case, list[Run]] = {
        Case(*each): [] for each in product(options.days, options.workers)
    }
    with workplace(options.work) as work, bench_in(work) as bench:
        bench.adjust(OwnWorkers(max(options.workers)), simulated(work, _WARM_UP_STATIONS, 1))
        for _, case in product(range(options.repeats), runs):
            project = simulated(work, options.stations, case.days)
            runs[case].append(bench.adjust(OwnWorkers(case.workers), project))
    figures = {case: medians(of_case) for case, of_case in runs.items()}
    print_briefly({"stations": options.stations, **{str(case): figures[case] for case in figures}})
    print_briefly(ratios(figures))
    print_briefly({"hardware": hardware()})


if __name__ == "__main__":
    main()
