"""Passes as flat tables, and the batch that one task handles."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Columns, Floats, Ints, concatenate, offsets, owners, spread, take
from netadj.earth.rotation import EarthTable, earth_table
from netadj.orbits.arcs import Arcs, arc_spans
from netadj.regression.structure import SURVEY
from netadj.survey.unknowns import AXES, Unknown
from netadj.tracking.terms import TERMS


class Model(NamedTuple):
    """The settings of the physics that hold for all passes."""

    gravity_degree: int
    sun: bool
    moon: bool
    solid_tide: bool
    relativity: bool


@dataclass(frozen=True)
class Passes:
    """Each pass has a count of its `tracks`, and each track of its `rows`, in order of time.

    `reference` has the given ephemeris at the nodes of those passes that are `corrected`.
    """

    passes: Columns
    tracks: Columns
    rows: Columns
    reference: Floats

    def __len__(self) -> int:
        return len(self.passes["tracks"])

    @cached_property
    def track_start(self) -> Ints:
        return offsets(self.passes["tracks"])

    @cached_property
    def row_start(self) -> Ints:
        return offsets(self.tracks["rows"])

    @cached_property
    def pass_row_start(self) -> Ints:
        return self.row_start[self.track_start]

    @cached_property
    def reference_start(self) -> Ints:
        return offsets(self.passes["nodes"] * self.passes["corrected"])

    @cached_property
    def track_pass(self) -> Ints:
        return owners(self.track_start)

    @cached_property
    def arcs(self) -> Arcs:
        table = self.passes
        return Arcs(table["epoch"], table["step"], table["first_node"], offsets(table["nodes"]))

    def take(self, chosen: Ints) -> "Passes":
        def members(start: Ints) -> Ints | slice:
            if len(chosen) and (np.diff(chosen) == 1).all():
                return slice(start[chosen[0]], start[chosen[-1] + 1])
            return spread(start[chosen], np.diff(start)[chosen])

        return Passes(
            take(self.passes, chosen),
            take(self.tracks, members(self.track_start)),
            take(self.rows, members(self.pass_row_start)),
            self.reference[members(self.reference_start)],
        )


def join_passes(parts: list[Passes]) -> Passes:
    return Passes(
        concatenate([part.passes for part in parts]),
        concatenate([part.tracks for part in parts]),
        concatenate([part.rows for part in parts]),
        np.concatenate([part.reference for part in parts]),
    )


@dataclass(frozen=True)
class Batch(Passes):
    """Passes with all that their equations need, except the point of linearisation.

    `survey` has the sorted `name` and the `rate` a year of each survey unknown that they touch.
    A track's `unknown` gives the places in it of its terms (or -1) and then of its station.
    """

    model: Model
    earth: EarthTable
    survey: Columns

    def tables(self) -> dict[str, Columns]:
        return {
            **{name: getattr(self, name) for name in ("passes", "tracks", "rows", "survey")},
            "reference": {"nodes": self.reference},
            "model": {name: np.array(value) for name, value in self.model._asdict().items()},
            "earth": self.earth._asdict(),
        }

    @classmethod
    def from_tables(cls, tables: dict[str, Columns]) -> "Batch":
        parts = {
            **tables,
            "reference": tables["reference"]["nodes"],
            "model": Model(**{name: value.item() for name, value in tables["model"].items()}),
            "earth": EarthTable(**tables["earth"]),
        }
        return cls(**{field.name: parts[field.name] for field in fields(cls)})  # type: ignore[arg-type]


def make_batch(passes: Passes, model: Model) -> Batch:
    survey, unknown = _survey_unknowns(passes)
    rows = passes.rows
    if np.isnan(rows["weather"]).all():
        rows = rows | {"weather": np.zeros((len(rows["time"]), 0), np.float32)}
    tracks = passes.tracks | {"unknown": unknown}
    earth = earth_table(*arc_spans(passes.arcs))
    return Batch(passes.passes, tracks, rows, passes.reference, model, earth, survey)


def _survey_unknowns(passes: Passes) -> tuple[Columns, Ints]:
    tracks = passes.tracks
    stations, first, station = np.unique(tracks["station"], return_index=True, return_inverse=True)
    names = [Unknown(name, axis).name for name in stations.tolist() for axis in AXES]
    unknown = np.full((len(station), len(TERMS) + 3), -1)
    unknown[:, len(TERMS) :] = 3 * station[:, None] + np.arange(3)
    for k, term in enumerate(TERMS):
        shared = np.flatnonzero(tracks["level"][:, k] == SURVEY)
        satellite = passes.passes["satellite"][passes.track_pass[shared]]
        owner: list[Array] = [
            tracks["station"][shared],
            tracks["instrument"][shared],
            np.where(tracks["by_satellite"][shared, k], satellite, ""),
        ]
        distinct, which = np.unique(np.rec.fromarrays(owner), return_inverse=True)
        unknown[shared, k] = len(names) + which
        names += [Unknown(each[0], term.name, *each[1:]).name for each in distinct.tolist()]
    rate = np.zeros(len(names))
    rate[: 3 * len(stations)] = tracks["velocity"][first].ravel()
    order = np.argsort(names)
    place = np.where(unknown < 0, -1, np.argsort(order)[unknown])
    return {"name": np.array(names)[order], "rate": rate[order]}, place
