"""Find the store that belongs to an output folder."""

import json
import os
from contextlib import suppress
from pathlib import Path

from netadj.errors import InputError
from netadj.formats.parsing.atomic import write_text, writing
from netadj.paths import Location
from netadj.results.matching import check_match
from netadj.results.names import STORE, STORE_ADDRESS, STORE_PATH, SUMMARY
from netadj.store.backend import is_on_disk, store_url
from netadj.store.glance import Glance
from netadj.store.home import read_home
from netadj.store.objects import Store, open_store


def find_store(out: Location, store: Location | None = None) -> Store:
    """The store that is given, or that `out` names, holds or is."""
    folder = Path(out)
    if store is None and ("://" in os.fspath(out) or _is_a_store(folder)):
        store = out
    return open_store(store_url(store) if store else address_in(folder))


def existing_store(out: Location, store: Location | None = None) -> Store:
    opened = find_store(out, store)
    if not opened.exists():
        if store is None and any((Path(out) / name).exists() for name in (STORE_ADDRESS, SUMMARY)):
            raise lost_store(Path(out), opened.url)
        if store is not None:
            raise InputError("there is no adjustment here; check --store", opened.url)
    elif opened.names():
        return opened
    raise InputError("there is no adjustment here; start one with netadj adjust", out)


def matching_store(out: Location, store: Location | None = None) -> Store:
    """As `existing_store`, but it refuses a folder whose results are not of that store's run."""
    opened = existing_store(out, store)
    check_match(Path(out), Glance.at(opened))
    return opened


def lost_store(out: Path, url: str) -> InputError:
    return InputError(
        f"its store is no longer at {url}. If that has moved, give its new place as --store,"
        " which netadj resume then remembers; adjust --restart begins anew",
        out,
    )


def address_in(folder: Path) -> str:
    """Of the store that a folder names or holds, or would hold."""
    path = folder / STORE_ADDRESS
    if not path.is_file():
        return store_url(folder / STORE)
    try:
        url = store_url(path.read_text(encoding="utf-8-sig").strip() or folder / STORE)
    except (OSError, ValueError):
        raise InputError("this is not the address of a store; give --store", path) from None
    return _taken_along(folder, url) or url


def name_store(out: Path, store: Store) -> None:
    """So that `address_in` gives it from now on."""
    is_inside = store.url == store_url(out / STORE)
    with writing(out):
        (out / STORE_PATH).unlink(missing_ok=True)
        if is_inside:
            (out / STORE_ADDRESS).unlink(missing_ok=True)
    if not is_inside:
        write_text(out / STORE_ADDRESS, store.url + "\n")
    if not is_inside and is_on_disk(store.url):
        path = {"url": store.url, "relative": os.path.relpath(store.url, out.resolve())}
        write_text(out / STORE_PATH, json.dumps(path, indent=2) + "\n")


def _taken_along(folder: Path, url: str) -> str | None:
    """The store's place if it was moved, copied or mounted elsewhere together with the folder."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        path = json.loads((folder / STORE_PATH).read_bytes())
        beside = store_url(folder.resolve() / path["relative"])
        if path["url"] == url != beside:
            home = read_home(open_store(beside))
            return beside if home and home.store == url else None
    return None


def _is_a_store(folder: Path) -> bool:
    if (folder / STORE_ADDRESS).is_file() or (folder / STORE).is_dir():
        return False
    return open_store(store_url(folder)).exists()
