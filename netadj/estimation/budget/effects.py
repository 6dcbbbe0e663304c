"""What considered errors do within one batch: their pull on the survey, and, once the survey's
errors are known, the errors of orbits and coefficients and the traces in the residuals."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array, hstack, triu, vstack

from netadj.arrays import Array, Bools, Floats, Ints, Tables, owners
from netadj.estimation.considered import with_considered
from netadj.estimation.reduce import prior_weights
from netadj.estimation.reduced import Reduced
from netadj.estimation.step import Step
from netadj.regression.normals import sum_contributions
from netadj.regression.reduction import reduce_batch
from netadj.regression.status import Status
from netadj.regression.structure import LocalPriors
from netadj.regression.substitution import Covariances, back_substitute, local_covariances
from netadj.tracking.batch import Batch
from netadj.tracking.whitening import whiten

NOISE, TOTAL = "noise", "total"
NARROW = "narrower"  # the scope of a root sum of squares over segments, tracks or passes
_COLUMNS_AT_ONCE = 2000


class Request(NamedTuple):
    fields: list[bytes]  # of gravity, for the errors of the forces
    narrow: list[str]  # the sources of narrower scope


class Budget(NamedTuple):
    """The survey's. Errors of the forces come last among the signed."""

    source: Array
    signed: Floats  # (sources, unknowns)
    seen: Floats  # the same, as passes see them
    narrow_source: Array
    narrow_stations: Floats  # (sources, stations, 3, 3)
    narrow_variance: Floats  # (sources, unknowns)
    narrow_seen: Floats  # (sources, entries of the normal matrix)

    def tables(self) -> Tables:
        return {"budget": self._asdict()}

    @classmethod
    def from_tables(cls, tables: Tables) -> "Budget":
        return cls(**tables["budget"])


class Couplings(NamedTuple):
    pulls: Floats  # Ãᵀ e of each error of the forces
    sums: list[csr_array]  # M of each narrow source


def add_couplings(*parts: Couplings) -> Couplings:
    sums = [sum(each[1:], each[0]) for each in zip(*(part.sums for part in parts), strict=True)]
    return Couplings(np.sum([part.pulls for part in parts], axis=0), sums)


class Widened:
    """A batch's last reduction again, with a column for each considered error.

    Its survey is the batch's own, then the errors of the forces, and then the narrow unknowns.
    """

    def __init__(self, batch: Batch, reduced: Reduced, active: Bools, fields: list[bytes]) -> None:
        self.batch, self.size = batch, len(batch.survey.name)
        self.point = reduced.point
        self.considered = with_considered(batch, self.point, fields)
        self.layout, self.names = self.considered.layout, self.considered.names
        self.narrow = self.layout.narrow
        self.first_narrow = self.size + len(fields)
        self.width, s = self.first_narrow + len(self.narrow.owner), self.layout.structure
        weights = reduced.weights(batch)
        self.white, self.flags = (
            whiten(batch, self.layout.design, self.considered.modelled, weights.factor),
            reduced.flags,
        )
        self.blocks = weights.applied(batch, s, self.white.blocks, reduced.flags)
        self.weight = prior_weights(batch, self.layout, reduced.flags)
        priors = LocalPriors(self.weight, np.zeros(len(reduced.local)))
        self.factors, self._contributions, *_ = reduce_batch(s, self.blocks, priors, reduced.flags)
        self.chosen = (
            active
            & (reduced.factors.status == Status.SOLVED)
            & (self.factors.status == Status.SOLVED)
        )

    def coupling(self) -> csr_array:
        """Ãᵀ e, with a row for each error of the forces and each narrow unknown."""
        upper = sum_contributions(
            self._contributions, self.chosen, np.arange(self.width), self.width
        ).upper
        sigma = np.append(np.ones(self.first_narrow - self.size), self.narrow.sigma)
        across = upper[: self.size, self.size :].T.tocsr()
        across.data *= sigma[owners(across.indptr)]
        return across


def couplings(
    batch: Batch, reduced: Reduced, step: Step, active: Bools, request: Request
) -> Couplings:
    wide, place = Widened(batch, reduced, active, request.fields), reduced.shift_to(step)[0]
    known = np.flatnonzero(place >= 0)
    to_survey = csr_array(
        (np.ones(len(known)), (known, place[known])), (wide.size, len(step.names))
    )
    pulls, forces = wide.coupling() @ to_survey, len(request.fields)
    own = [pulls[forces + np.flatnonzero(wide.names.source == name)] for name in request.narrow]
    return Couplings(pulls[:forces].toarray(), [(each.T @ each).tocsr() for each in own])


class Effects:
    """The errors of a batch's local unknowns, by source."""

    def __init__(self, wide: Widened, place: Ints, budget: Budget, covariance: csr_array) -> None:
        """`covariance` is the survey's, at the entries of its normal matrix."""
        self._wide, self._budget, self._place, self._pattern = wide, budget, place, covariance

    def survey_errors(self, source: int) -> Floats:
        """Of the widened survey. What is fixed at an assumed value has the error −1 sigma."""
        wide, errors = self._wide, np.zeros(self._wide.width)
        errors[: wide.size] = np.where(self._place < 0, 0.0, self._budget.seen[source, self._place])
        if (force := self.force(source)) >= 0:
            errors[wide.size + force] = -1.0
        return errors

    def force(self, source: int) -> int:
        """Its number among the errors of the forces; negative for any other source."""
        return source - len(self._budget.source) + self._wide.first_narrow - self._wide.size

    def signed(self) -> Iterator[Floats]:
        s, factors = self._wide.layout.structure, self._wide.factors
        none = back_substitute(s, factors, np.zeros(self._wide.width))
        for source in range(len(self._budget.source)):
            yield back_substitute(s, factors, self.survey_errors(source)) - none

    def narrow(self, joints: bool) -> Iterator[Covariances]:
        """A pass's own errors act on it directly, and also through the survey's."""
        wide, place = self._wide, np.arange(self._wide.width)
        s, extra = wide.layout.structure, wide.width - wide.size
        if not len(self._budget.narrow_source):
            return
        known = local_covariances(s, wide.factors, csr_array((wide.width,) * 2), place, joints)
        for name, entries in zip(self._budget.narrow_source, self._budget.narrow_seen, strict=True):
            sigma = np.append(
                np.zeros(wide.first_narrow - wide.size),
                wide.narrow.sigma * (wide.names.source == name),
            )
            cross = csr_array((extra, wide.size))
            if sigma.any():
                forces = csr_array((wide.first_narrow - wide.size, wide.size))
                cross = diags_array(-sigma) @ vstack([forces, self._own_share])
            top = hstack([triu(self._in_batch(entries)), cross.T])
            joint = (
                vstack([top, hstack([csr_array((extra, wide.size)), diags_array(sigma**2)])], "csr")
                if extra
                else top.tocsr()
            )
            joint.sort_indices()
            found = local_covariances(s, wide.factors, joint, place, joints)
            yield found._replace(
                values=found.values - known.values, joints=found.joints - known.joints
            )

    @cached_property
    def _own_share(self) -> csr_array:
        """By narrow unknown, the survey's error from it, where its pass touches the survey."""
        across = self._wide.coupling()[self._wide.first_narrow - self._wide.size :]
        touched, covariance = across.copy(), self._in_batch(self._pattern.data)
        touched.data[:] = 1.0
        rows = (slice(k, k + _COLUMNS_AT_ONCE) for k in range(0, across.shape[0], _COLUMNS_AT_ONCE))
        return vstack([(across[each] @ covariance) * touched[each] for each in rows], "csr")

    def _in_batch(self, entries: Floats) -> csr_array:
        """A symmetric matrix of the whole survey, in the batch's own unknowns."""
        upper = csr_array(
            (entries, self._pattern.indices, self._pattern.indptr), self._pattern.shape
        )
        rows = self._place.clip(0)
        return (upper + triu(upper, 1).T).tocsr()[rows][:, rows]

    def own_signed(self, p: int) -> tuple[Ints, Floats]:
        """The narrow unknowns of pass p, and the widened survey's errors from each of them."""
        wide = self._wide
        own = np.flatnonzero(wide.narrow.owner == p)
        errors = np.zeros((len(own), wide.width))
        if len(own):
            errors[:, : wide.size] = self._own_share[own].toarray()
            errors[np.arange(len(own)), wide.first_narrow + own] = -wide.narrow.sigma[own]
        return own, errors
