"""How whole commands scale: who takes the processor time, and what more workers or passes do.

    python -m benchmarks.shares [table] [crd] [workers] [small] [--few DIR --many DIR]

table    through --scheduler, with two workers: the share of the command and the scheduler in the
         processor time that more passes add; the longest task; each process's growth in memory
crd      the same, with the ranges in a CRD file for each pass
workers  --workers 1 against 2; and on two, the growth in time and memory with the passes
small    twelve passes with no engine option, against the time of the imports

Kernels and bytecode are compiled before anything is timed. Figures are medians.
"""

import argparse
import json
import os
import sys
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from distributed import get_task_stream

from benchmarks.command import documented_parser, positive, print_briefly, simulated, workplace
from benchmarks.standing import standing_cluster
from netadj.benchmark.bench import Bench, bench_in
from netadj.benchmark.engines import OwnWorkers, Standing
from netadj.benchmark.machine import hardware
from netadj.benchmark.process import netadj_command, timed
from netadj.benchmark.records import ProcessorTime, Run

DASK_SETTINGS = Path(__file__).parents[1] / "cluster/dask.yaml"
SMALL_PASSES, SMALL_REPEATS = 12, 5
# Each is run as a script, which ends without Python's slow clearing up.
IMPORTS = {
    # What `netadj adjust` imported in release 720b221.
    "with_dask": "from netadj import adjust; import distributed",
    "bare": "from netadj import adjust",
}
# In a process of its own, since a command's peak memory starts from that of its parent.
WRITE_AS_CRD = """
import pathlib, sys
from benchmarks.crd_files import write_as_crd
write_as_crd(*map(pathlib.Path, sys.argv[1:]))
"""
Figures = dict[str, Any]
say = partial(print, file=sys.stderr)


@dataclass
class Setting:
    options: argparse.Namespace
    bench: Bench
    inputs: Path

    def tables(self) -> list[Path]:
        """The projects of few and of many passes."""
        given = self.options.few, self.options.many
        return [
            folder.resolve() / "project.toml"
            if folder
            else simulated(self.inputs, self.options.stations, passes)
            for folder, passes in zip(given, self.options.passes, strict=True)
        ]

    def crd_files(self) -> list[Path]:
        projects = []
        for table in self.tables():
            project = self.inputs / f"{table.parent.name}-crd" / "project.toml"
            if not project.exists():
                say(f"writing {project.parent}")
                timed([sys.executable, "-c", WRITE_AS_CRD, str(table.parent), str(project.parent)])
            projects.append(project)
        return projects


def through_scheduler(setting: Setting, projects: list[Path]) -> Figures:
    settings = {"DASK_CONFIG": str(DASK_SETTINGS)} if setting.options.tuned else {}
    with standing_cluster(2, environment=os.environ | settings) as client:
        engine = Standing(client, client.scheduler.address)
        setting.bench.adjust(engine, projects[0])  # both workers load all that this input needs
        runs: list[list[Run]] = [[], []]
        # Workers keep their memory, so the small runs all go first.
        for project, of_size in zip(projects, runs, strict=True):
            for _ in range(setting.options.repeats):
                # The scheduler only appends each task's times to a list, which is fetched later.
                with get_task_stream(client) as stream:
                    of_size.append(setting.bench.adjust(engine, project))
    few, many = runs
    small, large = _processor_s(few), _processor_s(many)
    added = {role: large[role] - small[role] for role in large}
    return {
        "passes": [few[0].passes, many[0].passes],
        "processor_s": {"few": small, "many": large, "added": added},
        "added_serial_share": (added["command"] + added["scheduler"]) / sum(added.values()),
        "serial_share_of_many": median(run.serial_share for run in many),
        **_tasks(stream.data),
        **_growth(few, many),
    }


def _processor_s(runs: list[Run]) -> dict[str, float]:
    roles = ProcessorTime.model_fields
    return {role: median(getattr(run.processor_s, role) for run in runs) for role in roles}


def _tasks(stream: list[dict[str, Any]]) -> Figures:
    """By the wall time that each took on its worker."""
    by_name = defaultdict(list)
    for task in stream:
        key = task["key"] if isinstance(task["key"], str) else task["key"][0]
        spans = [span for span in task["startstops"] if span["action"] == "compute"]
        by_name[key.rsplit("-", 1)[0]].append(sum(span["stop"] - span["start"] for span in spans))
    name = max(by_name, key=lambda name: max(by_name[name]))
    longest, total = max(by_name[name]), sum(map(sum, by_name.values()))
    return {
        "longest_task": {"name": name, "seconds": longest, "share": longest / total},
        "tasks": {
            name: {"count": len(each), "seconds": sum(each), "longest_s": max(each)}
            for name, each in by_name.items()
        },
    }


def _growth(few: list[Run], many: list[Run]) -> Figures:
    def compared(value: Callable[[Run], float]) -> Figures:
        small, large = (median(map(value, runs)) for runs in (few, many))
        return {"few": small, "many": large, "ratio": large / small}

    return {
        "wall_s": compared(lambda run: run.wall_s),
        "peak_gb": {
            role: compared(lambda run, role=role: run.peak_gb[role]) for role in many[0].peak_gb
        },
        "phases_of_many_s": many[-1].phases,
    }


def workers(setting: Setting) -> Figures:
    small, large = setting.tables()
    setting.bench.warm_up(OwnWorkers(2))
    cases = (2, small), (2, large), (1, large)
    rounds = [
        [setting.bench.adjust(OwnWorkers(count), project) for count, project in cases]
        for _ in range(setting.options.repeats)
    ]
    few, two, one = map(list, zip(*rounds, strict=True))
    return {
        "passes": [few[0].passes, two[0].passes],
        "two_against_one": median(run.wall_s for run in one) / median(run.wall_s for run in two),
        "one_worker_s": [run.wall_s for run in one],
        "two_workers_s": [run.wall_s for run in two],
        "processor_s": {"one_worker": _processor_s(one), "two_workers": _processor_s(two)},
        "phases_on_one_worker_s": one[-1].phases,
        **_growth(few, two),
    }


def small(setting: Setting) -> Figures:
    project = simulated(setting.inputs, setting.options.stations, SMALL_PASSES)
    seconds = defaultdict(list)
    for repeat in range(1 + SMALL_REPEATS):
        out = setting.bench.folder / f"small-{repeat}"
        seconds["adjust"].append(timed(netadj_command("adjust", project, "--out", out)).wall_s)
        for name, script in IMPORTS.items():
            command = [sys.executable, "-c", f"{script}; import os; os._exit(0)"]
            seconds[name].append(timed(command).wall_s)
    typical = {name: median(each[1:]) for name, each in seconds.items()}  # the first fills caches
    return {
        "adjust_s": typical["adjust"],
        "phases_s": json.loads((out / "summary.json").read_bytes())["seconds"],
        "imports": {
            script: {"seconds": typical[name], "ratio": typical["adjust"] / typical[name]}
            for name, script in IMPORTS.items()
        },
    }


CASES: dict[str, Callable[[Setting], Figures]] = {
    "table": lambda setting: through_scheduler(setting, setting.tables()),
    "crd": lambda setting: through_scheduler(setting, setting.crd_files()),
    "workers": workers,
    "small": small,
}


def _parse() -> argparse.Namespace:
    parser = documented_parser("shares", __doc__)
    add = parser.add_argument
    add("cases", nargs="*", help="by default all")
    add("--stations", type=positive, default=500)
    add("--passes", type=positive, nargs=2, default=[3000, 30_000], metavar=("FEW", "MANY"))
    add("--few", type=Path, metavar="DIR", help="a simulated network, in place of a new one")
    add("--many", type=Path, metavar="DIR", help="likewise")
    add("--work", type=Path, metavar="DIR", help="keep the input and the bytecode here")
    add("--tuned", action="store_true", help="give the scheduler and workers cluster/dask.yaml")
    add("--repeats", type=positive, default=3)
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"there is no case {', '.join(unknown)}")
    return options


def main() -> None:
    options = _parse()
    with workplace(options.work) as work, bench_in(work) as bench:
        setting = Setting(options, bench, work)
        for name in options.cases or CASES:
            print_briefly({name: CASES[name](setting)})
    print_briefly({"hardware": hardware()})


if __name__ == "__main__":
    main()
