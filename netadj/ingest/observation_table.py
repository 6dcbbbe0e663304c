"""The table of observations. Its observed columns and its sigmas are those of the kinds."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from netadj.arrays import Bools
from netadj.errors import InputError
from netadj.formats.parsing.names import Names, join
from netadj.formats.parsing.parts import WHOLE, Part
from netadj.formats.parsing.weather import HUMIDITY_PERCENT, PRESSURE_HPA, TEMPERATURE_K
from netadj.formats.tables.cells import Chunk
from netadj.formats.tables.columns import LARGEST, Column, Doubt
from netadj.formats.tables.inputs import side_by_side
from netadj.formats.tables.reader import filled, read_chunks, select
from netadj.formats.tables.schema import Schema
from netadj.ingest.plausible import check_observations
from netadj.notes import Notes
from netadj.project.rules import Rules
from netadj.tracking.kinds import COLUMNS, KINDS, UNITS, in_released_order

# Messages list the first release's columns in these orders: all of them, and the first of each
# form. Any others follow them, so these lists are closed.
_RELEASED_COLUMNS = """
    range_m right_ascension_deg axis_right_ascension_deg declination_deg axis_declination_deg
    plate_x_mm plate_y_mm swing_deg doppler_cycles interval_cycles refraction_cycles doppler_range_m
    range_difference_m crosslink_difference_m interval_s azimuth_deg elevation_deg separation_deg
    east_cosine north_cosine range_rate_m_s sigma_m sigma_m_s
"""
_RELEASED_FORMS = """
    range_m range_rate_m_s separation_deg crosslink_difference_m doppler_cycles interval_cycles
    doppler_range_m range_difference_m right_ascension_deg plate_x_mm azimuth_deg east_cosine
"""
_OTHER_UNIT = "is the heading's unit right?"
_USUAL_SIGMAS = {
    "m": Doubt(1e-6, 1e5, _OTHER_UNIT),
    "m_s": Doubt(1e-9, 1e3, _OTHER_UNIT),
    "arcsec": Doubt(1e-4, 36_000, _OTHER_UNIT),
}


def _observables() -> tuple[Column, ...]:
    """The columns that kinds declare."""
    return tuple(
        Column(
            declared.title,
            "angle" if declared.is_angle else "number",
            limits=declared.limits or (-LARGEST, LARGEST),
            hint=declared.hint,
            serves=_served_by(declared.title),
        )
        for declared in in_released_order(COLUMNS, _RELEASED_COLUMNS).values()
    )


def _served_by(title: str) -> tuple[str, ...]:
    """The first observed column of each form that has this one."""
    forms = (form for kind in KINDS for form in kind.forms)
    return tuple(
        form.observed_titles[0] for form in forms if title in (each.title for each in form.columns)
    )


def _sigmas() -> tuple[Column, ...]:
    columns = {f"sigma_{unit}": _sigma(unit) for unit in UNITS}
    return tuple(in_released_order(columns, _RELEASED_COLUMNS).values())


def _sigma(unit: str) -> Column:
    forms = (form for kind in KINDS if kind.unit == unit for form in kind.forms)
    serves = tuple(form.observed_titles[0] for form in forms)
    return Column(f"sigma_{unit}", "sigma", doubt=_USUAL_SIGMAS.get(unit), serves=serves)


def _observed_groups() -> tuple[tuple[str, ...], ...]:
    """A row with any of these groups of columns filled observes something."""
    groups = {
        form.observed_titles[0]: form.observed_titles for kind in KINDS for form in kind.forms
    }
    return tuple(in_released_order(groups, _RELEASED_FORMS).values())


def _refuse_lookalikes(schema: Schema) -> None:
    """A header's punctuation does not count, so sigma_ms would be read for sigma_m_s."""
    titles = [column.name for column in schema.columns]
    if schema.recognised(titles) == len(titles):
        return
    for place, title in enumerate(titles):
        if schema.recognised([*titles[:place], title]) <= place:
            raise ValueError(
                f"kinds of observation make the column '{title}' twice, or one that a header"
                " cannot tell from it"
            )


OBSERVABLES = _observables()
_OBSERVED_GROUPS = _observed_groups()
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
        *_sigmas(),
        Column("wavelength_nm", limits=(100, 1e12), hint="if it is in µm, name it wavelength_um"),
        Column("pressure_hpa", limits=PRESSURE_HPA, hint="if it is in Pa, name it pressure_pa"),
        Column("temperature_k", limits=TEMPERATURE_K, hint="if it is in °C, name it temperature_c"),
        Column("humidity_percent", limits=HUMIDITY_PERCENT, hint="it is relative humidity in %"),
    ),
    one_of=_OBSERVED_GROUPS,
    together=_OBSERVED_GROUPS,
)
_refuse_lookalikes(OBSERVATIONS)


def read_observations(
    path: Path, notes: Notes, rows: int = 250_000, part: Part = WHOLE, rules: Rules | None = None
) -> Iterator[Chunk]:
    """Chunks of at most `rows` rows, with "line" and every column of OBSERVATIONS.

    No chunk is empty. Name columns are `Names` that list only the names which the chunk uses.
    The rules tell which ranges have a free bias, and so may be negative.
    """
    for chunk in read_chunks(path, OBSERVATIONS, notes, rows, part):
        observes = _observing_rows(chunk, path)
        check_observations(chunk, path, notes, rules)
        notes.skip("blank observation", int((~observes).sum()))
        if observes.all():
            yield chunk
        elif observes.any():
            yield _without_unused_names(select(chunk, observes))


def observation_chunk(columns: Chunk, path: Path) -> Chunk:
    """Columns from another format, checked and filled up as `read_observations` gives them."""
    for column in OBSERVABLES:
        if column.name not in columns:
            continue
        values = columns[column.name]
        least, most = column.limits
        within = (values >= least) & (values <= most)
        if not within.all():
            row = np.argmin(within)
            cause = f"{column.name} {values[row]:g} {column.objection(values[row])}"
            raise InputError(cause, path, int(columns["line"][row]))
    return filled(columns, OBSERVATIONS)


def _observing_rows(chunk: Chunk, path: Path) -> Bools:
    """Those with a group of observed columns. One with only a part of a group is refused."""
    observes = np.zeros(len(chunk["line"]), bool)
    for group in _OBSERVED_GROUPS:
        has_group = np.logical_or.reduce([~np.isnan(chunk[title]) for title in group])
        if has_group.any():
            side_by_side(chunk, group, path, among=has_group)
            observes |= has_group
    return observes


def _without_unused_names(chunk: Chunk) -> Chunk:
    return {
        title: join([column]) if isinstance(column, Names) else column
        for title, column in chunk.items()
    }
