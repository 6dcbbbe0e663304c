"""The survey's unknowns with all that is known of them beforehand, and their solution.

Passes see geocentric stations. The *frame* unknowns lead there from the frame of the priors: with
the centre of mass at c, a station at X is seen at X − c. That is linear and the same for all
passes, so it is applied to their sum, and a stored contribution holds for any frame.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array, vstack

from netadj.arrays import Array, Floats, Ints, owners
from netadj.errors import SingularError
from netadj.regression.cholesky import (
    Exact,
    RankDefect,
    at_entries,
    rank_defect,
    solve_survey,
    survey_covariance,
)
from netadj.regression.normals import Normals
from netadj.survey.constraints import Constraint
from netadj.survey.datum import describe_defect
from netadj.survey.defect import count_free, motions_held
from netadj.survey.no_net import NoNet
from netadj.survey.unknowns import station_places


class System(NamedTuple):
    """The survey's equations at some values, ready to be factored."""

    normals: Normals  # with constraints and correlated priors
    sigma: Floats  # of the other priors
    exact: Exact | None  # the no-net conditions
    freedom: int  # what the survey adds to the degrees of freedom


class Solution(NamedTuple):
    values: Floats
    squares: float  # of all weighted residuals
    freedom: int  # as in `System`


class Datum(NamedTuple):
    conditions: int  # that fixed coordinates and no-net motions set
    defect: int  # the motions that are free, or nearly, without them; zero if there are none

    @property
    def excess(self) -> int:
        """Zero for a minimal datum."""
        return max(self.conditions - self.defect, 0)


@dataclass(frozen=True)
class Survey:
    """The frame's unknowns come last."""

    names: Array
    mean: Floats
    sigma: Floats  # 0 if fixed or considered; infinite if free, or among the correlated
    levers: Floats  # what each frame unknown adds to what passes see
    correlated: csr_array  # times the values less their means, it has independent unit errors
    constraints: list[Constraint]
    no_net: NoNet
    considered: csr_array  # by considered unknown, the true values less the means at one sigma

    @property
    def seen_count(self) -> int:
        """How many unknowns passes see."""
        return len(self.levers)

    @property
    def considered_places(self) -> Ints:
        """Of the considered unknowns. Each is the first that its row of `considered` touches."""
        return np.minimum.reduceat(self.considered.indices, self.considered.indptr[:-1])

    @cached_property
    def linear(self) -> bool:
        return all(constraint.linear for constraint in self.constraints)

    def seen(self, values: Floats) -> Floats:
        return values[: self.seen_count] + self.levers @ values[self.seen_count :]

    def values(self, seen: Floats, frame: Floats) -> Floats:
        """Of all unknowns, from what passes see and from the frame's."""
        return np.append(seen - self.levers @ frame, frame)

    def system(self, normals: Normals, values: Floats) -> System:
        """From the passes' sum at these values."""
        if self.levers.size:
            normals = normals.widened(self.levers)
        equations = self.correlated.shape[0] + len(self.constraints)
        if equations:
            normals = self._with_own_equations(normals, values)
        # A free unknown whose observations are all rejected or set aside stays where it began.
        sigma = np.where(np.isinf(self.sigma) & (normals.gross == 0), 0.0, self.sigma)
        rows = self.no_net.conditions(len(values))
        exact = Exact(rows, rows @ (self.mean - values)) if len(rows) else None
        freedom = equations + len(rows) - int(np.isinf(sigma).sum())
        return System(normals, sigma, exact, freedom)

    def solve(self, normals: Normals, values: Floats) -> Solution:
        """From the passes' sum at these values."""
        normals, sigma, exact, freedom = self.system(normals, values)
        try:
            correction, squares = solve_survey(normals, sigma, self.mean - values, exact)
        except RankDefect as defect:
            raise SingularError(describe_defect(defect.null_space, self.names, values)) from None
        return Solution(np.where(sigma == 0, self.mean, values + correction), squares, freedom)

    def covariance(self, system: System) -> Floats:
        return survey_covariance(system.normals, system.sigma, system.exact)

    def mark_unobserved(self, covariance: Floats, system: System) -> None:
        """Put NaN on the diagonal for each free unknown that nothing observes."""
        unobserved = system.sigma != self.sigma
        covariance[unobserved, unobserved] = np.nan

    def seen_covariance(self, covariance: Floats, pattern: csr_array) -> Floats:
        """Of what passes see, at the entries of their normal matrix.

        They see x + L f, with the levers L and the frame's unknowns f. Its covariance is
        Cxx + L Hᵀ + H Lᵀ, where H = Cxf + L Cff / 2.
        """
        size = self.seen_count
        rows = owners(pattern.indptr)
        columns = pattern.indices
        entries = at_entries(covariance, pattern).data
        halves = covariance[:size, size:] + self.levers @ covariance[size:, size:] / 2
        for lever, half in zip(self.levers.T, halves.T, strict=True):
            entries += lever[rows] * half[columns] + half[rows] * lever[columns]
        return entries

    def datum(self, system: System) -> Datum:
        """How many conditions fixed stations and no-net motions set, and how many are needed."""
        place = station_places(self.names).places
        fixed = (self.sigma[place] == 0) & (system.normals.gross[place] > 0)
        no_net = self.no_net.conditions(len(self.names))
        conditions = int(fixed.sum()) + len(no_net)
        if not conditions:
            return Datum(conditions=0, defect=0)
        freed = system.sigma.copy()
        freed[place[fixed]] = np.inf
        defect = rank_defect(system.normals, freed)
        if defect < conditions:
            motions = np.vstack([no_net, motions_held(fixed, place, self.mean)])
            seen = self.names[: self.seen_count]
            defect = max(defect, count_free(system.normals, freed, seen, motions))
        return Datum(conditions, defect)

    def _with_own_equations(self, normals: Normals, values: Floats) -> Normals:
        """Those of the correlated priors, and one for each constraint."""
        design, misclosures = [self.correlated], [self.correlated @ (self.mean - values)]
        for constraint in self.constraints:
            _, gradient = constraint.measure(values)
            entries = gradient.ravel() / constraint.sigma
            columns = constraint.places.ravel()
            row = coo_array((entries, (np.zeros_like(columns), columns)), (1, len(values)))
            design.append(row.tocsr())
            misclosures.append(np.array([constraint.residual(values) / constraint.sigma]))
        return normals.with_equations(vstack(design, "csr"), np.concatenate(misclosures))


class Solved(NamedTuple):
    survey: Survey
    values: Floats
    covariance: Floats  # NaN on the diagonal for a free unknown that nothing observes
    datum: Datum

    def station_covariances(self) -> Floats:
        """(stations, 3, 3)."""
        place = station_places(self.survey.names).places
        return self.covariance[place[:, :, None], place[:, None, :]]
