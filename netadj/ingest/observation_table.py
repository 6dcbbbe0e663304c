"""The table of observations."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from netadj.errors import InputError
from netadj.formats.parsing.names import Names, join
from netadj.formats.parsing.weather import HUMIDITY_PERCENT, PRESSURE_HPA, TEMPERATURE_K
from netadj.formats.tables.cells import Chunk
from netadj.formats.tables.inputs import side_by_side
from netadj.formats.tables.reader import filled, read_chunks, select
from netadj.formats.tables.schema import Column, Schema
from netadj.notes import Notes

OBSERVABLES = (
    Column("range_m"),
    *(Column(f"{of}right_ascension_deg", "angle", limits=(-360, 360)) for of in ("", "axis_")),
    *(Column(f"{of}declination_deg", "angle", limits=(-90, 90)) for of in ("", "axis_")),
    *(Column(f"plate_{axis}_mm", limits=(-1000, 1000), hint="is it in µm?") for axis in "xy"),
    Column("swing_deg", "angle", limits=(-360, 360)),
    *map(Column, ("doppler_cycles", "interval_cycles", "refraction_cycles")),
    *map(Column, ("doppler_range_m", "range_difference_m", "crosslink_difference_m")),
    Column("interval_s", limits=(1e-3, 7200)),
    Column("azimuth_deg", "angle", limits=(-360, 720)),
    Column("elevation_deg", "angle", limits=(-5, 90)),
    Column("separation_deg", "angle", limits=(0, 180)),
    *(Column(f"{axis}_cosine", limits=(-1, 1)) for axis in ("east", "north")),
    Column("range_rate_m_s", limits=(-30_000, 30_000)),
    *map(Column, ("azimuth_rate_deg_s", "elevation_rate_deg_s")),
    *map(Column, ("east_cosine_rate_s", "north_cosine_rate_s")),
)
# A row with any of these groups filled observes something.
_POINTS = (
    *(
        (name,)
        for name in ("range_m", "range_rate_m_s", "separation_deg", "crosslink_difference_m")
    ),
    *((name,) for name in ("doppler_cycles", "interval_cycles")),
    *((name,) for name in ("doppler_range_m", "range_difference_m")),
    ("right_ascension_deg", "declination_deg"),
    ("plate_x_mm", "plate_y_mm"),
    ("azimuth_deg", "elevation_deg"),
    ("east_cosine", "north_cosine"),
    ("azimuth_rate_deg_s", "elevation_rate_deg_s"),
    ("east_cosine_rate_s", "north_cosine_rate_s"),
)
OBSERVATIONS = Schema(
    columns=(
        Column("time", "time", required=True),
        Column("station", "name", required=True),
        Column("satellite", "name", required=True),
        *OBSERVABLES,
        Column("instrument", "name"),
        Column("pass", "name"),
        Column("track", "name"),
        Column("segment", "name"),
        *(
            Column(f"sigma_{unit}", "sigma")
            for unit in ("m", "m_s", "arcsec", "arcsec_s", "ppm", "ppm_s")
        ),
        Column("wavelength_nm", limits=(100, 1e12), hint="is it in µm or m instead of nm?"),
        Column("pressure_hpa", limits=PRESSURE_HPA, hint="is it in Pa or kPa instead of hPa?"),
        Column("temperature_k", limits=TEMPERATURE_K, hint="is it in °C instead of K?"),
        Column("humidity_percent", limits=HUMIDITY_PERCENT, hint="it is relative humidity in %"),
    ),
    one_of=_POINTS,
    together=_POINTS,
)


def read_observations(path: Path, notes: Notes, rows: int = 250_000) -> Iterator[Chunk]:
    """Chunks of at most `rows` rows, with "line" and every column of OBSERVATIONS.

    No chunk is empty. Name columns are `Names` that list only the names which the chunk uses.
    """
    for chunk in read_chunks(path, OBSERVATIONS, notes, rows):
        blank = np.ones(len(chunk["line"]), bool)
        for group in _POINTS:
            given = np.logical_or.reduce([~np.isnan(chunk[name]) for name in group])
            if given.any():
                blank &= ~given
                side_by_side(chunk, group, path, among=given)
        notes.skip("blank observation", int(blank.sum()))
        if not blank.any():
            yield chunk
        elif not blank.all():
            kept = select(chunk, ~blank).items()
            yield {name: join([part]) if isinstance(part, Names) else part for name, part in kept}


def observation_chunk(columns: Chunk, path: Path) -> Chunk:
    """Columns from another format, checked and filled up as `read_observations` gives them."""
    for column in OBSERVABLES:
        values = columns.get(column.name, np.zeros(0))
        if (bad := ~((values >= column.limits[0]) & (values <= column.limits[1]))).any():
            cause = f"{column.name} {values[bad][0]:g} {column.objection(values[bad][0])}"
            raise InputError(cause, path, int(columns["line"][bad][0]))
    return filled(columns, OBSERVATIONS)
