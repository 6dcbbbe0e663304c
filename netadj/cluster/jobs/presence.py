"""Ask whether the queue of a cluster file is there, without starting anything."""

import getpass
import os
import subprocess

from netadj.cluster.schema import ClusterFile, Kubernetes, Pbs, Slurm, Ssh, find_command

ANSWER_LIMIT_S = 20


def absence(file: ClusterFile) -> str | None:
    """What keeps the file's workers from being started now, if anything is known to."""
    if isinstance(file, Slurm):
        # This submits nothing, and also fails if the partition or the account has gone.
        trial = ["--test-only", f"--time={file.walltime}", *file.options, "--wrap=true"]
        return _failure("sbatch", *trial)
    if isinstance(file, Pbs):
        return _failure("qstat", "-u", _user())
    if isinstance(file, Ssh):
        from netadj.cluster.jobs.ssh import unreachable_hosts

        return unreachable_hosts(file, ANSWER_LIMIT_S)
    if isinstance(file, Kubernetes):
        from netadj.cluster.jobs.kubernetes import unreachable_api

        return unreachable_api(ANSWER_LIMIT_S)
    return None


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return str(os.getuid())


def _failure(program: str, *arguments: str) -> str | None:
    try:
        done = subprocess.run(
            [find_command(program) or program, *arguments],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=ANSWER_LIMIT_S,
        )
    except subprocess.TimeoutExpired:
        return f"{program} gets no answer within {ANSWER_LIMIT_S} s"
    except OSError as error:
        return f"{program} cannot be run: {error.strerror}"
    if done.returncode == 0:
        return None
    said = "; ".join(done.stderr.strip().splitlines()) or f"exit status {done.returncode}"
    return f"{program} fails ({said})"
