"""Find the store that belongs to an output folder."""

import os
from pathlib import Path

from netadj.errors import InputError
from netadj.paths import Location
from netadj.results.names import STORE, STORE_ADDRESS
from netadj.store.backend import store_url
from netadj.store.names import SETTINGS
from netadj.store.objects import Store, open_store


def find_store(out: Location, store: Location | None = None) -> Store:
    """The store that is given, or that `out` names, holds or is."""
    folder = Path(out)
    if store is None and (folder / STORE_ADDRESS).is_file():
        store = (folder / STORE_ADDRESS).read_text(encoding="utf-8").strip()
    if store is None and ("://" in os.fspath(out) or (folder / SETTINGS).is_dir()):
        store = out
    return open_store(store_url(store or folder / STORE))


def existing_store(out: Location, store: Location | None = None) -> Store:
    opened = find_store(out, store)
    opened.root_damage()  # which refuses a newer format
    if not opened.names():
        raise InputError("there is no adjustment here; start one with netadj adjust", out)
    return opened
