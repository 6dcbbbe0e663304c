"""The settings of the physics that hold for all passes."""

from typing import Any, NamedTuple

import numpy as np

from netadj.arrays import Columns, Floats, Ints
from netadj.earth.rotation import states_to_gcrs
from netadj.earth.table import EarthTable, earth_table
from netadj.orbits.arcs import Arcs, arc_spans
from netadj.orbits.forces.gravity import coefficients
from netadj.orbits.forces.model import Forces, force_model
from netadj.orbits.forces.series import row_of, row_width
from netadj.orbits.forces.variation import variation_factors, variation_of

_FIRST_SETTINGS = 14  # of the fields below, those that the first store format has


class Model(NamedTuple):
    """A new setting goes last. Its default must give the results that netadj gave without it."""

    gravity_degree: int
    sun: bool
    moon: bool
    solid_tide: bool
    pole_tide: bool
    relativity: bool
    tidal_forces: bool = False
    relativistic_forces: bool = False
    varying_gravity: bool = False
    subdaily_rotation: bool = False
    geometric: bool = False  # the target's positions are unknowns, and there is no orbit
    # In place of EGM2008, of its conventional variation, and of FES2004.
    field: bytes = b""
    variation: bytes = b""
    ocean: bytes = b""
    zonals: bytes = b""  # how measured series depart from the varying field

    def forces(self) -> Forces:
        return force_model(
            self.gravity_degree,
            self.sun,
            self.moon,
            self.field,
            tides=self.tidal_forces,
            relativity=self.relativistic_forces,
            varying=self.varying_gravity,
            variation=self.variation,
            ocean=self.ocean,
            zonals=self.zonals,
        )

    def coefficients_at(self, instants: Ints, degree: int) -> Floats:
        """A row of the field for each instant, up to this degree, without tides and `zonals`."""
        width = row_width(degree)
        static = coefficients(self.gravity_degree)
        if self.field:
            static = tuple(np.frombuffer(self.field).reshape(np.shape(static)))
        rows = np.tile(row_of(*static)[:width], (len(instants), 1))
        if self.varying_gravity:
            variation = variation_of(self.variation)
            changes = variation_factors(variation, instants) @ variation["row"][:, :width]
            rows[:, : changes.shape[1]] += changes
        return rows

    def earth(self, arcs: Arcs) -> EarthTable:
        return earth_table(*arc_spans(arcs), self.subdaily_rotation)

    def to_gcrs(self, instants: Ints, states: Floats) -> Floats:
        return states_to_gcrs(instants, states, self.subdaily_rotation)

    def first_settings(self) -> dict[str, Any]:
        return dict(zip(self._fields[:_FIRST_SETTINGS], self, strict=False))

    def added_settings(self) -> dict[str, Any]:
        """The later ones that are not at their defaults."""
        later = {name: getattr(self, name) for name in self._fields[_FIRST_SETTINGS:]}
        return {name: value for name, value in later.items() if value != self._field_defaults[name]}

    def stored(self) -> Columns:
        return {
            name: np.frombuffer(value, np.uint8) if isinstance(value, bytes) else np.array(value)
            for name, value in (self.first_settings() | self.added_settings()).items()
        }

    @classmethod
    def from_stored(cls, columns: Columns) -> "Model":
        settings: dict[str, Any] = {
            name: value.tobytes() if value.ndim else value.item() for name, value in columns.items()
        }
        return cls(**settings)
