"""In a message, an impossible value costs its own line."""

from pathlib import Path

import numpy as np

from netadj.errors import InputError
from netadj.formats.parsing.odd_lines import OddLines
from netadj.formats.tables.cells import Chunk
from netadj.formats.tables.reader import select
from netadj.ingest.observation_table import OBSERVABLES, observation_chunk
from netadj.notes import Notes


class LimitCheck:
    """Of the observations of one file."""

    def __init__(self, file_format: str, path: Path, notes: Notes) -> None:
        self._format = file_format
        self._path = path
        self._notes = notes
        self._odd = OddLines(f"{file_format} values")
        self._good = 0

    def chunk(self, columns: Chunk, observations_a_row: int) -> Chunk | None:
        """The rows whose values are possible, as a table gives them. None if there are none."""
        for column in OBSERVABLES:
            if column.name not in columns:
                continue
            values = columns[column.name]
            within = (values >= column.limits[0]) & (values <= column.limits[1])
            if wrong := int((~within).sum()):
                row = np.argmin(within)
                cause = f"{column.name} {values[row]:g} {column.objection(values[row])}"
                self._odd.add(InputError(cause, self._path, int(columns["line"][row])), wrong)
                reason = f"{self._format} observation with an impossible {column.name}"
                self._notes.skip(reason, wrong * observations_a_row)
                columns = select(columns, within)
        self._good += len(columns["line"])
        return observation_chunk(columns, self._path) if len(columns["line"]) else None

    def settle(self) -> None:
        """At the end of the file."""
        self._odd.settle(self._notes, self._good)
