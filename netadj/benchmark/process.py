"""What a process uses: a command, measured from outside, and a scheduler or worker, from inside."""

import os
import re
import resource
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from netadj.errors import InputError, NetadjError

_POLL_S = 0.01
_MAXRSS_GB = 1e-9 if sys.platform == "darwin" else 1024e-9
_BAD_INPUT = 2  # an exit status


class Spent(NamedTuple):
    """By a command that has ended."""

    wall_s: float
    own_s: float  # processor time of its own process
    children_s: float  # and of those that it started
    peak_gb: float  # of the largest of them all


class Reading(NamedTuple):
    """Of a process that goes on."""

    process: tuple[str, int]  # host and number
    processor_s: float
    peak_gb: float


def netadj_command(*words: object) -> list[str]:
    """Of this very package, whatever the current folder holds."""
    is_here = Path(__file__).resolve().parents[2] == Path.cwd().resolve()
    return [sys.executable, *([] if is_here else ["-P"]), "-m", "netadj", *map(str, words)]


def timed(command: Sequence[str], environment: Mapping[str, str] | None = None) -> Spent:
    """Run a command in silence. If it fails, its last words are the error."""
    with tempfile.TemporaryFile() as log:
        start = time.perf_counter()
        with subprocess.Popen(command, stdout=log, stderr=log, env=environment) as process:
            try:
                own_s = _watch(psutil.Process(process.pid))
            except BaseException:
                process.terminate()
                process.wait()  # for it to stop its workers, before its folder is removed
                raise
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        wall_s = time.perf_counter() - start
        if process.returncode:
            log.seek(0)
            raise _failure(process.returncode, log.read().decode(errors="replace"))
    children_s = max(usage.ru_utime + usage.ru_stime - own_s, 0.0)
    return Spent(wall_s, own_s, children_s, usage.ru_maxrss * _MAXRSS_GB)


def _watch(process: psutil.Process) -> float:
    """Its own processor time at its end. Once it is reaped, its children's is mixed into that."""
    seconds, has_ended = 0.0, False
    with suppress(psutil.NoSuchProcess):  # only Linux tells of a process that has ended
        while not has_ended:
            time.sleep(_POLL_S)
            has_ended = process.status() == psutil.STATUS_ZOMBIE
            times = process.cpu_times()
            seconds = times.user + times.system
    return seconds


def _failure(status: int, output: str) -> NetadjError:
    complaints = re.findall(r"^netadj: (?!warning)(.*)", output, re.MULTILINE)
    if complaints:
        return (InputError if status == _BAD_INPUT else NetadjError)(complaints[-1])
    last_lines = output.splitlines()[-10:]
    return NetadjError("\n  ".join([f"a command ended with status {status}", *last_lines]))


def reading() -> Reading:
    """Of this process."""
    try:
        peak_kb = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
        peak_gb = int(peak_kb) * 1024e-9
    except (OSError, IndexError):
        peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _MAXRSS_GB
    return Reading((socket.gethostname(), os.getpid()), time.process_time(), peak_gb)


def fresh_reading() -> Reading:
    """The peak starts anew. Only Linux can do that; elsewhere it is that of the process's life."""
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")
    return reading()
