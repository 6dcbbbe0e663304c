"""One-way Doppler, as ranges (SAGA §3 and Appendix D) or their differences; and range rates.

A receiver counts the cycles ΔN by which its reference runs ahead of the signal, and the cycles ΔΔN
of the beat between the two frequencies. Over an interval Δt the range then grows by

    λ (ΔN − K ΔΔN − (reference − transmitted frequency) Δt).

A Geoceiver loses no cycle between counts, so their sum is the range but for a zero set, which
starts afresh whenever lock is lost. The model is the one-way range, plus what the satellite's
clock loses against one on the geoid, times c.
"""

import math
from dataclasses import replace

import numpy as np

from netadj.arrays import Bools, Columns, Floats, Ints, owners
from netadj.compiled import kernel
from netadj.earth.constants import EARTH_RADIUS, EARTH_RATE, GM_EARTH, SPEED_OF_LIGHT
from netadj.earth.time import NS
from netadj.errors import InputError
from netadj.tracking.instruments.ranging import (
    RANGE_CONSTANTS,
    RANGE_TERMS,
    range_constants,
    ranges_at,
)
from netadj.tracking.kind import Evaluation, Form, Keys, Kind, Points, Prepared, Scene, as_they_are
from netadj.tracking.terms import Term

# K, by the higher of the two frequencies in MHz: the pairs 162/324 and 150/400.
_IONOSPHERE_FACTORS = {324: 1 / 9, 400: 6 / 55}
_GEOID_POTENTIAL = 62_636_856.0  # IERS Conventions 2010, table 1.1
_J2 = 1.0826359e-3
# A count follows on the last if its interval fits to this, or is at most this many usual ones.
_FIT_S, _LONGEST_INTERVAL = 1e-3, 1.5
_CLOCK, _COUNTS, _BEAT_M_S = range(RANGE_CONSTANTS, RANGE_CONSTANTS + 3)


def wavelength_m(keys: Keys) -> float:
    if "frequency_mhz" not in keys:
        raise InputError("Doppler counts need the satellite's frequency_mhz in the project")
    return SPEED_OF_LIGHT / (1e6 * keys["frequency_mhz"])


def beat_m_s(keys: Keys) -> float:
    """The rate at which counts grow though the range does not."""
    return wavelength_m(keys) * keys.get("reference_offset_hz", 0.0)


def ionosphere_factor(keys: Keys) -> float:
    if keys.get("applied.ionosphere", False):
        return 0.0
    factor = keys.get("ionosphere_factor", _IONOSPHERE_FACTORS.get(round(keys["frequency_mhz"])))
    if factor is None:
        raise InputError("refraction counts need an ionosphere_factor, but at 324 and 400 MHz")
    return factor


def _counted_m(cycles: Floats, table: Columns, keys: Keys) -> Floats:
    wavelength, refraction = wavelength_m(keys), table["refraction_cycles"]
    if np.isnan(refraction).all():
        return wavelength * cycles
    return wavelength * (cycles - ionosphere_factor(keys) * np.nan_to_num(refraction))


def _from_counts(table: Columns, keys: Keys) -> tuple[Floats, Floats]:
    """A count of zero stays zero: it says that lock was lost."""
    cycles = table["doppler_cycles"]
    return np.where(cycles == 0, 0.0, _counted_m(cycles, table, keys)), table["interval_s"]


def _from_interval_counts(table: Columns, keys: Keys) -> tuple[Floats, Floats]:
    counted, interval = _counted_m(table["interval_cycles"], table, keys), table["interval_s"]
    return counted - beat_m_s(keys) * interval, interval


def _constants(keys: Keys) -> list[float]:
    counts = keys.get("counts", False)
    clock = not keys.get("applied.relativity", False)
    return [*range_constants(keys, one_way=True), clock, counts, counts and beat_m_s(keys)]


def _summed(points: Points) -> Prepared:
    """Counts become ranges from the first tag of their segment."""
    counts = points.constants[points.track, _COUNTS] != 0
    step = np.diff(points.time, prepend=points.time[0]) / NS
    fits = np.where(
        np.isnan(points.second),
        step <= _LONGEST_INTERVAL * _usual_steps(step, points.track),
        np.abs(step - points.second) <= _FIT_S,
    )
    begins = points.begins | (counts & ((points.first == 0) | ~fits))
    ranges = points.first - points.constants[points.track, _BEAT_M_S] * step
    _accumulate(ranges, begins)
    return as_they_are(points._replace(first=np.where(counts, ranges, points.first), begins=begins))


def _usual_steps(step: Floats, track: Ints) -> Floats:
    """For each point, the lower median of its track's steps."""
    opens = np.diff(track, prepend=-1) != 0
    start = np.append(np.flatnonzero(opens), len(track))
    ranked = np.where(opens, np.inf, step)
    ranked = ranked[np.lexsort((ranked, track))]
    return ranked[start[:-1] + np.maximum(np.diff(start) - 2, 0) // 2][owners(start)]


@kernel
def _accumulate(values: Floats, begins: Bools) -> None:
    """Running sums, from zero at each beginning."""
    for i in range(len(values)):
        values[i] = 0.0 if begins[i] else values[i - 1] + values[i]


def clock_parts(scene: Scene, satellite: Floats, switch: int = _CLOCK) -> tuple[Floats, Floats]:
    """The clock's loss times c is the first part, plus the integral of the second.

    It grows by (v²/2 + U − W₀) / c. With the energy E = v²/2 − U, and U₂ the flattening's part of
    U, that is (2 d(r·v)/dt − 3E + 4U₂ − W₀) / c. The last three hardly change, so a sum over
    sparse counts integrates them. The segment's constant at `switch` says whether they are wanted.
    """
    position, velocity = satellite[:, :3], satellite[:, 3:6]
    squared = (position**2).sum(axis=1)
    central = GM_EARTH / np.sqrt(squared)
    flattening = central * _J2 * EARTH_RADIUS**2 / squared
    flattening *= 0.5 - 1.5 * position[:, 2] ** 2 / squared
    inertial = velocity + np.cross([0.0, 0.0, EARTH_RATE], position)
    energy = 0.5 * (inertial**2).sum(axis=1) - central - flattening
    wanted = np.repeat(scene.sites.constants[:, switch], np.diff(scene.sites.row_start))
    factor = wanted * scene.model.relativity / SPEED_OF_LIGHT
    return (
        factor * 2 * (position * velocity).sum(axis=1),
        factor * (4 * flattening - 3 * energy - _GEOID_POTENTIAL),
    )


def _ranges(scene: Scene) -> Evaluation:
    satellite, first = scene.satellite(scene.seconds), scene.sites.row_start[:-1]
    found = ranges_at(scene, scene.seconds, satellite)
    periodic, rate = clock_parts(scene, satellite)
    loss = np.diff(periodic, prepend=0.0)
    loss += np.diff(scene.seconds, prepend=0.0) * (rate + np.roll(rate, 1)) / 2
    begins = np.zeros(len(loss), bool)
    begins[first] = True
    _accumulate(loss, begins)
    return found._replace(computed=found.computed + loss)


def _change(scene: Scene, start: Floats, end: Floats, slots: list[int]) -> Evaluation:
    """Of the range between two times. The kind's terms are those of a range at `slots`."""
    coefficients = np.zeros((len(scene.sites.epoch), len(RANGE_TERMS)))
    coefficients[:, slots] = scene.sites.coefficients[:, : len(slots)]
    scene, ends = replace(scene, sites=scene.sites._replace(coefficients=coefficients)), []
    for sign, seconds in (-1, start), (1, end):
        satellite = scene.satellite(seconds)
        found = ranges_at(scene, seconds, satellite)
        periodic, rate = clock_parts(scene, satellite)
        ends.append((found, periodic + sign * rate * (end - start) / 2))
    (first, early), (last, late) = ends
    partials = scene.only(last.partials - first.partials, slots)
    return Evaluation(
        last.computed - first.computed + late - early, last.sine_of_elevation, partials
    )


def _differences(scene: Scene) -> Evaluation:
    return _change(scene, scene.seconds - scene.interval, scene.seconds, [1, 2, 3, 4, 5])


def _rates(scene: Scene) -> Evaluation:
    """The mean over the interval that ends at the tag, or without one the rate at the tag."""
    interval, (start, end) = scene.interval, scene.either_side()
    start = np.where(interval > 0, scene.seconds - interval, start)
    end = np.where(interval > 0, scene.seconds, end)
    found = _change(scene, start, end, [1, 3, 4, 5])
    return Evaluation(
        found.computed / (end - start), found.sine_of_elevation, found.partials / (end - start)
    )


def _rate_constants(keys: Keys) -> list[float]:
    one_way = keys.get("path", "two-way") == "one-way"
    return _constants(keys) if one_way else [*range_constants(keys), False]


DOPPLER_RANGE = Kind(
    name="doppler_range",
    channels=("doppler_range",),
    unit="m",
    instrument="doppler",
    terms=RANGE_TERMS,
    forms=(
        Form(("doppler_range_m",)),
        Form(
            ("doppler_cycles",),
            optional=("refraction_cycles", "interval_s"),
            convert=_from_counts,
            declares=(("counts", True),),
        ),
    ),
    constants=_constants,
    evaluate=_ranges,
    prepare=_summed,
    defaults={"zero_set.scope": "segment", "zero_set.sigma": math.inf},
)
RANGE_DIFFERENCE = Kind(
    name="range_difference",
    channels=("range_difference",),
    unit="m",
    instrument="doppler",
    terms=RANGE_TERMS[1:],
    forms=(
        Form(("range_difference_m",), ("interval_s",)),
        Form(("interval_cycles",), ("interval_s",), ("refraction_cycles",), _from_interval_counts),
    ),
    constants=_constants,
    evaluate=_differences,
    looks_back=True,
)
RANGE_RATE = Kind(
    name="range_rate",
    channels=("range_rate",),
    unit="m_s",
    instrument="radio",
    terms=(Term("rate_bias", "m_s"), *RANGE_TERMS[3:]),
    forms=(
        Form(
            ("range_rate_m_s",),
            optional=("interval_s",),
            convert=lambda table, _: (table["range_rate_m_s"], np.nan_to_num(table["interval_s"])),
        ),
    ),
    constants=_rate_constants,
    evaluate=_rates,
    looks_back=True,
)
