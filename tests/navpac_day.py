"""A day of NAVPAC's words, from the physics, with its truth.

    day = write_day(folder, host, {"30120": orbit, ...}, start)
    netadj.navpac(day.settings, out)

An orbit is a function from an array of TAI seconds since `start`, all within the day, to the
antenna's GCRS states (n, 6). Of netadj only the time scales are used, and none of the preprocessor.
The physics is in tests/prepare/navpac/signals.py, and the receivers are beside it.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import tomlkit

from netadj.earth.time import NS, iso
from tests.prepare.navpac.receivers import (
    DELAYS_S,
    STEP_S,
    TICK_S,
    count_lock,
    draw_locks,
    minute_marks,
)
from tests.prepare.navpac.signals import GM, RADIUS, C, Oscillator, Signal

IDS = (36, 40, 56, 28, 32, 16, 52, 62, 63)
HEADER = (
    "word,kind,receiver,clock_count,doppler_count,time_over_count,refraction_count,satellite_id"
)
STATE = "x_m", "y_m", "z_m", "vx_m_s", "vy_m_s", "vz_m_s"
_CLOCK_BITS = {"DTM": 42, "TMTM": 36}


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
    a = RADIUS + height_m
    e = eccentricity
    b = a * np.sqrt(1 - e * e)
    motion = np.sqrt(GM / a**3)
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
    transmitters = {
        "30120": kepler(1100e3, 90, 10, 0, 0.004),
        "30130": kepler(1115e3, 90, 48, 130, 0.004),
        "30140": kepler(1130e3, 90, 95, 250, 0.004),
        "30190": kepler(1145e3, 90, 150, 60, 0.004),
        "30110": kepler(1160e3, 90, 200, 310, 0.004),
    }
    return kepler(300e3, 96.5, 20, 40, 0.005), transmitters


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
    `transmitters`. `switches` is the chance that two receivers exchange signals where those cross
    in frequency. `first_tick` is the clock at `start`; by default it rolls over after ten hours.
    """
    rng = np.random.default_rng(seed)
    grid = np.arange(1.0, seconds, STEP_S)
    clock = Oscillator(host, grid, bias=3e-8, drift=2e-10 / 86_400)
    signals = []
    for (name, orbit), satellite_id in zip(transmitters.items(), IDS, strict=False):
        source = Oscillator(orbit, grid, bias * rng.normal(), drift_per_day / 86_400 * rng.normal())
        ahead_m = 0.0 if signals else bad_track_m
        signals.append(Signal(name, satellite_id, source, clock, grid, ahead_m))
    locks = draw_locks(signals, grid, rng, dropouts_per_hour, switches, priority_defeat)

    words, counts = [], []
    for lock in locks:
        lock_words, lock_counts = count_lock(lock, clock, rng, noise_m)
        words += lock_words
        counts += lock_counts
    marks = minute_marks(locks, clock, start, seconds, rng, mark_noise_s)
    wild = _make_wild(marks, wild_marks, rng)
    stream = _as_stream(words + marks, first_tick)

    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    _write_words(folder / "words.csv", stream)
    _write_orbits(folder / "orbits.csv", {host_name: host, **transmitters}, start, seconds)
    stated_reset = start - round(first_tick * TICK_S) * NS + int(rng.integers(-40, 40)) * NS
    _write_settings(
        folder / "navpac.toml", host_name, signals, stated_reset, start, priority_defeat
    )

    truth = _truth(counts, signals, start)
    bad_tracks = truth["track"][(truth["planted_m"] != 0) & ~truth["mixed"]]
    return Day(
        settings=folder / "navpac.toml",
        start=start,
        counts=truth,
        wild_marks=sorted(mark.word for mark in wild),
        clock=(clock.bias, clock.drift),
        biases={signal.name: (signal.source.bias, signal.source.drift) for signal in signals},
        bad_track=int(bad_tracks.iloc[0]) if len(bad_tracks) else None,
    )


def _make_wild(marks, count, rng):
    """Put so many marks out by a power of two, and return those."""
    wild = [marks[k] for k in rng.choice(len(marks), min(count, len(marks)), replace=False)]
    for mark in wild:
        mark.clock_count += int(rng.choice([-1, 1]) * 2 ** rng.integers(10, 35))
    return wild


def _as_stream(words, first_tick):
    """Number the words in order of time, and cut their clock counts to the bits that they hold."""
    stream = sorted(words, key=lambda word: word.at)
    for number, word in enumerate(stream, 1):
        word.word = number
        if word.kind in _CLOCK_BITS:
            word.clock_count = (word.clock_count + first_tick) % 2 ** _CLOCK_BITS[word.kind]
    return stream


def _truth(counts, signals, start):
    truth = pd.DataFrame([count._replace(word=count.word.word) for count in counts])
    truth = truth.sort_values(["satellite", "start"], ignore_index=True)
    parts = ["range_m", "relativity_m", "oscillator_m", "planted_m"]
    truth[parts] = 0.0
    for signal in signals:
        rows = truth["satellite"] == signal.name
        if rows.any():
            at_start = _parts_of_range(signal, truth["start"][rows].to_numpy())
            at_end = _parts_of_range(signal, truth["time"][rows].to_numpy())
            truth.loc[rows, parts] = at_end - at_start
    truth["expected_m"] = truth[[*parts, "noise_m"]].sum(axis=1)

    other_satellite = truth["satellite"] != truth["satellite"].shift()
    after_gap = truth["start"] - truth["time"].shift() > 600
    truth["track"] = (other_satellite | after_gap).cumsum() - 1
    for end in "start", "time":
        truth[end] = start + np.rint(truth[end] * 1e9).astype(np.int64)
    return truth


def _parts_of_range(signal, t):
    """In metres: the distance, relativity, the transmitter's oscillator and the planted error."""
    distance = signal.ray(t).distance
    sent = t - distance / C
    lost = signal.source.lost(sent) - signal.clock.lost(t)
    return np.column_stack([distance, C * lost, -C * signal.source.error(sent), signal.planted(t)])


def _write_words(path, words):
    lines = [HEADER]
    for word in words:
        cells = [getattr(word, title) for title in HEADER.split(",")]
        lines.append(",".join("" if cell is None else str(cell) for cell in cells))
    path.write_text("\n".join(lines) + "\n")


def _write_orbits(path, orbits, start, seconds):
    t = np.arange(0, seconds + 1, 60)
    times = [iso(start + second * NS) for second in t.tolist()]
    tables = [
        pd.DataFrame(orbit(t.astype(float)), columns=STATE).assign(satellite=name, time=times)
        for name, orbit in orbits.items()
    ]
    pd.concat(tables).to_csv(path, index=False, float_format="%.6f")


def _write_settings(path, host, signals, reset, start, priority_defeat):
    settings = {
        "host": host,
        "input": {"words": "words.csv", "orbits": "orbits.csv"},
        "clock": {"reset": iso(reset), "date": iso(start)[:10]},
        "receiver": {"delays_s": DELAYS_S, "priority_defeat": priority_defeat},
        "transmitter": {
            signal.name: {"id": signal.id, "offset_hz": signal.offset_hz} for signal in signals
        },
    }
    # Without blank lines: tests of the messages count on the numbers of the lines.
    path.write_text(tomlkit.dumps(settings).replace("\n\n", "\n"))
