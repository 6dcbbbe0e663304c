"""Tables in memory among a project's input, and the files that stand for them.

The keys of a project name such a table by its place, so that they stay the same when its rows
change. Its file is named by its content, so that a call which is refused replaces nothing.
"""

from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from netadj.errors import InputError, table_title
from netadj.project.python_values import HeldTable

FOLDER = "tables"  # in the folder of a run's results
_KEYS_OF_TABLES = ("observations", "stations", "orbits", "covariance", "words")


class InputTable(NamedTuple):
    title: str  # where it was given, such as input.observations[1]
    held: HeldTable

    def write(self, folder: Path) -> Path:
        from netadj.formats.tables.in_memory import write_table

        return write_table(self.held.table, self.title, folder.resolve())


def take_tables(values: dict[str, Any]) -> dict[str, InputTable]:
    """Put a pattern in the place of each table under [input]. Returns them by their patterns."""
    tables = {}
    inputs = values.get("input")
    for key, given in inputs.items() if isinstance(inputs, dict) else ():
        entries = given if isinstance(given, list) else [given]
        for place, entry in enumerate(entries):
            if isinstance(entry, dict) and key in _KEYS_OF_TABLES:
                raise InputError(f"input.{key} cannot be a dictionary; make a DataFrame of it")
            if not isinstance(entry, HeldTable):
                continue
            if key not in _KEYS_OF_TABLES:
                raise InputError(
                    f"input.{key} cannot be {entry!r}; a table may be given as input.stations,"
                    " input.observations, input.orbits (the states) or input.covariance"
                )
            title = f"input.{key}[{place}]" if len(entries) > 1 else f"input.{key}"
            entries[place] = f"<{title}>"
            tables[entries[place]] = InputTable(title, entry)
            values["input"][key] = entries
    return tables


@contextmanager
def as_files(given: Sequence[Path | InputTable]) -> Iterator[list[Path]]:
    """For a command that is never resumed: tables have temporary files meanwhile."""
    with ExitStack() as stack:

        def written(table: InputTable) -> Path:
            return table.write(Path(stack.enter_context(TemporaryDirectory(prefix="netadj-"))))

        yield [each if isinstance(each, Path) else written(each) for each in given]


def remove_other_tables(folder: Path, needed: Collection[str]) -> None:
    """All but those of these paths. A file that netadj has not written stays."""
    names = {Path(each).name for each in needed}
    with suppress(OSError):
        unfinished = list(folder.glob(".*.table.parquet.*.part"))
        others = [each for each in folder.iterdir() if table_title(each) and each.name not in names]
        for path in (*unfinished, *others):
            path.unlink()
        if unfinished or others:
            folder.rmdir()  # unless it holds more
