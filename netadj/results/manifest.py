"""Which run a folder's tables are of. Its manifest names the run, and has a mark of each table.

A mark is a hash of a bounded sample, so that it costs the same for any amount of data.
"""

import hashlib
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from netadj.errors import InputError
from netadj.formats.parsing.atomic import write_text, writing
from netadj.results.names import MANIFEST, SUMMARY, TABLES
from netadj.results.namesakes import is_namesake
from netadj.results.parts import part_files, shown_name, table_files

_SAMPLES = 16  # blocks of a long file, and parts of a table
_BLOCK_BYTES = 1 << 16
# The keys of a summary that tell one run from another, and that every release has.
_FIGURES = ("epoch", "passes", "observations", "iterations", "degrees_of_freedom", "sigma0")
_FOREIGN = (
    "the adjustment in this folder did not write this: it is of another run, or was changed;"
    " move it out of the folder, and netadj resume writes the right one"
)


class Manifest(NamedTuple):
    run: str
    step: str  # the digest of its last one
    figures: str  # of its summary
    tables: dict[str, str]  # their marks

    def describes(self, summary: Mapping[str, Any]) -> bool:
        return self.figures == figures_of(summary)

    def has(self, out: Path, name: str) -> bool:
        """Whether a table is the run's, or is absent."""
        files = _files(out, name)
        if not files or self.tables.get(name) == _mark(files):
            return True
        return name in self.tables and all(map(_is_rewritten, files))


def write_manifest(out: Path, run: str, step: str, summary: Mapping[str, Any]) -> None:
    with writing(out / MANIFEST):
        marks = {name: _mark(files) for name in TABLES if (files := _files(out, name))}
    manifest = Manifest(run, step, figures_of(summary), marks)
    write_text(out / MANIFEST, json.dumps(manifest._asdict(), indent=2) + "\n")


def read_manifest(out: Path) -> Manifest | None:
    """None for a folder of a release that wrote none, or if it is damaged."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        stored = json.loads((out / MANIFEST).read_bytes())
        return Manifest(stored["run"], stored["step"], stored["figures"], dict(stored["tables"]))
    return None


def read_summary(out: Path) -> dict[str, Any]:
    """Its keys are not checked. One that is missing is a KeyError where it is needed."""
    path = out / SUMMARY
    if not path.is_file():
        raise InputError("there is no finished adjustment here", out)
    try:
        return dict(json.loads(path.read_bytes()))
    except (ValueError, TypeError):
        raise InputError("this is not a summary in JSON", path) from None


def figures_of(summary: Mapping[str, Any]) -> str:
    figures = json.dumps([summary.get(key) for key in _FIGURES], sort_keys=True)
    return hashlib.sha256(figures.encode()).hexdigest()[:32]


def check_tables(out: Path, summary: Mapping[str, Any], *names: str) -> None:
    """Refuse these tables unless they and the summary are of one run."""
    if doubt := doubt_of_tables(out, summary, *names):
        raise doubt


def doubt_of_tables(out: Path, summary: Mapping[str, Any], *names: str) -> InputError | None:
    """What `check_tables` raises. Where no store is read, it is only a warning."""
    manifest = read_manifest(out)
    if manifest is None:
        return None
    if not manifest.describes(summary):
        if (out / SUMMARY).is_file() and manifest.describes(read_summary(out)):
            return InputError("another run has replaced these results since they were opened", out)
        return InputError(_FOREIGN, out / SUMMARY)
    for name in names:
        if name in TABLES and not manifest.has(out, name):
            table_files(out, name, summary.get("batches", 0))  # which names a missing part
            return InputError(_FOREIGN, out / shown_name(out, name))
    return None


def _files(out: Path, name: str) -> list[Path]:
    if is_namesake(out / name):
        return []
    return [out / name] if (out / name).is_file() else part_files(out, name)


def _mark(files: list[Path]) -> str:
    digest = hashlib.sha256(b"%d" % len(files))
    for number in _spread(len(files) - 1):
        with files[number].open("rb") as file:
            size = file.seek(0, os.SEEK_END)
            digest.update(b" %d " % size)
            # They adjoin or overlap in a file of up to 1 MiB.
            count = min(_SAMPLES, size // _BLOCK_BYTES + 1)
            for start in _spread(max(size - _BLOCK_BYTES, 0), max(count, 2)):
                file.seek(start)
                digest.update(file.read(_BLOCK_BYTES))
    return digest.hexdigest()[:32]


def _spread(last: int, count: int = _SAMPLES) -> list[int]:
    """Evenly from zero to `last`, each once.

    >>> _spread(2), _spread(90, 4)
    ([0, 1, 2], [0, 30, 60, 90])
    """
    return sorted({last * k // (count - 1) for k in range(count)})


def _is_rewritten(path: Path) -> bool:
    """Whether pandas or the like has saved it, on purpose. They add metadata, and no run does."""
    with suppress(pa.ArrowException, OSError):
        return path.suffix == ".parquet" and bool(pq.read_metadata(path).metadata)
    return False
