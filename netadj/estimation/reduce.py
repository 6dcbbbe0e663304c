"""One iteration of one batch, in memory: what it leaves, and what it adds to the survey."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Columns, Floats, Ints, Tables, take
from netadj.earth.time import NS, YEAR_S
from netadj.estimation.navigation import navigate, standing_out
from netadj.estimation.step import Step
from netadj.estimation.weights import add_groups, choose_weights, group_sums, learn, proposed_change
from netadj.regression.editing import Editing, count_spreads
from netadj.regression.normals import Contributions, Normals, add_normals, sum_contributions
from netadj.regression.reduction import reduce_batch
from netadj.regression.status import TRACK_REJECTED, Flags, Status
from netadj.regression.structure import LocalPriors
from netadj.regression.substitution import Factors, back_substitute
from netadj.survey.unknowns import places
from netadj.tracking.equations import Point, evaluate, scene_at
from netadj.tracking.kind import Evaluation, Scene
from netadj.tracking.passes import Batch
from netadj.tracking.unknowns.layout import Layout
from netadj.tracking.whitening import whiten

STATUS_TEXT = {
    Status.SOLVED: "solved",
    Status.SINGULAR_SEGMENT: "the error terms of a segment are undetermined",
    Status.SINGULAR_PASS: "its orbit, a target's position or a shared term is undetermined",
    Status.NOT_FINITE: "its equations are not finite; its first orbit may run into the Earth",
    Status.DIVERGED: "its orbit does not converge",
}
# A pass diverges if, this many times, its correction fails to halve though it is over a metre and
# far beyond the survey's and the noise. Once is enough if it keeps only this share of its points,
# since any orbit fits a few.
_STRIKES, _STRIKE_M, _BEYOND, _FEW_POINTS = 4, 1.0, 10.0, 0.2


class Reduced(NamedTuple):
    survey: Columns  # name, rate, and the value that it was linearised at
    epoch: int
    local: Floats
    flags: Flags
    factors: Factors
    contributions: Contributions
    passes: Columns  # used, free (unknowns without a prior), local, effect_m, strikes
    segments: Columns  # pass, station (the place of its x), rows, spread
    weights: Columns  # as `learn` gives them; empty if they are only those stated

    def tables(self) -> Tables:
        return {
            "point": {"epoch": np.array(self.epoch), "local": self.local, "flags": self.flags},
            "factors": {
                "tracks": self.factors.segments,
                "passes": self.factors.passes,
                "status": self.factors.status,
            },
            "contributions": self.contributions._asdict(),
            **{name: getattr(self, name) for name in ("survey", "passes", "segments", "weights")},
        }

    @classmethod
    def from_tables(cls, tables: Tables) -> "Reduced":
        point = tables["point"]
        return cls(
            tables["survey"],
            int(point["epoch"]),
            point["local"],
            point["flags"],
            Factors(*(tables["factors"][name] for name in ("tracks", "passes", "status"))),
            Contributions(**tables["contributions"]),
            tables["passes"],
            tables["segments"],
            tables.get("weights", {}),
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
        return np.where(self.factors.status[layout.owner] == Status.SOLVED, local, layout.mean)


class Sum(NamedTuple):
    """What the tree adds up."""

    normals: Normals
    spreads: Ints  # by station, as `count_spreads` gives them
    effect_m: float  # the largest of a correction to an orbit or coefficient
    counts: Counter[str]
    groups: Columns  # the sums of their residuals
    weights_change: float  # the largest that a batch proposes for itself


def evaluate_for(step: Step, batch: Batch, scene: Scene) -> Evaluation:
    """A plan's observations are only a schedule, and count as if they fitted exactly."""
    found = evaluate(batch, scene)
    return found._replace(computed=batch.rows["observed"]) if step.facts["planned"] else found


def prior_weights(batch: Batch, layout: Layout, flags: Flags) -> Floats:
    """A term without a prior gets one while its tracks are rejected, to stay determined."""
    used = flags[batch.row_start[:-1]] != TRACK_REJECTED
    if used.all():
        return layout.weight
    idle = np.setdiff1d(layout.term_place[~used], layout.term_place[used])
    return np.where(
        np.isin(np.arange(len(layout.weight)), idle) & (layout.weight == 0), 1.0, layout.weight
    )


def reduce_once(batch: Batch, layout: Layout, step: Step, before: Reduced | None) -> Reduced:
    """Back-substitute the last reduction, linearise there, edit and reduce."""
    place = places(batch.survey["name"], step.names)
    survey = step.values[place]
    local = before.local_after(layout, survey - before.survey["value"]) if before else layout.mean
    old_flags = before.flags if before else np.zeros(len(batch.rows["time"]), np.uint8)
    scene = scene_at(batch, layout, Point(local, survey, step.facts["epoch"]))
    found = evaluate_for(step, batch, scene)
    station, s, settings = batch.segments["station_place"], layout.structure, step.facts["weights"]
    weights, learnt = None, {}
    if settings:
        earlier = before.weights if before else None
        weights = choose_weights(batch, settings, step.groups, step.facts["reweigh"], earlier)
    factor, threshold = weights.factor if weights else None, step.facts["threshold"] or np.inf
    white = whiten(batch, layout, found, factor)
    if before and (limit := step.facts["navigation_threshold"]):
        out = standing_out(batch, navigate(batch, scene, found, threshold, factor), limit)
        old_flags = old_flags * (old_flags != TRACK_REJECTED)
        old_flags[batch.by_row(out[batch.segment_track])] = TRACK_REJECTED
    bounds = step.scales.bounds(step.station_of[place[station]])
    priors = LocalPriors(prior_weights(batch, layout, old_flags), layout.mean - local)
    editing = Editing(threshold, *bounds, white.sigma_m, batch.model.geometric)
    factors, contributions, flags, fit = reduce_batch(s, white.blocks, priors, old_flags, editing)
    if weights and weights.filters:
        # Points are edited before this, since a filter would spread a blunder over the next ones.
        blocks, editing = (
            weights.applied(batch, s, white.blocks, flags),
            editing._replace(threshold=np.inf),
        )
        factors, contributions, _, refit = reduce_batch(s, blocks, priors, flags, editing)
        fit = fit._replace(effect_m=refit.effect_m)
    if weights:
        learnt = learn(batch, s, white.blocks, flags, factors, weights, settings)

    effect = np.maximum.reduceat(fit.effect_m, batch.segment_start[:-1])
    used = np.add.reduceat(~flags & 1, batch.pass_row_start[:-1], dtype=np.int64)
    strikes = np.zeros(len(batch), np.int64)
    if before:
        noise = np.maximum.reduceat(white.sigma_m, batch.pass_row_start[:-1])
        large = effect > np.maximum(_STRIKE_M, _BEYOND * np.fmax(noise, step.facts["shift_m"]))
        strikes = before.passes["strikes"] + (large & (effect > before.passes["effect_m"] / 2))
        lost = large & (used < _FEW_POINTS * np.diff(batch.pass_row_start))
        factors.status[lost | (strikes >= _STRIKES)] = Status.DIVERGED
        np.copyto(
            factors.status, before.factors.status, where=before.factors.status != Status.SOLVED
        )
    passes = {
        "used": used,
        "free": np.bincount(layout.owner[priors.weight == 0], minlength=len(batch)),
        "local": np.bincount(layout.owner, minlength=len(batch)),
        "effect_m": effect,
        "strikes": strikes,
    }
    segments = {"pass": batch.segment_pass, "station": station, "rows": batch.segments["rows"]}
    segments |= {"spread": fit.spread}
    point, epoch = batch.survey | {"value": survey}, step.facts["epoch"]
    return Reduced(point, epoch, local, flags, factors, contributions, passes, segments, learnt)


def batch_sum(reduced: Reduced, step: Step, active: Bools, live: bool) -> Sum:
    """Shifted to the step. Only a batch that is `live`, and not kept, has to converge."""
    chosen = active & (reduced.factors.status == Status.SOLVED)
    place, moved = reduced.shift_to(step)
    shift = np.zeros(len(step.names))
    shift[place[place >= 0]] = moved[place >= 0]
    normals = sum_contributions(reduced.contributions, chosen, place, len(shift)).shifted(shift)
    counted = chosen[reduced.segments["pass"]]
    segments = take(reduced.segments, counted)
    station = step.station_of[place[segments["station"]]]
    counts = Counter(
        {name: int(reduced.passes[name][chosen].sum()) for name in ("used", "free", "local")}
    )
    counts["rejected"] = int(segments["rows"].sum()) - counts["used"]
    spreads = count_spreads(
        station, len(step.scales.ceilings), segments["spread"], segments["rows"]
    )
    effect = float(reduced.passes["effect_m"][chosen].max(initial=0.0)) * live
    groups = group_sums(reduced.weights, counted, step.facts["weights"])
    return Sum(normals, spreads, effect, counts, groups, proposed_change(reduced.weights) * live)


def add_sums(*parts: Sum) -> Sum:
    return Sum(
        add_normals([part.normals for part in parts]),
        np.sum([part.spreads for part in parts], axis=0),
        max(part.effect_m for part in parts),
        sum((part.counts for part in parts), Counter()),
        add_groups([part.groups for part in parts]),
        max(part.weights_change for part in parts),
    )
