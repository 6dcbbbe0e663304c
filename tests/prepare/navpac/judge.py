"""Run the preprocessor on a simulated day, or on a changed copy, and set it beside the truth."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import netadj
from netadj.earth.time import from_clock, parse_time
from tests.prepare.navpac.signals import C

START = parse_time("1980-03-01T00:00:00")
TICK_NS = 1200
# A refraction count is out by under one cycle, and a time over by under one tick of a beat of at
# most 54 kHz. 0.082 m and 0.049 m.
RESOLUTION_M = C / 399_966_208 * (6 / 55 + 1.2e-6 * 54_000)


class Run(NamedTuple):
    summary: dict
    rows: pd.DataFrame  # the observations, beside the true count of that satellite nearest in time
    out: object

    def table(self, name):
        return pd.read_csv(self.out / f"{name}.csv", dtype={"satellite": str})

    def wrong(self):
        """The rows that are not right to the resolution, once the clock's error is allowed for."""
        rows = self.rows
        late = rows["late_ns"].abs() > TICK_NS
        late |= (rows["longer_ns"] - rows["clock_m"] / C * 1e9).abs() > 2.5  # four roundings
        return rows[late | rows["mixed"] | (rows["own_m"].abs() > RESOLUTION_M)]

    def drift_m(self):
        """What three sigmas of the clock's fitted rate make of a count."""
        return 3 * 30 * self.summary["clock"]["sigma_drift_m_s"]


def words_of(day):
    words = pd.read_csv(day.settings.parent / "words.csv")
    return words.astype({name: "Int64" for name in words if name != "kind"})


def instants(texts):
    if texts.str.contains(":60").any():
        return np.array([parse_time(text) for text in texts])
    return from_clock(texts.str.removesuffix("Z").to_numpy().astype("M8[ns]").astype(np.int64))


def run(day, out, words=None, **overrides):
    """Double underscores stand for the dots of a key."""
    overrides = {key.replace("__", "."): value for key, value in overrides.items()}
    if words is not None:
        out.mkdir(exist_ok=True)
        words.to_csv(out / "changed.csv", index=False)
        overrides["input.words"] = str(out / "changed.csv")
    summary = netadj.navpac(day.settings, out, overrides=overrides)
    found = pd.read_csv(out / "observations.csv", dtype={"satellite": str})
    found = found.assign(at=instants(found.pop("time")), name=found.pop("track"))
    found["satellite"] = found["satellite"].str.removeprefix("'")
    truth = day.counts.assign(at=day.counts["time"]).sort_values("at")
    rows = pd.merge_asof(
        found.sort_values("at"), truth, on="at", by="satellite", direction="nearest"
    )
    rows["late_ns"] = rows["at"] - rows["time"]
    rows["longer_ns"] = rows["interval_s"] * 1e9 - (rows["time"] - rows["start"])
    rows["error_m"] = rows["crosslink_difference_m"] - rows["expected_m"]
    # What the error of the oscillator's fitted rate explains, and the rest.
    clock = summary["clock"]
    fitted = clock["relativity_rate"] - clock["rate"]
    fitted -= clock["rate_per_day"] * (rows["time"] - parse_time(clock["epoch"])) / 86_400e9
    true = day.clock[0] + day.clock[1] * (rows["time"] - day.start) / 1e9
    rows["clock_m"] = 30 * C * (true - fitted)
    rows["own_m"] = rows["error_m"] - rows["clock_m"]
    counts = summary["counts"]
    assert counts["read"] - sum(counts["skipped"].values()) == counts["used"] == len(rows)
    return Run(summary, rows, out)
