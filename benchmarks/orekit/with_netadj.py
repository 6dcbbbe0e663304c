"""The adjustment by the command `netadj adjust`, with no engine option, timed from outside."""

import ctypes
import re
import resource
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil

import netadj
from benchmarks.orekit.agreement import Stations
from netadj.arrays import Floats

SCENARIO = Path(__file__).with_name("scenario.toml")


def simulate(folder: Path, stations: int, passes: int, seed: int) -> Path:
    return netadj.simulate(
        SCENARIO, folder, stations=stations, passes=passes, seed=seed, progress=False
    )


def adjust(project: Path, out: Path) -> dict[str, Any]:
    """An iteration lasts from one line of the history to the next, in all the processes.

    That leaves out the first, in which the kernels are loaded.
    """
    command = [sys.executable, "-m", "netadj", "adjust", str(project), "--out", str(out)]
    command += ["--restart", "--set", "editing.enabled=false"]
    cpu, wall, lines, marks = _ended_children_cpu(), time.perf_counter(), [], []
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as run:
        for line in run.stderr:
            lines.append(line)
            if re.match(r"iteration \d+:", line):
                used = sum(_cpu(each.pid) for each in (run, *run.children(recursive=True)))
                marks.append((used, time.perf_counter()))
        status = run.wait()
    if status or len(marks) < 2:
        raise RuntimeError("netadj gave no history that ends in convergence:\n" + "".join(lines))
    iteration = np.diff(marks, axis=0).mean(axis=0)
    summary = netadj.Result(out).summary
    return {
        "ranges": summary["observations"]["used"],
        "iterations": summary["iterations"],
        "sigma0": summary["sigma0"],
        "iteration_cpu_s": iteration[0],
        "iteration_wall_s": iteration[1],
        "whole_cpu_s": _ended_children_cpu() - cpu,
        "whole_wall_s": time.perf_counter() - wall,
    }


def solved_stations(out: Path) -> Stations:
    result = netadj.Result(out)
    table = result.stations
    return Stations(list(table.index), table[["x_m", "y_m", "z_m"]].to_numpy(), result.covariance)


def modelled_ranges(project: Path, out: Path) -> Floats:
    """At the solution, by row of the observations."""
    key = ["pass", "station", "time"]
    residuals = netadj.Result(out).residuals.set_index(key)["residual"]
    rows = pd.read_parquet(project.with_name("observations.parquet")).set_index(key)["range_m"]
    return rows.to_numpy() - residuals.loc[rows.index].to_numpy()


def _cpu(pid: int) -> float:
    """psutil counts in ticks of 10 ms, as long as a small iteration."""
    clock = ctypes.c_int()
    if ctypes.CDLL(None).clock_getcpuclockid(pid, ctypes.byref(clock)):
        raise ProcessLookupError(pid)
    return time.clock_gettime(clock.value)


def _ended_children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
