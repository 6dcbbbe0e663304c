"""Start each contestant in a process of its own, with one thread, and compare the answers."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.linear.measure import Measurement
from benchmarks.linear.problem import Size, prior_sigmas
from netadj.arrays import Floats

# The settings that were best at the default size, in a first step, a later step or memory.
BEST = {
    "netadj": ["memory", "file"],
    "cholmod": [f"{x}/natural/supernodal" for x in ("bsr-batches", "csr-batches", "bsr", "aat")],
    "ceres": [
        "SPARSE_SCHUR/tracks-passes",
        "SPARSE_SCHUR/tracks",
        "SPARSE_NORMAL_CHOLESKY/automatic",
    ],
}
# DENSE_SCHUR needs merged blocks: with 10,000 passes left in it, its matrix would take 30 GB.
OTHERS = {
    "netadj": [],
    "cholmod": [
        "csr/natural/supernodal",
        *(f"bsr-batches/{x}/supernodal" for x in ("amd", "default", "metis", "nesdis")),
        "bsr-batches/amd/simplicial",
    ],
    "ceres": [
        "SPARSE_SCHUR/automatic",
        "SPARSE_SCHUR/passes",
        "SPARSE_SCHUR/merged",
        "DENSE_SCHUR/merged",
        "SPARSE_NORMAL_CHOLESKY/tracks-passes",
        "ITERATIVE_SCHUR/tracks/SCHUR_JACOBI",
        "ITERATIVE_SCHUR/merged/SCHUR_JACOBI",
    ],
}

_ONE_THREAD = {
    f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA")
} | {"OMP_THREAD_LIMIT": "1"}  # CHOLMOD asks OpenMP for four threads by number


class Contestant(NamedTuple):
    name: str
    setting: str

    def __str__(self) -> str:
        return f"{self.name} {self.setting}"


class Run(NamedTuple):
    measurement: Measurement
    answer: Floats


class RunFailed(Exception):
    """A contestant is not installed, or gave no answer."""


def prepare(name: str, work: Path) -> None:
    """Compile what the contestant needs, outside the processes that are measured."""
    if name == "netadj":
        run(Contestant(name, "memory"), work, timeout_s=600, problem="warm-up")
    elif name == "cholmod" and find_spec("sksparse") is None:
        raise RunFailed("needs scikit-sparse 0.4.16")
    elif name == "ceres":
        compiler = os.environ.get("CXX", "g++")
        if shutil.which(compiler) is None:
            raise RunFailed("needs a C++ compiler and libceres-dev")
        flags = ["-std=c++17", "-O3", "-march=native", "-DNDEBUG", "-I/usr/include/eigen3"]
        flags += shlex.split(os.environ.get("CXXFLAGS", ""))
        source = Path(__file__).with_name("with_ceres.cc")
        _call([compiler, *flags, source, "-o", work / "with_ceres", "-lceres", "-lglog"], 600)


def run(contestant: Contestant, work: Path, timeout_s: float, problem: str = "problem") -> Run:
    name, setting = contestant
    answer = work / "answer"
    answer.unlink(missing_ok=True)
    command: list[str | Path]
    if name == "ceres":
        command = [work / "with_ceres", setting, work / problem, answer]
    else:
        command = [sys.executable, "-m", "benchmarks.linear.contestant", name, setting]
        command += [work / problem, work / "warm-up", answer]
    measurement = json.loads(_call(command, timeout_s))
    return Run(measurement, np.fromfile(answer))


def _call(command: list[str | Path], timeout_s: float) -> str:
    try:
        done = subprocess.run(
            command,
            env=os.environ | _ONE_THREAD,
            cwd=Path(__file__).parents[2],
            capture_output=True,
            text=True,
            timeout=timeout_s,
        )
    except subprocess.TimeoutExpired:
        raise RunFailed(f"not done in {timeout_s:g} s") from None
    if done.returncode:
        print(done.stderr[-2000:], file=sys.stderr)
        raise RunFailed(f"ended with status {done.returncode}")
    return done.stdout


def differences(answer: Floats, reference: Floats, size: Size) -> dict[str, float]:
    """The largest at each level, in prior sigmas, which are the size of the corrections."""
    scaled = np.abs(answer - reference) / prior_sigmas(size.tracks, size.passes, size.stations)
    start = size.level_start
    return {
        "tracks": float(scaled[start.tracks : start.passes].max()),
        "passes": float(scaled[start.passes : start.stations].max()),
        "stations": float(scaled[start.stations : start.end].max()),
    }
