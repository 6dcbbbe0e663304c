"""Passes as flat tables, and the batch that one task handles."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from netadj.arrays import (
    Array,
    Bools,
    Columns,
    Floats,
    Ints,
    concatenate,
    offsets,
    owners,
    spread,
    take,
)
from netadj.earth.rotation import EarthTable
from netadj.orbits.arcs import Arcs
from netadj.regression.scope import Scope
from netadj.survey.unknowns import AXES, RECEIVER, VELOCITIES, Unknown
from netadj.tracking.kind import Model
from netadj.tracking.kinds import TERM_COUNTS, TERM_NAMES, TERM_NUMBERS

# A segment's columns that have a place for each term, with zeros beyond those of its kind.
TERM_COLUMNS = ("scope", "value", "sigma", "shared_by")
_TABLES = ("passes", "orbits", "forces", "segments", "rows")


@dataclass(frozen=True)
class Passes:
    """Each pass has a count of its `orbits` and its `segments`, each orbit of its `forces`, and
    each segment of its `rows`, in order of time.

    A track is a segment that `opens_track`, and those that follow it. A segment observes the pass's
    `orbit` of that number, in whose order the segments come, from the orbit `host`, or from the
    ground if that is -1. `reference` has the given ephemeris at the nodes of those orbits that are
    `corrected`.
    """

    passes: Columns
    orbits: Columns
    forces: Columns
    segments: Columns
    rows: Columns
    reference: Floats

    def __len__(self) -> int:
        return len(self.passes["segments"])

    @cached_property
    def segment_start(self) -> Ints:
        return offsets(self.passes["segments"])

    @cached_property
    def orbit_start(self) -> Ints:
        return offsets(self.passes["orbits"])

    @cached_property
    def force_start(self) -> Ints:
        return offsets(self.orbits["forces"])

    @cached_property
    def row_start(self) -> Ints:
        return offsets(self.segments["rows"])

    @cached_property
    def pass_row_start(self) -> Ints:
        return self.row_start[self.segment_start]

    @cached_property
    def orbit_segment_start(self) -> Ints:
        return offsets(np.bincount(self.segment_orbit, minlength=self.orbit_start[-1]))

    @cached_property
    def reference_start(self) -> Ints:
        return offsets(self.orbits["nodes"] * self.orbits["corrected"])

    @cached_property
    def orbit_pass(self) -> Ints:
        return owners(self.orbit_start)

    @cached_property
    def segment_pass(self) -> Ints:
        return owners(self.segment_start)

    @cached_property
    def segment_orbit(self) -> Ints:
        return self.orbit_start[self.segment_pass] + self.segments["orbit"]

    @cached_property
    def segment_host(self) -> Ints:
        host = self.segments["host"]
        return np.where(host < 0, -1, self.orbit_start[self.segment_pass] + host)

    @cached_property
    def segment_track(self) -> Ints:
        return np.cumsum(self.segments["opens_track"]) - 1

    @cached_property
    def terms(self) -> Ints:
        """By segment and place, the term's number in TERM_NAMES, or -1."""
        return TERM_NUMBERS[self.segments["kind"], : self.segments["scope"].shape[1]]

    @cached_property
    def arcs(self) -> Arcs:
        return arcs_of(self.orbits)

    @cached_property
    def force_slots(self) -> tuple[Ints, Ints]:
        """Each force's orbit, and its place among that orbit's unknowns."""
        orbit = owners(self.force_start)
        return orbit, 6 + np.arange(len(orbit)) - self.force_start[orbit]

    @property
    def orbit_width(self) -> int:
        return 6 + int(self.orbits["forces"].max())

    def by_slot(self, of_state: Any, of_forces: Array, blank: Any) -> Array:
        """(orbits, orbit_width): a value for each part of the state, and then for each force."""
        table = np.full((len(self.orbit_pass), self.orbit_width), blank)
        table[:, :6], table[self.force_slots] = of_state, of_forces
        return table

    def by_row(self, column: Array) -> Array:
        return np.repeat(column, self.segments["rows"], axis=0)

    def take(self, chosen: Ints) -> "Passes":
        def members(start: Ints) -> Ints | slice:
            if len(chosen) and (np.diff(chosen) == 1).all():
                return slice(start[chosen[0]], start[chosen[-1] + 1])
            return spread(start[chosen], np.diff(start)[chosen])

        tables = {
            name: take(getattr(self, name), members(start))
            for name, start in self.starts_by_pass().items()
        }
        reference = self.reference[members(self.reference_start[self.orbit_start])]
        return Passes(**tables, reference=reference)

    def starts_by_pass(self) -> dict[str, Ints]:
        """Of each table."""
        forces = self.force_start[self.orbit_start]
        starts = np.arange(len(self) + 1), self.orbit_start, forces, self.segment_start
        return dict(zip(_TABLES, (*starts, self.pass_row_start), strict=True))

    def only(self, kept: Bools) -> "Passes":
        """These rows, without the segments and passes that they leave empty."""
        counts = np.bincount(owners(self.row_start)[kept], minlength=len(self.segment_pass))
        segments = take(self.segments | {"rows": counts}, counts > 0)
        segments["opens_track"] = np.diff(self.segment_track[counts > 0], prepend=-1) != 0
        each = np.diff(offsets(counts > 0)[self.segment_start])
        passes = self.passes | {"segments": each}
        fewer = replace(self, passes=passes, segments=segments, rows=take(self.rows, kept))
        return fewer.take(np.flatnonzero(each))


def arcs_of(orbits: Columns) -> Arcs:
    return Arcs(orbits["epoch"], orbits["step"], orbits["first_node"], offsets(orbits["nodes"]))


def join_passes(parts: list[Passes]) -> Passes:
    tables = {name: concatenate([getattr(part, name) for part in parts]) for name in _TABLES}
    return Passes(**tables, reference=np.concatenate([part.reference for part in parts]))


@dataclass(frozen=True)
class Batch(Passes):
    """Passes with all that their equations need, except the point of linearisation.

    `survey` has the sorted `name` and the `rate` a year of each survey unknown that they touch. A
    segment's `station_place`, `velocity_place` and `term_place`, and a force's `place`, are places
    in it, or -1; of a vector, that of its x. A receiver in orbit has one unknown that does nothing,
    so that it is edited and weighed by name as a station is.
    """

    model: Model
    earth: EarthTable
    survey: Columns

    def tables(self) -> dict[str, Columns]:
        return {
            **{name: getattr(self, name) for name in (*_TABLES, "survey")},
            "reference": {"nodes": self.reference},
            "model": {
                name: np.frombuffer(value, np.uint8)
                if isinstance(value, bytes)
                else np.array(value)
                for name, value in self.model._asdict().items()
            },
            "earth": self.earth._asdict(),
        }

    @classmethod
    def from_tables(cls, tables: dict[str, Columns]) -> "Batch":
        model: dict[str, Any] = {
            name: each.tobytes() if each.ndim else each.item()
            for name, each in tables["model"].items()
        }
        return cls(
            **{name: tables[name] for name in (*_TABLES, "survey")},
            reference=tables["reference"]["nodes"],
            model=Model(**model),
            earth=EarthTable(**tables["earth"]),
        )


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
    survey, places = _survey_unknowns(replace(passes, segments=segments))
    forces = passes.forces | {"place": places.pop("force_place")}
    tables = passes.passes, passes.orbits, forces, segments | places, rows
    return Batch(*tables, passes.reference, model, model.earth(passes.arcs), survey)


def _survey_unknowns(passes: Passes) -> tuple[Columns, Columns]:
    segments, on_ground = passes.segments, passes.segments["host"] < 0
    names: list[str] = []
    places: Columns = {
        title: np.full(len(on_ground), -1) for title in ("station_place", "velocity_place")
    }
    for title, axes, wanted in (
        ("station_place", AXES, on_ground),
        ("station_place", (RECEIVER,), ~on_ground),
        ("velocity_place", VELOCITIES, segments["moving"]),
    ):
        stations, which = np.unique(segments["station"][wanted], return_inverse=True)
        places[title][wanted] = len(names) + len(axes) * which
        names += [Unknown(name, axis).name for name in stations.tolist() for axis in axes]

    segment, slot = np.nonzero(segments["scope"] == Scope.SURVEY)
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

    shared = passes.forces["unknown"] != ""
    of_forces, force = np.unique(passes.forces["unknown"][shared], return_inverse=True)
    places["force_place"] = np.full(len(shared), -1)
    places["force_place"][shared] = len(names) + force
    names += of_forces.tolist()

    rate = np.zeros(len(names))
    rate[places["station_place"][on_ground, None] + np.arange(3)] = segments["velocity"][on_ground]
    order = np.argsort(names)
    moved = np.append(np.argsort(order), -1)
    survey = {"name": np.array(names)[order], "rate": rate[order]}
    return survey, {title: moved[column] for title, column in places.items()}
