"""Find a project's input files, and tell later whether they are still the same."""

import glob
import hashlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from netadj.errors import InputError
from netadj.paths import InputFile
from netadj.project.toml import Document
from netadj.project.values import Table


def find_files(patterns_by_key: Table, document: Document, folder: Path) -> list[InputFile]:
    """Those of a file's [input], in the order of its patterns, and by name within each."""
    if not folder.is_dir():
        raise InputError("the data folder does not exist", folder)
    found: dict[tuple[str, Path], InputFile] = {}
    for kind, patterns in patterns_by_key.model_dump().items():
        for pattern in patterns:
            names = _matches(pattern, folder)
            if not names:
                cause = f"input.{kind}: no file matches '{pattern}' in {folder}"
                raise document.error(cause, ("input", kind))
            for name in names:
                key = kind, (folder / name).resolve()
                if key not in found:
                    found[key] = InputFile(kind, name, file_hash(folder / name))
    return list(found.values())


def file_hash(path: Path) -> str:
    with _reading(path), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def changed_files(files: list[InputFile], folder: Path) -> list[str]:
    """The names of those that are gone or differ."""
    return [
        file.name
        for file in files
        if not (folder / file.name).is_file() or file_hash(folder / file.name) != file.sha256
    ]


def _matches(pattern: str, folder: Path) -> list[str]:
    pattern = str(Path(pattern.replace("\\", "/")).expanduser())
    if (folder / pattern).is_file():  # a name may have brackets of its own
        return [pattern]
    names = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207
    return sorted(name for name in names if (folder / name).is_file())


@contextmanager
def _reading(path: Path) -> Iterator[None]:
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
