"""The folder of a simulation: what may be written over, and the project file that comes last."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from netadj.errors import InputError
from netadj.formats.parsing.atomic import write_text, writing
from netadj.project.toml_writer import toml_text
from netadj.results.folder import holds_adjustment
from netadj.simulation.names import PROJECT, TRUTH

_HEADING = "# A simulated network. The folder truth/ has what the observations were made from."
_UNFINISHED = f"{TRUTH}/.unfinished"


def check_folder(folder: Path, patterns: Iterable[str]) -> None:
    """Only an earlier simulation is written over. `patterns` match the files that this one has."""
    if holds_adjustment(folder):
        raise InputError("this folder holds an adjustment; give another --out", folder)
    if not _is_simulation(folder) and _matching(folder, patterns):
        raise InputError("this folder has files that the simulation would replace", folder)
    try:
        (folder / TRUTH).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the output folder: {error.strerror}", folder) from None


def clear_folder(folder: Path, patterns: Iterable[str]) -> None:
    """Of what an earlier simulation has left, and this one might not replace."""
    with writing(folder):
        (folder / _UNFINISHED).touch()
    for path in _matching(folder, patterns):
        with writing(path):
            path.unlink(missing_ok=True)


def finish_folder(folder: Path, project: dict[str, Any]) -> Path:
    """Write the project file with these keys, and return it."""
    write_text(folder / PROJECT, f"{_HEADING}\n{toml_text(project)}")
    (folder / _UNFINISHED).unlink(missing_ok=True)
    return folder / PROJECT


def _matching(folder: Path, patterns: Iterable[str]) -> list[Path]:
    """With the project file, which goes first."""
    return [path for pattern in (PROJECT, *patterns) for path in folder.glob(pattern)]


def _is_simulation(folder: Path) -> bool:
    """One that was cut short has no project file."""
    project = folder / PROJECT
    if project.is_file():
        return project.read_bytes().startswith(_HEADING.encode())
    return (folder / _UNFINISHED).exists()
