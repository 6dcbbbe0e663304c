"""Read observation files of every format into points, and index them."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from netadj.arrays import Array, Ints
from netadj.errors import InputError
from netadj.formats.crd import read_crd
from netadj.formats.parsing.detect import detect
from netadj.formats.parsing.parts import WHOLE, Part
from netadj.ingest.grouping.gaps import Gaps, reach_back
from netadj.ingest.grouping.runs import changes
from netadj.ingest.hashing import text_hashes
from netadj.ingest.links import LinkNumbers, ground_stations, link_text
from netadj.ingest.observation_table import read_observations
from netadj.ingest.observations.blocks import BlockConverter, Blocks
from netadj.ingest.observations.chunks import ChunkConverter, PassNames
from netadj.ingest.observations.extents import Extents, Period
from netadj.ingest.observations.handling import Handling
from netadj.ingest.observations.index import PieceIndex, PieceTexts
from netadj.ingest.observations.messages import aer_chunks, iod_chunks
from netadj.ingest.observations.points import UNNAMED
from netadj.ingest.observations.tdm import tdm_chunks
from netadj.notes import Notes
from netadj.project.rules import Rules
from netadj.survey.limits import check_size
from netadj.tracking.kind import Kind

_MESSAGES = {"tdm": tdm_chunks, "iod": iod_chunks, "aer": aer_chunks}
_CHECK_AFTER_GROWTH = 1.25  # of the links, since a check goes through them all
_BLOCK_BITS = 32  # of the number of a CRD block's track; the higher ones are its piece's


class Reader:
    """Of one piece. It numbers the links and pass names that it meets, and notes their extents."""

    def __init__(self, rules: Rules, handling: Handling, gaps: Gaps, piece: int) -> None:
        self._rules = rules
        self._gaps = gaps
        self._notes = Notes()
        self._links = LinkNumbers()
        self._checked_links = 0
        self._pass_names = PassNames()
        first_track = (piece << _BLOCK_BITS) + UNNAMED + 1
        self._blocks = BlockConverter(rules, handling, self._links, first_track, self._notes)
        self._chunks = ChunkConverter(rules, self._links, self._pass_names)
        # By the piece's numbers: of the passes' names, and of the links.
        self._named = [Extents.none()]
        self._unnamed = [Extents.none()]

    def read(self, path: Path, part: Part = WHOLE) -> Iterator[Array]:
        """Points, in arrays of which none is empty. Of the bad lines, the first is named."""
        file_format = detect(path)
        if file_format == "crd":
            yield from self._crd_points(path, part)
        elif file_format in ("csv", "parquet"):
            try:
                yield from self._table_points(path, part)
            except InputError as error:
                raise self._earliest(error, path, part) from None
        elif file_format in _MESSAGES:
            for chunk, declared in _MESSAGES[file_format](path, self._notes, self._rules):
                yield from self._noted(self._chunks.points(chunk, path, declared))
        else:
            raise InputError(
                "input.observations takes CRD, TDM, IOD, AER and tables,"
                f" not {file_format.upper()}",
                path,
            )

    def index(self, tags: Period) -> tuple[PieceIndex, PieceTexts]:
        """Of all that has been read, whose times lie in `tags`."""
        texts = PieceTexts(list(map(link_text, self._links)), self._pass_names.by_number())
        blocks = Blocks.of(self._blocks.copies)
        filled = blocks.take(blocks.points > 0)
        of_blocks = Extents(
            whose=np.array(self._blocks.copy_links, np.uint64),
            first=filled.first,
            last=filled.last,
            until=filled.last,  # since a block is a whole track
            observations=filled.points,
        )
        named = Extents.concatenate(self._named)
        named = named.of(text_hashes(texts.pass_names)[named.whose])
        unnamed = Extents.concatenate([*self._unnamed, of_blocks])
        if len(unnamed):
            unnamed = unnamed.of(
                text_hashes([link.satellite for link in self._links])[unnamed.whose]
            )
        index = PieceIndex(
            observations=int(named.observations.sum() + unnamed.observations.sum()),
            tags=tags,
            notes=self._notes,
            link_keys=text_hashes(texts.links),
            named=named.joined(only_where_they_meet=False),
            unnamed=unnamed.joined(only_where_they_meet=True),
            blocks=blocks,
        )
        return index, texts

    def _crd_points(self, path: Path, part: Part) -> Iterator[Array]:
        for block in read_crd(path, self._notes, part, with_poor=True):
            points = self._blocks.points(block, path)
            if len(points):
                yield points

    def _table_points(self, path: Path, part: Part) -> Iterator[Array]:
        for chunk in read_observations(path, self._notes, part=part, rules=self._rules):
            yield from self._noted(self._chunks.points(chunk, path))

    def _earliest(self, error: InputError, path: Path, part: Part) -> InputError:
        """A table is checked column by column, so the lines before a bad one are read again."""
        while error.line is not None and part.first_line < error.line < part.before_line:
            part = part._replace(before_line=error.line)
            try:
                for _ in self._table_points(path, part):
                    pass
            except InputError as other:
                if other.line is not None and other.line < error.line:
                    error = other
        return error

    def _noted(self, by_kind: Iterator[tuple[Kind, Array]]) -> Iterator[Array]:
        for kind, points in by_kind:
            is_named = points["pass"] != UNNAMED
            if is_named.any():
                named = points if is_named.all() else points.compress(is_named)
                self._named.append(self._extents(named, named["pass"], kind))
            if not is_named.all():
                unnamed = points.compress(~is_named) if is_named.any() else points
                self._unnamed.append(self._extents(unnamed, unnamed["link"], kind))
            # A network that is too big is refused before the rest is read.
            if len(self._links) > _CHECK_AFTER_GROWTH * self._checked_links:
                self._checked_links = len(self._links)
                check_size(3 * len(ground_stations(self._links)))
            yield points

    def _extents(self, points: Array, whose: Ints, kind: Kind) -> Extents:
        """Rows come in tracks as a rule, and each run of them needs only one."""
        time = points["time"].copy()
        begins = changes(whose)
        begins[1:] |= np.abs(np.diff(time)) > self._gaps.unnamed
        start = np.flatnonzero(begins)
        began = time - reach_back(points) if kind.looks_back else time
        last = np.maximum.reduceat(time, start)
        in_named_track = np.logical_or.reduceat(points["track"] != UNNAMED, start)
        return Extents(
            whose=whose[start].astype(np.uint64),
            first=np.minimum.reduceat(began, start),
            last=last,
            until=last + np.where(in_named_track, self._gaps.named, self._gaps.unnamed),
            observations=np.diff(start, append=len(time)) * len(kind.channels),
        )
