"""Read observation files of every format into points."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from netadj.arrays import Array
from netadj.errors import InputError
from netadj.formats.crd import read_crd
from netadj.formats.parsing.detect import detect
from netadj.ingest.links import LinkNumbers
from netadj.ingest.observation_table import read_observations
from netadj.ingest.observations.blocks import BlockConverter, Releases
from netadj.ingest.observations.chunks import ChunkConverter, PassNames
from netadj.ingest.observations.handling import Handling
from netadj.ingest.observations.messages import aer_chunks, iod_chunks
from netadj.ingest.observations.tdm import tdm_chunks
from netadj.notes import Notes
from netadj.project.rules import Rules
from netadj.tracking.instruments.ranging import RANGE
from netadj.tracking.kind import Kind

_MESSAGES = {"tdm": tdm_chunks, "iod": iod_chunks, "aer": aer_chunks}


class Reader:
    """Numbers the links and pass names that it meets, and counts what it reads."""

    def __init__(self, rules: Rules, handling: Handling, notes: Notes) -> None:
        self.links = LinkNumbers()
        self.pass_names = PassNames()
        self.releases = Releases()
        self.observations = 0
        self.first = np.iinfo(np.int64).max  # the times of the earliest and the latest
        self.last = np.iinfo(np.int64).min
        self._rules = rules
        self._notes = notes
        self._blocks = BlockConverter(rules, handling, self.links, self.releases, notes)
        self._chunks = ChunkConverter(rules, self.links, self.pass_names)

    def read(self, path: Path) -> Iterator[Array]:
        """The file's points, in parts of which none is empty."""
        for kind, points in self._parts(path):
            if not len(points):
                continue
            self.observations += len(points) * len(kind.channels)
            self.first = min(self.first, int(points["time"].min()))
            self.last = max(self.last, int(points["time"].max()))
            yield points

    def _parts(self, path: Path) -> Iterator[tuple[Kind, Array]]:
        file_format = detect(path)
        if file_format == "crd":
            for block in read_crd(path, self._notes):
                yield RANGE, self._blocks.points(block, path)
        elif file_format in ("csv", "parquet"):
            for chunk in read_observations(path, self._notes):
                yield from self._chunks.points(chunk, path)
        elif file_format in _MESSAGES:
            for chunk, declared in _MESSAGES[file_format](path, self._notes, self._rules):
                yield from self._chunks.points(chunk, path, declared)
        else:
            raise InputError(
                "input.observations takes CRD, TDM, IOD, AER and tables,"
                f" not {file_format.upper()}",
                path,
            )
