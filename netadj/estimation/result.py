"""What a finished run leaves of one batch. Stores hold these columns.

The tables of passes and orbits have the active passes, and all others only those that are solved.
A number such as `segment` counts the rows of that table here, and not the batch's. Times are TAI
nanoseconds. The columns of totals are there if the run has an error budget.
"""

from dataclasses import dataclass
from typing import NamedTuple

from netadj.arrays import Array, Bools, Floats, Ints, Tables, offsets, owners
from netadj.columnar import Columnar, stored_as
from netadj.estimation.budget.tables import Details


@dataclass(frozen=True, kw_only=True)
class PassResults(Columnar):
    name: Array
    status: Ints
    orbits: Ints  # their count
    rows: Ints  # likewise, even if it is not solved


@dataclass(frozen=True, kw_only=True)
class OrbitResults(Columnar):
    satellite: Array
    epoch: Ints
    state: Floats  # (orbits, 6), corrected and in the GCRS
    values: Floats  # (orbits, slots): the six corrections, and then the values of its forces
    covariance: Floats  # (orbits, slots, slots)
    total_variance: Floats | None = None  # (orbits, 6)


@dataclass(frozen=True, kw_only=True)
class Estimates(Columnar):
    """Of local unknowns."""

    value: Floats
    sigma: Floats
    total_sigma: Floats | None = None
    limited_by: Array | None = None  # the source that adds most to the total


@dataclass(frozen=True, kw_only=True)
class ForceResults(Estimates):
    orbit: Ints
    # As in `ForceTable`.
    term: Array
    span: Array
    begin: Ints


@dataclass(frozen=True, kw_only=True)
class CoefficientResults(Estimates):
    segment: Ints  # the first that has it
    term: Array  # its place in TERM_NAMES
    scope: Array


@dataclass(frozen=True, kw_only=True)
class SpanResults(Columnar):
    """Of unknowns in the tree. Each is with the first batch that touches it."""

    name: Array
    start: Ints
    end: Ints
    value: Floats
    sigma: Floats


@dataclass(frozen=True, kw_only=True)
class SegmentResults(Columnar):
    of_pass: Ints = stored_as("pass")
    first: Ints  # the time of its first row
    # As in `SegmentTable`.
    station: Array
    instrument: Array
    kind: Ints
    opens_track: Bools
    rows: Ints
    orbit: Ints
    host: Ints

    correlations: Floats | None = None  # as in `Weights`
    # With detailed statistics, (segments, channels): as `polynomial_noise` gives them.
    polynomial_noise: Floats | None = None
    polynomial_degree: Floats | None = None


@dataclass(frozen=True, kw_only=True)
class RowResults(Columnar):
    """In the unit of each row's kind."""

    time: Ints
    residual: Floats
    sigma: Floats  # with timing noise and variance components
    elevation_deg: Array
    used: Bools
    weight: Array | None = None  # under a robust loss
    secondary: Floats | None = None  # under autoregression, the residual after the filter
    # With detailed statistics, as `reliability` gives them.
    redundancy: Array | None = None
    standardised: Array | None = None
    detectable: Array | None = None


@dataclass(frozen=True, kw_only=True)
class TrackResults(Columnar):
    segment: Ints  # its first
    rows: Ints  # their count
    stated: Floats  # the RMS of their sigmas
    rejected: Bools
    time: Ints  # of the closest approach
    elevation_deg: Array  # likewise
    # As in `Navigation`.
    row: Ints  # among all the batch's
    distance: Floats
    error: Floats
    sigma: Floats
    noise: Floats
    edited: Ints


@dataclass(frozen=True, kw_only=True)
class TargetResults(Columnar):
    """In a geometric solution, each event's Earth-fixed position at the tag of its first row."""

    pass_name: Array = stored_as("pass")
    satellite: Array
    time: Ints
    position: Floats  # (events, 3), like the two below
    sigma: Floats
    total: Floats | None = None


class BatchResult(NamedTuple):
    passes: PassResults
    orbits: OrbitResults
    forces: ForceResults
    segments: SegmentResults
    coefficients: CoefficientResults
    rows: RowResults
    tracks: TrackResults | None  # if the project asks for their checks
    targets: TargetResults | None  # in a geometric solution
    budget: Details | None  # if any of its passes is given in detail
    spans: SpanResults | None = None  # if it has unknowns in the tree

    @property
    def orbit_pass(self) -> Ints:
        """By orbit, the number of its pass."""
        return owners(offsets(self.passes.orbits))

    @property
    def first_orbit(self) -> Ints:
        """By segment, that of its pass, from which its `orbit` and `host` count."""
        return offsets(self.passes.orbits)[self.segments.of_pass]

    def stored(self) -> Tables:
        tables = {
            "passes": self.passes.stored(),
            "orbits": self.orbits.stored(),
            "forces": self.forces.stored(),
            "segments": self.segments.stored(),
            "coefficients": self.coefficients.stored(),
            "rows": self.rows.stored(),
            "tracks": {} if self.tracks is None else self.tracks.stored(),
            "targets": {} if self.targets is None else self.targets.stored(),
            "spans": {} if self.spans is None else self.spans.stored(),
        }
        return tables | self.budget.stored() if self.budget else tables

    @classmethod
    def from_stored(cls, tables: Tables) -> "BatchResult":
        tracks, targets = tables.get("tracks"), tables.get("targets")
        return cls(
            passes=PassResults.from_stored(tables["passes"]),
            orbits=OrbitResults.from_stored(tables["orbits"]),
            forces=ForceResults.from_stored(tables["forces"]),
            segments=SegmentResults.from_stored(tables["segments"]),
            coefficients=CoefficientResults.from_stored(tables["coefficients"]),
            rows=RowResults.from_stored(tables["rows"]),
            tracks=TrackResults.from_stored(tracks) if tracks else None,
            targets=TargetResults.from_stored(targets) if targets else None,
            budget=Details.from_stored(tables),
            spans=SpanResults.from_stored(tables["spans"]) if "spans" in tables else None,
        )
