"""The navigation errors of the tracks."""

from dataclasses import dataclass

import numpy as np

from netadj.arrays import Columns, Floats, concatenate
from netadj.results.overview.sample import Sample, lots, lowest
from netadj.results.reader import Coded, rows_of, vectors

AXES = ("along", "slant")
TEXT_TITLES = ("station", "satellite", "status")
_LENGTH_TITLES = ("along_m", "slant_m", "sigma_along_m", "sigma_slant_m")
TRACK_TITLES = ("time", *TEXT_TITLES, *_LENGTH_TITLES)
_MOST_LISTED = 20


@dataclass(frozen=True, kw_only=True)
class Scores(Sample):
    """Navigation errors in their sigmas."""

    along: Floats
    slant: Floats

    def largest(self) -> Floats:
        return np.maximum(np.abs(self.along), np.abs(self.slant))


@dataclass(frozen=True)
class TrackTally:
    count: int
    rejected_count: int
    largest_used: float  # of the scores
    used: Scores
    rejected: Scores
    worst: Columns  # the rows of those that stand out most

    def __add__(self, other: "TrackTally") -> "TrackTally":
        return TrackTally(
            count=self.count + other.count,
            rejected_count=self.rejected_count + other.rejected_count,
            largest_used=max(self.largest_used, other.largest_used),
            used=self.used + other.used,
            rejected=self.rejected + other.rejected,
            worst=_worst(concatenate([self.worst, other.worst])),
        )


def tally_tracks(piece: Coded) -> TrackTally:
    piece = piece | {title: np.nan_to_num(piece[title]) for title in _LENGTH_TITLES}
    scores = _scores(piece)
    is_rejected = piece["status"].to_array() == "rejected"
    return TrackTally(
        count=len(scores),
        rejected_count=int(is_rejected.sum()),
        largest_used=float(scores.largest()[~is_rejected].max(initial=0)),
        used=scores.take(~is_rejected).drawn(),
        rejected=scores.take(is_rejected).drawn(),
        worst=_worst(piece),
    )


def _scores(tracks: Coded) -> Scores:
    """An error without a sigma scores zero."""
    errors = vectors(tracks, "{}_m", AXES)
    sigmas = vectors(tracks, "sigma_{}_m", AXES)
    along, slant = (errors / np.where(sigmas > 0, sigmas, np.inf)).T
    return Scores(lot=lots([tracks["time"], along, slant]), along=along, slant=slant)


def _worst(tracks: Coded) -> Columns:
    return rows_of(tracks, lowest(-_scores(tracks).largest(), _MOST_LISTED))
