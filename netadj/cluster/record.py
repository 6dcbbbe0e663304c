"""Remember a run's cluster file, so that a bare `resume` can go back to it.

A cluster file holds shell lines, and a folder of results may come from anybody. So the record in
that folder has only the file's path and hash, and is sealed with a key that stays in the user's
home. The owner of the record would prove nothing: whoever unpacks an archive owns its files.
"""

import hmac
import json
import os
import secrets
import stat
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from netadj.cluster.jobs.presence import absence
from netadj.cluster.schema import Ranks
from netadj.cluster.where import Where
from netadj.errors import InputError, StoreError
from netadj.formats.parsing.atomic import part_path, write_text

RECORD = ".netadj-cluster.json"  # in the folder of results
_MOST_BYTES = 1 << 16  # of a record


class _Record(NamedTuple):
    run: str
    path: str
    sha256: str
    in_job: bool  # whether the command itself ran in a job of a queue

    def seal(self, key: bytes) -> str:
        return hmac.new(key, json.dumps(self).encode(), "sha256").hexdigest()


class _NoWayBack(Exception):
    """Its text is the reason."""


def remember(out: Path, run: str, where: Where, say: Callable[[str], None]) -> None:
    """An engine option replaces what was remembered. A command without one leaves it."""
    if not where.is_given:
        return
    try:
        (out / RECORD).unlink(missing_ok=True)
        if where.file is not None:
            _write_record(out, _Record(run, str(where.file.path), where.file.sha256, _in_job()))
    except (OSError, StoreError) as error:
        say(f"note: a bare resume will not know how this run was started: {error}")


def rename(out: Path, old: str, new: str) -> None:
    """A run gets its lasting name once its files are hashed."""
    with suppress(_NoWayBack, OSError, StoreError):
        record = _read_record(out / RECORD)
        if record is not None and record.run == old:
            _write_record(out, record._replace(run=new))


def recall(out: Path, run: str, finished: bool, say: Callable[[str], None]) -> Where:
    """Where a resume without an engine option runs."""
    try:
        record = _read_record(out / RECORD)
        if record is None or record.run != run:
            return Where()
        if finished:
            raise _NoWayBack(f"the run has finished, and is not queued again by {record.path}")
        where = _reopen(record)
    except _NoWayBack as reason:
        say(f"note: running on this machine, because {reason}. --cluster FILE runs it elsewhere")
        return Where()
    say(f"going back to the run's cluster file {record.path}; --workers N runs it here instead")
    return where


def _write_record(out: Path, record: _Record) -> None:
    sealed = record._asdict() | {"seal": record.seal(_key(make=True))}
    write_text(out / RECORD, json.dumps(sealed, indent=2) + "\n")


def _read_record(path: Path) -> _Record | None:
    """Nothing of a record without this user's seal is used, or even shown."""
    if not os.path.lexists(path):
        return None
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        if path.is_file() and path.stat().st_size < _MOST_BYTES:
            stored = json.loads(path.read_bytes())
            record = _Record(*(stored[name] for name in _Record._fields))
            if hmac.compare_digest(stored["seal"], record.seal(_key())):
                return record
    raise _NoWayBack("the record of the run's cluster file was not made from your account")


def _reopen(record: _Record) -> Where:
    named = f"the run's cluster file {record.path}"
    try:
        if fault := _not_ours(Path(record.path).stat()):
            raise _NoWayBack(f"{named} {fault}")
        where = Where(cluster=record.path)
    except OSError as error:
        raise _NoWayBack(f"{named} cannot be read: {error.strerror}") from None
    except InputError as error:
        raise _NoWayBack(f"{named} cannot be used: {error.cause}") from None
    assert where.file is not None
    if where.file.sha256 != record.sha256:
        raise _NoWayBack(f"{named} has changed")
    if isinstance(where.file.keys, Ranks) and record.in_job and not _in_job():
        raise _NoWayBack(f"{named} was used inside a job, and this command is in none")
    if cause := absence(where.file.keys):
        raise _NoWayBack(f"the queue of {named} is not there: {cause}")
    return where


def _in_job() -> bool:
    return any(name in os.environ for name in ("SLURM_JOB_ID", "PBS_JOBID"))


def _not_ours(status: os.stat_result) -> str | None:
    """Why a file is not the user's alone, if it is not."""
    if not hasattr(os, "geteuid"):  # Windows, where the seal and the hash must do
        return None
    if status.st_uid != os.geteuid():
        return "belongs to another user"
    by_group = status.st_mode & stat.S_IWGRP and not _is_private_group(status.st_gid)
    return "can be written by others" if by_group or status.st_mode & stat.S_IWOTH else None


def _is_private_group(number: int) -> bool:
    """Many systems give each user a group of one, and make new files writable by it."""
    import grp
    import pwd

    try:
        user, group = pwd.getpwuid(os.geteuid()), grp.getgrgid(number)
    except KeyError:
        return False
    return group.gr_name == user.pw_name and set(group.gr_mem) <= {user.pw_name}


def _key(make: bool = False) -> bytes:
    state = Path(os.environ.get("XDG_STATE_HOME") or "~/.local/state")
    with suppress(RuntimeError):
        state = state.expanduser()
    if not state.is_absolute():  # it might then lie in somebody else's folder
        raise OSError(f"{state} is no place for a key; set XDG_STATE_HOME")
    path = state / "netadj" / "key"
    if make and not path.exists():
        _make_key(path)
    if fault := _not_ours(path.stat()):
        raise OSError(f"{path} {fault}")
    return path.read_bytes()


def _make_key(path: Path) -> None:
    """Of commands that start together, the first one's stays."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    part = part_path(path)
    try:
        part.touch(mode=0o600)
        part.write_bytes(secrets.token_bytes(32))
        try:
            path.hardlink_to(part)
        except OSError:  # it is there, or the file system has no hard links
            if not path.exists():
                part.replace(path)
    finally:
        part.unlink(missing_ok=True)
