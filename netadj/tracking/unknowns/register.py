"""What a unit enters its unknowns into, and how it describes their columns."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from netadj.arrays import NOWHERE, Array, Floats, Ints
from netadj.columnar import Columnar
from netadj.regression.scope import Scope
from netadj.survey.unknowns import Unknown
from netadj.tracking.batch import BatchSurvey, SurveyPlaces


class SurveyNames:
    """Collects the names of the survey unknowns that a batch touches."""

    def __init__(self) -> None:
        self._names: list[str] = []
        self._rates: list[Floats] = []

    def add(self, unknowns: Iterable[Unknown], rates: ArrayLike = 0.0) -> int:
        """Returns the number of the first. `rates` are their known changes a year."""
        first = len(self._names)
        self._names += [unknown.name for unknown in unknowns]
        self._rates.append(np.broadcast_to(rates, len(self._names) - first))
        return first

    def sorted(self, numbers: SurveyPlaces) -> tuple[BatchSurvey, SurveyPlaces]:
        """The unknowns in the order of their names, and the places there of those numbers."""
        unsorted = BatchSurvey(name=np.array(self._names), rate=np.concatenate(self._rates))
        order = np.argsort(unsorted.name)
        place = np.append(np.argsort(order), NOWHERE)  # which the number NOWHERE picks
        return unsorted.take(order), SurveyPlaces(*(place[each] for each in numbers))


@dataclass(frozen=True, kw_only=True)
class LocalUnknowns(Columnar):
    """Unknowns that no other pass shares."""

    scope: Array  # where each is eliminated: SEGMENT or PASS
    owner: Ints  # that segment or pass
    role: Array  # ESTIMATED or CONSIDERED
    mean: Floats
    sigma: Floats


class Register:
    """Numbers a batch's unknowns. One of the survey goes by its place there."""

    def __init__(self, survey_size: int) -> None:
        self.survey_size = self._count = survey_size
        self._parts: list[LocalUnknowns] = []

    def add(
        self, scope: Scope, owner: Ints, role: ArrayLike, mean: ArrayLike, sigma: ArrayLike
    ) -> Ints:
        """Enter an unknown for each `owner`, and return their numbers."""
        first, count = self._count, len(owner)
        self._parts.append(
            LocalUnknowns(
                scope=np.full(count, scope),
                owner=owner,
                role=np.full(count, role),
                mean=np.full(count, mean),
                sigma=np.full(count, sigma),
            )
        )
        self._count += count
        return first + np.arange(count)

    def local_unknowns(self) -> LocalUnknowns:
        """In the order of their numbers."""
        return LocalUnknowns.concatenate(self._parts)


class ColumnGroup(NamedTuple):
    """Some columns of each segment's equations. Each is a row of the partial derivatives."""

    unknown: Ints  # (segments, columns): its number, or NOWHERE if the segment lacks the column
    partial: Ints  # by column, that row
    factor: Array | float = 1.0  # on that row; like `unknown`, or by segment as (segments, 1)
    event: Ints | int = NOWHERE  # like `unknown`: the only event whose rows the column has
