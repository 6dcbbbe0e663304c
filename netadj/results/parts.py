"""Where a result table lies: in one file, or with `output.parts` in a Parquet file a batch."""

from pathlib import Path

from netadj.errors import InputError
from netadj.results.names import CLOCKS, COEFFICIENTS, ORBITS, PARTS, RESIDUALS, SEGMENTS, TRACKS

_DIGITS = 6


def table_files(out: Path, name: str, batches: int) -> list[Path]:
    """Those that hold a table such as RESIDUALS, in the order of its rows; none if it is absent.

    `batches` is the summary's count, by which a missing part is noticed.
    """
    if (out / name).is_file():
        return [out / name]
    files = part_files(out, name)
    # Only some batches of a combination may have the others.
    of_all = name in (ORBITS, COEFFICIENTS, RESIDUALS) or (
        name in (SEGMENTS, TRACKS) and not part_files(out, CLOCKS)
    )
    if files and of_all:
        count = batches + 1 if name == COEFFICIENTS else batches  # the last has the survey's terms
        if missing := {part_file(out, name, number) for number in range(count)} - set(files):
            raise InputError("this part is missing; netadj resume writes it", min(missing))
    return files


def shown_name(out: Path, name: str) -> str:
    """Where a message sends its reader for a table."""
    if (out / name).is_file() or not parts_folder(out, name).is_dir():
        return name
    return f"{parts_folder(out, name).relative_to(out)}/"


def part_files(out: Path, name: str) -> list[Path]:
    return sorted(parts_folder(out, name).glob(f"part-{'[0-9]' * _DIGITS}.parquet"))


def part_file(out: Path, name: str, number: int) -> Path:
    return parts_folder(out, name) / f"part-{number:0{_DIGITS}}.parquet"


def parts_folder(out: Path, name: str) -> Path:
    return out / PARTS / Path(name).stem
