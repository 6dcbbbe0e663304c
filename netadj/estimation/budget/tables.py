"""The budget of the passes that are given in detail. Stores hold these columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from netadj.arrays import Array, Floats, Ints, Tables
from netadj.columnar import Columnar, stored_as

TOTAL = "total"  # in place of a source: the root sum of squares of all
NARROW = "narrower"  # the scope of a root sum of squares over segments, tracks or passes
NO_SCOPE = ""  # of the noise and of the total


@dataclass(frozen=True, kw_only=True)
class PassEffects(Columnar):
    """By pass, then by source, and then by what it has an effect on."""

    pass_name: Array = stored_as("pass")
    satellite: Array
    source: Array
    scope: Array  # the source's
    time: Ints
    value: Floats  # on an orbit, (rows, 3): radial, along-track and cross-track


@dataclass(frozen=True, kw_only=True)
class CoefficientEffects(PassEffects):
    station: Array
    term: Ints  # its place in TERM_NAMES


@dataclass(frozen=True, kw_only=True)
class ResidualEffects(PassEffects):
    station: Array
    kind: Ints  # its place in KINDS
    channel: Ints


class Details(NamedTuple):
    residuals: ResidualEffects
    coefficients: CoefficientEffects
    orbits: PassEffects | None  # a geometric solution has none

    @classmethod
    def concatenate(cls, parts: Sequence["Details"]) -> "Details":
        orbits = [part.orbits for part in parts if part.orbits is not None]
        return cls(
            ResidualEffects.concatenate([part.residuals for part in parts]),
            CoefficientEffects.concatenate([part.coefficients for part in parts]),
            PassEffects.concatenate(orbits) if orbits else None,
        )

    def stored(self) -> Tables:
        return {
            "budget_residuals": self.residuals.stored(),
            "budget_coefficients": self.coefficients.stored(),
            "budget_orbits": {} if self.orbits is None else self.orbits.stored(),
        }

    @classmethod
    def from_stored(cls, tables: Tables) -> "Details | None":
        """None if they are not among these tables."""
        if "budget_residuals" not in tables:
            return None
        orbits = tables.get("budget_orbits")
        return cls(
            ResidualEffects.from_stored(tables["budget_residuals"]),
            CoefficientEffects.from_stored(tables["budget_coefficients"]),
            PassEffects.from_stored(orbits) if orbits else None,
        )
