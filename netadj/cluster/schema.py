"""The keys of a cluster file. docs/clusters.md describes each."""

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
from netadj.project.schema import Positive, Table
from netadj.project.toml import Document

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
    addresses = {
        name: each.address
        for name, several in psutil.net_if_addrs().items()
        for each in reversed(several)
        if each.family == socket.AF_INET
    }
    if interface == "auto":
        outer = [each for each in addresses.values() if not each.startswith("127.")]
        with suppress(OSError):
            if len(outer) > 1 and (named := socket.gethostbyname(socket.gethostname())) in outer:
                return named
        return outer[0] if outer else LOOPBACK
    if interface not in addresses:
        advice = suggestion(interface, [*addresses, "auto"])
        raise ValueError(f"this machine has no '{interface}' with an IPv4 address; {advice}")
    return addresses[interface]


Count = Annotated[int, Field(ge=1, le=100_000)]
Gigabytes = Annotated[Positive, Field(ge=0.1, le=100_000)]
Word = Annotated[str, AfterValidator(_word)]
Line = Annotated[str, AfterValidator(_line)]
Lines = Annotated[list[Line], BeforeValidator(_listed)]
Options = Annotated[Lines, AfterValidator(_words)]


class ClusterFile(Table):
    model_config = ConfigDict(defer_build=True)  # most runs read no cluster file

    kind: str
    extra: ClassVar[str] = ""
    modules: ClassVar[tuple[str, ...]] = ()
    commands: ClassVar[tuple[str, ...]] = ()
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
    extra, modules = "jobqueue", ("dask_jobqueue",)


class Slurm(Queue):
    commands = ("sbatch", "squeue", "scancel")
    options_not_keys: ClassVar = {"queue": "-p", "partition": "-p", "account": "-A"}


class Pbs(Queue):
    commands = ("qsub", "qstat", "qdel")
    options_not_keys: ClassVar = {"queue": "-q", "account": "-A"}


class Mpi(Remote):
    options: Options = Field(default_factory=list)
    extra, modules, commands = "mpi", ("dask_mpi", "mpi4py"), ("mpiexec",)


class Ssh(Remote):
    hosts: Annotated[list[Word], BeforeValidator(_listed), Field(min_length=1)]
    extra, modules = "ssh", ("asyncssh",)


class Kubernetes(ClusterFile):
    workers: Count
    worker_memory_gb: Gigabytes = 2.0
    image: Word
    namespace: Word | None = None
    secret: Word | None = None
    extra, modules = "kubernetes", ("dask_kubernetes",)


KINDS: dict[str, type[ClusterFile]] = {
    "local": Local,
    "slurm": Slurm,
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
    kind: Annotated[str, AfterValidator(_kind)]


def read_cluster_file(path: str | os.PathLike[str]) -> ClusterFile:
    """Also makes sure that this machine has what the file needs."""
    document = Document.read(Path(path))
    schema = KINDS[document.validate(_Head).kind]
    for key, option in schema.options_not_keys.items():
        if key in document.values:
            raise document.error(f'{key} goes into options = ["{option} NAME"]', (key,))
    found = document.validate(schema)
    if cause := _obstacle(found):
        raise document.error(cause, ("kind",))
    return found


def find_command(name: str) -> str | None:
    """One beside Python goes first, since mpi4py loads the MPI that is installed there."""
    return shutil.which(name, path=Path(sys.executable).parent) or shutil.which(name)


def _obstacle(found: ClusterFile) -> str | None:
    for module in found.modules:
        if find_spec(module) is None:
            package = module.replace("_", "-")
            return f"{found.kind} needs {package}: pip install 'netadj[{found.extra}]'"
    for command in found.commands:
        if find_command(command) is None:
            return f"{found.kind} needs the command {command}, which is not on this machine's PATH"
    ranks = {os.environ.get(name, "1") for name in ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE")}
    if isinstance(found, Mpi) and ranks != {"1"}:
        return "start netadj once, without mpiexec; it runs mpiexec for the workers"
    return None
