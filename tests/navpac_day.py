"""A day of NAVPAC's words, from the physics, with its truth.

    day = write_day(folder, host, {"30120": orbit, ...}, start)
    netadj.navpac(day.settings, out)

An orbit is a function from an array of TAI seconds since `start`, all within the day, to the
antenna's GCRS states (n, 6). Of netadj only the time scales are used, and none of the preprocessor.
"""

import json
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline, make_interp_spline

from netadj.earth.time import from_clock, iso, to_clock

C, GM, RADIUS, J2, W0 = 299_792_458.0, 3.986004415e14, 6_378_136.3, 1.0826359e-3, 62_636_856.0
REFERENCE_HZ, TICK_S, COUNT_TICKS, DECODE_S = 400e6, 1.2e-6, 25_000_000, 0.007373
DELAYS_S = (210e-6, 340e-6, 125e-6)
IDS = (36, 40, 56, 28, 32, 16, 52, 62, 63)
STEP_S, MARGIN_S = 2.0, 60.0
HEADER = "word,kind,receiver,clock_count,doppler_count,time_over_count,refraction_count"
HEADER += ",satellite_id"
STATE = "x_m", "y_m", "z_m", "vx_m_s", "vy_m_s", "vz_m_s"


@dataclass
class Day:
    """`counts` has a row for each Doppler word:

    word, receiver, satellite
    start, time         instants: the count's first and last tick
    range_m             the growth of the one-way light-time range
    relativity_m        c times what the transmitter's proper time loses against the host's
    oscillator_m        what the transmitter's frequency bias and drift add
    planted_m, noise_m  the bad track's error, and the white noise
    expected_m          the sum of these five: what a perfect preprocessor returns
    mixed               the receiver changed signals during it, so the metres mean nothing
    refraction          the signed refraction count; zero if the low channel had no lock
    lock, track         numbers; a track is one transmitter's counts with no gap over 10 minutes
    """

    settings: Path  # beside words.csv and orbits.csv
    start: int
    counts: pd.DataFrame
    wild_marks: list[int]  # their word numbers
    clock: tuple[float, float]  # the host oscillator's fractional bias at `start`, and its drift/s
    biases: dict[str, tuple[float, float]]  # likewise; a positive one makes the range fall
    bad_track: int | None


def kepler(height_m, inclination_deg, node_deg=0.0, anomaly_deg=0.0, eccentricity=0.0):
    """A two-body orbit with its perigee at the node."""
    a, e = RADIUS + height_m, eccentricity
    b, motion = a * np.sqrt(1 - e * e), np.sqrt(GM / a**3)
    i, node = np.radians([inclination_deg, node_deg])
    p = np.array([np.cos(node), np.sin(node), 0])
    q = np.array([-np.sin(node) * np.cos(i), np.cos(node) * np.cos(i), np.sin(i)])

    def states(seconds):
        angle = mean = np.radians(anomaly_deg) + motion * np.asarray(seconds, float)[:, None]
        for _ in range(4):
            angle = angle - (angle - e * np.sin(angle) - mean) / (1 - e * np.cos(angle))
        cos, sin = np.cos(angle), np.sin(angle)
        velocity = motion / (1 - e * cos) * (b * cos * q - a * sin * p)
        return np.hstack([a * (cos - e) * p + b * sin * q, velocity])

    return states


def transit():
    """A host at 300 km and five polar transmitters at 1100 km."""
    places = zip((10, 48, 95, 150, 200), (0, 130, 250, 60, 310), strict=True)
    names = "30120", "30130", "30140", "30190", "30110"
    orbits = [kepler(1100e3 + 15e3 * k, 90, *place, 0.004) for k, place in enumerate(places)]
    return kepler(300e3, 96.5, 20, 40, 0.005), dict(zip(names, orbits, strict=True))


def write_day(
    folder,
    host,
    transmitters,
    start,
    *,
    seconds=86_400,
    seed=0,
    host_name="host",
    noise_m=0.0,
    mark_noise_s=0.0,
    bias=1e-10,
    drift_per_day=1e-11,
    bad_track_m=0.0,
    dropouts_per_hour=1.0,
    switches=0.5,
    wild_marks=4,
    first_tick=2**42 - 30_000_000_000,
    priority_defeat=False,
):
    """Write navpac.toml, words.csv and orbits.csv (a state a minute) into `folder`.

    `start` is an instant. `noise_m` is white in each count. `bias` and `drift_per_day` are the
    sigmas of the transmitters' fractional frequency errors. With `bad_track_m`, the transmitter
    of one track near the middle of the day is that far ahead of its orbit; it is the first of
    `transmitters`. `switches` is the
    chance that two receivers exchange signals where those cross in frequency. `first_tick` is the
    clock at `start`; by default it rolls over after ten hours.
    """
    folder, rng = Path(folder), np.random.default_rng(seed)
    grid = np.arange(1.0, seconds, STEP_S)
    clock = _Oscillator(host, grid, 3e-8, 2e-10 / 86_400)
    signals = []
    for (name, orbit), number in zip(transmitters.items(), IDS, strict=False):
        errors = rng.normal(size=2) * [bias, drift_per_day / 86_400]
        signals.append(_Signal(name, number, _Oscillator(orbit, grid, *errors), clock, grid))
    if bad_track_m:
        signals[0].plant(bad_track_m)
    for signal in signals:
        signal.tabulate()
    locks = _locks(signals, grid, rng, dropouts_per_hour, switches, priority_defeat)

    words, counts = [], []
    for number, lock in enumerate(locks):
        for count in _count(lock, clock, rng, noise_m, words):
            counts.append({"lock": number, **count})
    marks = _marks(locks, clock, start, seconds, rng, mark_noise_s)
    wild = [marks[k] for k in rng.choice(len(marks), min(wild_marks, len(marks)), replace=False)]
    for mark in wild:
        mark["clock_count"] += int(rng.choice([-1, 1]) * 2 ** rng.integers(10, 35))
    words = sorted(words + marks, key=lambda word: word["at"])
    for number, word in enumerate(words, 1):
        word["word"] = number
        if word["kind"] != "DW":
            bits = 42 if word["kind"] == "DTM" else 36
            word["clock_count"] = (word["clock_count"] + first_tick) % 2**bits

    folder.mkdir(parents=True, exist_ok=True)
    titles = HEADER.split(",")
    rows = [titles, *([str(word.get(title, "")) for title in titles] for word in words)]
    (folder / "words.csv").write_text("".join(",".join(row) + "\n" for row in rows))
    _write_orbits(folder / "orbits.csv", {host_name: host, **transmitters}, start, seconds)
    reset = start - round(first_tick * TICK_S) * 10**9 + int(rng.integers(-40, 40)) * 10**9
    _write_settings(folder / "navpac.toml", host_name, signals, reset, start, priority_defeat)
    truth = _truth(counts, signals, clock, start)
    bad = truth["track"][(truth["planted_m"] != 0) & ~truth["mixed"]]
    return Day(
        folder / "navpac.toml",
        start,
        truth,
        sorted(mark["word"] for mark in wild),
        (clock.bias, clock.drift),
        {each.name: (each.source.bias, each.source.drift) for each in signals},
        int(bad.iloc[0]) if len(bad) else None,
    )


class _Oscillator:
    """It keeps its satellite's proper time, but for a bias and a drift."""

    def __init__(self, orbit, grid, bias, drift):
        self.orbit, self.bias, self.drift = orbit, bias, drift
        state = orbit(grid[::10])
        r = np.linalg.norm(state[:, :3], axis=1)
        legendre = 1.5 * (state[:, 2] / r) ** 2 - 0.5
        potential = GM / r * (1 - J2 * (RADIUS / r) ** 2 * legendre)
        slow = ((state[:, 3:] ** 2).sum(axis=1) / 2 + potential - W0) / C**2
        self.table = grid, CubicSpline(grid[::10], slow).antiderivative()(grid)

    def lost(self, t):
        return np.interp(t, *self.table)

    def error(self, t):
        proper = t - self.lost(t)
        return self.bias * proper + self.drift * proper**2 / 2

    def ahead(self, t):
        """Of TAI."""
        return self.error(t) - self.lost(t)

    def when(self, shown):
        return shown - self.ahead(shown - self.ahead(shown))


class _Signal:
    """The beats of a transmitter's two frequencies with the host's references."""

    def __init__(self, name, number, source, clock, grid):
        self.name, self.id, self.source, self.clock, self.grid = name, number, source, clock, grid
        self.offset_hz = -33_792.0 if number in (32, 62, 63) else -32_000.0
        self.bad = 0.0, 0.0, 0.0
        self.range, near, far = self.path(grid)
        ray = far[:, :3] - near
        lowest = np.clip(-(near * ray).sum(axis=1) / (ray * ray).sum(axis=1), 0, 1)
        self.visible = np.linalg.norm(near + lowest[:, None] * ray, axis=1) > RADIUS + 20e3
        self.visible &= (grid > MARGIN_S) & (grid < grid[-1] - MARGIN_S)
        # Electrons in a square metre along the ray, through a layer that is denser by day.
        points = near[::5, None] + ((np.arange(32) + 0.5) / 32)[:, None] * ray[::5, None]
        r = np.linalg.norm(points, axis=2)
        density = 4e11 * np.exp(-(((r - RADIUS - 400e3) / 250e3) ** 2)) * (1.5 + points[..., 0] / r)
        self.electrons = CubicSpline(grid[::5], density.mean(axis=1) * self.range[::5])(grid)

    def path(self, t):
        """For a reception at t: the range, the host's position and the transmitter's state."""
        near, distance = self.clock.orbit(t)[:, :3], 0.0
        for _ in range(3):
            far = self.source.orbit(t - distance / C)
            distance = np.linalg.norm(far[:, :3] - near, axis=1)
        return distance, near, far

    def plant(self, metres):
        spans = self.grid[np.flatnonzero(np.diff(self.visible))].reshape(-1, 2)
        spans = spans[np.diff(spans)[:, 0] >= min(600, np.diff(spans).max())]
        first, last = spans[np.argmin(abs(spans.mean(axis=1) - self.grid.mean()))]
        self.bad = first - MARGIN_S, last + MARGIN_S, metres

    def planted(self, t):
        first, last, metres = self.bad
        inside, error = (first < t) & (t < last), np.zeros(len(t))
        if inside.any():
            distance, near, far = self.path(t[inside])
            along = far[:, 3:] / np.linalg.norm(far[:, 3:], axis=1)[:, None]
            error[inside] = np.linalg.norm(far[:, :3] + metres * along - near, axis=1) - distance
        return error

    def tabulate(self):
        t, beats = self.grid, []
        delay = (self.range + self.planted(t)) / C
        for share in 1, 3 / 8:
            reference, sent = share * REFERENCE_HZ, share * (REFERENCE_HZ + self.offset_hz)
            # Each phase is less its frequency times t, which a float could not hold with it.
            received = sent * (self.source.ahead(t - delay) - delay)
            received += 40.3 * self.electrons / (C * sent)  # a plasma advances the phase
            beats.append((reference - sent) * t + reference * self.clock.ahead(t) - received)
        self.beat = make_interp_spline(t, beats[0], 5)
        self.slave = make_interp_spline(t, 4 * (beats[1] - 3 / 8 * beats[0]), 3)
        self.frequency, self.delay = self.beat(t, 1), CubicSpline(t, delay)


class _Lock:
    """A receiver's unbroken hold on a signal, or on several in turn."""

    def __init__(self, receiver, start, signal):
        self.receiver, self.start, self.end = receiver, start, None
        self.parts = [(start, signal, 0.0, 0.0)]

    def switch(self, t, signal):
        high, low = self.beat(t) - signal.beat(t), self.slave(t) - signal.slave(t)
        self.parts.append((t, signal, high, low))

    def part(self, t):
        return next((part for part in reversed(self.parts) if part[0] <= t), self.parts[0])

    def beat(self, t):
        _, signal, phase, _ = self.part(t)
        return float(signal.beat(t)) + phase

    def slave(self, t):
        _, signal, _, phase = self.part(t)
        return float(signal.slave(t)) + phase

    def crossing(self, phase, t):
        """When the beat has this phase, which is within a few cycles of t."""
        return t + (phase - self.beat(t)) / float(self.part(t)[1].beat(t, 1))


def _locks(signals, grid, rng, dropouts_per_hour, switches, priority_defeat):
    locks, held, ready = [], [None] * 3, rng.uniform(0, 40, 3).tolist()
    drops = (rng.random((len(grid), 3)) < dropouts_per_hour * STEP_S / 3600).tolist()
    seen = {each: each.visible.tolist() for each in signals}
    for k, t in enumerate(grid.tolist()):
        for receiver, lock in enumerate(held):
            if lock and (drops[k][receiver] or not seen[lock.parts[-1][1]][k]):
                lock.end, held[receiver] = t, None
                ready[receiver] = t + rng.uniform(6, 46)  # the wait, and a sweep
        for one, other in combinations(filter(None, held), 2):
            a, b = one.parts[-1][1], other.parts[-1][1]
            before, now = a.frequency[k - 1] - b.frequency[k - 1], a.frequency[k] - b.frequency[k]
            if before * now < 0 and not priority_defeat and rng.random() < switches:
                when = t - STEP_S * now / (now - before)
                one.switch(when, b)
                other.switch(when, a)
        for receiver in range(3):
            if not held[receiver] and t >= ready[receiver]:
                taken = [lock.parts[-1][1] for lock in held if lock and not priority_defeat]
                ready[receiver] = t + rng.uniform(6, 46)
                if free := [each for each in signals if seen[each][k] and each not in taken]:
                    signal = free[rng.integers(len(free))]
                    held[receiver] = _Lock(receiver + 1, t - rng.random(), signal)
                    locks.append(held[receiver])
    return locks


def _count(lock, clock, rng, noise_m, words):
    """The counters see a zero crossing at the next tick. Adds the words, and yields the truth."""

    def tick_after(t):
        return int(np.ceil((t + clock.ahead(t)) / TICK_S))

    cycle, wander, done = np.ceil(lock.beat(lock.start)), 0.0, 0
    tick = tick_after(lock.crossing(cycle, lock.start))
    began = clock.when(tick * TICK_S)
    while (gate := clock.when((tick + COUNT_TICKS) * TICK_S)) < lock.end - 1e-3:
        signal, noise = lock.part(gate)[1], noise_m * rng.normal()
        wander += noise * (REFERENCE_HZ + signal.offset_hz) / C
        last = np.floor(lock.beat(gate) + wander)
        register, over = int(last - cycle), 0
        if lock.beat(gate - TICK_S) + wander >= last:  # no crossing in the last tick
            last += 1
            over = max(tick_after(lock.crossing(last - wander, gate)) - tick - COUNT_TICKS, 1)
        refraction = int(np.floor(lock.slave(gate)) - np.floor(lock.slave(began)))
        refraction *= rng.random() > 0.01
        ended = clock.when((tick + COUNT_TICKS + over) * TICK_S)
        if done % 8 == 0:
            mark = {"kind": "DTM", "at": gate, "clock_count": tick + COUNT_TICKS}
            words.append(mark | {"receiver": lock.receiver})
        word = {"kind": "DW", "at": ended, "receiver": lock.receiver, "doppler_count": register}
        word |= {"time_over_count": over, "refraction_count": refraction + 32_768}
        words.append(word)
        yield {
            "word": word,
            "receiver": lock.receiver,
            "satellite": signal.name,
            "start": float(began),
            "time": float(ended),
            "noise_m": noise,
            "mixed": lock.part(began) is not lock.part(ended),
            "refraction": refraction,
        }
        cycle, tick, began, done = last, tick + COUNT_TICKS + over, ended, done + 1


def _marks(locks, clock, start, seconds, rng, noise_s):
    """One decoder serves the locked receivers in turn, at each even minute of UTC."""
    minutes = (
        int(to_clock(np.array(start))) // (120 * 10**9) + np.arange(seconds // 120 + 1)
    ) * 120
    marks, last = [], 0
    for sent in ((from_clock(minutes * 10**9) - start) / 1e9).tolist():
        if live := [lock for lock in locks if lock.start < sent - 5 and sent + 1 < lock.end]:
            lock = min(live, key=lambda lock: (lock.receiver - last - 1) % 3)
            signal, last = lock.part(sent)[1], lock.receiver
            t = sent + float(signal.delay(sent + signal.delay(sent)))
            t += DECODE_S + DELAYS_S[last - 1] + noise_s * rng.normal()
            mark = {"kind": "TMTM", "at": t, "receiver": last, "satellite_id": signal.id}
            marks.append(mark | {"clock_count": int((t + clock.ahead(t)) // TICK_S)})
    return marks


def _truth(counts, signals, clock, start):
    truth = pd.DataFrame([count | {"word": count["word"]["word"]} for count in counts])
    truth = truth.sort_values(["satellite", "start"], ignore_index=True)
    parts = ["range_m", "relativity_m", "oscillator_m", "planted_m"]
    truth[parts] = 0.0

    def totals(signal, t):
        distance = signal.path(t)[0]
        sent = t - distance / C
        lost, error = signal.source.lost(sent) - clock.lost(t), signal.source.error(sent)
        return np.column_stack([distance, C * lost, -C * error, signal.planted(t)])

    for signal in signals:
        if (own := truth["satellite"] == signal.name).any():
            first, last = (totals(signal, truth[end][own].to_numpy()) for end in ("start", "time"))
            truth.loc[own, parts] = last - first
    truth["expected_m"] = truth[[*parts, "noise_m"]].sum(axis=1)
    other = truth["satellite"] != truth["satellite"].shift()
    truth["track"] = (other | (truth["start"] - truth["time"].shift() > 600)).cumsum() - 1
    for end in "start", "time":
        truth[end] = start + np.rint(truth[end] * 1e9).astype(np.int64)
    return truth


def _write_orbits(path, orbits, start, seconds):
    t = np.arange(0, seconds + 1, 60)
    times, tables = [iso(start + int(each) * 10**9) for each in t], []
    for name, orbit in orbits.items():
        states = pd.DataFrame(orbit(t * 1.0), columns=STATE)
        tables.append(states.assign(satellite=name, time=times))
    pd.concat(tables).to_csv(path, index=False, float_format="%.6f")


def _write_settings(path, host, signals, reset, start, priority_defeat):
    lines = [f"host = {json.dumps(host)}", "[input]", 'words = "words.csv"']
    lines += ['orbits = "orbits.csv"', "[clock]", f'reset = "{iso(reset)}"']
    lines += [f'date = "{iso(start)[:10]}"', "[receiver]", f"delays_s = {list(DELAYS_S)}"]
    lines += [f"priority_defeat = {json.dumps(priority_defeat)}"]
    for each in signals:
        lines += [f"[transmitter.{json.dumps(each.name)}]", f"id = {each.id}"]
        lines += [f"offset_hz = {each.offset_hz}"]
    path.write_text("\n".join(lines) + "\n")
