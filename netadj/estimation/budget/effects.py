"""Once the survey's errors are known: those of a batch's local unknowns, source by source."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array, hstack, triu, vstack

from netadj.arrays import NOWHERE, Floats, Ints
from netadj.estimation.budget.survey import Budget
from netadj.estimation.budget.widened import Widened
from netadj.regression.substitution import Covariances, back_substitute, local_covariances

_UNKNOWNS_AT_ONCE = 2000  # narrow ones, each of which may make a full row in a product


class OwnErrors(NamedTuple):
    """Within its own pass, a narrow unknown has a signed effect."""

    unknowns: Ints  # the pass's, among the batch's narrow unknowns
    of_survey: Floats  # (those, widened survey)


@dataclass(frozen=True)
class Effects:
    """What is fixed at an assumed value has itself the error −1 sigma."""

    wide: Widened
    budget: Budget
    place: Ints  # of the batch's survey unknowns in the whole survey, or NOWHERE
    covariance: csr_array  # the whole survey's, at the entries of its normal matrix

    @property
    def force_sources(self) -> range:
        """The numbers, among the signed sources, of the errors of the forces."""
        count = len(self.budget.source)
        return range(count - self.wide.widths.forces, count)

    def survey_errors(self, source: int) -> Floats:
        """Of the widened survey, from a signed source."""
        widths = self.wide.widths
        errors = np.zeros(widths.total)
        seen = self.budget.seen[source, self.place]
        errors[: widths.survey] = np.where(self.place == NOWHERE, 0.0, seen)
        if source in self.force_sources:
            errors[widths.survey + self.force_sources.index(source)] = -1.0
        return errors

    def own_errors(self, pass_number: int) -> OwnErrors:
        widths, narrow = self.wide.widths, self.wide.layout.narrow
        unknowns = np.flatnonzero(narrow.owner == pass_number)
        errors = np.zeros((len(unknowns), widths.total))
        if len(unknowns):
            errors[:, : widths.survey] = self._errors_from_narrow[unknowns].toarray()
            itself = np.arange(len(unknowns)), widths.first_narrow + unknowns
            errors[itself] = -narrow.sigma[unknowns]
        return OwnErrors(unknowns, errors)

    def signed(self) -> Iterator[Floats]:
        """For each signed source, the errors of the local unknowns."""
        structure, factors = self.wide.layout.structure, self.wide.reduction.factors
        from_residuals = back_substitute(structure, factors, np.zeros(self.wide.widths.total))
        for source in range(len(self.budget.source)):
            yield back_substitute(structure, factors, self.survey_errors(source)) - from_residuals

    def narrow(self, joints: bool) -> Iterator[Covariances]:
        """For each narrow source, the covariances of the local unknowns."""
        if not len(self.budget.narrow_source):
            return
        structure, factors = self.wide.layout.structure, self.wide.reduction.factors
        total = self.wide.widths.total
        place = np.arange(total)
        from_noise = local_covariances(structure, factors, csr_array((total, total)), place, joints)
        for source in range(len(self.budget.narrow_source)):
            both = local_covariances(
                structure, factors, self._widened_covariance(source), place, joints
            )
            yield both._replace(
                values=both.values - from_noise.values, joints=both.joints - from_noise.joints
            )

    def _widened_covariance(self, source: int) -> csr_array:
        """The upper triangle of that which a narrow source gives the widened survey.

        A pass's own errors act on it directly, and also through the survey's. So the two correlate.
        """
        wide, widths = self.wide, self.wide.widths
        of_source = wide.considered.names.source == self.budget.narrow_source[source]
        sigma = np.zeros(widths.added)
        sigma[widths.forces :][of_source] = wide.layout.narrow.sigma[of_source]

        nothing = across = csr_array((widths.added, widths.survey))
        if sigma.any():
            of_forces = csr_array((widths.forces, widths.survey))
            across = diags_array(-sigma) @ vstack([of_forces, self._errors_from_narrow])
        upper = hstack([triu(self._in_batch(self.budget.narrow_seen[source])), across.T])
        if widths.added:
            upper = vstack([upper, hstack([nothing, diags_array(sigma**2)])], "csr")
        upper = upper.tocsr()
        upper.sort_indices()
        return upper

    @cached_property
    def _errors_from_narrow(self) -> csr_array:
        """By narrow unknown, the survey's errors from it, where its pass touches the survey."""
        pulls = self.wide.coupling()[self.wide.widths.forces :]
        covariance = self._in_batch(self.covariance.data)
        touched = pulls.copy()
        touched.data[:] = 1.0
        parts = []
        for first in range(0, pulls.shape[0], _UNKNOWNS_AT_ONCE):
            rows = slice(first, first + _UNKNOWNS_AT_ONCE)
            parts.append((pulls[rows] @ covariance) * touched[rows])
        return vstack(parts, "csr")

    def _in_batch(self, entries: Floats) -> csr_array:
        """A symmetric matrix, from the normal matrix's entries to the batch's own unknowns."""
        pattern = self.covariance
        upper = csr_array((entries, pattern.indices, pattern.indptr), pattern.shape)
        # Any row does for an unknown that the survey lacks, since no active pass touches it.
        rows = np.where(self.place == NOWHERE, 0, self.place)
        return (upper + triu(upper, 1).T).tocsr()[rows][:, rows]
