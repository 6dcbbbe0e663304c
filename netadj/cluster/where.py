"""Where a command's tasks run. Dask is slow to import, and only imported if it is wanted."""

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING

from netadj.cluster.schema import read_cluster_file
from netadj.errors import InputError

if TYPE_CHECKING:
    from distributed import Client


@dataclass(frozen=True)
class Where:
    """The engine options. At most one is given; none leaves the choice to netadj."""

    workers: int | None = None
    scheduler: str | None = None
    cluster: str | os.PathLike[str] | None = None
    client: "Client | None" = None

    def __post_init__(self) -> None:
        """Bad options are found here, before a run touches its output."""
        chosen = [name for name, value in vars(self).items() if value is not None]
        if len(chosen) > 1:
            raise InputError(f"give only one of {' and '.join(chosen)}")
        if self.workers is not None and self.workers < 1:
            raise InputError(f"workers must be 1 or more, not {self.workers}")
        if self.is_given:
            self._check_with_dask()

    @property
    def is_given(self) -> bool:
        return any(value is not None for value in vars(self).values())

    def _check_with_dask(self) -> None:
        from netadj.cluster.scheduler import check_address, check_tls

        if self.cluster is not None:
            read_cluster_file(self.cluster)
        if self.scheduler is not None:
            check_address(self.scheduler)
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
