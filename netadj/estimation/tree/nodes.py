"""One node's work on the way up and on the way down. `regression/fronts.py` has the algebra."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from netadj.arrays import NOWHERE, Bools, Floats, Ints, Tables, offsets, spread
from netadj.errors import InputError, SingularError
from netadj.estimation.reduced import Reduced, SurveyPoint
from netadj.estimation.step import Step
from netadj.estimation.sums import Contributing, Counts, add_counts
from netadj.estimation.tree.state import Integers
from netadj.regression.blocks import packed_place
from netadj.regression.fronts import Assembly, Front, NodeFactor, Undetermined
from netadj.regression.normals import Normals
from netadj.survey.limits import MOST_UNKNOWNS
from netadj.survey.unknowns import Unknown, places


class Bounds(NamedTuple):
    """No batch outside a node observes anything between these two times."""

    before: int
    after: int

    def enclose(self, unknowns: SurveyPoint) -> Bools:
        return unknowns.in_tree & (self.before < unknowns.start) & (unknowns.end <= self.after)


class Handed(NamedTuple):
    """What a node hands up."""

    unknowns: SurveyPoint
    epoch: int  # at which the values of the stations hold
    front: Front
    counts: Counts  # of what it and the nodes below it have eliminated and fixed

    def normals(self, step: Step) -> Normals:
        """Of a root, in all the survey and at the step's values."""
        place, moved = self.unknowns.shift_to(step, self.epoch)
        front, size = self.front.shifted(moved), len(step.names)
        rows = np.flatnonzero(place != NOWHERE)  # only inactive passes touch the others
        first, second = np.triu_indices(len(rows))
        lengths = np.bincount(place[rows], len(rows) - np.arange(len(rows)), size).astype(np.int64)
        values = front.matrix[packed_place(rows[first], rows[second])]
        upper = csr_array((values, place[rows[second]], offsets(lengths)), (size, size))
        right_side, gross = np.zeros((2, size))
        right_side[place[rows]], gross[place[rows]] = front.right_side[rows], front.gross[rows]
        return Normals(upper, right_side, gross, front.squares)

    def stored(self) -> Tables:
        front = {name: np.asarray(value) for name, value in self.front._asdict().items()}
        own = {"epoch": np.array(self.epoch), "counts": np.array(self.counts)}
        return {"kept": self.unknowns.stored(), "front": front | own}

    @classmethod
    def from_stored(cls, tables: Tables) -> "Handed":
        own = tables["front"]
        front = Front(own["matrix"], own["right_side"], own["gross"], float(own["squares"]))
        unknowns, counts = SurveyPoint.from_stored(tables["kept"]), Counts(*own["counts"].tolist())
        return cls(unknowns, int(own["epoch"]), front, counts)


class Known(NamedTuple):
    """What a node is handed on the way down, of the unknowns that it has handed up."""

    value: Floats  # with the stations at the step's epoch
    in_tree: Bools
    reports: Bools  # it is for this node to show the unknown in the results
    covariance: Floats | None = None  # packed

    def variances(self) -> Floats:
        assert self.covariance is not None
        every = np.arange(len(self.value))
        return self.covariance[packed_place(every, every)]

    def variances_of(self, place: Ints, factor: Floats) -> Floats:
        """Of sums of some unknowns times factors, with a row of each for every sum."""
        assert self.covariance is not None
        among = self.covariance[packed_place(place[:, :, None], place[:, None])]
        return (factor[..., None] * among * factor[..., None, :]).sum(axis=(1, 2)).clip(0)

    def upper_covariance(self) -> csr_array:
        assert self.covariance is not None
        size = len(self.value)
        every = np.arange(size)
        columns = spread(every, size - every)
        values = self.covariance[packed_place(np.repeat(every, size - every), columns)]
        return csr_array((values, columns, offsets(size - every)), (size, size))

    def stored(self) -> Tables:
        return {"known": {key: each for key, each in self._asdict().items() if each is not None}}


class Eliminated(NamedTuple):
    """What a node keeps for the way down."""

    unknowns: SurveyPoint  # all that it touches
    epoch: int
    factor: NodeFactor
    observed: Bools  # by unknown that ends here
    of_children: Bools  # (children, unknowns); a leaf's one child is its batch

    def from_survey(self, step: Step, covariance: csr_array | None) -> Known:
        """For a root. `covariance` is an upper triangle."""
        kept = self.unknowns.take(~self.factor.ends)
        place, moved = kept.shift_to(step, self.epoch)
        value = kept.moved_to(step.settings.epoch, self.epoch) + moved
        known = Known(value, kept.in_tree, reports=np.zeros(len(kept), bool))
        if covariance is None:
            return known
        among = covariance[place][:, place].toarray() * np.outer(*[place != NOWHERE] * 2)
        return known._replace(covariance=among.T[np.tril_indices(len(kept))])

    def hand_down(self, known: Known, epoch: int) -> list[Known]:
        """For each child. `epoch` is the step's."""
        ends, value = self.factor.ends, self.unknowns.moved_to(epoch, self.epoch)
        value = value + self.factor.corrections(known.value - value[~ends])
        value[~ends] = known.value
        reports = np.empty(len(ends), bool)
        reports[ends], reports[~ends] = self.observed, known.reports
        blocks = None if known.covariance is None else self.factor.covariance(known.covariance)
        children = []
        for own in self.of_children:
            covariance = blocks.packed(np.flatnonzero(own)) if blocks else None
            children.append(Known(value[own], self.unknowns.in_tree[own], reports[own], covariance))
            reports = reports & ~own
        return children

    def stored(self) -> Tables:
        own = {"epoch": np.array(self.epoch), "observed": self.observed}
        return {
            "unknowns": self.unknowns.stored(),
            "factor": self.factor._asdict(),
            "node": own | {"of_children": self.of_children},
        }

    @classmethod
    def from_stored(cls, tables: Tables) -> "Eliminated":
        own, unknowns = tables["node"], SurveyPoint.from_stored(tables["unknowns"])
        factor = NodeFactor(**tables["factor"])
        return cls(unknowns, int(own["epoch"]), factor, own["observed"], own["of_children"])


class Reducing(NamedTuple):
    """The two results of a node."""

    eliminated: Eliminated
    handed: Handed


def reduce_leaf(
    reduced: Reduced, passes: Contributing, integers: Integers | None, bounds: Bounds
) -> Reducing:
    node = _Node(reduced.survey, reduced.epoch, bounds)
    node.add_passes(passes.weighted(reduced.contributions), passes.chosen)
    counts = Counts()
    if integers:
        node.add_normals(integers.normals(reduced.survey.value))
        fixed = len(integers.number)  # each of which takes the place of an unknown
        counts = Counts(free=-fixed, possible=integers.possible, fixed=fixed)
    return node.reduce(np.ones((1, len(reduced.survey)), bool), [counts])


def reduce_node(children: Sequence[Handed], bounds: Bounds) -> Reducing:
    """Where children were linearised at different values, the first one's prevail."""
    epoch = children[0].epoch
    parts = [
        replace(each.unknowns, value=each.unknowns.moved_to(epoch, each.epoch)) for each in children
    ]
    joined = SurveyPoint.concatenate(parts)
    unknowns = joined.take(np.unique(joined.name, return_index=True)[1])
    node = _Node(unknowns, epoch, bounds)
    of_children = np.zeros((len(children), len(unknowns)), bool)
    for child, part, own in zip(children, parts, of_children, strict=True):
        place = places(part.name, unknowns.name)
        node.add_front(child.front.shifted(unknowns.value[place] - part.value), place)
        own[place] = True
    return node.reduce(of_children, [child.counts for child in children])


class _Node(Assembly):
    def __init__(self, unknowns: SurveyPoint, epoch: int, bounds: Bounds) -> None:
        if len(unknowns) > MOST_UNKNOWNS:
            raise InputError(
                f"a node of the tree would have {len(unknowns):,} unknowns, and the limit is"
                f" {MOST_UNKNOWNS:,}; adjust fewer stations at a time, or fewer satellite systems"
            )
        super().__init__(bounds.enclose(unknowns))
        self._unknowns, self._epoch = unknowns, epoch

    def reduce(self, of_children: Bools, below: list[Counts]) -> Reducing:
        unknowns, ending = self._unknowns, self._unknowns.take(self.ends)
        try:
            factor, front = self.eliminate(ending.sigma, ending.mean - ending.value)
        except Undetermined as undetermined:
            label = Unknown.parse(unknowns.name[undetermined.place]).label
            cause = f"the observations do not determine {label}; give its term a smaller sigma"
            raise SingularError(cause) from None
        observed = self.gross[self.ends] > 0
        own = Counts(local=int((~factor.held).sum()), free=int((ending.loose & observed).sum()))
        return Reducing(
            Eliminated(unknowns, self._epoch, factor, observed, of_children),
            Handed(unknowns.take(~self.ends), self._epoch, front, add_counts(own, *below)),
        )
