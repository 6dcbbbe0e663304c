"""This checkout beside an earlier commit: the same results, and how long each takes.

    python -m benchmarks.release COMMIT [results] [speed] [start] [compiling] [--data DIR]
        [--passes N]

Both run with this environment's libraries, as whole commands and in turn, each with its own
caches of kernels and bytecode.
"""

import argparse
import hashlib
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from benchmarks.command import positive, workplace
from benchmarks.network import report

ROOT = Path(__file__).parents[1]
DATASETS = ROOT / "datasets"
# By project in datasets/, the folder of its real data.
REAL = {
    "ilrs-lageos": "ilrs",
    "ilrs-long-arc": "ilrs",
    "ilrs-spheres": "ilrs-low",
    "optical-gps": "optical",
    "w3b": "radar",
}
SCENARIOS = {
    "global-ranging": "global-ranging",
    "global-mixed": "global-mixed",
    "saga-1969": DATASETS / "saga-1969/scenario.toml",
}
SMALLEST = "--stations", 500, "--passes", 12
XYZ = ["x_m", "y_m", "z_m"]
Figures = dict[str, Any]


class Version(NamedTuple):
    source: Path  # the folder that holds the package
    work: Path

    def run(self, *words: object, cache: str = "cache") -> float:
        """A command, and its wall time."""
        environment = {"PYTHONPATH": str(self.source), "NUMBA_CACHE_DIR": str(self.work / cache)}
        command = [sys.executable, "-m", "netadj", *map(str, words)]
        began = time.perf_counter()
        subprocess.run(command, cwd=self.work, env=os.environ | environment, stdout=2, check=True)
        return time.perf_counter() - began


class Pair(NamedTuple):
    then: Version
    now: Version


def versions(commit: str, scratch: Path) -> Pair:
    source = subprocess.check_output(["git", "archive", commit, "netadj"], cwd=ROOT)
    unpacked = scratch / f"source-{hashlib.sha256(source).hexdigest()[:12]}"
    with tarfile.open(fileobj=io.BytesIO(source)) as archive:
        archive.extractall(unpacked, filter="data")
    pair = Pair(Version(unpacked, scratch / "then"), Version(ROOT, scratch / "now"))
    for version in pair:
        version.work.mkdir(exist_ok=True)
    return pair


def results(pair: Pair, options: argparse.Namespace) -> Figures:
    """Every project in datasets/, and the scenarios as the earlier commit simulates them."""
    commands: dict[str, list[object]] = {}
    for name, scenario in SCENARIOS.items():
        pair.then.run("simulate", scenario, "--out", f"input/{name}")
        commands[name] = ["adjust", pair.then.work / "input" / name / "project.toml"]
    for path in sorted(DATASETS.glob("oran-wallops/*.toml")):
        commands[f"oran-wallops/{path.stem}"] = ["plan", path]
    if options.data:
        for name, folder in REAL.items():
            data = options.data.resolve() / folder
            commands[name] = ["adjust", DATASETS / name / "project.toml", "--data", data]
    figures = {}
    for name, command in commands.items():
        for version in pair:
            shutil.rmtree(version.work / name, ignore_errors=True)
            version.run(*command, "--out", name)
        figures[name] = _compared(pair.then.work / name, pair.now.work / name)
    return figures


def _compared(then: Path, now: Path) -> Figures:
    old, new = (pd.read_csv(folder / "stations.csv") for folder in (then, now))
    sigmas = old[[f"sigma_{name}" for name in XYZ]].to_numpy()
    apart = np.abs(new[XYZ] - old[XYZ]).to_numpy() / np.where(sigmas > 0, sigmas, 1e-9)
    old_counts, new_counts = (
        json.loads((folder / "summary.json").read_text())["observations"] for folder in (then, now)
    )
    by_station = ["observations", "rejected"]
    return {
        "stations_apart_in_sigmas": float(apart.max()),
        "same_counts": old_counts == new_counts and old[by_station].equals(new[by_station]),
        "used": new_counts["used"],
        "rejected": new_counts["rejected"],
    }


def speed(pair: Pair, options: argparse.Namespace) -> Figures:
    """500 stations on two workers, with the report."""

    def simulate(passes: int) -> Path:
        size = "--stations", 500, "--passes", passes
        pair.then.run("simulate", "global-ranging", "--out", f"input/{passes}", *size)
        return pair.then.work / f"input/{passes}/project.toml"

    def adjust(project: Path, version: Version) -> float:
        shutil.rmtree(version.work / "speed", ignore_errors=True)
        return version.run("adjust", project, "--out", "speed", "--workers", 2)

    small = simulate(500)
    for version in pair:  # its kernels and bytecode are compiled
        adjust(small, version)
    large = options.project.resolve() if options.project else simulate(options.passes)
    times = _in_turn(pair, partial(adjust, large), options.repeats)
    return times | _compared(pair.then.work / "speed", pair.now.work / "speed")


def start(pair: Pair, options: argparse.Namespace) -> Figures:
    """`--help`, and the smallest job with its report. Both are short, so they are run often."""
    pair.then.run("simulate", "global-ranging", "--out", "input/smallest", *SMALLEST)
    project = pair.then.work / "input/smallest/project.toml"

    def adjust(version: Version) -> float:
        shutil.rmtree(version.work / "smallest", ignore_errors=True)
        return version.run("adjust", project, "--out", "smallest")

    for version in pair:  # its kernels and bytecode are compiled
        adjust(version)
    return {
        "help": _in_turn(pair, lambda version: version.run("--help"), 10 * options.repeats),
        "smallest_job": _in_turn(pair, adjust, 4 * options.repeats),
    }


def compiling(pair: Pair, options: argparse.Namespace) -> Figures:
    """The first `netadj demo`, less a second one."""

    def first_less_second(version: Version) -> float:
        shutil.rmtree(version.work / "empty", ignore_errors=True)
        first, second = (version.run("demo", "--out", "demo", cache="empty") for _ in range(2))
        return first - second

    for version in pair:  # Python's own bytecode is cached
        version.run("demo", "--out", "demo")
    return _in_turn(pair, first_less_second, options.repeats)


def _in_turn(pair: Pair, measure: Callable[[Version], float], repeats: int) -> Figures:
    """Each goes first every other time."""
    seconds: dict[Version, list[float]] = {version: [] for version in pair}
    for repeat in range(repeats):
        for version in reversed(pair) if repeat % 2 else pair:
            seconds[version].append(measure(version))
    then, now = seconds[pair.then], seconds[pair.now]
    return {"then_s": then, "now_s": now, "times_as_fast": median(then) / median(now)}


CASES = {"results": results, "speed": speed, "start": start, "compiling": compiling}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("commit")
    parser.add_argument("cases", nargs="*", help=f"of {', '.join(CASES)}; by default all")
    parser.add_argument("--data", type=Path, help="the folder of real data that the tests use")
    parser.add_argument("--repeats", type=positive, default=3)
    parser.add_argument("--passes", type=positive, default=30_000, help="for speed")
    parser.add_argument("--project", type=Path, help="for speed, in place of a new simulation")
    parser.add_argument("--work", type=Path, help="a folder in which the caches are kept")
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"there is no case {', '.join(unknown)}")
    with workplace(options.work) as work:
        pair = versions(options.commit, work)
        report(options, {name: CASES[name](pair, options) for name in options.cases or CASES})


if __name__ == "__main__":
    main()
