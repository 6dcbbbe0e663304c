"""How considered errors pull on the survey: each batch's share, which a tree adds up.

An error e in the observations pulls with Ãᵀ e, where Ã are the survey's equations after the
elimination. The errors of a narrow source are independent, so they add up M = Σ (Ãᵀ e)(Ãᵀ e)ᵀ.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from netadj.arrays import NOWHERE, Bools, Floats
from netadj.estimation.budget.widened import widen
from netadj.estimation.reduced import Reduced
from netadj.estimation.step import Step
from netadj.tracking.batch import Batch


class PassSources(NamedTuple):
    """The sources that have no column in the survey, so that only the passes know their pull."""

    forces: list[str]  # the errors of the forces
    fields: list[bytes]  # for each of those, a gravity field that the true one may be
    narrow: list[str]


class Couplings(NamedTuple):
    """In the unknowns that passes see."""

    pulls: Floats  # Ãᵀ e of each error of the forces
    sums: list[csr_array]  # M of each narrow source

    @classmethod
    def none(cls, sources: PassSources, size: int) -> "Couplings":
        sums = [csr_array((size, size)) for _ in sources.narrow]
        return cls(np.zeros((len(sources.forces), size)), sums)


def batch_couplings(
    batch: Batch, reduced: Reduced, step: Step, active: Bools, sources: PassSources
) -> Couplings:
    wide = widen(batch, reduced, active, sources.fields)
    place = reduced.shift_to(step).place
    known = np.flatnonzero(place != NOWHERE)
    shape = len(batch.survey), len(step.names)
    to_survey = csr_array((np.ones(len(known)), (known, place[known])), shape)
    pulls = wide.coupling() @ to_survey
    forces = wide.widths.forces
    sums = []
    for source in sources.narrow:
        of_source = pulls[forces + np.flatnonzero(wide.considered.names.source == source)]
        sums.append((of_source.T @ of_source).tocsr())
    return Couplings(pulls[:forces].toarray(), sums)


def add_couplings(*parts: Couplings) -> Couplings:
    by_source = zip(*(part.sums for part in parts), strict=True)
    return Couplings(
        pulls=np.sum([part.pulls for part in parts], axis=0),
        sums=[sum(others, first) for first, *others in by_source],
    )
