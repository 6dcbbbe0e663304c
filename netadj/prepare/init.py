"""Write a first project file for the files that a folder has."""

import glob
import os
import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import tomlkit
from tomlkit.items import Array, Table

from netadj.errors import InputError, listing
from netadj.formats.parsing.atomic import text_file, writing
from netadj.paths import Location
from netadj.prepare.discovery import (
    GNSS_FORMATS,
    INPUT_FORMATS,
    DataFile,
    Discovery,
    discover,
    for_input,
)
from netadj.prepare.draft import Draft
from netadj.prepare.first_gnss import (
    gnss_files,
    gnss_hints,
    gnss_lacking,
    gnss_settings,
    is_gnss,
    without_gnss,
)
from netadj.prepare.first_settings import Setting, Title, first_files, first_settings
from netadj.prepare.lacking import lacking
from netadj.prepare.patterns import patterns
from netadj.prepare.weekly import weekly_lacking, weekly_settings
from netadj.prepare.weekly_files import check_suited, only_suited, weekly_files, weekly_hints
from netadj.project.json_schema import project_schema_text

# Hidden, so that neither `init` nor a pattern of the project takes it for input.
SCHEMA_FILE = ".netadj.schema.json"

_HEADING = "A first project, written by netadj init."
_WEEKLY_HEADING = "Weekly laser solutions, written by netadj init --weekly."
_GNSS_HEADING = "A first GNSS project, written by netadj init."
_HELP = "The manual's reference describes each key, and so does an editor that reads the schema."
_OFFER = "For weekly stations, Earth orientation and biases, use netadj init --weekly instead."
_TABLES = {
    "observations": "of observations",
    "states": "of states",
    "stations": "of stations",
    "centre-of-mass": "of centre-of-mass offsets",
    "tn14": "TN-14",
    "ocean-tides": "of ocean tides",
    "earth-orientation": "of the IERS",
    "leap-seconds": "of the IERS",
    "rinex-clocks": "of RINEX clocks",
    "bias-sinex": "of SINEX biases",
}
_COMMENT_COLUMN = 36
_NOT_UNICODE = re.compile("[\ud800-\udfff]")  # how Python keeps such bytes of a file's name


class _Proposal(NamedTuple):
    """What a project has besides [input], and the files that it takes."""

    heading: str
    chosen: Discovery
    tables: dict[Title, list[Setting]]
    lacking: list[str]
    hints: list[str]
    formats: Mapping[str, tuple[str, ...]] = INPUT_FORMATS  # by the key of [input]

    def inputs(self) -> dict[str, list[DataFile]]:
        """By key. Some may have none."""
        return {
            key: [file for file in self.chosen.files if file.format in formats]
            for key, formats in self.formats.items()
        }


def init(
    directory: Location, out: Location | None = None, *, force: bool = False, weekly: bool = False
) -> Draft:
    """Write a project for the files below `directory`, by default as its project.toml.

    Files are told by their content. Only with `force` is a file at `out` replaced.
    """
    folder = Path(directory)
    if not folder.is_dir():
        raise InputError("there is no such folder", directory)
    path = folder / "project.toml" if out is None else Path(out)
    _check_target(path, force)

    proposal = _proposal(discover(folder), folder, weekly)
    inputs = proposal.inputs()
    found = {key: [file.name for file in files] for key, files in inputs.items() if files}
    draft = Draft(path, found, proposal.chosen.ignored, proposal.lacking, proposal.hints)

    tables = {Title("input"): _input_settings(inputs, folder, path), **proposal.tables}
    text = _project_text(proposal, tables)
    if _NOT_UNICODE.search(text):
        raise InputError("a file's name is not Unicode; rename it", folder)
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
    with text_file(path) as write:
        write(text)
    _write_schema(draft)
    return draft


def _write_schema(draft: Draft) -> None:
    """Beside the project, where it needs no network and moves with the folder."""
    try:
        with text_file(draft.path.with_name(SCHEMA_FILE)) as write:
            write(project_schema_text())
    except InputError as error:  # the project serves without it
        draft.hints.append(f"Editors cannot check the project, since {SCHEMA_FILE} {error.cause}.")


def _proposal(discovery: Discovery, folder: Path, weekly: bool) -> _Proposal:
    if is_gnss(discovery):
        if weekly:
            raise InputError("--weekly is for laser ranges, and these are RINEX files", folder)
        return _gnss(discovery)
    discovery = without_gnss(discovery)
    if not for_input("observations", discovery.files):
        cause = "there are no observations here: no CRD, RINEX, TDM, IOD or table of them"
        if ignored := first_files(discovery).ignored:
            reasons = [f"{name} ({why})" for name, why in ignored.items()]
            cause += f". Ignored: {listing(reasons, 3)}"
        raise InputError(cause, folder)
    # Last, the user's own table prevails.
    discovery.files.sort(key=lambda file: file.format == "stations")
    return _weekly(discovery, folder) if weekly else _short_arcs(discovery)


def _gnss(discovery: Discovery) -> _Proposal:
    chosen = gnss_files(discovery)
    lacks, hints = list(gnss_lacking(chosen.files)), list(gnss_hints(discovery, chosen))
    return _Proposal(_GNSS_HEADING, chosen, gnss_settings(chosen.files), lacks, hints, GNSS_FORMATS)


def _short_arcs(discovery: Discovery) -> _Proposal:
    chosen = first_files(discovery)
    suits_weeks = for_input("observations", weekly_files(discovery).files)
    hints = [_OFFER] if suits_weeks else []
    return _Proposal(_HEADING, chosen, first_settings(chosen.files), lacking(chosen.files), hints)


def _weekly(discovery: Discovery, folder: Path) -> _Proposal:
    chosen = weekly_files(discovery)
    check_suited(discovery, chosen, folder)
    files = only_suited(chosen.files)
    lacks = [*lacking(files), *weekly_lacking(files)]
    hints = list(weekly_hints(chosen.files))
    return _Proposal(_WEEKLY_HEADING, chosen, weekly_settings(files), lacks, hints)


def _check_target(path: Path, force: bool) -> None:
    if path.is_dir():
        raise InputError("this is a folder; give the name of the project file", path)
    if path.name == SCHEMA_FILE:
        raise InputError("this is the name of the project's schema; give another --out", path)
    if os.path.lexists(path) and not force:
        raise InputError("this file exists; give another --out, or --force to replace it", path)
    if path.parent.is_dir() and not os.access(path.parent, os.W_OK):
        raise InputError("this folder is read-only; name a file elsewhere with --out", path.parent)


def _input_settings(
    inputs: dict[str, list[DataFile]], folder: Path, project: Path
) -> list[Setting]:
    prefix = ""
    if project.parent.resolve() != folder.resolve():
        # Absolute paths hold wherever the project is, with --data or without.
        prefix = glob.escape(folder.resolve().as_posix()) + "/"
    settings = []
    for key, files in inputs.items():
        if files:
            names = [file.name for file in files]
            paths = [prefix + pattern for pattern in patterns(names, folder)]
            value = paths[0] if len(paths) == 1 else paths
            settings.append(Setting(key, value, f"files: {_by_format(files)}"))
        elif key in ("orbits", "products", "models"):
            settings.append(Setting(key, [], "required"))
    return settings


def _by_format(files: list[DataFile]) -> str:
    """Such as "2 SINEX, 1 of stations"."""
    counts = Counter(_TABLES.get(file.format, file.format.upper()) for file in files)
    return ", ".join(f"{count:,} {name}" for name, count in counts.items())


def _project_text(proposal: _Proposal, tables: dict[Title, list[Setting]]) -> str:
    document = tomlkit.document()
    lacks = [f"It lacks {what}." for what in proposal.lacking]
    for remark in proposal.heading, _HELP, *lacks, *proposal.hints:
        # A comment may hold no control character, so names are escaped as they are in a string.
        document.add(tomlkit.comment(tomlkit.string(remark).as_string()[1:-1]))
    for title, settings in tables.items():
        if not settings:
            continue
        table = _table(settings, item_per_line=title == Title("input"))
        if title.name is None:
            document.add(title.table, table)
        else:
            parent = document.setdefault(title.table, tomlkit.table(is_super_table=True))
            parent.add(title.name, table)
    return f"#:schema ./{SCHEMA_FILE}\n{document.as_string()}"


def _table(settings: list[Setting], item_per_line: bool) -> Table:
    """With its comments in one column. `item_per_line` is how its lists are written."""
    table = tomlkit.table()
    for setting in settings:
        value = tomlkit.item(setting.value)
        if isinstance(value, Array):
            value.multiline(item_per_line)
        if setting.comment:
            value.comment(setting.comment)
            width = len(f"{setting.key} = {value.as_string()}")
            value.trivia.comment_ws = " " * max(_COMMENT_COLUMN - width, 1)
        table.add(tomlkit.key(setting.key.split(".")), value)
    return table
