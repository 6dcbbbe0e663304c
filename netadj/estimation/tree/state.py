"""What the way down leaves with a batch, for its next iteration."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from netadj.arrays import Floats, Ints, Tables
from netadj.gnss.batch import Candidates, EpochBatch
from netadj.gnss.integers import FIXED_SIGMA_M, SIGNS, Inflation, Lanes, fixed_values
from netadj.regression.normals import Normals


class Integers(NamedTuple):
    """Of a batch of epochs, once they have been tested."""

    candidates: Candidates  # those that are fixed
    lanes: Lanes  # likewise
    number: Ints  # likewise, among the batch's candidates
    possible: int  # the batch's share of the independent ones
    inflation: Inflation

    @classmethod
    def chosen(cls, candidates: Candidates, lanes: Lanes, inflation: Inflation) -> "Integers":
        """`candidates` and `lanes` are all the batch's."""
        fixed, possible = np.flatnonzero(lanes.fixed), int(candidates.counts.sum())
        return cls(candidates.take(fixed), lanes.take(fixed), fixed, possible, inflation)

    def all_lanes(self, batch: EpochBatch) -> Lanes:
        lanes = Lanes.untested(len(batch.candidates))
        for name, column in lanes.columns().items():
            column[self.number] = getattr(self.lanes, name)
        return lanes

    def normals(self, values: Floats) -> Normals:
        """Of the equations that hold them, at these values of the batch's survey."""
        place = self.candidates.place
        rows, signs = np.repeat(np.arange(len(place)), len(SIGNS)), np.tile(SIGNS, len(place))
        design = coo_array(
            (signs / FIXED_SIGMA_M, (rows, place.ravel())), (len(place), len(values))
        )
        misclosure = fixed_values(self.candidates, self.lanes) - (values[place] * SIGNS).sum(axis=1)
        return Normals.none(len(values)).with_equations(design.tocsr(), misclosure / FIXED_SIGMA_M)


class SpanState(NamedTuple):
    values: Floats  # of its unknowns that are in the tree
    integers: Integers | None = None

    def stored(self) -> Tables:
        tables = {"spans": {"value": self.values}}
        if integers := self.integers:
            tables["candidates"] = integers.candidates.stored()
            tables["lanes"] = integers.lanes.stored()
            tables["integers"] = {
                "number": integers.number,
                "possible": np.array(integers.possible),
                "inflation": np.array(integers.inflation),
            }
        return tables

    @classmethod
    def from_stored(cls, tables: Tables) -> "SpanState":
        if "integers" not in tables:
            return cls(tables["spans"]["value"])
        integers = Integers(
            candidates=Candidates.from_stored(tables["candidates"]),
            lanes=Lanes.from_stored(tables["lanes"]),
            number=tables["integers"]["number"],
            possible=int(tables["integers"]["possible"]),
            inflation=Inflation(*tables["integers"]["inflation"].tolist()),
        )
        return cls(tables["spans"]["value"], integers)
