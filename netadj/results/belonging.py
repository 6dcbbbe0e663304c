"""To which results folder a store belongs. Only from there may its run be replaced.

Any number of folders may name a store, since a copy of one does. docs/reference/store.md gives the
rules.
"""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from netadj.errors import NetadjError
from netadj.results.locating import address_in
from netadj.results.names import STORE, STORE_ADDRESS, SUMMARY
from netadj.store.backend import is_on_disk, store_url
from netadj.store.home import Home, read_home
from netadj.store.objects import Store


class Rival(NamedTuple):
    """Another folder to which a store belongs."""

    folder: str
    is_found: bool  # else it is gone, or on another machine


def rival_of(out: Path, store: Store) -> Rival | None:
    """None if the store is that of `out`, or of no folder."""
    home = read_home(store)
    if (home is None and _simply_holds(out, store)) or not store.has_work():
        return None
    if owner := _find_owner(out, store, home):
        return None if out.exists() and owner.samefile(out) else Rival(str(owner), is_found=True)
    if home is None or home.store != store.url or home.folder == str(out.resolve()):
        return None
    if not home.is_on_this_machine:
        return Rival(f"{home.folder} on {home.host}", is_found=False)
    # A folder that is still there has taken another store.
    return None if Path(home.folder).is_dir() else Rival(home.folder, is_found=False)


def adopt(out: Path, store: Store) -> None:
    """Make the store that of `out`."""
    recorded, home = read_home(store), Home.of(store, out)
    if recorded != home and (recorded or not _simply_holds(out, store)):
        home.save(store)


def _simply_holds(out: Path, store: Store) -> bool:
    return store.url == str(out.resolve() / STORE)  # and not through a link


def _find_owner(out: Path, store: Store, home: Home | None) -> Path | None:
    """The recorded folder if it still names the store, or else the best of those nearby that do."""
    recorded = []
    if home:
        recorded = [Path(home.folder)]
        if home.relative and is_on_disk(store.url):
            recorded.append(Path(store.url, home.relative).resolve())
    for folder in recorded:
        try:
            if _names(folder, store, home):
                return folder
        except (OSError, NetadjError):  # such as another user's, which must be left in peace
            return folder
    users = []
    for folder in _near(out.resolve(), store, recorded):
        with suppress(OSError, NetadjError):
            if _names(folder, store, home):
                users.append(folder)
    if home:
        renamed = [folder for folder in users if folder.stat().st_ino == home.inode]
        if renamed or (not home.is_on_this_machine and home.store == store.url):
            return min(renamed, default=None)
    return min(users, key=_naming_time, default=None)


def _near(out: Path, store: Store, recorded: Iterable[Path]) -> list[Path]:
    """Where a renamed folder or the original of a copy is likely to be."""
    near = {out}
    for parent in {folder.parent for folder in (out, *recorded)}:
        with suppress(OSError):
            near.update(parent.iterdir())
    if is_on_disk(store.url):
        # It may lie in its folder. Any other that has a store.zarr only seems to name it.
        holder = Path(store.url).parent
        near.discard(holder)
        with suppress(OSError, NetadjError):
            if holder == out or (holder / SUMMARY).is_file() or address_in(out) != store.url:
                near.add(holder)
    return sorted(near)


def _names(folder: Path, store: Store, home: Home | None) -> bool:
    """Also if it names the place from which the store was moved."""
    if not ((folder / STORE_ADDRESS).is_file() or (folder / STORE).is_dir()):
        return False
    url = address_in(folder)
    if home and is_on_disk(url) and not Path(url).exists():
        return url == store_url(home.store)
    return url == store.url


def _naming_time(folder: Path) -> tuple[bool, int]:
    """One that holds the store comes first. No copy, not even by `cp -a`, keeps a file's ctime."""
    address = folder / STORE_ADDRESS
    is_elsewhere = address.is_file() or (folder / STORE).is_symlink()
    return is_elsewhere, (address if address.is_file() else folder / STORE).lstat().st_ctime_ns
