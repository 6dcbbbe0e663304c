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
from netadj.survey.unknowns import station_places


class System(NamedTuple):
    normals: Normals  # with constraints and correlated priors
    sigma: Floats
    exact: Exact | None
    freedom: int  # what the survey adds to the degrees of freedom


class Solution(NamedTuple):
    values: Floats
    squares: float
    freedom: int


@dataclass(frozen=True)
class Survey:
    """The frame's unknowns come last."""

    names: Array
    mean: Floats
    sigma: Floats  # 0 if fixed or considered; infinite if free, or among the correlated
    levers: Floats  # what each frame unknown adds to what passes see
    correlated: csr_array  # times the values less their means, it has independent unit errors
    constraints: list[Constraint]
    no_net: Floats  # times the values less their means, it is zero
    considered: csr_array  # by considered unknown, the true values less the means at one sigma

    @property
    def seen_count(self) -> int:
        return len(self.levers)

    @property
    def considered_places(self) -> Ints:
        return np.minimum.reduceat(self.considered.indices, self.considered.indptr[:-1])

    @cached_property
    def linear(self) -> bool:
        return all(each.linear for each in self.constraints)

    def seen(self, values: Floats) -> Floats:
        return values[: self.seen_count] + self.levers @ values[self.seen_count :]

    def values(self, seen: Floats, frame: Floats) -> Floats:
        return np.append(seen - self.levers @ frame, frame)

    def system(self, normals: Normals, values: Floats) -> System:
        if self.levers.size:
            normals = normals.widened(self.levers)
        design, misclosure = [self.correlated], [self.correlated @ (self.mean - values)]
        for each in self.constraints:
            row = each.measure(values)[1].ravel() / each.sigma
            at = np.zeros(len(row), int), each.places.ravel()
            design.append(coo_array((row, at), (1, len(values))).tocsr())
            misclosure.append(np.array([each.residual(values) / each.sigma]))
        rows = sum(map(len, misclosure))
        if rows:
            normals = normals.with_equations(vstack(design, "csr"), np.concatenate(misclosure))
        # A free unknown whose observations are all rejected or set aside stays where it began.
        sigma = np.where(np.isinf(self.sigma) & (normals.gross == 0), 0.0, self.sigma)
        exact = Exact(self.no_net, self.no_net @ (self.mean - values)) if self.no_net.size else None
        return System(normals, sigma, exact, rows + len(self.no_net) - int(np.isinf(sigma).sum()))

    def solve(self, normals: Normals, values: Floats) -> Solution:
        """From the passes' sum at these values."""
        normals, sigma, exact, freedom = self.system(normals, values)
        try:
            correction, squares = solve_survey(normals, sigma, self.mean - values, exact)
        except RankDefect as defect:
            raise SingularError(describe_defect(defect.null_space, self.names, values)) from None
        return Solution(np.where(sigma == 0, self.mean, values + correction), squares, freedom)

    def covariance(self, system: System) -> Floats:
        return survey_covariance(*system[:3])

    def seen_covariance(self, covariance: Floats, pattern: csr_array) -> Floats:
        """Of what passes see, at the entries of their normal matrix."""
        entries, size = at_entries(covariance, pattern).data, self.seen_count
        half = covariance[:size, size:] + self.levers @ covariance[size:, size:] / 2
        rows = owners(pattern.indptr)
        for lever, cross in zip(self.levers.T, half.T, strict=True):
            entries += lever[rows] * cross[pattern.indices] + cross[rows] * lever[pattern.indices]
        return entries

    def datum(self, system: System) -> dict[str, int]:
        """How many conditions fixed stations and no-net motions set, and how many are needed."""
        place = station_places(self.names)[1].ravel()
        fixed = place[(self.sigma[place] == 0) & (system.normals.gross[place] > 0)]
        conditions, sigma = len(fixed) + len(self.no_net), system.sigma.copy()
        sigma[fixed] = np.inf
        defect = rank_defect(system.normals, sigma) if conditions else 0
        return {"conditions": conditions, "defect": defect, "excess": max(conditions - defect, 0)}


class Solved(NamedTuple):
    survey: Survey
    values: Floats
    covariance: Floats
    datum: dict[str, int]
