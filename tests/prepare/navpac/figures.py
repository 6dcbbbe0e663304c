"""The figures of docs/guides/navpac.md: python -m tests.prepare.navpac.figures"""

import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

import netadj
from tests.navpac_day import IDS, transit, write_day
from tests.prepare.navpac.judge import RESOLUTION_M, START, TICK_NS, run, words_of

DAYS = 10


def flipped(words, kind, column, bits, rng):
    """With one wrong bit in each of 20 words."""
    words = words.copy()
    rows = rng.choice(words.index[words["kind"] == kind], 20, replace=False)
    words.loc[rows, column] = words[column][rows].to_numpy(int) ^ 1 << rng.integers(0, bits, 20)
    return words


def cases(folder, seed):
    host, transmitters = transit()
    day = write_day(folder, host, transmitters, START, seed=seed)
    out = folder / "out"
    words = words_of(day)
    rng = np.random.default_rng(seed)
    yield "as simulated", day, run(day, out)
    began = time.perf_counter()
    netadj.navpac(day.settings, out)
    print(f"day {seed}: {len(words):,} words in {time.perf_counter() - began:.2f} s")
    yield "words lost", day, run(day, out, words[rng.random(len(words)) > 0.02])
    yield "Doppler marks", day, run(day, out, flipped(words, "DTM", "clock_count", 42, rng))
    yield "times over", day, run(day, out, flipped(words, "DW", "time_over_count", 7, rng))
    listed = zip(transmitters, IDS[:3], strict=False)
    three = {f"transmitter__{name}__id": number for name, number in listed}
    # A table is merged into the file's, unless it is empty.
    yield "three listed", day, run(day, out, transmitter={}, **three)
    orbits = pd.read_csv(folder / "orbits.csv", dtype={"satellite": str})
    for axis in "xyz":
        orbits.loc[orbits["satellite"] == "host", f"{axis}_m"] += 0.13 * orbits[f"v{axis}_m_s"]
    orbits.to_csv(folder / "poor.csv", index=False)
    yield "host 1 km out", day, run(day, out, input__orbits="poor.csv")
    day = write_day(folder, host, transmitters, START, seed=seed, mark_noise_s=3e-5)
    yield "noisy marks", day, run(day, out)


def main():
    rows_by_case = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(DAYS):
            for name, day, result in cases(Path(folder), seed):
                sizes = {"of": len(day.counts), "tracks": day.counts["track"].nunique()}
                rows_by_case[name].append(result.rows.assign(day=seed, **sizes))
    for name, parts in rows_by_case.items():
        rows = pd.concat(parts, ignore_index=True)
        days = rows.groupby("day")
        joined = rows.groupby(["day", "name"])["track"].nunique() > 1
        wrong = rows["mixed"] | (rows["own_m"].abs() > RESOLUTION_M)
        wrong |= rows["late_ns"].abs() > (30_000 if name == "noisy marks" else TICK_NS)
        right = rows[~wrong]
        print(
            f"{name}: {len(rows):,} of {days['of'].first().sum():,} counts, {wrong.sum()} wrong"
            f" (by up to {rows['own_m'].abs().max():.3f} m and"
            f" {rows['late_ns'].abs().max():,} ns); the rest {right.error_m.std():.3f} m"
            f" RMS, at most {right.error_m.abs().max():.3f} m and {right.late_ns.abs().max()} ns;"
            f" {days['track'].nunique().sum()} of {days['tracks'].first().sum()} tracks,"
            f" {joined.sum()} joined"
        )


if __name__ == "__main__":
    main()
