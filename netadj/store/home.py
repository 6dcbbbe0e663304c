"""The record of the results folder to which a store belongs, if that does not simply hold it."""

import os
import socket
from pathlib import Path
from typing import NamedTuple

from netadj.store.backend import is_on_disk
from netadj.store.encoding import RECORD, decode_attributes, encode_attributes
from netadj.store.objects import HOME, Store

_KEY = f"{HOME}/{RECORD}"


class Home(NamedTuple):
    """As the last command that ran in that folder saw it."""

    folder: str  # absolute
    relative: str  # from the store, which also holds under another mount point; empty on S3
    inode: int  # which a folder keeps if it is renamed, and a copy does not
    host: str
    store: str  # its own address, by which a store that was moved or copied is known

    @classmethod
    def of(cls, store: Store, out: Path) -> "Home":
        folder = out.resolve()
        return cls(
            folder=str(folder),
            relative=os.path.relpath(folder, store.url) if is_on_disk(store.url) else "",
            inode=folder.stat().st_ino,
            host=socket.gethostname(),
            store=store.url,
        )

    @property
    def is_on_this_machine(self) -> bool:
        return self.host == socket.gethostname()

    def save(self, store: Store) -> None:
        store.keys.put({_KEY: encode_attributes(self._asdict())})


def read_home(store: Store) -> Home | None:
    """None if it is damaged, or was never written."""
    (stored,) = store.keys.get([_KEY])
    record = None if stored is None else decode_attributes(stored)
    return None if record is None else Home(*(record[name] for name in Home._fields))
