"""From counts to range differences (Swift 1981, converting counts to range differences).

While the clock shows Δτ, its reference makes f Δτ cycles. The signal, sent at f + δ, makes
(f + δ)(Δt − Δρ/c), and the count N is their difference. So, with λ = c / (f + δ),

    Δρ = λ (N − K R + δ Δτ) + c (Δt − Δτ).

The report has the first term, and leaves the second to a frequency bias. The refraction count R is
of 4 (e_L − 3/8 e_H), and e_L = 8/3 e_H, so the error e_H in N is K R with K = 6/55.
"""

import numpy as np

from netadj.arrays import Columns, Floats, Ints
from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.prepare.navpac.clock import Clock
from netadj.prepare.navpac.geometry import Flights, proper_time_loss
from netadj.prepare.navpac.settings import Receiver

_SAMPLES = 2000


def refraction_cycles(counts: Columns, receiver: Receiver) -> Ints:
    """With their sign; zero where the low channel had no lock, whichever zero the word holds."""
    raw = counts["refraction_count"]
    return np.where(raw == 0, 0, raw - receiver.refraction_zero)


def counted_m(counts: Columns, refraction: Ints, offset_hz: float, receiver: Receiver) -> Floats:
    """The first term."""
    over = counts["time_over_count"]
    # The cycle that ends a time over is not in the register.
    cycles = counts["doppler_count"] + (over > 0) - receiver.ionosphere_factor * refraction
    shown_s = (receiver.count_ticks + over) * receiver.tick_s
    wavelength = SPEED_OF_LIGHT / (1e6 * receiver.frequency_mhz + offset_hz)
    return wavelength * (cycles + offset_hz * shown_s)


def host_loss(flights: Flights, first: int, last: int) -> float:
    """The mean rate at which the host's proper time falls behind TAI."""
    instants = first + (last - first) // _SAMPLES * np.arange(_SAMPLES + 1)
    return float(np.nanmean(proper_time_loss(flights.states(flights.host, instants))))


def oscillator_m(counts: Columns, clock: Clock, loss: float) -> Floats:
    """The second term, with the host's proper time for Δt.

    The fit against UTC takes in the mean of what relativity does to the host's clock. That part
    is taken out again, so that the data keep all of relativity and lose only the oscillator's
    own error.
    """
    start, end = counts["start"], counts["end"]
    return SPEED_OF_LIGHT * (clock.gain_s(start, end) - loss * (end - start) * clock.tick_s)
