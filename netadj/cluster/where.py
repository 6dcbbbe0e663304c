"""Where a command's tasks run. Dask is slow to import, and only imported if it is wanted."""

import hashlib
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from netadj.cluster.schema import ClusterFile, Local, cluster_file_of
from netadj.collector import importing
from netadj.errors import InputError
from netadj.paths import Location
from netadj.project.toml import Document

if TYPE_CHECKING:
    from distributed import Client


class ReadFile(NamedTuple):
    """A cluster file as it was when the command began."""

    path: Path
    sha256: str
    keys: ClusterFile


@dataclass(frozen=True)
class Where:
    """The engine options. At most one is given; none leaves the choice to netadj."""

    workers: int | None = None
    scheduler: Location | None = None
    cluster: Location | None = None
    client: "Client | None" = None

    def __post_init__(self) -> None:
        """Bad options are found here, before a run touches its output."""
        chosen = self._chosen()
        if len(chosen) > 1:
            raise InputError(f"give only one of {' and '.join(chosen)}")
        if self.workers is not None and self.workers < 1:
            raise InputError(f"workers must be 1 or more, not {self.workers}")
        if self.is_given:
            self._check_with_dask()

    @property
    def is_given(self) -> bool:
        return bool(self._chosen())

    @property
    def is_local(self) -> bool:
        """Whether any workers would be started on this machine."""
        if self.file is not None:
            return isinstance(self.file.keys, Local)
        return self.scheduler is None and self.client is None

    @cached_property
    def file(self) -> ReadFile | None:
        """Read once, so that what runs is what was checked."""
        if self.cluster is None:
            return None
        path = Path(self.cluster)
        document = Document.read(path)
        sha256 = hashlib.sha256(document.text.encode()).hexdigest()
        return ReadFile(path.resolve(), sha256, cluster_file_of(document))

    @cached_property
    def address(self) -> str | None:
        """That of the scheduler, which may have been given by its file."""
        from netadj.cluster.scheduler import scheduler_address

        return None if self.scheduler is None else scheduler_address(self.scheduler)

    def _chosen(self) -> list[str]:
        return [field.name for field in fields(self) if getattr(self, field.name) is not None]

    def _check_with_dask(self) -> None:
        with importing():
            from netadj.cluster.scheduler import check_tls

        _ = self.file, self.address  # reading them checks them
        if self.client is not None:
            _check_client(self.client)
        elif self.scheduler is None:
            check_tls("scheduler", "client", "worker")


def _check_client(client: "Client") -> None:
    from distributed import Client

    if not isinstance(client, Client):
        raise InputError(f"client must be a distributed.Client, not a {type(client).__name__}")
    if client.asynchronous:
        raise InputError("client must not be asynchronous")
    if client.status in ("closing", "closed"):
        raise InputError("the client is closed")
