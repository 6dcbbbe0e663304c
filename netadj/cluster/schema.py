"""The keys of a cluster file. descriptions.toml describes each."""

import os
import re
import shlex
import shutil
import socket
import sys
from collections.abc import Mapping
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any, ClassVar

import psutil
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from netadj.errors import suggestion
from netadj.project.toml import Document
from netadj.project.values import Positive, Table

LOOPBACK = "127.0.0.1"


def _walltime(value: Any) -> str:
    """Slurm would read 10:00 as minutes, and a person as hours."""
    text = str(value)  # without quotes it is a TOML time
    if not re.fullmatch(r"[0-9]{1,4}:[0-5][0-9]:[0-5][0-9]", text) or not text.strip("0:"):
        raise ValueError(f'give hours, minutes and seconds, such as "01:30:00", not {text!r}')
    return text


def _word(value: str) -> str:
    if not re.fullmatch(r"[^\s\0-][^\s\0]*", value):
        raise ValueError(f"{value!r} is not a name")
    return value


def _line(value: str) -> str:
    if not value.strip() or "\0" in value:
        raise ValueError(f"{value!r} is empty or not text")
    return value


def _words(values: list[str]) -> list[str]:
    """Split as a shell would, with nothing expanded."""
    words = [word for value in values for word in shlex.split(value)]
    if words and not words[0].startswith("-"):  # it would be taken for the program to run
        raise ValueError(f"{words[0]!r} is not an option, since it does not begin with -")
    return words


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _address(interface: str) -> str:
    """The IPv4 address of an interface of this machine."""
    addresses = _ipv4_addresses()
    if interface == "auto":
        return _outward(list(addresses.values()))
    if interface not in addresses:
        advice = suggestion(interface, [*addresses, "auto"])
        raise ValueError(f"this machine has no '{interface}' with an IPv4 address; {advice}")
    return addresses[interface]


def _ipv4_addresses() -> dict[str, str]:
    """The first of each interface that has any."""
    addresses: dict[str, str] = {}
    for interface, entries in psutil.net_if_addrs().items():
        for entry in entries:
            if entry.family == socket.AF_INET:
                addresses.setdefault(interface, entry.address)
    return addresses


def _outward(addresses: list[str]) -> str:
    """One that other machines may reach: that of this machine's name, or else the first."""
    outward = [address for address in addresses if not address.startswith("127.")]
    if len(outward) > 1:
        with suppress(OSError):
            of_name = socket.gethostbyname(socket.gethostname())
            if of_name in outward:
                return of_name
    return outward[0] if outward else LOOPBACK


Count = Annotated[int, Field(ge=1, le=100_000)]
Gigabytes = Annotated[Positive, Field(ge=0.1, le=100_000)]
Word = Annotated[str, AfterValidator(_word)]
Line = Annotated[str, AfterValidator(_line)]
Lines = Annotated[list[Line], BeforeValidator(_listed)]
Options = Annotated[Lines, AfterValidator(_words)]


class ClusterFile(Table):
    model_config = ConfigDict(defer_build=True)  # most runs read no cluster file

    kind: str

    # A kind needs an extra of netadj, the modules that it brings, and commands.
    extra: ClassVar[str] = ""
    modules: ClassVar[tuple[str, ...]] = ()
    commands: ClassVar[tuple[str, ...]] = ()
    # Keys that a user may try, with the queue's option that does the same.
    options_not_keys: ClassVar[Mapping[str, str]] = {}


class Local(ClusterFile):
    workers: Count | None = None


class Remote(ClusterFile):
    """Workers elsewhere, and the scheduler in this process."""

    workers: Count
    # Read as the name of an interface, and kept as its address.
    host: Annotated[str, AfterValidator(_address)] = Field(LOOPBACK, alias="interface")
    python: Line = sys.executable


class Queue(Remote):
    workers_per_job: Count = 1
    worker_memory_gb: Gigabytes = 2.0
    walltime: Annotated[str, BeforeValidator(_walltime)] = "01:00:00"
    options: Options = Field(default_factory=list)
    setup: Lines = Field(default_factory=list)

    extra = "jobqueue"
    modules = ("dask_jobqueue",)


class Slurm(Queue):
    commands = ("sbatch", "squeue", "scancel")
    options_not_keys: ClassVar = {"queue": "-p", "partition": "-p", "account": "-A"}


class Pbs(Queue):
    commands = ("qsub", "qstat", "qdel")
    options_not_keys: ClassVar = {"queue": "-q", "account": "-A"}


class Ranks(Remote):
    """One program starts all the workers, on nodes that this command has been given already."""

    options: Options = Field(default_factory=list)

    # The variables by which that program tells each process how many ranks there are.
    rank_counts: ClassVar[tuple[str, ...]]


class Mpi(Ranks):
    extra = "mpi"
    modules = ("dask_mpi", "mpi4py")
    commands = ("mpiexec",)
    rank_counts = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE")


def _allocated_tasks() -> int:
    """As srun counts them."""
    return int(os.environ.get("SLURM_NTASKS") or os.environ.get("SLURM_JOB_NUM_NODES") or 1)


class Srun(Ranks):
    workers: Count = Field(default_factory=_allocated_tasks)

    commands = ("srun",)
    rank_counts = ("SLURM_STEP_NUM_TASKS",)


class Ssh(Remote):
    hosts: Annotated[list[Word], BeforeValidator(_listed), Field(min_length=1)]

    extra = "ssh"
    modules = ("asyncssh",)


class Kubernetes(ClusterFile):
    workers: Count
    worker_memory_gb: Gigabytes = 2.0
    image: Word
    namespace: Word | None = None
    secret: Word | None = None

    extra = "kubernetes"
    modules = ("dask_kubernetes",)


KINDS: dict[str, type[ClusterFile]] = {
    "local": Local,
    "slurm": Slurm,
    "srun": Srun,
    "pbs": Pbs,
    "mpi": Mpi,
    "ssh": Ssh,
    "kubernetes": Kubernetes,
}


def _kind(value: str) -> str:
    if value not in KINDS:
        raise ValueError(f"'{value}' is unknown; {suggestion(value.lower(), KINDS)}")
    return value


class _Head(BaseModel):
    """The key that says which others a file has."""

    kind: Annotated[str, AfterValidator(_kind)]


def read_cluster_file(path: str | os.PathLike[str]) -> ClusterFile:
    return cluster_file_of(Document.read(Path(path)))


def cluster_file_of(document: Document) -> ClusterFile:
    """Also makes sure that this machine has what the file needs."""
    schema = KINDS[document.validate(_Head).kind]
    for key, option in schema.options_not_keys.items():
        if key in document.values:
            raise document.error(f'{key} goes into options = ["{option} NAME"]', (key,))
    file = document.validate(schema)
    if cause := _obstacle(file):
        raise document.error(cause, ("kind",))
    return file


def find_command(name: str) -> str | None:
    """One beside Python goes first, since mpi4py loads the MPI that is installed there."""
    return shutil.which(name, path=Path(sys.executable).parent) or shutil.which(name)


def _obstacle(file: ClusterFile) -> str | None:
    """Why this machine cannot start such a cluster, if it cannot."""
    for module in file.modules:
        if find_spec(module) is None:
            package = module.replace("_", "-")
            return f"{file.kind} needs {package}: pip install 'netadj[{file.extra}]'"
    for command in file.commands:
        if find_command(command) is None:
            return f"{file.kind} needs the command {command}, which is not on this machine's PATH"
    if isinstance(file, Ranks) and any(os.environ.get(n, "1") != "1" for n in file.rank_counts):
        program = file.commands[0]
        return f"start netadj once, without {program}; it runs {program} for the workers"
    if isinstance(file, Srun) and "SLURM_JOB_ID" not in os.environ:
        return "srun needs an allocation; run netadj in a job of sbatch or salloc"
    return None
