"""A link is what all the points of a track have in common, and it settles the track's settings."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from netadj.arrays import Array, Bools, Floats, Ints
from netadj.project.rules import Rules, TermSetting
from netadj.regression.scope import Scope
from netadj.survey.roles import WithPriors
from netadj.survey.unknowns import shared_by
from netadj.tracking.kind import Kind
from netadj.tracking.kinds import KIND_NUMBERS, KINDS
from netadj.tracking.settings import Keys

# Keys and their values: what a file says of its observations, which prevails over the rules.
Declared = tuple[tuple[str, Any], ...]
_UNKNOWN = ".unknown"  # after a term's name, the key that `declared_unknown` gives


class Link(NamedTuple):
    station: str  # or the satellite that carries the instrument
    satellite: str
    instrument: str
    kind_name: str
    occupancy: str = ""  # of a CRD block: the key to its station's eccentricities
    declared: Declared = ()

    @property
    def kind(self) -> Kind:
        return KINDS[KIND_NUMBERS[self.kind_name]]

    @property
    def host(self) -> str | None:
        """The satellite that carries the instrument, if one does."""
        return self.station if self.kind.in_orbit else None

    def project_keys(self, rules: Rules) -> Keys:
        return rules.keys(self.instrument, self.satellite, self.station, self.kind_name)

    def keys(self, rules: Rules) -> Keys:
        """The project's, and over them the file's own."""
        return {**self.project_keys(rules), **dict(self.declared)}

    def terms(self, rules: Rules) -> list[TermSetting]:
        """The project's, and in place of those that yield to it, what a file makes an unknown."""
        settings = rules.terms(self.instrument, self.satellite, self.station, self.kind_name)
        for key, value in self.declared:
            if key.endswith(_UNKNOWN):
                slot = [term.name for term in self.kind.terms].index(key.removesuffix(_UNKNOWN))
                settings = settings.copy()
                settings[slot] = settings[slot].advised(*value)
        return settings


@lru_cache(maxsize=1 << 16)  # since most links come again in every piece
def link_text(link: Link) -> str:
    return json.dumps(link)


def link_from_text(text: str) -> Link:
    *names, declared = json.loads(text)
    pairs = ((key, tuple(value) if isinstance(value, list) else value) for key, value in declared)
    return Link._make([*names, tuple(pairs)])


def ground_stations(links: Iterable[Link]) -> set[str]:
    return {link.station for link in links if not link.host}


def declared_wavelength(wavelength_nm: float) -> Declared:
    """Nothing for zero, which stands for a wavelength that is not given."""
    return (("wavelength_nm", float(wavelength_nm)),) if wavelength_nm else ()


def declared_unknown(term: str, span: str, by_satellite: bool) -> Declared:
    """Makes an error term an unknown of the survey, which the links of one `span` share."""
    return ((term + _UNKNOWN, (span, by_satellite)),)


class LinkNumbers:
    """Numbers links in the order in which they are met."""

    def __init__(self) -> None:
        self._numbers: dict[Link, int] = {}

    def __len__(self) -> int:
        return len(self._numbers)

    def __iter__(self) -> Iterator[Link]:
        return iter(self._numbers)

    def number(self, link: Link) -> int:
        return self._numbers.setdefault(link, len(self._numbers))


@dataclass(frozen=True, kw_only=True)
class LinkTable(WithPriors):
    """What each link's segments get. All but `noise` are columns of `SegmentTable`."""

    station: Array
    instrument: Array
    kind: Ints
    constants: Floats  # as the kind's `prepare` takes them
    constant_count: Ints
    noise: Floats  # the sigma of an observation that has none of its own, or NaN
    timing_noise: Floats
    moving: Bools
    scope: Array
    value: Floats
    shared_by: Array


def link_table(links: Sequence[Link], rules: Rules) -> LinkTable:
    """Links that differ only in a station without rules of its own are worked out once."""
    alike = LinkNumbers()
    rows = [
        alike.number(link if rules.has_station(link.station) else link._replace(station=""))
        for link in links
    ]
    stations = {link.station for link in links}
    moving = {name: bool(rules.velocity_prior(name).sigma.any()) for name in stations}
    return replace(
        _worked_out(list(alike), rules).take(np.array(rows)),
        station=np.array([link.station for link in links]),
        moving=np.array([moving[link.station] and not link.host for link in links]),
    )


def _worked_out(links: Sequence[Link], rules: Rules) -> LinkTable:
    """All but the columns of the station."""
    constants, noise, timing_noise = [], [], []
    terms, sharers = [], []
    for link in links:
        keys, settings = link.keys(rules), link.terms(rules)
        constants.append([float(value) for value in link.kind.constants(keys)])
        noise.append(keys.get(f"sigma_{link.kind.unit}", np.nan))
        timing_noise.append(keys.get("timing_noise_s", 0.0))
        terms.append(settings)
        sharers.append([_sharer(link, term) for term in settings])
    return LinkTable(
        station=np.array([link.station for link in links]),
        instrument=np.array([link.instrument for link in links]),
        kind=np.array([KIND_NUMBERS[link.kind_name] for link in links]),
        constants=_filled_up(constants, 0.0),
        constant_count=np.array([len(row) for row in constants]),
        noise=np.array(noise),
        timing_noise=np.array(timing_noise),
        moving=np.zeros(len(links), bool),
        scope=_by_slot(terms, lambda term: term.scope).astype(np.int8),
        value=_by_slot(terms, lambda term: term.value),
        role=_by_slot(terms, lambda term: term.prior.role).astype(np.int8),
        sigma=_by_slot(terms, lambda term: float(term.prior.sigma)),
        shared_by=_filled_up(sharers, ""),
    )


def _by_slot(terms: list[list[TermSetting]], value_of: Callable[[TermSetting], float]) -> Array:
    """(links, slots), with zeros beyond a link's terms."""
    return _filled_up([list(map(value_of, of_link)) for of_link in terms], 0)


def _filled_up(rows: list[list[Any]], blank: Any) -> Array:
    width = max(map(len, rows))
    return np.array([row + [blank] * (width - len(row)) for row in rows])


def _sharer(link: Link, term: TermSetting) -> str:
    """The term's `shared_by`, before `TermSpans` divides it."""
    return shared_by(own_satellite(link, term), term.span) if term.scope == Scope.SURVEY else ""


def own_satellite(link: Link, term: TermSetting) -> str:
    """A term that a satellite's own table sets is not shared with other satellites."""
    return link.satellite if term.by_satellite else ""
