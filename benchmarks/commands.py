"""Wall time and peak memory of whole commands, as a user types them.

    python -m benchmarks.commands [start] [default] [passes] [stations] [lageos] [long-arc]
        [considered] [weekly] [series] [--data DIR]

Memory is the peak resident size of the largest process, workers included.
"""

import argparse
import json
import os
import sys
import tempfile
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.command import cache_bytecode
from benchmarks.network import report
from netadj.benchmark.process import timed

NETADJ = (sys.executable, "-m", "netadj")
LAGEOS = Path(__file__).parents[1] / "datasets/ilrs-lageos/project.toml"
LONG_ARC = LAGEOS.parents[1] / "ilrs-long-arc/project.toml"
WEEKLY = LAGEOS.parents[1] / "ilrs-weekly/project.toml"
RANGING = Path(__file__).parents[1] / "netadj/simulation/scenarios/global-ranging.toml"
IMPORT_AND_START = """
import netadj
from netadj.cluster.connect import connect
from netadj.cluster.where import Where
netadj.adjust
with connect(Where()):
    pass
"""
Figures = dict[str, Any]


def measured(*words: object, **environment: str) -> Figures:
    spent = timed(list(map(str, words)), os.environ | environment)
    return {"seconds": spent.wall_s, "peak_gb": spent.peak_gb}


def folder_gb(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e9


def network(stations: int, passes: int) -> Figures:
    with tempfile.TemporaryDirectory() as scratch:
        out, size = Path(scratch, "out"), ("--stations", stations, "--passes", passes)
        simulate = measured(*NETADJ, "simulate", "global-ranging", "--out", scratch, *size)
        adjust = measured(*NETADJ, "adjust", Path(scratch, "project.toml"), "--out", out)
        summary = json.loads((out / "summary.json").read_text())
        adjust |= {"phases": summary["seconds"], "store_gb": folder_gb(out / "store.zarr")}
        facts = {key: summary[key] for key in ("stations", "passes", "iterations", "sigma0")}
        facts["ranges"] = summary["observations"]["read"]
        return facts | {"simulate": simulate, "adjust": adjust}


def start(_: Path | None) -> Figures:
    with tempfile.TemporaryDirectory() as scratch:
        demo, cache = (*NETADJ, "demo", "--out", scratch), str(Path(scratch, "cache"))
        cold, warm = (measured(*demo, NUMBA_CACHE_DIR=cache)["seconds"] for _ in range(2))
    help_s = median(measured(*NETADJ, "--help")["seconds"] for _ in range(3))
    return {"help_s": help_s, "first_demo_s": cold, "demo_s": warm, "compile_s": cold - warm}


def growth_in_passes(_: Path | None) -> Figures:
    few, many = network(500, 10_000), network(500, 100_000)
    ratios = {
        f"{command}_{what}": many[command][what] / few[command][what]
        for command in ("simulate", "adjust")
        for what in ("seconds", "peak_gb")
    }
    return {"runs": [few, many], "ratios": ratios}


def lageos(data: Path | None) -> Figures:
    return _beside(data, LAGEOS, None)


def long_arc(data: Path | None) -> Figures:
    return _beside(data, LONG_ARC, LAGEOS)


def _beside(data: Path | None, project: Path, other: Path | None) -> Figures:
    """Medians of three runs in turn with another project, or with only starting up."""
    if data is None:
        return {"skipped": "give --data, the folder of the LAGEOS files"}
    with tempfile.TemporaryDirectory() as out:
        options = "--data", data, "--out", out, "--restart"
        adjust = (*NETADJ, "adjust", project, *options)
        start_up = sys.executable, "-c", IMPORT_AND_START
        base = (*NETADJ, "adjust", other, *options) if other else start_up
        measured(*adjust)
        pairs = [(measured(*adjust), measured(*base)) for _ in range(3)]
    own, beside = (median(each["seconds"] for each in side) for side in zip(*pairs, strict=True))
    return {"adjust_s": own, "beside_s": beside, "ratio": own / beside}


def considered(_: Path | None) -> Figures:
    """With and without a considered range bias at each of 50 stations."""
    with tempfile.TemporaryDirectory() as scratch:
        size, project = ("--stations", 300, "--passes", 5000), Path(scratch, "project.toml")
        measured(*NETADJ, "simulate", "global-ranging", "--out", scratch, *size)
        adjust = (*NETADJ, "adjust", project, "--out", Path(scratch, "out"), "--restart")
        rule = '{role = "considered", scope = "survey", sigma_m = 0.1}'
        keys = [f"--set=station.S{k:04}.zero_set={rule}" for k in range(1, 51)]
        none, fifty = (measured(*adjust, *each)["seconds"] for each in ([], keys))
    return {"none_s": none, "fifty_s": fifty, "ratio": fifty / none}


def weekly(data: Path | None) -> Figures:
    """The analysis centre's project on real data, and the series of its weeks."""
    if data is None:
        return {"skipped": "give --data, the folder of the LAGEOS files"}
    with tempfile.TemporaryDirectory() as scratch:
        return _series_of(Path(scratch), WEEKLY, "--data", data)


def series(_: Path | None) -> Figures:
    """Of 300 simulated stations, with 3,000 passes in 30 weeks."""
    with tempfile.TemporaryDirectory() as scratch:
        scenario, made = Path(scratch, "scenario.toml"), Path(scratch, "input")
        scenario.write_text("days = 210\n" + RANGING.read_text())
        measured(*NETADJ, "simulate", scenario, "--out", made, "--passes", 3000)
        return _series_of(Path(scratch), made / "project.toml")


def _series_of(scratch: Path, *project: object) -> Figures:
    """The weeks of a project's adjustment, beside one combination of them all."""
    whole = scratch / "whole"
    weeks = "series", whole, "--days", 7
    commands = {
        "adjust_s": ("adjust", *project, "--out", whole),
        "combine_s": ("combine", whole, "--out", scratch / "combined"),
        "series_s": (*weeks, "--out", scratch / "weeks"),
        "with_sinex_s": (*weeks, "--out", scratch / "exported", "--export", "loose"),
    }
    seconds = {name: measured(*NETADJ, *words)["seconds"] for name, words in commands.items()}
    spans = json.loads((scratch / "weeks/summary.json").read_text())["series"]["spans"]
    return seconds | {"spans": spans, "ratio": seconds["series_s"] / seconds["combine_s"]}


CASES = {
    "start": start,
    "default": lambda _: network(300, 5000),
    "passes": growth_in_passes,
    "stations": lambda _: network(3000, 15_000),
    "lageos": lageos,
    "long-arc": long_arc,
    "considered": considered,
    "weekly": weekly,
    "series": series,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("cases", nargs="*", help=f"of {', '.join(CASES)}; by default all")
    parser.add_argument("--data", type=Path)
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"there is no case {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as scratch:
        cache_bytecode(Path(scratch))
        network(20, 20)  # the kernels are compiled
        measured(sys.executable, "-c", IMPORT_AND_START)  # and Dask's bytecode
        report(options, {name: CASES[name](options.data) for name in options.cases or CASES})


if __name__ == "__main__":
    main()
