"""One-way Doppler, as ranges (SAGA §3 and Appendix D) or their differences; and range rates.

A receiver counts the cycles ΔN by which its reference runs ahead of the signal, and the cycles ΔΔN
of the beat between the two frequencies. Over an interval Δt the range then grows by

    λ (ΔN − K ΔΔN − (reference − transmitted frequency) Δt).

A Geoceiver loses no cycle between counts, so their sum is the range but for a zero set, which
starts afresh whenever lock is lost. The model is the one-way range, plus what the satellite's
clock loses against one on the geoid, times c.
"""

import math
from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from netadj.arrays import Bools, Columns, Floats, Ints, owners
from netadj.compiled import kernel
from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.earth.time import NS
from netadj.errors import InputError
from netadj.tracking.effects.relativity import ClockLoss, clock_loss
from netadj.tracking.instruments.ranging import (
    RangeConstants,
    RangeSettings,
    RangeTerms,
    range_constants,
    ranges_of,
)
from netadj.tracking.kind import (
    INTERVAL,
    Column,
    Form,
    Kind,
    Points,
    Prepared,
    Recorded,
    Simulated,
    as_they_are,
)
from netadj.tracking.records import by_name
from netadj.tracking.scene import Evaluation, Scene
from netadj.tracking.settings import Finite, FromInput
from netadj.tracking.terms import Timing, terms_of

# K, by the higher of the two frequencies in MHz: the pairs 162/324 and 150/400.
_IONOSPHERE_FACTORS = {324: 1 / 9, 400: 6 / 55}
# A count follows on the last if its interval fits to this, or is at most this many usual ones.
_FIT_S, _LONGEST_INTERVAL = 1e-3, 1.5
# For simulations: a daytime ionosphere's advance of the phase at the zenith, in metres times MHz².
_ZENITH_ADVANCE = 8e6

_REFRACTION_CYCLES = Column("refraction_cycles")


@dataclass(frozen=True)
class Applied:
    """The corrections that the observations already have."""

    ionosphere: bool = False
    relativity: bool = False  # of the satellite's clock


@dataclass(frozen=True)
class DopplerSettings(RangeSettings):
    path: Literal["two-way", "one-way"] = "two-way"  # of a range rate
    frequency_mhz: Annotated[float, Field(ge=10, le=1e6)] | None = None  # transmitted
    reference_offset_hz: Finite = 0.0  # the receiver's reference, less that frequency
    ionosphere_factor: Finite | None = None
    applied: Applied = Applied()
    counts: FromInput[bool] = False  # the points are counts, and not yet ranges

    def transmitted_mhz(self) -> float:
        if self.frequency_mhz is None:
            raise InputError("Doppler counts need the satellite's frequency_mhz in the project")
        return self.frequency_mhz

    def wavelength_m(self) -> float:
        return SPEED_OF_LIGHT / (1e6 * self.transmitted_mhz())

    def beat_m_s(self) -> float:
        """The rate at which counts grow though the range does not."""
        return self.wavelength_m() * self.reference_offset_hz

    def refraction_weight(self) -> float:
        """K, or zero if refraction counts are not to be used."""
        if self.applied.ionosphere:
            return 0.0
        if self.ionosphere_factor is not None:
            return self.ionosphere_factor
        frequency = round(self.transmitted_mhz())
        if frequency not in _IONOSPHERE_FACTORS:
            raise InputError("refraction counts need an ionosphere_factor, but at 324 and 400 MHz")
        return _IONOSPHERE_FACTORS[frequency]


class LinkConstants(NamedTuple):
    """With which those of every kind here begin."""

    range: RangeConstants
    clock: bool  # the model has the loss of the satellite's clock


class OneWayConstants(NamedTuple):
    link: LinkConstants
    counts: bool
    beat_m_s: float


class DifferenceTerms(NamedTuple):
    """Those of a range, but for the zero set, which cancels."""

    drift: Annotated[float, "m_s"]
    curvature: Annotated[float, "m_s2"]
    scale: Annotated[float, ""]
    timing: Timing
    refraction: Annotated[float, "m"]


class RateTerms(NamedTuple):
    rate_bias: Annotated[float, "m_s"]
    scale: Annotated[float, ""]
    timing: Timing
    refraction: Annotated[float, "m"]


def _one_way_constants(settings: DopplerSettings) -> OneWayConstants:
    link = LinkConstants(range_constants(settings, one_way=True), not settings.applied.relativity)
    return OneWayConstants(link, settings.counts, settings.beat_m_s() if settings.counts else 0.0)


def _rate_constants(settings: DopplerSettings) -> OneWayConstants | LinkConstants:
    if settings.path == "one-way":
        return _one_way_constants(settings)
    return LinkConstants(range_constants(settings), clock=False)


# From counts to metres, and back.


def _counted_m(cycles: Floats, table: Columns, settings: DopplerSettings) -> Floats:
    wavelength = settings.wavelength_m()
    refraction = table["refraction_cycles"]
    if np.isnan(refraction).all():
        return wavelength * cycles
    return wavelength * (cycles - settings.refraction_weight() * np.nan_to_num(refraction))


def _from_counts(table: Columns, settings: DopplerSettings) -> tuple[Floats, Floats]:
    """A count of zero stays zero: it says that lock was lost."""
    cycles = table["doppler_cycles"]
    return np.where(cycles == 0, 0.0, _counted_m(cycles, table, settings)), table["interval_s"]


def _from_interval_counts(table: Columns, settings: DopplerSettings) -> tuple[Floats, Floats]:
    interval = table["interval_s"]
    counted = _counted_m(table["interval_cycles"], table, settings)
    return counted - settings.beat_m_s() * interval, interval


def _from_rates(table: Columns, _: DopplerSettings) -> tuple[Floats, Floats]:
    """A rate without an interval reaches back by none."""
    return table["range_rate_m_s"], np.nan_to_num(table["interval_s"])


def _summed(points: Points) -> Prepared:
    """Counts become ranges from the first tag of their segment."""
    constants = by_name(points.constants, OneWayConstants)
    is_count = constants.counts[points.track] != 0
    counted, interval = points.first, points.second
    step = np.diff(points.time, prepend=points.time[0]) / NS
    follows_on = np.where(
        np.isnan(interval),
        step <= _LONGEST_INTERVAL * _usual_steps(step, points.track),
        np.abs(step - interval) <= _FIT_S,
    )
    lock_was_lost = (counted == 0) | ~follows_on
    begins = points.begins | (is_count & lock_was_lost)
    ranges = counted - constants.beat_m_s[points.track] * step
    _accumulate(ranges, begins)
    return as_they_are(points._replace(first=np.where(is_count, ranges, counted), begins=begins))


def _usual_steps(step: Floats, track: Ints) -> Floats:
    """For each point, the lower median of its track's steps."""
    opens_track = np.diff(track, prepend=-1) != 0
    track_start = np.append(np.flatnonzero(opens_track), len(track))
    steps = np.where(opens_track, np.inf, step)  # no step leads to a track's first point
    ranked = steps[np.lexsort((steps, track))]
    step_counts = np.diff(track_start) - 1
    medians = ranked[track_start[:-1] + np.maximum(step_counts - 1, 0) // 2]
    return medians[owners(track_start)]


@kernel
def _accumulate(values: Floats, begins: Bools) -> None:
    """Turn steps into their running sums, from zero at each beginning."""
    for i in range(len(values)):
        values[i] = 0.0 if begins[i] else values[i - 1] + values[i]


def _as_counts(simulated: Simulated, settings: DopplerSettings) -> Recorded:
    """Counting from each segment's first range also settles the truth of its zero set."""
    time, ranges = simulated.time, simulated.values[:, 0]
    wavelength = settings.wavelength_m()
    weight = settings.refraction_weight()
    beat = settings.beat_m_s() * np.diff(time, prepend=time[0]) / NS
    refraction = np.zeros(len(time))
    if weight:
        slant = 1 / np.sqrt(1 - 0.9 * (1 - simulated.sine_of_elevation**2))
        advance = _ZENITH_ADVANCE / settings.transmitted_mhz() ** 2 * slant
        refraction = -np.diff(advance, prepend=0.0) / (wavelength * weight)
    cycles = (np.diff(ranges, prepend=0.0) + beat) / wavelength + weight * refraction
    begins = np.diff(simulated.segment, prepend=-1) != 0
    cycles[begins] = refraction[begins] = 0.0
    columns = {"doppler_cycles": cycles, "refraction_cycles": refraction}
    return Recorded(columns, added_to_terms={"zero_set": -ranges[begins]})


# The models.


def _ranges_and_clock(scene: Scene, seconds: Floats) -> tuple[Evaluation, ClockLoss]:
    inputs = scene.inputs(seconds)
    wanted = scene.by_row(scene.constants(LinkConstants).clock) * scene.model.relativity
    return ranges_of(scene, inputs), clock_loss(inputs.satellite, wanted)


def _doppler_ranges(scene: Scene) -> Evaluation:
    """The clock's loss counts from each segment's first tag."""
    ranges, clock = _ranges_and_clock(scene, scene.seconds)
    mean_rate = (clock.steady_m_s + np.roll(clock.steady_m_s, 1)) / 2  # since the row before
    loss = np.diff(clock.periodic_m, prepend=0.0) + np.diff(scene.seconds, prepend=0.0) * mean_rate
    begins = np.zeros(len(loss), bool)
    begins[scene.sites.row_start[:-1]] = True
    _accumulate(loss, begins)
    return ranges._replace(computed=ranges.computed + loss)


def _change(scene: Scene, start: Floats, end: Floats) -> Evaluation:
    """Of the range between two times. It has the partials of a range's terms, and none added."""
    scene = scene.without_terms(RangeTerms)
    first, first_clock = _ranges_and_clock(scene, start)
    last, last_clock = _ranges_and_clock(scene, end)
    mean_rate = (first_clock.steady_m_s + last_clock.steady_m_s) / 2
    loss = last_clock.periodic_m - first_clock.periodic_m + (end - start) * mean_rate
    change = last.computed - first.computed + loss
    return Evaluation(change, last.sine_of_elevation, last.partials - first.partials)


def _differences(scene: Scene) -> Evaluation:
    change = _change(scene, scene.seconds - scene.interval, scene.seconds)
    by = change.by_term(RangeTerms)
    by_term = DifferenceTerms(by.drift, by.curvature, by.scale, by.timing, by.refraction)
    return scene.with_terms(change, by_term)


def _rates(scene: Scene) -> Evaluation:
    """The mean over the interval that ends at the tag, or without one the rate at the tag."""
    just_before, just_after = scene.either_side()
    is_mean = scene.interval > 0
    start = np.where(is_mean, scene.seconds - scene.interval, just_before)
    end = np.where(is_mean, scene.seconds, just_after)
    change, span = _change(scene, start, end), end - start
    rate = Evaluation(change.computed / span, change.sine_of_elevation, change.partials / span)
    by = rate.by_term(RangeTerms)
    # A range's drift is a bias of its rate.
    return scene.with_terms(rate, RateTerms(by.drift, by.scale, by.timing, by.refraction))


DOPPLER_RANGE = Kind(
    name="doppler_range",
    channels=("doppler_range",),
    unit="m",
    instrument="doppler",
    forms=(
        Form((Column("doppler_range_m"),)),
        Form(
            (Column("doppler_cycles"),),
            allowed=(_REFRACTION_CYCLES, INTERVAL),
            conversion=_from_counts,
            declares=(("counts", True),),
        ),
    ),
    terms=terms_of(RangeTerms),
    evaluate=_doppler_ranges,
    settings=DopplerSettings,
    constants_of=_one_way_constants,
    prepare=_summed,
    defaults={"zero_set.scope": "segment", "zero_set.sigma": math.inf},
    record=_as_counts,
)
RANGE_DIFFERENCE = Kind(
    name="range_difference",
    channels=("range_difference",),
    unit="m",
    instrument="doppler",
    forms=(
        Form((Column("range_difference_m"),), required=(INTERVAL,)),
        Form(
            (Column("interval_cycles"),),
            required=(INTERVAL,),
            allowed=(_REFRACTION_CYCLES,),
            conversion=_from_interval_counts,
        ),
    ),
    terms=terms_of(DifferenceTerms),
    evaluate=_differences,
    settings=DopplerSettings,
    constants_of=_one_way_constants,
    looks_back=True,
)
RANGE_RATE = Kind(
    name="range_rate",
    channels=("range_rate",),
    unit="m_s",
    instrument="radio",
    forms=(
        Form(
            (Column("range_rate_m_s", limits=(-30_000, 30_000)),),
            allowed=(INTERVAL,),
            conversion=_from_rates,
        ),
    ),
    terms=terms_of(RateTerms),
    evaluate=_rates,
    settings=DopplerSettings,
    constants_of=_rate_constants,
    looks_back=True,
)
KINDS = (DOPPLER_RANGE, RANGE_DIFFERENCE, RANGE_RATE)
