"""From counts to range differences (Swift 1981, converting counts to range differences).

While the clock shows Δτ, its reference makes f Δτ cycles. The signal, sent at f + δ, makes
(f + δ)(Δt − Δρ/c), and the count N is their difference. So, with λ = c / (f + δ),

    Δρ = λ (N − K R + δ Δτ) + c (Δt − Δτ).

The report has the first term, and leaves the second to a frequency bias. The refraction count R is
of 4 (e_L − 3/8 e_H), and e_L = 8/3 e_H, so the error e_H in N is K R with K = 6/55.
"""

from dataclasses import dataclass, replace

import numpy as np

from netadj.arrays import Bools, Floats, Ints
from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.prepare.navpac.clock import CalibratedMarks, Clock
from netadj.prepare.navpac.counter import Counts
from netadj.prepare.navpac.edits import Edits
from netadj.prepare.navpac.geometry import Flights, proper_time_loss
from netadj.prepare.navpac.settings import Receiver, Settings
from netadj.prepare.navpac.sorting import identify, predict

_SAMPLES = 2000  # of the host's orbit, for the mean of what relativity does to its clock


@dataclass(frozen=True, kw_only=True)
class Differences(Counts):
    """Counts with their meaning. That of one with NO_TRANSMITTER is arbitrary."""

    start: Ints  # an instant
    end: Ints
    transmitter: Ints
    difference_m: Floats
    ends_lock: Bools
    zero_refraction: Bools


def convert(
    counts: Counts,
    edits: Edits,
    marks: CalibratedMarks,
    clock: Clock,
    relativity_rate: float,
    settings: Settings,
    flights: Flights,
) -> Differences:
    """Find each count's transmitter and range difference, and leave out those beyond the limits."""
    receiver, limits = settings.receiver, settings.limits
    # The ticks of a count without a time may be anything. At a mark's, the clock and orbits hold.
    counts = replace(
        counts,
        start_tick=np.where(edits.kept, counts.start_tick, marks.tick[0]),
        end_tick=np.where(edits.kept, counts.end_tick, marks.tick[0]),
    )
    start = clock.instants(counts.start_tick)
    end = clock.instants(counts.end_tick)
    refraction = refraction_cycles(counts, receiver)
    large_refraction = abs(refraction) > limits.refraction_cycles
    usable_refraction = np.where(large_refraction, 0, refraction)

    # The wavelength and the nominal beat depend on the transmitter, which is not yet known.
    first_term = np.column_stack(
        [
            counted_m(counts, usable_refraction, transmitter.offset, receiver)
            for transmitter in settings.transmitter.values()
        ]
    )
    both_terms = first_term + oscillator_m(counts, clock, relativity_rate)[:, None]
    predicted = predict(start, end, settings, flights)
    identity = identify(counts, edits, both_terms, predicted, marks, settings)
    wanted = both_terms if settings.clock.remove_rate else first_term
    differences = Differences(
        **counts.columns(),
        start=start,
        end=end,
        transmitter=identity.transmitter,
        difference_m=wanted[np.arange(len(counts)), identity.transmitter],
        ends_lock=identity.ends_lock,
        zero_refraction=refraction == 0,
    )

    edits.drop(abs(differences.difference_m) > limits.difference_m, "range difference too large")
    edits.drop(large_refraction, "refraction count too large")
    if not limits.keep_zero_refraction:
        edits.drop(differences.zero_refraction, "zero refraction count")
    return differences


def refraction_cycles(counts: Counts, receiver: Receiver) -> Ints:
    """With their sign; zero where the low channel had no lock, whichever zero the word holds."""
    raw = counts.refraction_count
    return np.where(raw == 0, 0, raw - receiver.refraction_zero)


def counted_m(counts: Counts, refraction: Ints, offset_hz: float, receiver: Receiver) -> Floats:
    """The first term."""
    over = counts.time_over_count
    # The cycle that ends a time over is not in the register.
    whole_cycles = np.where(over > 0, counts.doppler_count + 1, counts.doppler_count)
    cycles = whole_cycles - receiver.ionosphere_factor * refraction
    shown_s = (receiver.count_ticks + over) * receiver.tick_s
    wavelength = SPEED_OF_LIGHT / (1e6 * receiver.frequency_mhz + offset_hz)
    return wavelength * (cycles + offset_hz * shown_s)


def mean_relativity_rate(flights: Flights, first: int, last: int) -> float:
    """The mean rate at which the host's proper time falls behind TAI, between two instants."""
    instants = first + (last - first) // _SAMPLES * np.arange(_SAMPLES + 1)
    return float(np.nanmean(proper_time_loss(flights.states(flights.host, instants))))


def oscillator_m(counts: Counts, clock: Clock, relativity_rate: float) -> Floats:
    """The second term, with the host's proper time for Δt.

    The fit against UTC takes in the mean of what relativity does to the host's clock. That part
    is taken out again, so that the data keep all of relativity and lose only the oscillator's
    own error.
    """
    start, end = counts.start_tick, counts.end_tick
    relativity_s = relativity_rate * (end - start) * clock.tick_s
    return SPEED_OF_LIGHT * (clock.gain_s(start, end) - relativity_s)
