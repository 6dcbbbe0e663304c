"""One iteration of one batch, in memory: what it leaves, and what it adds to the survey."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Columns, Floats, Ints
from netadj.earth.time import NS, YEAR_S
from netadj.engine.encoding import Tables
from netadj.engine.records import Step
from netadj.regression.editing import Editing, count_spreads
from netadj.regression.elimination import (
    NOT_FINITE,
    SINGULAR_PASS,
    SINGULAR_TRACK,
    SOLVED,
    Flags,
)
from netadj.regression.normals import Contributions, Normals, add_normals, sum_contributions
from netadj.regression.reduction import reduce_batch
from netadj.regression.structure import LocalPriors
from netadj.regression.substitution import Factors, back_substitute
from netadj.survey.unknowns import places
from netadj.tracking.batch import Batch
from netadj.tracking.equations import Point, evaluate, whitened_blocks
from netadj.tracking.parameters import Layout
from netadj.tracking.terms import ORBIT

DIVERGED = 4
STATUS_TEXT = {
    SOLVED: "solved",
    SINGULAR_TRACK: "the error terms of a track are undetermined",
    SINGULAR_PASS: "the orbit or a term of scope pass is undetermined",
    NOT_FINITE: "its equations are not finite",
    DIVERGED: "its orbit does not converge",
}
# A pass diverges if, this many times, its correction fails to halve though it is over a metre and
# far beyond the survey's. Once is enough if it keeps only this share of its points, since any orbit
# fits a few.
_STRIKES, _STRIKE_M, _BEYOND_SURVEY, _FEW_POINTS = 4, 1.0, 10.0, 0.2


class Reduced(NamedTuple):
    survey: Columns  # name, rate, and the value that it was linearised at
    epoch: int
    local: Floats
    flags: Flags
    factors: Factors
    contributions: Contributions
    passes: Columns  # used, free (unknowns without a prior), local, effect_m, strikes
    tracks: Columns  # pass, station (the place of its x), rows, spread

    def tables(self) -> Tables:
        return {
            "point": {"epoch": np.array(self.epoch), "local": self.local, "flags": self.flags},
            "factors": self.factors._asdict(),
            "contributions": self.contributions._asdict(),
            **{name: getattr(self, name) for name in ("survey", "passes", "tracks")},
        }

    @classmethod
    def from_tables(cls, tables: Tables) -> "Reduced":
        point = tables["point"]
        return cls(
            tables["survey"],
            int(point["epoch"]),
            point["local"],
            point["flags"],
            Factors(**tables["factors"]),
            Contributions(**tables["contributions"]),
            tables["passes"],
            tables["tracks"],
        )

    def shift_to(self, step: Step) -> tuple[Ints, Floats]:
        """Each survey unknown's place in the step (or -1), and how far it has moved since."""
        place = places(self.survey["name"], step.names)
        years = (step.facts["epoch"] - self.epoch) / (NS * YEAR_S)
        moved = step.values[place] - self.survey["value"] - self.survey["rate"] * years
        return place, np.where(place < 0, 0.0, moved)

    def local_after(self, layout: Layout, survey_correction: Floats) -> Floats:
        """A pass that was set aside goes back to its priors."""
        local = self.local + back_substitute(layout.structure, self.factors, survey_correction)
        return np.where(self.factors.status[layout.owner] == SOLVED, local, layout.mean)


class Sum(NamedTuple):
    """What the tree adds up."""

    normals: Normals
    spreads: Ints  # by station, as `count_spreads` gives them
    effect_m: float  # the largest of a correction to an orbit or coefficient
    counts: Counter[str]


def reduce_once(batch: Batch, layout: Layout, step: Step, before: Reduced | None) -> Reduced:
    """Back-substitute the last reduction, linearise there, edit and reduce."""
    place = places(batch.survey["name"], step.names)
    survey = step.values[place]
    local = before.local_after(layout, survey - before.survey["value"]) if before else layout.mean
    old_flags = before.flags if before else np.zeros(len(batch.rows["time"]), np.uint8)
    found = evaluate(batch, layout, Point(local, survey, step.facts["epoch"]))
    station = batch.tracks["unknown"][:, ORBIT]
    bounds = step.scales.bounds(step.station_of[place[station]])
    factors, contributions, flags, fit = reduce_batch(
        layout.structure,
        whitened_blocks(batch, layout, found),
        LocalPriors(layout.weight, layout.mean - local),
        old_flags,
        Editing(step.facts["threshold"] or np.inf, *bounds, batch.rows["sigma"]),
    )

    effect = np.maximum.reduceat(fit.effect_m, batch.track_start[:-1])
    used = np.add.reduceat(~flags & 1, batch.pass_row_start[:-1], dtype=np.int64)
    strikes = np.zeros(len(batch), np.int64)
    if before:
        large = effect > max(_STRIKE_M, _BEYOND_SURVEY * step.facts["shift_m"])
        strikes = before.passes["strikes"] + (large & (effect > before.passes["effect_m"] / 2))
        lost = large & (used < _FEW_POINTS * np.diff(batch.pass_row_start))
        factors.status[lost | (strikes >= _STRIKES)] = DIVERGED
        np.copyto(factors.status, before.factors.status, where=before.factors.status != SOLVED)
    passes = {
        "used": used,
        "free": np.bincount(layout.owner[layout.weight == 0], minlength=len(batch)),
        "local": np.bincount(layout.owner, minlength=len(batch)),
        "effect_m": effect,
        "strikes": strikes,
    }
    tracks = {"pass": batch.track_pass, "station": station, "rows": batch.tracks["rows"]}
    tracks |= {"spread": fit.spread}
    point = batch.survey | {"value": survey}
    return Reduced(point, step.facts["epoch"], local, flags, factors, contributions, passes, tracks)


def batch_sum(reduced: Reduced, step: Step, active: Bools, live: bool) -> Sum:
    """Shifted to the step. Only a batch that is `live`, and not kept, has to converge."""
    chosen = active & (reduced.factors.status == SOLVED)
    place, moved = reduced.shift_to(step)
    shift = np.zeros(len(step.names))
    shift[place[place >= 0]] = moved[place >= 0]
    normals = sum_contributions(reduced.contributions, chosen, place, len(shift)).shifted(shift)
    tracks = {
        name: column[chosen[reduced.tracks["pass"]]] for name, column in reduced.tracks.items()
    }
    station = step.station_of[place[tracks["station"]]]
    counts = Counter(
        {name: int(reduced.passes[name][chosen].sum()) for name in ("used", "free", "local")}
    )
    counts["rejected"] = int(tracks["rows"].sum()) - counts["used"]
    spreads = count_spreads(station, len(step.scales.ceilings), tracks["spread"], tracks["rows"])
    effect = float(reduced.passes["effect_m"][chosen].max(initial=0.0)) * live
    return Sum(normals, spreads, effect, counts)


def add_sums(*parts: Sum) -> Sum:
    return Sum(
        add_normals([part.normals for part in parts]),
        np.sum([part.spreads for part in parts], axis=0),
        max(part.effect_m for part in parts),
        sum((part.counts for part in parts), Counter()),
    )
