"""Find a project's input files, and tell later whether they are still the same."""

import glob
import hashlib
import os
import stat
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from netadj.errors import InputError
from netadj.paths import NOT_HASHED, InputFile
from netadj.project.tables import as_files
from netadj.project.toml import Document
from netadj.project.values import Table


def list_files(patterns_by_key: Table, document: Document, folder: Path) -> list[InputFile]:
    """Those of a file's [input], in the order of its patterns, and by name within each.

    They are not hashed yet. One that is matched twice under a key is listed once. A table in
    memory is listed by its pattern, until `with_paths` gives it a file.
    """
    if not folder.is_dir():
        raise InputError("the data folder does not exist", folder)
    files = []
    for kind, patterns in patterns_by_key.model_dump().items():
        names_by_inode: dict[int, list[str]] = defaultdict(list)  # resolving every name is slow
        for pattern in patterns:
            if pattern in document.tables:
                files.append(InputFile(kind, pattern, NOT_HASHED))
                continue
            matches = _matches(pattern, folder)
            if not matches:
                cause = f"input.{kind}: no file matches '{pattern}' in {folder}"
                if os.path.isdir(folder / pattern):  # noqa: PTH112
                    cause += "; it is a folder, so name a file in it, or end the pattern with /*"
                raise document.error(cause, ("input", kind))
            for name, inode in matches.items():
                listed = names_by_inode[inode]
                if not any((folder / name).resolve() == (folder / n).resolve() for n in listed):
                    listed.append(name)
                    files.append(InputFile(kind, name, NOT_HASHED))
    return files


def find_files(patterns_by_key: Table, document: Document, folder: Path) -> list[InputFile]:
    """As `list_files`, with their hashes, where no table is in memory."""
    return _hashed(list_files(patterns_by_key, document, folder), folder)


@contextmanager
def finding_files(
    patterns_by_key: Table, document: Document, folder: Path
) -> Iterator[list[InputFile]]:
    """As `find_files`. Tables in memory have temporary files meanwhile."""
    files = list_files(patterns_by_key, document, folder)
    tables = {
        file.name: document.tables[file.name] for file in files if file.name in document.tables
    }
    with as_files(list(tables.values())) as paths:
        yield _hashed(with_paths(files, dict(zip(tables, paths, strict=True))), folder)


def with_paths(files: list[InputFile], of_tables: Mapping[str, Path]) -> list[InputFile]:
    """Tables in memory, which are listed by their patterns, get these paths as their names."""
    return [file._replace(name=str(of_tables.get(file.name, file.name))) for file in files]


def _hashed(files: list[InputFile], folder: Path) -> list[InputFile]:
    return [file._replace(sha256=file_hash(folder / file.name)) for file in files]


def status_of(folder: Path, name: str) -> os.stat_result | None:
    """None unless it is a file. This takes a tenth of the time that a `Path` would."""
    try:
        status = os.stat(os.path.join(folder, name))  # noqa: PTH116, PTH118
    except (OSError, ValueError):
        return None
    return status if stat.S_ISREG(status.st_mode) else None


def file_hash(path: Path) -> str:
    with reading(path), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def changed_files(files: list[InputFile], folder: Path) -> list[str]:
    """The names of those that are gone or differ."""
    return [
        file.name
        for file in files
        if not (folder / file.name).is_file() or file_hash(folder / file.name) != file.sha256
    ]


def _matches(pattern: str, folder: Path) -> dict[str, int]:
    """The inode of each file, by its name."""
    pattern = str(Path(pattern.replace("\\", "/")).expanduser())
    names = [pattern]  # which may have brackets of its own
    if not status_of(folder, pattern):
        names = sorted(glob.glob(pattern, root_dir=folder, recursive=True))  # noqa: PTH207
    return {name: status.st_ino for name in names if (status := status_of(folder, name))}


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None


def paths_by_key(files: list[InputFile], folder: Path) -> dict[str, list[Path]]:
    """By their key under [input]. A key without files gives an empty list."""
    paths = defaultdict(list)
    for file in files:
        paths[file.kind].append(folder / file.name)
    return paths
