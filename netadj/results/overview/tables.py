"""The tallies of all tables together, from a task's rows or from a folder's files."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from netadj.arrays import Array, Columns
from netadj.formats.parsing.names import Names, encode
from netadj.results.names import COEFFICIENTS, RESIDUALS, TRACKS, TROPOSPHERE
from netadj.results.overview.coefficients import (
    COEFFICIENT_TITLES,
    Term,
    TermTally,
    common_terms,
    tally_coefficients,
)
from netadj.results.overview.groups import add_groups
from netadj.results.overview.histories import (
    TROPOSPHERE_TITLES,
    Estimated,
    History,
    tally_terms,
    tally_troposphere,
)
from netadj.results.overview.residuals import (
    RESIDUAL_TITLES,
    Observable,
    ResidualTally,
    tally_residuals,
)
from netadj.results.overview.tracks import TRACK_TITLES, TrackTally, tally_tracks
from netadj.results.reader import Coded, Folder
from netadj.store.settings import Settings

_TITLES = {
    RESIDUALS: RESIDUAL_TITLES,
    COEFFICIENTS: COEFFICIENT_TITLES,
    TRACKS: TRACK_TITLES,
    TROPOSPHERE: TROPOSPHERE_TITLES,
}


@dataclass(frozen=True)
class Overview:
    """Add them in the order of their rows."""

    residuals: dict[Observable, ResidualTally] = field(default_factory=dict)
    coefficients: dict[Term, TermTally] = field(default_factory=dict)
    common_terms: list[Columns] = field(default_factory=list)
    tracks: TrackTally | None = None
    histories: dict[Estimated, History] = field(default_factory=dict)

    def __add__(self, other: "Overview") -> "Overview":
        one, another = self.tracks, other.tracks
        return Overview(
            residuals=add_groups(self.residuals, other.residuals),
            coefficients=add_groups(self.coefficients, other.coefficients),
            common_terms=self.common_terms + other.common_terms,
            tracks=one + another if one and another else one or another,
            histories=add_groups(self.histories, other.histories),
        )


class TalliedFolder(Folder):
    """Its long tables are read unless the run that has just written them gives their overview."""

    def __init__(self, path: Path, overview: Overview | None = None) -> None:
        super().__init__(path)
        self.overview = overview or self._read_overview()

    @cached_property
    def stored_settings(self) -> Settings | None:
        """As `settings`, but read once."""
        return self.settings()

    def _read_overview(self) -> Overview:
        names = [COEFFICIENTS] if self.planned else list(_TITLES)  # a plan observes nothing
        tallies = (
            _tally(name, piece) for name in names for piece in self.pieces(name, _TITLES[name])
        )
        return sum(tallies, Overview())


def overview_of(name: str, pieces: Iterable[Mapping[str, Array | Names]]) -> Overview:
    """Of rows that are written to the table `name`."""
    total = Overview()
    for rows in pieces if name in _TITLES else ():
        if len(rows["time"]):
            total += _tally(name, {title: _as_read(rows[title]) for title in _TITLES[name]})
    return total


def _tally(name: str, piece: Coded) -> Overview:
    if name == RESIDUALS:
        return Overview(residuals=tally_residuals(piece))
    if name == COEFFICIENTS:
        return Overview(
            coefficients=tally_coefficients(piece),
            common_terms=common_terms(piece),
            histories=tally_terms(piece),
        )
    if name == TROPOSPHERE:
        return Overview(histories=tally_troposphere(piece))
    return Overview(tracks=tally_tracks(piece))


def _as_read(column: Array | Names) -> Array | Names:
    """As `Folder.pieces` would give it."""
    if isinstance(column, Names) or column.dtype == bool:
        return column
    if column.dtype.kind == "U":
        return encode(column.tolist())
    if column.dtype.kind == "M":
        return np.where(np.isnat(column), np.nan, column.view("i8") / 1e9)
    return column.astype(float, copy=False)
