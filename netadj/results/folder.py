"""What a run may replace in its output folder: earlier results, and nothing else."""

from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from netadj.errors import InputError, listing
from netadj.results.manifest import read_manifest, read_summary
from netadj.results.names import (
    EXPORT,
    EXPORTS,
    GROWING,
    OUTPUTS,
    PARTS,
    STORE,
    STORE_ADDRESS,
    STORE_PATH,
    TABLES,
)
from netadj.results.namesakes import LATER_TABLES, is_namesake
from netadj.results.parts import part_files, parts_folder


def check_folder(out: Path, inputs: Sequence[Path]) -> None:
    """Refuse one in which the results would replace an input, or files that are no results."""
    replaced = _result_files(out)
    read = set(map(_identity, inputs)) if replaced else set()
    for path in replaced:
        if _identity(path) in read:
            cause = "the results would replace this input; copy it elsewhere, or give another --out"
            raise InputError(cause, path)
    if replaced and not holds_adjustment(out):
        names = listing(path.relative_to(out).as_posix() for path in replaced)
        raise InputError(
            f"this folder holds no adjustment, and the results would replace its {names};"
            " give another --out",
            out,
        )


def check_room(out: Path, what: str, tables: Iterable[str]) -> None:
    """For `what` is to write these tables, which came after the first release."""
    if names := [name for name in tables if is_namesake(out / name)]:
        cause = f"{what} would replace its {listing(names)}, which netadj has not written"
        raise InputError(f"{cause}; give another --out", out)


def check_no_result(path: Path) -> None:
    """For a command that writes one file: refuse one of an adjustment's results or exports."""
    path = path.parent.resolve() / path.name
    for out in path.parents[:3]:
        reserved = {*OUTPUTS, STORE_ADDRESS, STORE_PATH} - set(LATER_TABLES)
        is_named_so = out == path.parent and path.name in reserved
        if (is_named_so or path in _result_files(out)) and holds_adjustment(out):
            cause = f"this name is that of a result of the adjustment in {out}; give another --out"
            raise InputError(cause, path)


def holds_adjustment(out: Path) -> bool:
    with suppress(InputError, OSError):
        # It needs no store, which may have been deleted to save space.
        if read_manifest(out) or "converged" in read_summary(out):
            return True
    return (out / STORE).is_dir() or (out / STORE_ADDRESS).is_file()


def remove_other_tables(out: Path, written: Collection[str]) -> None:
    """Those that a run has not written must not pass for its own."""
    for name in set(TABLES) - set(written):
        for path in out / name, *part_files(out, name):
            if not is_namesake(path):
                path.unlink(missing_ok=True)
        with suppress(OSError):
            parts_folder(out, name).rmdir()


def remove_results(out: Path) -> None:
    """Those of an earlier run must not pass for this one's."""
    for path in _result_files(out):
        path.unlink()
    remove_parts(out)


def remove_parts(out: Path) -> None:
    """Their folders go too, unless they hold something else."""
    for name in GROWING:
        for path in [*part_files(out, name), *_unfinished_parts(out, name)]:
            path.unlink(missing_ok=True)
    for folder in *(parts_folder(out, name) for name in GROWING), out / PARTS:
        with suppress(OSError):
            folder.rmdir()


def remove_single_files(out: Path) -> None:
    """Of the tables that a run keeps as parts."""
    for name in GROWING:
        if not is_namesake(out / name):
            (out / name).unlink(missing_ok=True)


def remove_unfinished(out: Path) -> None:
    """What a run that was killed was writing."""
    for name in (*OUTPUTS, STORE_ADDRESS, STORE_PATH, PARTS):
        for path in [*out.glob(f".{name}.*.part"), *_unfinished_parts(out, name)]:
            path.unlink(missing_ok=True)


def _unfinished_parts(out: Path, name: str) -> list[Path]:
    return list(parts_folder(out, name).glob(".part-*.parquet.*.part"))


def _result_files(out: Path) -> list[Path]:
    patterns = (*OUTPUTS, *(f"{EXPORT}/{name}" for name in EXPORTS))
    files = [path for pattern in patterns for path in sorted(out.glob(pattern))]
    files += [path for name in GROWING for path in part_files(out, name)]
    return [path for path in files if path.exists() and not is_namesake(path)]


def _identity(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_dev, status.st_ino
