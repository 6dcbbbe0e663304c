"""The receivers of a simulated day: which signals they hold, and the words that they make."""

from dataclasses import dataclass
from itertools import combinations, count
from typing import NamedTuple

import numpy as np

from netadj.earth.time import NS, from_clock, to_clock
from tests.prepare.navpac.signals import REFERENCE_HZ, C, Signal

STEP_S = 2.0  # of the grid
TICK_S = 1.2e-6
COUNT_TICKS = 25_000_000
COUNTS_PER_MARK = 8
REFRACTION_ZERO = 32_768
DECODE_S = 0.007373
DELAYS_S = (210e-6, 340e-6, 125e-6)  # by receiver
RECEIVERS = len(DELAYS_S)
SEARCH_S = (6, 46)  # the least and the most that a wait and a sweep take
MARK_S = 120


@dataclass
class Word:
    """`at` is when it enters the stream. The rest are the columns of words.csv."""

    at: float
    kind: str
    receiver: int
    word: int | None = None  # known once all words are in order
    clock_count: int | None = None
    doppler_count: int | None = None
    time_over_count: int | None = None
    refraction_count: int | None = None
    satellite_id: int | None = None


class TrueCount(NamedTuple):
    """`Day` describes the fields. The times are still seconds here."""

    lock: int
    word: Word
    receiver: int
    satellite: str
    start: float
    time: float
    noise_m: float
    mixed: bool
    refraction: int


class Hold(NamedTuple):
    """The part of a lock that is on one signal. The phases keep the counters smooth at a switch."""

    start: float
    signal: Signal
    beat_phase: float = 0.0
    refraction_phase: float = 0.0


class Lock:
    """A receiver's unbroken hold on a signal, or on several in turn."""

    def __init__(self, number, receiver, start, signal):
        self.number = number
        self.receiver = receiver
        self.start = start
        self.end = None
        self.holds = [Hold(start, signal)]

    @property
    def latest_signal(self):
        return self.holds[-1].signal

    def switch(self, t, signal):
        beat_phase = self.beat(t) - signal.beat(t)
        refraction_phase = self.refraction(t) - signal.refraction(t)
        self.holds.append(Hold(t, signal, beat_phase, refraction_phase))

    def hold_at(self, t):
        return next((hold for hold in reversed(self.holds) if hold.start <= t), self.holds[0])

    def beat(self, t):
        hold = self.hold_at(t)
        return float(hold.signal.beat(t)) + hold.beat_phase

    def refraction(self, t):
        hold = self.hold_at(t)
        return float(hold.signal.refraction(t)) + hold.refraction_phase

    def crossing(self, phase, t):
        """When the beat has this phase, which is within a few cycles of t."""
        return t + (phase - self.beat(t)) / float(self.hold_at(t).signal.beat(t, 1))


def draw_locks(signals, grid, rng, dropouts_per_hour, switches, priority_defeat):
    """Step through the day, while the receivers lose, exchange and find signals."""
    locks = []
    held = [None] * RECEIVERS
    next_search = rng.uniform(0, 40, RECEIVERS).tolist()
    drops = (rng.random((len(grid), RECEIVERS)) < dropouts_per_hour * STEP_S / 3600).tolist()
    visible = {signal: signal.visible.tolist() for signal in signals}
    for step, t in enumerate(grid.tolist()):
        for receiver, lock in enumerate(held):
            if lock and (drops[step][receiver] or not visible[lock.latest_signal][step]):
                lock.end = t
                held[receiver] = None
                next_search[receiver] = t + rng.uniform(*SEARCH_S)
        if not priority_defeat:
            _exchange_signals(filter(None, held), step, t, rng, switches)
        for receiver in range(RECEIVERS):
            if held[receiver] or t < next_search[receiver]:
                continue
            next_search[receiver] = t + rng.uniform(*SEARCH_S)
            taken = [] if priority_defeat else [lock.latest_signal for lock in held if lock]
            if free := [each for each in signals if visible[each][step] and each not in taken]:
                signal = free[rng.integers(len(free))]
                held[receiver] = Lock(len(locks), receiver + 1, t - rng.random(), signal)
                locks.append(held[receiver])
    return locks


def _exchange_signals(locks, step, t, rng, chance):
    """Where two beats have crossed in frequency during the last step."""
    for one, other in combinations(locks, 2):
        first, second = one.latest_signal, other.latest_signal
        apart_before = first.frequency[step - 1] - second.frequency[step - 1]
        apart = first.frequency[step] - second.frequency[step]
        if apart_before * apart < 0 and rng.random() < chance:
            when = t - STEP_S * apart / (apart - apart_before)
            one.switch(when, second)
            other.switch(when, first)


def count_lock(lock, clock, rng, noise_m):
    """Its Doppler words and marks, and the truth of each count.

    The counters see a zero crossing at the next tick.
    """

    def tick_after(t):
        return int(np.ceil((t + clock.ahead(t)) / TICK_S))

    words, truths = [], []
    first_cycle = np.ceil(lock.beat(lock.start))
    start_tick = tick_after(lock.crossing(first_cycle, lock.start))
    wander = 0.0  # the noise of all counts so far, in cycles
    for done in count():
        gate_tick = start_tick + COUNT_TICKS
        began = clock.when(start_tick * TICK_S)
        gate = clock.when(gate_tick * TICK_S)
        if gate >= lock.end - 1e-3:
            return words, truths

        signal = lock.hold_at(gate).signal
        noise = noise_m * rng.normal()
        wander += noise * (REFERENCE_HZ + signal.offset_hz) / C
        last_cycle = np.floor(lock.beat(gate) + wander)
        register = int(last_cycle - first_cycle)
        over = 0
        if lock.beat(gate - TICK_S) + wander >= last_cycle:  # no crossing in the last tick
            last_cycle += 1
            over = max(tick_after(lock.crossing(last_cycle - wander, gate)) - gate_tick, 1)
        ended = clock.when((gate_tick + over) * TICK_S)
        refraction = int(np.floor(lock.refraction(gate)) - np.floor(lock.refraction(began)))
        if rng.random() <= 0.01:  # the low channel has no lock
            refraction = 0

        if done % COUNTS_PER_MARK == 0:
            words.append(Word(gate, "DTM", lock.receiver, clock_count=gate_tick))
        word = Word(ended, "DW", lock.receiver, doppler_count=register, time_over_count=over)
        word.refraction_count = refraction + REFRACTION_ZERO
        words.append(word)
        truths.append(
            TrueCount(
                lock=lock.number,
                word=word,
                receiver=lock.receiver,
                satellite=signal.name,
                start=float(began),
                time=float(ended),
                noise_m=noise,
                mixed=lock.hold_at(began) is not lock.hold_at(ended),
                refraction=refraction,
            )
        )
        first_cycle = last_cycle
        start_tick = gate_tick + over


def minute_marks(locks, clock, start, seconds, rng, noise_s):
    """One decoder serves the locked receivers in turn, at each even minute of UTC."""
    first = int(to_clock(np.array(start))) // (MARK_S * NS)
    even_minutes = from_clock((first + np.arange(seconds // MARK_S + 1)) * MARK_S * NS)
    marks = []
    served = 0  # the receiver of the last mark
    for sent in ((even_minutes - start) / 1e9).tolist():
        live = [lock for lock in locks if lock.start < sent - 5 and sent + 1 < lock.end]
        if not live:
            continue
        lock = min(live, key=lambda lock: (lock.receiver - served - 1) % RECEIVERS)
        served = lock.receiver
        signal = lock.hold_at(sent).signal
        t = sent + float(signal.delay(sent + signal.delay(sent)))
        t += DECODE_S + DELAYS_S[served - 1] + noise_s * rng.normal()
        tick = int((t + clock.ahead(t)) // TICK_S)
        marks.append(Word(t, "TMTM", served, clock_count=tick, satellite_id=signal.id))
    return marks
