"""Before a run: may it write to this folder and this store, and do the two belong together?"""

import shlex
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from netadj.engine.reconcile import Existing
from netadj.errors import InputError, NetadjError, StoreError
from netadj.results.belonging import Rival, adopt, rival_of
from netadj.results.folder import remove_results
from netadj.results.locating import address_in, lost_store, name_store
from netadj.results.manifest import read_summary
from netadj.results.matching import another_run, is_of_another_run
from netadj.results.names import STORE, STORE_ADDRESS, SUMMARY
from netadj.store.backend import store_url
from netadj.store.encoding import RECORD
from netadj.store.glance import Glance
from netadj.store.lock import is_running, read_lock
from netadj.store.objects import Store, open_store


@dataclass(frozen=True)
class Pairing:
    out: Path
    store: Store
    rival: Rival | None

    @classmethod
    def checked(cls, out: Path, store: Store, existing: Existing) -> "Pairing":
        """It writes nothing."""
        _check_outside_stores(out, store)
        former = _former_address(out)
        if former not in (None, store.url):
            _check_idle(out, former)
        rival = rival_of(out, store)
        if rival and existing is not Existing.KEEP:
            raise _belongs_to(rival, out, store, existing)
        if existing is not Existing.RESTART:
            _check_results_stay(out, store, former)
        return cls(out, store, rival)

    def join(self, say: Callable[[str], None]) -> None:
        """Once the store is locked, and the run is certain."""
        out, store, rival = self.out, self.store, self.rival
        if rival and rival.is_found:
            say(f"note: only {rival.folder} can update or restart this store")
        else:
            if rival:
                say(f"note: the store was that of {rival.folder}, and is now this folder's")
            adopt(out, store)
        if _former_address(out) == store_url(out / STORE) != store.url and (out / STORE).is_dir():
            say(f"note: {out / STORE} is no longer used, and can be deleted")
        if not (out / SUMMARY).exists():
            remove_results(out)  # nothing says of which run they are
        name_store(out, store)


def _former_address(out: Path) -> str | None:
    with suppress(InputError, OSError):
        return address_in(out)
    return None


def _check_outside_stores(out: Path, store: Store) -> None:
    """A store's objects are deleted by their names. `--store DIR --out DIR` has always worked."""
    folder = out.resolve()
    is_shared = store.url == str(folder) and (out / STORE_ADDRESS).is_file()
    for place in folder.parents if is_shared else (folder, *folder.parents):
        if (place / RECORD).is_file() and open_store(str(place)).exists():
            raise InputError(
                f"the results cannot go into the store {place}; give another --out", out
            )


def _check_idle(out: Path, former: str) -> None:
    """The lock of the store that is to be used would not keep out a run with another."""
    holder = None
    with suppress(NetadjError):
        holder = read_lock(open_store(former))
    if holder and is_running(holder):
        raise StoreError(
            f"the folder {out} is in use by process {holder.pid} on {holder.host};"
            " wait for that run, or give another --out"
        )


def _check_results_stay(out: Path, store: Store, former: str | None) -> None:
    """Without --restart, only their own store's run replaces the results in a folder."""
    if store.has_work():
        summary = None
        with suppress(InputError):  # one that is damaged is written anew
            summary = read_summary(out)
        if summary and is_of_another_run(out, summary, Glance.at(store)):
            raise another_run(out, store.url)
    elif former != store.url:
        if (out / SUMMARY).is_file():
            raise InputError(
                f"this holds the results of another store than {store.url}, and was left as it"
                " is. Give their own --store, --restart to discard them, or another --out",
                out,
            )
    elif (out / STORE_ADDRESS).is_file() and not store.exists():
        raise lost_store(out, store.url)


def _belongs_to(rival: Rival, out: Path, store: Store, existing: Existing) -> InputError:
    cause = (
        f"this store belongs to the results in {rival.folder}, and was left as it is:"
        f" --{existing.name.lower()} from {out} would part them from their store.\n"
    )
    if rival.is_found:
        cause += f"To replace them, give --out {shlex.quote(rival.folder)}.\n"
    else:
        resume = shlex.join(["netadj", "resume", str(out), "--store", store.url])
        cause += f"That folder is not found here. If it is gone or has moved, first run: {resume}\n"
    own = "a copy of this store" if existing is Existing.UPDATE else "a new place"
    return InputError(f"{cause}For an adjustment of its own, give {own} as --store", store.url)
