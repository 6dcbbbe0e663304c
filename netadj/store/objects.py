"""The store: named objects, each complete and checked, or else as good as missing."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

from netadj.arrays import Array, Tables
from netadj.errors import InputError, StoreError
from netadj.store.backend import Keys
from netadj.store.encoding import (
    RECORD,
    PackedColumn,
    Record,
    encode_attributes,
    fingerprint,
    is_intact,
    key_hash,
    pack,
    unpack,
)
from netadj.store.names import RESULTS, SETTINGS, plan_name

FORMAT_VERSION = 2
COPY = ".copy"
LOCK, HOME = "lock", "home"  # which outlast a run
_FORMAT = "netadj_format"
_ROOTS = {n: encode_attributes({_FORMAT: n}) for n in range(1, FORMAT_VERSION + 1)}
_OF_A_RUN = re.compile(
    r"[0-9a-f]{8}\.(plan|step|input|reduction|normals|budget|result"
    r"|sent|points|piece|span|orbits|part|sum|solution|spans|node|front|known)(\.[0-9a-f]+)*(\.copy)?"
)
_OF_ANY_RUN = (SETTINGS, SETTINGS + COPY, RESULTS)  # a user's folders may have these names too
_LEFT_BY_A_KILL = re.compile(r"zarr\.[0-9a-f]+\.partial")


class Damaged(StoreError):
    """An object that is missing, broken or made for something else."""

    def __init__(self, name: str, cause: str) -> None:
        super().__init__(name, cause)
        self.name, self.cause = name, cause

    def __str__(self) -> str:
        return f"{self.name}: {self.cause}"


class Missing(Damaged):
    """An object without a completion record."""


class Stored(NamedTuple):
    tables: Tables
    facts: dict[str, Any]
    digest: str


def completion_record(
    keys: Mapping[str, Array | bytes],
    columns: list[PackedColumn],
    facts: Mapping[str, Any],
    depends: str,
) -> dict[str, Any]:
    hashes = {key: key_hash(key, value) for key, value in keys.items()}
    return {
        # The first format that has such an object, so that a rebuilt one has its old digest.
        _FORMAT: 2 if any(column.is_named or column.repeats for column in columns) else 1,
        "columns": [column.stored() for column in columns],
        "facts": facts,
        "depends": depends,
        "keys": hashes,
    }


@lru_cache(maxsize=8)
def open_store(url: str) -> "Store":
    return Store(url)


class Store:
    def __init__(self, url: str) -> None:
        self.url, self.keys = url, Keys(url)

    def write(self, name: str, tables: Tables, facts: Mapping[str, Any], depends: str) -> str:
        """`depends` is a hash of what the object was made from. Returns the object's own."""
        keys, columns = pack(tables)
        return self.write_keys(name, keys, columns, facts, depends)

    def write_keys(
        self,
        name: str,
        keys: Mapping[str, Array | bytes],
        columns: list[PackedColumn],
        facts: Mapping[str, Any],
        depends: str,
    ) -> str:
        record = completion_record(keys, columns, facts, depends)
        self.keys.put({f"{name}/{key}": value for key, value in keys.items()})
        self.keys.put({f"{name}/{RECORD}": encode_attributes(record)})
        return fingerprint(record)

    def read(self, name: str, depends: str | None = None, digest: str | None = None) -> Stored:
        record, keys = self.read_keys(name, depends, digest)
        return Stored(unpack(keys, record.columns), record.facts, record.checksum)

    def read_record(self, name: str) -> Record:
        (stored,) = self.keys.get([f"{name}/{RECORD}"])
        if stored is None:
            raise Missing(name, f"{RECORD} is missing")
        record = Record.decode(stored)
        if record is None:
            raise Damaged(name, f"{RECORD} is damaged")
        return record

    def read_keys(
        self, name: str, depends: str | None = None, digest: str | None = None
    ) -> tuple[Record, dict[str, Array]]:
        record = self.read_record(name)
        if depends not in (None, record.depends) or digest not in (None, record.checksum):
            raise Damaged(name, "it was made from other input or settings")
        keys = {}
        values = self.keys.get([f"{name}/{key}" for key in record.keys])
        for (key, expected), value in zip(record.keys.items(), values, strict=True):
            if value is None or not is_intact(key, value, expected):
                raise Damaged(name, f"{key} is {'missing' if value is None else 'damaged'}")
            keys[key] = value
        return record, keys

    def has(self, name: str, depends: str | None = None, digest: str | None = None) -> bool:
        with suppress(Damaged):
            return bool(self.read_keys(name, depends, digest))
        return False

    def copy(self, name: str, source: "Store", source_name: str | None = None) -> None:
        record, keys = source.read_keys(source_name or name)
        self.write_keys(name, keys, record.columns, record.facts, record.depends)

    def write_twice(self, name: str, tables: Tables, facts: Mapping[str, Any], depends: str) -> str:
        """For what could be made again only from input that may be gone."""
        self.write(name, tables, facts, depends)
        return self.write(name + COPY, tables, facts, depends)

    def read_either(self, name: str, depends: str | None = None, heal: bool = False) -> Stored:
        """Of an object that was written twice. With `heal`, the other is made whole too."""
        intact, other = name, name + COPY
        try:
            stored = self.read(intact, depends)
        except Damaged as damage:
            intact, other = other, intact
            try:
                stored = self.read(intact, depends)
            except Missing:
                raise damage from None
        if heal and not self.has(other, digest=stored.digest):
            self.copy(other, self, intact)
        return stored

    def delete(self, name: str) -> None:
        self.keys.delete_below(name)

    def names(self) -> list[str]:
        children = self.keys.children()
        return [name for name in children if name in _OF_ANY_RUN or _OF_A_RUN.fullmatch(name)]

    def exists(self) -> bool:
        """Whether netadj has made this place, even if its root is damaged.

        Raises:
            InputError: Its format is newer.
        """
        if self.root_damage() is None:
            return True
        records = self.keys.get(f"{name}/{RECORD}" for name in _OF_ANY_RUN)
        if any(each is not None and Record.decode(each) for each in records):
            return True
        of_runs = (name for name in self.names() if _OF_A_RUN.fullmatch(name))
        return any(self.keys.get([f"{name}/{RECORD}"])[0] is not None for name in of_runs)

    def has_work(self) -> bool:
        """Whether a run has got as far as its plan. Before that, little can be lost."""
        return any(plan_name("") in name for name in self.names())

    def prune(self, needed: set[str]) -> None:
        for name in set(self.names()) - needed:
            self.delete(name)
        self.keys.delete_unfinished()

    def format_version(self) -> int:
        """That of a damaged root counts as the one that mending it will write."""
        return self._root_version() or FORMAT_VERSION

    def root_damage(self) -> Damaged | None:
        """Also refuses a store of a newer format."""
        (stored,) = self.keys.get([RECORD])
        if stored is None:
            return Missing(RECORD, "the root group is missing")
        if bytes(stored) in _ROOTS.values():
            return None
        # One flipped bit can make a newer version of a known one, and is damage.
        bits = int.from_bytes(bytes(stored))
        flips = min((bits ^ int.from_bytes(root)).bit_count() for root in _ROOTS.values())
        with suppress(ValueError, KeyError, TypeError):
            version = json.loads(bytes(stored))["attributes"][_FORMAT]
            if version > FORMAT_VERSION and flips > 1:
                raise InputError(
                    f"the store has format version {version}, and this netadj reads up to version"
                    f" {FORMAT_VERSION}; upgrade netadj",
                    self.url,
                )
        return Damaged(RECORD, "the root group is damaged")

    def claim(self) -> None:
        """Make or mend the root group, unless the place holds something else."""
        if self.root_damage() is None:
            return
        if not (self.exists() or all(map(_LEFT_BY_A_KILL.fullmatch, self.keys.children()))):
            cause = "this is neither empty nor a netadj store; give --store a place of its own"
            raise InputError(cause, self.url)
        self.renew()

    def renew(self) -> None:
        """Before a run writes to it. An earlier release then no longer opens it."""
        if self._root_version() != FORMAT_VERSION:
            self.keys.put({RECORD: _ROOTS[FORMAT_VERSION]})

    def _root_version(self) -> int | None:
        (stored,) = self.keys.get([RECORD])
        versions = {root: version for version, root in _ROOTS.items()}
        return None if stored is None else versions.get(bytes(stored))
