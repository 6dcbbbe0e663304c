"""Find out what the files of a folder hold, and which patterns match them exactly."""

import glob
import os
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

import numpy as np

from netadj.errors import InputError
from netadj.formats.parsing.detect import detect
from netadj.ingest.observation_table import read_observations
from netadj.notes import Notes
from netadj.prepare.contents import inspect
from netadj.prepare.table_kind import table_kind
from netadj.tracking.kinds import KINDS

_KEYS = {
    **dict.fromkeys(("crd", "tdm", "iod", "aer", "observations"), "observations"),
    **dict.fromkeys(("sp3", "oem", "cpf", "tle", "states"), "orbits"),
    **{"sinex": "stations", "stations": "stations", "blq": "loading", "icgem": "gravity"},
}
_NOT_DATA = (".toml", ".md", ".py", ".pdf", ".png")


@dataclass
class DataFile:
    name: str  # relative to the folder
    format: str  # as `detect` has it; of a table, its kind
    stations: set[str] = field(default_factory=set)
    satellites: set[str] = field(default_factory=set)
    types: set[str] = field(default_factory=set)  # as `inspect` has them; of a table, its columns
    instruments: set[tuple[str, str]] = field(default_factory=set)  # of a table: name and kind

    @property
    def key(self) -> str:
        """Its key under [input]."""
        return _KEYS[self.format]


def discover(folder: Path) -> tuple[list[DataFile], dict[str, str]]:
    """The files that can be input; and the others, each with the reason."""
    found, ignored = [], dict[str, str]()
    for path in _files(folder, ignored):
        name = path.relative_to(folder).as_posix()
        try:
            found.append(_examine(path, name))
        except InputError as error:
            cause = "its format is unknown" if "format is unknown" in error.cause else error.cause
            ignored[name] = cause if error.line is None else f"line {error.line}: {cause}"
    return found, ignored


def patterns(names: list[str], folder: Path) -> list[str]:
    """Few patterns that together match these files and no other."""
    groups = defaultdict(list)
    for path in map(PurePosixPath, names):
        ending = re.search(r"(\.\w+)?(\.gz|\.Z)?$", path.name)
        groups[path.parts[:-1][:1], len(path.parts), ending[0] if ending else ""].append(path)
    return [
        pattern
        for (*_, ending), paths in groups.items()
        for pattern in _exact(paths, ending, folder)
    ]


def _exact(paths: list[PurePosixPath], ending: str, folder: Path) -> list[str]:
    if len(paths) > 2:
        *levels, names = zip(*(path.parts for path in paths), strict=True)
        parents = [glob.escape(level[0]) if len(set(level)) == 1 else "*" for level in levels]
        for start in "", os.path.commonprefix(names).removesuffix(ending):  # noqa: RUF071
            pattern = "/".join([*parents, f"{glob.escape(start)}*{ending}"])
            matched = glob.glob(pattern, root_dir=folder)  # noqa: PTH207
            if {Path(name).as_posix() for name in matched} == set(map(str, paths)):
                return [pattern]
        if len(homes := dict.fromkeys(path.parent for path in paths)) > 1:
            parts = ([path for path in paths if path.parent == home] for home in homes)
            return [pattern for part in parts for pattern in _exact(part, ending, folder)]
    return [glob.escape(str(path)) for path in paths]


def _files(folder: Path, ignored: dict[str, str]) -> Iterator[Path]:
    """In order of name, through links, and each only once."""
    seen, waiting = {folder.resolve()}, [folder]
    while waiting:
        home = waiting.pop(0)
        try:
            paths = sorted(path for path in home.iterdir() if not path.name.startswith("."))
        except OSError as error:
            ignored[f"{home.relative_to(folder)}/"] = f"cannot be read: {error.strerror}"
            continue
        for path in paths:
            name, real = path.relative_to(folder).as_posix(), Path(os.path.realpath(path))
            if real in seen:
                ignored[name] = "it is a link to what was already found"
            elif _holds_results(path):
                ignored[f"{name}/"] = "it holds the results of an adjustment"
            elif path.name == "truth" and (path / "instruments.csv").exists():
                ignored[f"{name}/"] = "it holds the truth of a simulation"
            elif path.is_dir():
                waiting.append(path)
            elif not path.is_file():
                ignored[name] = "it is a broken link, or no ordinary file"
            elif path.suffix.lower() in _NOT_DATA:
                ignored[name] = "it is not data"
            else:
                yield path
            seen.add(real)


def _holds_results(path: Path) -> bool:
    marks = "store.zarr", "store.url", "zarr.json", "summary.json"
    return any(os.path.lexists(path / mark) for mark in marks)


def _examine(path: Path, name: str) -> DataFile:
    kind = detect(path)
    if kind == "ocean-tides":
        raise InputError("it has ocean tides, which only long arcs take, as input.ocean_tides")
    file = DataFile(name, table_kind(path) if kind in ("csv", "parquet") else kind)
    if file.format == "observations":
        _examine_table(path, file)
        if not file.instruments:
            raise InputError("it has no observations")
        return file
    contents = inspect(path)
    file.stations, file.satellites, file.types = (
        set(contents[key]) for key in ("stations", "satellites", "types")
    )
    return file


def _examine_table(path: Path, file: DataFile) -> None:
    for chunk in read_observations(path, Notes()):
        file.stations.update(chunk["station"].names)
        file.satellites.update(chunk["satellite"].names)
        codes, names = chunk["instrument"]
        for kind in KINDS:
            for form in kind.forms:
                if (given := ~np.isnan(chunk[form.columns[0]])).any():
                    file.types.add(form.columns[0])
                    file.instruments |= {(names[k], kind.name) for k in np.unique(codes[given])}
