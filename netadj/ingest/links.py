"""A link is what all the rows of a track have in common, and it settles the track's columns."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from netadj.arrays import Columns, Ints
from netadj.earth.time import parse_time
from netadj.project.rules import Rules
from netadj.regression.scope import Scope
from netadj.survey.roles import Role
from netadj.survey.unknowns import shared_by
from netadj.tracking.kind import Keys
from netadj.tracking.kinds import KIND_NUMBERS, KINDS
from netadj.tracking.passes import Passes

Declared = tuple[tuple[str, Any], ...]


class Link(NamedTuple):
    station: str
    satellite: str
    instrument: str
    kind: str = "range"
    occupancy: str = ""
    declared: Declared = ()  # what the file says of its observations, which prevails over the rules

    def rules(self, rules: Rules) -> Keys:
        return rules.keys(self.instrument, self.satellite, self.station, self.kind)

    @property
    def host(self) -> str:
        """The satellite that carries the instrument, if one does."""
        return self.station * KINDS[KIND_NUMBERS[self.kind]].in_orbit

    def keys(self, rules: Rules) -> Keys:
        return {**self.rules(rules), **dict(self.declared)}


def link_columns(links: Iterable[Link], rules: Rules) -> Columns:
    """A row for each link. Lists of unequal length are filled up with zeros."""
    found = [_settings(link, rules) for link in links]
    columns = {}
    for name, first in found[0].items():
        values = [each[name] for each in found]
        if isinstance(first, list):
            width, blank = max(map(len, values)), "" if isinstance(first[0], str) else 0
            values = [each + [blank] * (width - len(each)) for each in values]
        columns[name] = np.array(values)
    return columns | {
        "scope": columns["scope"].astype(np.int8),
        "role": columns["role"].astype(np.int8),
    }


def _settings(link: Link, rules: Rules) -> dict[str, Any]:
    keys, kind = link.keys(rules), KINDS[KIND_NUMBERS[link.kind]]
    terms = rules.terms(link.instrument, link.satellite, link.station, link.kind)
    constants = [float(each) for each in kind.constants(keys)]
    return {
        "station": link.station,
        "instrument": link.instrument,
        "kind": KIND_NUMBERS[link.kind],
        "constants": constants,
        "constant_count": len(constants),
        "noise": keys.get(f"sigma_{kind.unit}", np.nan),
        "timing_noise": keys.get("timing_noise_s", 0.0),
        "moving": bool(rules.velocity_prior(link.station).sigma.any()) and not link.host,
        "scope": [term.scope for term in terms],
        "value": [term.value for term in terms],
        "role": [term.prior.role for term in terms],
        "sigma": [float(term.prior.sigma) for term in terms],
        "shared_by": [
            shared_by(link.satellite * term.by_satellite, "") * (term.scope == Scope.SURVEY)
            for term in terms
        ],
    }


class Spans:
    """Terms that are stable between dates, or over named passes."""

    def __init__(self, links: Iterable[Link], rules: Rules) -> None:
        self._found: list[tuple[int, int, str, list[str], dict[str, list[str]]]] = []
        for number, link in enumerate(links):
            keys = link.rules(rules)
            if not any(".breaks" in key or ".passes." in key for key in keys):
                continue
            terms = rules.terms(link.instrument, link.satellite, link.station, link.kind)
            for slot, term in enumerate(KINDS[KIND_NUMBERS[link.kind]].terms):
                prefix, breaks = f"{term.name}.passes.", keys.get(f"{term.name}.breaks", [])
                groups = {
                    k.removeprefix(prefix): v for k, v in keys.items() if k.startswith(prefix)
                }
                if breaks or groups:
                    satellite = link.satellite * terms[slot].by_satellite
                    self._found.append(
                        (number, slot, satellite, sorted(breaks, key=parse_time), groups)
                    )
        self.unseen = {name for *_, groups in self._found for g in groups.values() for name in g}

    def apply(self, passes: Passes, track_link: Ints) -> Passes:
        """A track belongs to the span in which its middle lies."""
        if not self._found:
            return passes
        segments, link = passes.segments, track_link[passes.segment_track]
        self.unseen -= set(passes.passes.name.tolist())
        names, owners = (
            passes.passes.name[passes.segment_pass],
            segments.shared_by.astype(object),
        )
        for number, slot, satellite, breaks, groups in self._found:
            own = np.flatnonzero(link == number)
            if breaks:
                dated = own[segments.scope[own, slot] == Scope.SURVEY]
                titles = [f"before {breaks[0]}", *(f"from {each}" for each in breaks)]
                limits = [parse_time(each) for each in breaks]
                span = np.searchsorted(limits, segments.middle[dated], "right")
                owners[dated, slot] = np.array([shared_by(satellite, t) for t in titles])[span]
            for title, members in groups.items():
                chosen = own[np.isin(names[own], members)], slot
                owners[chosen], segments.scope[chosen] = (
                    shared_by(satellite, title),
                    Scope.SURVEY,
                )
                segments.value[chosen] = segments.sigma[chosen] = 0.0
                segments.role[chosen] = Role.FIXED
        return replace(passes, segments=replace(segments, shared_by=owners.astype(str)))
