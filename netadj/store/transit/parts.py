"""The encoded rows of a batch's tables, on their way from a worker to the command.

They are no Zarr arrays, and no later command reads them. So their checksums come back with the
task, in place of a record.
"""

from collections.abc import Mapping
from typing import NamedTuple

import google_crc32c

from netadj.arrays import Array
from netadj.store.objects import Damaged, Store


class Parcel(NamedTuple):
    """Some parts that lie in the store."""

    run: str
    number: int  # which gives their place in the tables
    checksums: dict[str, str]  # by the name of each part's table

    @property
    def name(self) -> str:
        return f"{self.run}.part.{self.number:06}"


def send_parts(store: Store, run: str, number: int, parts: Mapping[str, Array]) -> Parcel:
    parcel = Parcel(run, number, {table: _checksum(part) for table, part in parts.items()})
    store.keys.put({f"{parcel.name}/{table}": part for table, part in parts.items()})
    return parcel


def take_parts(store: Store, parcel: Parcel) -> dict[str, Array]:
    """They leave the store at once, so that the tables are never on a disk twice."""
    found = store.keys.get([f"{parcel.name}/{table}" for table in parcel.checksums])
    parts = {}
    for (table, checksum), part in zip(parcel.checksums.items(), found, strict=True):
        if part is None or _checksum(part) != checksum:
            raise Damaged(parcel.name, f"{table} is {'missing' if part is None else 'damaged'}")
        parts[table] = part
    store.delete(parcel.name)
    return parts


def is_parcel(name: str) -> bool:
    """Each command makes these anew, so they are no finished work."""
    return ".part." in name


def _checksum(part: Array) -> str:
    return f"{len(part)}:{google_crc32c.value(part):08x}"
