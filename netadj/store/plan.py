"""A run's plan: its batches, their passes, and the survey's priors."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Bools, Columns, Floats, Ints, offsets
from netadj.columnar import Columnar, added
from netadj.earth.source import EarthSource
from netadj.notes import Warned
from netadj.store.batches import LIVE, BatchRef, Reach
from netadj.store.forest import Forest
from netadj.store.names import plan_name
from netadj.store.objects import Store
from netadj.survey.post_seismic import PostSeismic
from netadj.survey.priors import PriorCovariances, Stations, SurveyPriors
from netadj.tracking.orientation import EarthValues, OrientationUnknowns

_PASS_DIGEST = "V16"
_USUAL_FAN_IN = 2  # which is not stored


@dataclass(frozen=True, kw_only=True)
class BatchIndex(Columnar):
    # As in `BatchRef`.
    run: Array
    number: Ints
    digest: Array
    kept: Ints
    kept_step: Array

    passes: Ints  # their count
    considered: Array  # its narrow sources of error, as a list in JSON
    reach: Ints = added(np.zeros(len(Reach._fields), np.int64))  # zeros if it has none
    has_epochs: Bools = added(False)

    @classmethod
    def none(cls) -> "BatchIndex":
        texts, integers = np.zeros(0, str), np.zeros(0, np.int64)
        return cls(
            run=texts,
            number=integers,
            digest=texts,
            kept=integers,
            kept_step=texts,
            passes=integers,
            considered=texts,
        )

    @classmethod
    def of_new(
        cls, run: str, number: int, digest: str, passes: int, reach: Reach | None
    ) -> "BatchIndex":
        """Of one batch that this run has just stored."""
        one = cls(
            run=np.array([run]),
            number=np.array([number]),
            digest=np.array([digest]),
            kept=np.array([LIVE]),
            kept_step=np.array([""]),
            passes=np.array([passes]),
            considered=np.array(["[]"]),
        )
        return replace(one, reach=np.array([reach])) if reach else one


@dataclass(frozen=True, kw_only=True)
class PassIndex(Columnar):
    # As in `PassTable`.
    name: Array
    first: Ints
    last: Ints
    identity: Array
    digest: Array

    rows: Ints  # their count
    present: Bools  # it is still among the input
    active: Bools  # and the project selects it

    @classmethod
    def none(cls) -> "PassIndex":
        integers, flags = np.zeros(0, np.int64), np.zeros(0, bool)
        return cls(
            name=np.zeros(0, str),
            first=integers,
            last=integers,
            identity=np.zeros(0, np.uint64),
            digest=np.zeros(0, _PASS_DIGEST),
            rows=integers,
            present=flags,
            active=flags,
        )

    @classmethod
    def from_stored(cls, stored: Columns) -> "PassIndex":
        """A combination that stems from SINEX files may lack the digests, and never needs them."""
        blank = np.zeros(len(stored["name"]), _PASS_DIGEST)
        return super().from_stored({"digest": blank} | stored)


class Index(NamedTuple):
    """Some batches, and their passes in the same order."""

    batches: BatchIndex
    passes: PassIndex

    def take(self, batches: Bools) -> "Index":
        passes = np.repeat(batches, self.batches.passes)
        return Index(self.batches.take(batches), self.passes.take(passes))

    @classmethod
    def concatenate(cls, parts: list["Index"]) -> "Index":
        return cls(
            BatchIndex.concatenate([BatchIndex.none(), *(part.batches for part in parts)]),
            PassIndex.concatenate([PassIndex.none(), *(part.passes for part in parts)]),
        )

    def refs(self) -> list[BatchRef]:
        batches, start = self.batches, offsets(self.batches.passes)
        reaches = batches.reach.tolist()
        return [
            BatchRef(
                run=str(batches.run[k]),
                number=int(batches.number[k]),
                digest=str(batches.digest[k]),
                kept=int(batches.kept[k]),
                kept_step=str(batches.kept_step[k]),
                active_bytes=self.passes.active[start[k] : start[k + 1]].tobytes(),
                reach=Reach(*reaches[k]) if any(reaches[k]) else None,
                has_epochs=bool(batches.has_epochs[k]),
            )
            for k in range(len(batches))
        ]

    def oriented_ends(self) -> Ints:
        """Of the active passes that rest on the Earth's orientation, as those of GNSS do not."""
        of_epochs = np.repeat(self.batches.has_epochs, self.batches.passes)
        return self.passes.last[self.passes.active & ~of_epochs]

    def working_refs(self) -> list[BatchRef]:
        """Those that have an active pass."""
        return [ref for ref in self.refs() if ref.active.any()]


class ExternalNormals(NamedTuple):
    """The sum of the normal equations from files, about the survey's start."""

    row: Ints  # of the entries of the upper triangle, which add up where they repeat
    column: Ints
    value: Floats
    right_side: Floats
    squares: Floats  # one number
    freedom: Ints  # one number: observations, less the unknowns that are eliminated
    # By station, the first and the last instant of the files' data. The first is the later for one
    # that has none. A store of an earlier release has no rows.
    spans: Ints = np.zeros((0, 2), np.int64)


class BudgetPlan(NamedTuple):
    """What the error budget holds."""

    narrow: list[str]  # the sources whose scope is narrower than the survey
    forces: list[str]  # the errors of the forces
    passes: list[str]  # to give in detail
    times: int  # along each of those


class InputAccount(NamedTuple):
    read: int  # observations
    skipped: dict[str, int]  # by reason
    warnings: list[Warned]
    earth: Sequence[EarthSource] = ()  # none in a store of an earlier release


@dataclass(frozen=True, kw_only=True)
class Plan:
    run: str
    epoch: int
    index: Index
    stations: Stations
    survey: SurveyPriors
    covariances: PriorCovariances
    account: InputAccount
    budget: BudgetPlan | None  # None if nothing is considered
    fields: Columns  # of gravity, by considered error of the forces
    external: ExternalNormals | None = None
    post_seismic: PostSeismic = field(default_factory=PostSeismic.none)
    earth: EarthValues = field(default_factory=EarthValues.none)  # see results/earth_values.py
    span_days: float | None = None  # of a series, which also solves each span of this length
    node_fan_in: int = _USUAL_FAN_IN
    digest: str = ""  # once it is stored

    @property
    def batches(self) -> BatchIndex:
        return self.index.batches

    @property
    def passes(self) -> PassIndex:
        return self.index.passes

    @cached_property
    def pass_start(self) -> Ints:
        """By batch."""
        return offsets(self.batches.passes)

    @cached_property
    def refs(self) -> list[BatchRef]:
        return self.index.refs()

    @cached_property
    def working_refs(self) -> list[BatchRef]:
        return self.index.working_refs()

    @property
    def orbit_refs(self) -> list[BatchRef]:
        """The working ones that are not of GNSS epochs."""
        return [ref for ref in self.working_refs if not ref.has_epochs]

    def forest(self, step_digest: str) -> Forest:
        """Of the iteration that follows this step."""
        return Forest(self.working_refs, step_digest, self.node_fan_in)

    def observed_orientation(self, days: Ints) -> Bools:
        """By unknown of Earth orientation: whether these days of tracking, or files, observe it."""
        unknowns = OrientationUnknowns.among(self.survey.name)
        observed = unknowns.observed_on(days)
        if files := self.external:
            in_files = files.row[(files.row == files.column) & (files.value > 0)]
            observed |= np.isin(unknowns.place, in_files)
        return observed

    def save(self, store: Store) -> "Plan":
        tables = {
            "batches": self.batches.stored(),
            "passes": self.passes.stored(),
            "stations": self.stations.stored(),
            "survey": self.survey.stored(),
            "covariances": self.covariances.stored(),
            "external": self.external._asdict() if self.external else {},
            "fields": self.fields,
            "post_seismic": self.post_seismic.stored() if len(self.post_seismic) else {},
            "earth": self.earth.stored() if len(self.earth) else {},
        }
        budget = self.budget._asdict() if self.budget else None
        facts = {"epoch": self.epoch, "budget": budget, **self.account._asdict()}
        if self.span_days:
            facts["span_days"] = self.span_days
        if self.node_fan_in != _USUAL_FAN_IN:
            facts["node_fan_in"] = self.node_fan_in
        digest = store.write_twice(plan_name(self.run), tables, facts, self.run)
        return replace(self, digest=digest)

    @classmethod
    def load(cls, store: Store, run: str, heal: bool = False) -> "Plan":
        tables, facts, digest = store.read_either(plan_name(run), run, heal)
        batches, passes = tables["batches"], tables["passes"]
        terms, earth = tables.get("post_seismic"), tables.get("earth")
        return cls(
            run=run,
            epoch=facts["epoch"],
            index=Index(BatchIndex.from_stored(batches), PassIndex.from_stored(passes)),
            stations=Stations.from_stored(tables["stations"]),
            survey=SurveyPriors.from_stored(tables["survey"]),
            covariances=PriorCovariances.from_stored(tables["covariances"]),
            account=InputAccount(
                facts["read"], facts["skipped"], facts["warnings"], facts.get("earth", ())
            ),
            budget=BudgetPlan(**facts["budget"]) if facts["budget"] else None,
            fields=tables.get("fields", {}),
            external=ExternalNormals(**tables["external"]) if "external" in tables else None,
            post_seismic=PostSeismic.from_stored(terms) if terms else PostSeismic.none(),
            earth=EarthValues.from_stored(earth) if earth else EarthValues.none(),
            span_days=facts.get("span_days"),
            node_fan_in=facts.get("node_fan_in", _USUAL_FAN_IN),
            digest=digest,
        )
