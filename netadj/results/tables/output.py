"""Put the tables that grow with the passes into the output folder, from each batch's parts."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple

from netadj.arrays import Array
from netadj.errors import NetadjError
from netadj.formats.parsing.atomic import writing
from netadj.formats.tables.joining import Slot, Stretch, body_of
from netadj.formats.tables.writer import TableWriter, encode_part
from netadj.results.folder import remove_parts, remove_single_files
from netadj.results.leap_seconds import for_csv, for_parquet
from netadj.results.names import COEFFICIENTS, PARTS, RESIDUALS
from netadj.results.parts import part_file, parts_folder
from netadj.results.tables.coefficients import in_order_of_batches
from netadj.results.tables.columns import Shown


class Destination(NamedTuple):
    """Where the tables go, and in which form. Tasks are given this."""

    out: Path  # absolute
    as_parts: bool
    token: str  # of the command's lock
    has_leap_second: bool = False  # in any pass, so that the residuals need a column for it

    @property
    def marker(self) -> Path:
        """By which a worker knows that the folder which it has under this path is the command's."""
        return self.out / f".{PARTS}.{self.token}.part"

    def encode(self, name: str, pieces: Sequence[Shown]) -> Array:
        if name.endswith(".csv") and not self.as_parts:
            return encode_part(name, *map(for_csv, pieces))
        with_leap = self.has_leap_second and name == RESIDUALS
        shown = [for_parquet(rows, with_leap) for rows in pieces]
        return encode_part(part_file(self.out, name, 0), *shown)

    def bodies(self, parts: Mapping[str, Array]) -> dict[str, Stretch]:
        """What each takes of its single file, if there are such."""
        if self.as_parts:
            return {}
        return {name: body_of(part, name.endswith(".csv")) for name, part in parts.items()}

    def deliver(self, number: int, parts: Mapping[str, Array]) -> bool:
        """For a task: whether it could put its parts into the folder itself."""
        with suppress(NetadjError, OSError):
            if self.as_parts and self.marker.exists():
                self.save(number, parts)
                return True
        return False

    def save(self, number: int, parts: Mapping[str, Array]) -> None:
        """Each as a file of its own."""
        for name, part in parts.items():
            folder = parts_folder(self.out, name)
            with writing(folder):
                folder.mkdir(parents=True, exist_ok=True)
            with TableWriter(part_file(self.out, name, number)) as writer:
                writer.append(part)


class SingleFiles(ExitStack):
    """The files appear when the `with` block ends without an error."""

    def __init__(self, destination: Destination) -> None:
        super().__init__()
        self._out = destination.out
        self._writers: dict[str, TableWriter] = {}

    def reserve(self, bodies: Sequence[Mapping[str, Stretch]]) -> list[dict[str, Slot]]:
        """By batch and by table, the slots of parts with these bodies."""
        slots = {
            name: iter(self.writer(name).reserve([each[name] for each in bodies if name in each]))
            for name in sorted({name for each in bodies for name in each})
        }
        return [{name: next(slots[name]) for name in each} for each in bodies]

    def end(self, batches: int, survey_terms: Shown, names: Sequence[str]) -> None:
        """The survey's terms follow the other coefficients. `names` are written even if empty."""
        rows = in_order_of_batches(survey_terms) if batches else survey_terms
        self.writer(COEFFICIENTS).write(rows)
        for name in names:
            self.writer(name)
        self.close()
        remove_parts(self._out)

    def writer(self, name: str) -> TableWriter:
        if name not in self._writers:
            self._writers[name] = self.enter_context(TableWriter(self._out / name))
        return self._writers[name]


class FoldersOfParts(ExitStack):
    """Meanwhile, tasks can deliver their parts."""

    def __init__(self, destination: Destination) -> None:
        super().__init__()
        self._destination = destination
        with writing(destination.out):
            destination.marker.touch()
        self.callback(destination.marker.unlink, missing_ok=True)

    def end(self, batches: int, survey_terms: Shown, names: Sequence[str]) -> None:
        """As in `SingleFiles`."""
        encode, save = self._destination.encode, self._destination.save
        save(batches, {COEFFICIENTS: encode(COEFFICIENTS, [in_order_of_batches(survey_terms)])})
        if not batches:
            save(0, {name: encode(name, [{}]) for name in names if name != COEFFICIENTS})
        remove_single_files(self._destination.out)
