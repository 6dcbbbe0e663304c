"""The processor time of one day of the IGS: netadj's network beside RTKLIB's static PPP.

    python -m benchmarks.rtklib --data FOLDER --crx2rnx PROGRAM

Both start from the same compressed files, and use GPS alone with the same orbits, antennas, code
biases, loading and mask. Times are user and system time of all processes, workers included, and
medians of runs in turn. netadj's kernels and bytecode are compiled before anything is timed.
"""

import argparse
import shutil
from collections import defaultdict
from datetime import date
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.command import documented_parser, positive, print_briefly, workplace
from benchmarks.rtklib import with_rtklib
from benchmarks.rtklib.day import Day, day_in, errors, positions_in
from netadj.benchmark.machine import hardware
from netadj.benchmark.process import Spent, netadj_command, timed
from netadj.project.gnss_schema import GnssRule
from netadj.project.toml import Document
from netadj.results.names import STATIONS

PROJECT = Path(__file__).parents[2] / "datasets/igs-daily/project.toml"


def compare(options: argparse.Namespace, day: Day, work: Path) -> dict[str, Any]:
    rule = GnssRule.model_validate(Document.read(PROJECT).values.get("gnss", {}))
    ours, theirs, out = work / "data", work / "rtklib", work / "out"
    day.link_into(ours)
    with_rtklib.prepare(day, theirs, rule.elevation_mask_deg)
    engine = ["--workers", options.workers] if options.workers else []
    adjust = netadj_command(
        "adjust", PROJECT, "--data", ours, "--out", out, '--set=gnss.systems=["gps"]', *engine
    )
    timed(adjust)

    spent: dict[str, list[Spent]] = defaultdict(list)
    accuracy = {}
    for _ in range(options.repeats):
        shutil.rmtree(out)
        spent["netadj"].append(timed(adjust))
        accuracy["netadj"] = errors(positions_in(out / STATIONS), options.data)
        for interval_s in options.intervals:
            side = f"rtklib_{interval_s}_s"
            spent[side].append(timed(with_rtklib.command(day, theirs, options.crx2rnx, interval_s)))
            accuracy[side] = errors(with_rtklib.positions(theirs), options.data)

    sides = {side: _times(runs) | accuracy[side] for side, runs in spent.items()}
    own_s = sides["netadj"]["processor_s"]
    ratios = {side: own_s / sides[side]["processor_s"] for side in sides if side != "netadj"}
    return {**sides, "netadj_interval_s": rule.interval_s, "netadj_over": ratios}


def _times(runs: list[Spent]) -> dict[str, float]:
    return {
        "processor_s": median(run.own_s + run.children_s for run in runs),
        "wall_s": median(run.wall_s for run in runs),
    }


def _parse() -> argparse.Namespace:
    parser = documented_parser("rtklib", __doc__)
    add = parser.add_argument
    add("--data", type=Path, required=True, help="with obs/, products/, models/ and reference/")
    add("--day", type=date.fromisoformat, default=date(2020, 1, 1))
    add("--crx2rnx", default="crx2rnx", help="the compiled program, such as hatanaka/bin/crx2rnx")
    add("--intervals", type=positive, nargs="+", default=[300, 30], help="RTKLIB's, in seconds")
    add("--workers", type=positive, help="netadj's; by default it chooses")
    add("--repeats", type=positive, default=3)
    options = parser.parse_args()
    for program in ("rnx2rtkp", options.crx2rnx):
        if not shutil.which(program):
            parser.error(f"there is no program {program}")
    program = Path(shutil.which(options.crx2rnx) or "").resolve()
    # The package hatanaka also has a script of this name, whose start would count against RTKLIB.
    if program.read_bytes().startswith(b"#!"):
        parser.error(f"{program} is a script; give the compiled program as --crx2rnx")
    options.crx2rnx = str(program)
    return options


def main() -> None:
    options = _parse()
    day = day_in(options.data, options.day)
    with workplace(None) as work:
        print_briefly(compare(options, day, work))
    print_briefly({"hardware": hardware()})


if __name__ == "__main__":
    main()
