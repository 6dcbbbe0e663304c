"""Make a batch of some passes."""

from dataclasses import replace

import numpy as np

from netadj.earth.table import EarthTable
from netadj.tracking.batch import Batch, SurveyPlaces
from netadj.tracking.kinds import TERM_COUNTS
from netadj.tracking.model import Model
from netadj.tracking.passes import Passes
from netadj.tracking.tables import RowTable, SegmentTable
from netadj.tracking.unknowns import error_terms, orbits, stations
from netadj.tracking.unknowns.register import SurveyNames


def make_batch(passes: Passes, model: Model, earth: EarthTable | None = None) -> Batch:
    """Its bytes depend on its own passes alone, and not on what else the project has.

    `earth` is by default from the series in use.
    """
    passes = replace(passes, segments=_narrowed(passes.segments), rows=_lightened(passes.rows))
    names = SurveyNames()
    as_named = SurveyPlaces(
        station=stations.name_positions(passes, names),
        velocity=stations.name_velocities(passes, names),
        term=error_terms.name_terms(passes, names),
        force=orbits.name_forces(passes, names),
    )
    survey, places = names.sorted(as_named)
    return Batch(
        passes=passes.passes,
        orbits=passes.orbits,
        forces=passes.forces,
        segments=passes.segments,
        rows=passes.rows,
        reference=passes.reference,
        model=model,
        earth=earth or model.earth(passes.arcs),
        survey=survey,
        places=places,
    )


def _narrowed(segments: SegmentTable) -> SegmentTable:
    """Without the slots and constants that only other kinds have."""
    slots = TERM_COUNTS[segments.kind].max()
    return replace(
        segments,
        scope=segments.scope[:, :slots].copy(),
        value=segments.value[:, :slots].copy(),
        role=segments.role[:, :slots].copy(),
        sigma=segments.sigma[:, :slots].copy(),
        shared_by=segments.shared_by[:, :slots].copy(),
        constants=segments.constants[:, : segments.constant_count.max()].copy(),
    )


def _lightened(rows: RowTable) -> RowTable:
    """Without the columns that say nothing."""
    if np.isnan(rows.weather).all():
        rows = replace(rows, weather=np.zeros((len(rows), 0), np.float32))
    if rows.interval is not None and not rows.interval.any():
        rows = replace(rows, interval=None)
    return rows
