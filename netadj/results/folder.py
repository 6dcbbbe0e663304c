"""What a run may replace in its output folder: earlier results, and nothing else."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from netadj.errors import InputError, listing
from netadj.results.names import EXPORT, EXPORTS, OUTPUTS, STORE, STORE_ADDRESS
from netadj.results.result import Result


def check_folder(out: Path, inputs: Sequence[Path]) -> None:
    """Refuse one in which the results would replace an input, or files that are no results."""
    replaced = _result_files(out)
    for path in replaced:
        if any(map(path.samefile, inputs)):
            cause = "the results would replace this input; copy it elsewhere, or give another --out"
            raise InputError(cause, path)
    if replaced and not _holds_adjustment(out):
        names = listing(path.relative_to(out).as_posix() for path in replaced)
        raise InputError(
            f"this folder holds no adjustment, and the results would replace its {names};"
            " give another --out",
            out,
        )


def remove_results(out: Path) -> None:
    """Those of an earlier run must not pass for this one's."""
    for path in _result_files(out):
        path.unlink()


def remove_unfinished(out: Path) -> None:
    """What a run that was killed was writing."""
    for name in (*OUTPUTS, STORE_ADDRESS):
        for part in out.glob(f".{name}.*.part"):
            part.unlink()


def _result_files(out: Path) -> list[Path]:
    patterns = (*OUTPUTS, *(f"{EXPORT}/{name}" for name in EXPORTS))
    return [path for pattern in patterns for path in sorted(out.glob(pattern)) if path.exists()]


def _holds_adjustment(out: Path) -> bool:
    with suppress(InputError, OSError, ValueError, LookupError, TypeError):
        Result(out)  # it needs no store, which may have been deleted to save space
        return True
    return (out / STORE).is_dir() or (out / STORE_ADDRESS).is_file()
