"""Simulated observations as an instrument records them: ingest's conversions, backwards."""

from collections.abc import Callable
from typing import NamedTuple

import erfa
import numpy as np

from netadj.arrays import Array, Columns, Floats, Ints, offsets, spread
from netadj.earth.orientation import retagged
from netadj.earth.rotation import gcrs_to_itrs
from netadj.earth.time import NS, to_clock
from netadj.formats.parsing.names import Names, encode
from netadj.project.rules import Rules
from netadj.simulation.observing import Drawn
from netadj.tracking.effects.directions import earth_fixed
from netadj.tracking.instruments.camera import ARCSEC, CAMERA
from netadj.tracking.instruments.doppler import beat_m_s, ionosphere_factor, wavelength_m
from netadj.tracking.kind import Keys
from netadj.tracking.kinds import KINDS, TERM_NAMES

# A daytime ionosphere's advance of the phase at the zenith, in metres times MHz².
_IONOSPHERE = 8e6


class Part(NamedTuple):
    """Segments that have the same settings, and their rows."""

    drawn: Drawn
    segments: Ints
    rows: Ints
    keys: Keys

    @property
    def counts(self) -> Ints:
        return self.drawn.batch.segments.rows[self.segments]


def owners_of(drawn: Drawn, segments: Ints) -> dict[str, Names]:
    """The names of station, satellite, instrument and pass, for each of these segments."""
    batch = drawn.batch
    of_pass, of_segment = batch.segment_pass, batch.segments
    columns = {
        "station": encode(of_segment.station.tolist()),
        "satellite": encode(batch.passes.satellite[of_pass].tolist()),
        "instrument": encode(of_segment.instrument.tolist()),
        "pass": Names(of_pass.astype(np.int32), batch.passes.name.tolist()),
    }
    return {title: Names(each.codes[segments], each.names) for title, each in columns.items()}


def records(drawn: Drawn, rules: Rules) -> list[tuple[str, dict[str, Array | Names]]]:
    """Tables, each with the name of its kind."""
    batch, tables = drawn.batch, []
    segments, satellites = batch.segments, batch.passes.satellite[batch.segment_pass]
    kinds = [KINDS[number] for number in segments.kind.tolist()]
    names = segments.instrument.tolist(), satellites.tolist(), segments.station.tolist()
    keys = [rules.keys(a, b, c, kind.name) for a, b, c, kind in zip(*names, kinds, strict=True)]
    alike = encode([str(id(each)) for each in keys]).codes
    for number in range(alike.max() + 1):
        own = np.flatnonzero(alike == number)
        kind, counts = kinds[own[0]], segments.rows[own]
        part = Part(drawn, own, spread(batch.row_start[own], counts), keys[own[0]])
        time = batch.rows.time[part.rows[:: len(kind.channels)]]
        tags, scale = time, part.keys.get("time_scale", "UTC")
        for _ in range(2 * (scale != "UTC")):
            tags = tags - (retagged(tags, scale) - time)
        table: dict[str, Array | Names] = {"time": to_clock(tags).view("M8[ns]")}
        table |= owners_of(drawn, np.repeat(own, counts // len(kind.channels)))
        tables.append((kind.name, table | _RECORDERS.get(kind.name, _scaled)(part, time)))
    return tables


def _scaled(part: Part, time: Ints) -> Columns:
    """For a kind whose first form has its values, but for the unit."""
    batch = part.drawn.batch
    form = KINDS[batch.segments.kind[part.segments[0]]].forms[0]
    values = part.drawn.observed[part.rows].reshape(len(time), -1) / form.scale
    table = dict(zip(form.columns, values.T, strict=True))
    if form.also:
        assert batch.rows.interval is not None
        table["interval_s"] = batch.rows.interval[part.rows]
    return table


def _counts(part: Part, time: Ints) -> Columns:
    """Counting from each segment's first range also settles the truth of its zero set."""
    drawn, keys, first = part.drawn, part.keys, offsets(part.counts)[:-1]
    ranges, wavelength = drawn.observed[part.rows], wavelength_m(keys)
    slot = list(drawn.batch.terms[part.segments[0]]).index(TERM_NAMES.index("zero_set"))
    drawn.coefficients[part.segments, slot] -= ranges[first]
    steps = np.diff(ranges, prepend=0.0) + beat_m_s(keys) * np.diff(time, prepend=time[0]) / NS
    refraction, factor = np.zeros(len(time)), ionosphere_factor(keys)
    if factor:
        slant = 1 / np.sqrt(1 - 0.9 * (1 - drawn.found.sine_of_elevation[part.rows] ** 2))
        advance = _IONOSPHERE / keys["frequency_mhz"] ** 2 * slant
        refraction = -np.diff(advance, prepend=0.0) / (wavelength * factor)
    cycles = steps / wavelength + factor * refraction
    cycles[first] = refraction[first] = 0.0
    return {"doppler_cycles": cycles, "refraction_cycles": refraction}


def _directions(part: Part, time: Ints) -> Columns:
    segment = np.repeat(part.segments, part.counts // 2)
    cameras = part.drawn.batch.segments.constants[segment, CAMERA : CAMERA + 9].reshape(-1, 3, 3)
    plate = np.column_stack(
        [part.drawn.observed[part.rows].reshape(-1, 2) / ARCSEC, np.ones(len(time))]
    )
    wanted, to_itrs = erfa.pn(erfa.trxp(cameras, plate))[1], gcrs_to_itrs(time)
    among_stars: Floats = erfa.trxp(to_itrs, wanted)
    for _ in range(
        8
    ):  # an equinox is a degree or two from the ICRS, and so each round gains 50-fold
        miss = wanted - earth_fixed(among_stars, time, part.keys)
        if np.abs(miss).max() < 1e-12:
            break
        among_stars = erfa.pn(among_stars + erfa.trxp(to_itrs, miss))[1]
    right_ascension, declination = np.degrees(erfa.c2s(among_stars))
    return {
        "track": np.ones(len(time), np.int8),
        "segment": segment,
        "right_ascension_deg": right_ascension % 360,
        "declination_deg": declination,
    }


_RECORDERS: dict[str, Callable[[Part, Ints], Columns]] = {
    "plate": _directions,
    "doppler_range": _counts,
}
