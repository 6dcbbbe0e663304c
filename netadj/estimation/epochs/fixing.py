"""A round of fixing: each batch gives its double differences, and one task chooses among all."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats, offsets
from netadj.estimation.tree.nodes import Known
from netadj.estimation.tree.state import Integers, SpanState
from netadj.gnss.batch import Candidates, EpochBatch
from netadj.gnss.integers import SIGNS, Inflation, Lanes, resolve


class Floating(NamedTuple):
    """A batch before the choice."""

    values: Floats  # as in `SpanState`
    candidates: Candidates
    value_m: Floats  # by candidate
    sigma_m: Floats
    before: Lanes
    inflation: Inflation | None


def floating(batch: EpochBatch, known: Known, before: Integers | None) -> Floating:
    place = batch.candidates.place
    return Floating(
        values=known.value[batch.survey.in_tree],
        candidates=batch.candidates,
        value_m=(known.value[place] * SIGNS).sum(axis=1),
        sigma_m=np.sqrt(known.variances_of(place, SIGNS)),
        before=before.all_lanes(batch) if before else Lanes.untested(len(place)),
        inflation=before.inflation if before else None,
    )


def fixed_states(batches: Sequence[Floating]) -> list[SpanState]:
    """Of all the batches of a day."""
    lanes, inflation = resolve(
        Candidates.concatenate([each.candidates for each in batches]),
        np.concatenate([each.value_m for each in batches]),
        np.concatenate([each.sigma_m for each in batches]),
        Lanes.concatenate([each.before for each in batches]),
        batches[0].inflation,
    )
    start = offsets([len(each.candidates) for each in batches])
    return [
        SpanState(
            each.values,
            Integers.chosen(each.candidates, lanes.take(slice(*start[k : k + 2])), inflation),
        )
        for k, each in enumerate(batches)
    ]
