"""Passes as flat tables, and the batch that one task handles."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from netadj.arrays import Array, Columns, Floats, Ints, concatenate, offsets, owners, spread, take
from netadj.earth.rotation import EarthTable, earth_table
from netadj.orbits.arcs import Arcs, arc_spans
from netadj.survey.unknowns import AXES, ORBIT_SCALE, VELOCITIES, Unknown
from netadj.tracking.kind import Model
from netadj.tracking.kinds import TERM_COUNTS, TERM_NAMES, TERM_NUMBERS
from netadj.tracking.terms import SURVEY

# A segment's columns that have a place for each term, with zeros beyond those of its kind.
TERM_COLUMNS = ("scope", "value", "sigma", "shared_by")


@dataclass(frozen=True)
class Passes:
    """Each pass has a count of its `segments`, and each segment of its `rows`, in order of time.

    A track is a segment that `opens_track`, and those that follow it. `reference` has the given
    ephemeris at the nodes of those passes that are `corrected`.
    """

    passes: Columns
    segments: Columns
    rows: Columns
    reference: Floats

    def __len__(self) -> int:
        return len(self.passes["segments"])

    @cached_property
    def segment_start(self) -> Ints:
        return offsets(self.passes["segments"])

    @cached_property
    def row_start(self) -> Ints:
        return offsets(self.segments["rows"])

    @cached_property
    def pass_row_start(self) -> Ints:
        return self.row_start[self.segment_start]

    @cached_property
    def reference_start(self) -> Ints:
        return offsets(self.passes["nodes"] * self.passes["corrected"])

    @cached_property
    def segment_pass(self) -> Ints:
        return owners(self.segment_start)

    @cached_property
    def segment_track(self) -> Ints:
        return np.cumsum(self.segments["opens_track"]) - 1

    @cached_property
    def terms(self) -> Ints:
        """By segment and place, the term's number in TERM_NAMES, or -1."""
        return TERM_NUMBERS[self.segments["kind"], : self.segments["scope"].shape[1]]

    @cached_property
    def arcs(self) -> Arcs:
        table = self.passes
        return Arcs(table["epoch"], table["step"], table["first_node"], offsets(table["nodes"]))

    def by_row(self, column: Array) -> Array:
        return np.repeat(column, self.segments["rows"], axis=0)

    def take(self, chosen: Ints) -> "Passes":
        def members(start: Ints) -> Ints | slice:
            if len(chosen) and (np.diff(chosen) == 1).all():
                return slice(start[chosen[0]], start[chosen[-1] + 1])
            return spread(start[chosen], np.diff(start)[chosen])

        return Passes(
            take(self.passes, chosen),
            take(self.segments, members(self.segment_start)),
            take(self.rows, members(self.pass_row_start)),
            self.reference[members(self.reference_start)],
        )


def join_passes(parts: list[Passes]) -> Passes:
    return Passes(
        concatenate([part.passes for part in parts]),
        concatenate([part.segments for part in parts]),
        concatenate([part.rows for part in parts]),
        np.concatenate([part.reference for part in parts]),
    )


@dataclass(frozen=True)
class Batch(Passes):
    """Passes with all that their equations need, except the point of linearisation.

    `survey` has the sorted `name` and the `rate` a year of each survey unknown that they touch. A
    segment's `station_place`, `velocity_place`, `term_place` and `scale_place` are places in it,
    or -1; of a vector, that of its x.
    """

    model: Model
    earth: EarthTable
    survey: Columns

    def tables(self) -> dict[str, Columns]:
        model = self.model._asdict() | {"field": np.frombuffer(self.model.field)}
        return {
            **{name: getattr(self, name) for name in ("passes", "segments", "rows", "survey")},
            "reference": {"nodes": self.reference},
            "model": {name: np.array(value) for name, value in model.items()},
            "earth": self.earth._asdict(),
        }

    @classmethod
    def from_tables(cls, tables: dict[str, Columns]) -> "Batch":
        model: dict[str, Any] = {
            name: each.tobytes() if each.ndim else each.item()
            for name, each in tables["model"].items()
        }
        parts = {
            **tables,
            "reference": tables["reference"]["nodes"],
            "model": Model(**model),
            "earth": EarthTable(**tables["earth"]),
        }
        return cls(**{field.name: parts[field.name] for field in fields(cls)})  # type: ignore[arg-type]


def make_batch(passes: Passes, model: Model) -> Batch:
    """Its bytes depend on its own passes alone, and not on what else the project has."""
    rows, segments = dict(passes.rows), dict(passes.segments)
    if np.isnan(rows["weather"]).all():
        rows["weather"] = np.zeros((len(rows["time"]), 0), np.float32)
    if not rows.get("interval", np.zeros(0)).any():
        rows.pop("interval", None)
    terms = TERM_COUNTS[segments["kind"]].max()
    segments |= {name: np.ascontiguousarray(segments[name][:, :terms]) for name in TERM_COLUMNS}
    segments["constants"] = segments["constants"][:, : segments["constant_count"].max()].copy()
    trimmed = Passes(passes.passes, segments, rows, passes.reference)
    survey, places = _survey_unknowns(trimmed)
    earth = earth_table(*arc_spans(passes.arcs))
    return Batch(passes.passes, segments | places, rows, passes.reference, model, earth, survey)


def _survey_unknowns(passes: Passes) -> tuple[Columns, Columns]:
    segments = passes.segments
    names: list[str] = []
    places: Columns = {}
    for title, axes, wanted in (
        ("station_place", AXES, np.ones(len(segments["kind"]), bool)),
        ("velocity_place", VELOCITIES, segments["moving"]),
    ):
        stations, which = np.unique(segments["station"][wanted], return_inverse=True)
        places[title] = np.full(len(wanted), -1)
        places[title][wanted] = len(names) + 3 * which
        names += [Unknown(name, axis).name for name in stations.tolist() for axis in axes]

    segment, slot = np.nonzero(segments["scope"] == SURVEY)
    owner: list[Array] = [
        segments["station"][segment],
        np.array(TERM_NAMES)[passes.terms[segment, slot]],
        segments["instrument"][segment],
        segments["shared_by"][segment, slot],
    ]
    distinct, which = np.unique(np.rec.fromarrays(owner), return_inverse=True)
    places["term_place"] = np.full(segments["scope"].shape, -1)
    places["term_place"][segment, slot] = len(names) + which
    names += [Unknown.shared(*each).name for each in distinct.tolist()]

    scaled = passes.passes["scaled"]
    satellites, which = np.unique(passes.passes["satellite"][scaled], return_inverse=True)
    places["scale_place"] = np.full(len(scaled), -1)
    places["scale_place"][scaled] = len(names) + which
    places["scale_place"] = places["scale_place"][passes.segment_pass]
    names += [Unknown("", ORBIT_SCALE, "", name).name for name in satellites.tolist()]

    rate = np.zeros(len(names))
    rate[places["station_place"][:, None] + np.arange(3)] = segments["velocity"]
    order = np.argsort(names)
    moved = np.append(np.argsort(order), -1)
    survey = {"name": np.array(names)[order], "rate": rate[order]}
    return survey, {title: moved[column] for title, column in places.items()}
