"""Which of the survey's unknowns a bias in a SINEX file is."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field, TypeAdapter

from netadj.arrays import Floats
from netadj.formats.parsing.records import OPEN_END, OPEN_START, Span
from netadj.formats.sinex.remarks import Topic
from netadj.formats.sinex.substitution import Substitution
from netadj.formats.sinex.system import SinexSystem
from netadj.formats.sinex.terms import BIAS_TYPES, QUANTITIES, satellite_of
from netadj.notes import Notes
from netadj.prepare.spheres import SPHERES
from netadj.project.rules import Rules
from netadj.survey.spans import Dates, dates_among, span_of
from netadj.survey.unknowns import Unknown

_LASER = "laser"  # the instrument of CRD's ranges
_Text = Annotated[str, Field(pattern=r"^[^\x00-\x1f]*$")]
_NAME = TypeAdapter(tuple[_Text, _Text, _Text])


def express_biases(
    system: SinexSystem,
    sigma: Floats,
    data: dict[str, Span],
    rules: Rules,
    into: Substitution,
    path: Path,
    notes: Notes,
) -> set[str]:
    """Those of the stations in `data`, which has their spans. `sigma` has the parameters' priors.

    Returns the names that had to be made from dates, since no comment gives them.
    """
    parameters, dated = system.parameters, set()
    names = system.remarks.values(Topic.BIAS, _NAME, path)
    usable = np.isfinite(parameters.apriori) & np.isin(parameters.station, list(data))
    for row in np.flatnonzero(np.isin(parameters.type, BIAS_TYPES) & usable).tolist():
        quantity, station = QUANTITIES[parameters.type[row]], str(parameters.station[row])
        factor = quantity.factors.get(parameters.unit[row].lower())
        if factor is None:
            continue
        if named := names.get(system.bias_keys[row]):
            name = Unknown(station, quantity.term, *named).name
        else:
            span = system.spans[row]
            if span.start == OPEN_START or span.end == OPEN_END:
                cause = "BIAS/EPOCHS does not date a bias of <<station>>, so the station's data do"
                notes.warn_of(station, cause, path, int(parameters.line[row]))
                span = data[station]
            satellite = _satellite(str(parameters.point[row]), rules)
            unknown = Unknown(station, quantity.term, _LASER, satellite, span_of(Dates(*span)))
            if unknown.name in into:  # as for a station's second colour
                unknown = unknown._replace(instrument=f"{_LASER} {parameters.solution[row]}")
            name = unknown.name
            dated.add(name)
        into.identify(row, name, factor, sigma[row])
    return dated


def _satellite(point: str, rules: Rules) -> str:
    """By the project's name for it, or else by the one that CRD has."""
    code = satellite_of(point)
    for name, sphere in SPHERES.items():
        if sphere.sp3 == code:
            return rules.satellite_name(name, code, sphere.number)
    return rules.satellite_name(code) if code else ""


def common_names(dated: Sequence[set[str]], known: Iterable[str]) -> list[dict[str, str]]:
    """By file, other names for those of its `dated` biases that another source has too.

    Programs date one week's bias by their own first and last observations. So a bias is the first
    of its station and satellite whose dates hold its middle, unless another in its file is too.
    """
    candidates = _Candidates()
    candidates.add(sorted(known))
    renamed: list[dict[str, str]] = []
    for names in dated:
        found = {name: candidates.holding_middle_of(name) for name in sorted(names)}
        claims = Counter(found.values())
        renamed.append({own: other for own, other in found.items() if other and claims[other] == 1})
        candidates.add([name for name in found if name not in renamed[-1]])
    return renamed


class _Candidates:
    """The biases so far that have two dates."""

    def __init__(self) -> None:
        self._by_owner: dict[Unknown, dict[str, Span]] = defaultdict(dict)

    def add(self, names: list[str]) -> None:
        unknowns = [each for each in map(Unknown.parse, names) if each.station and each.span]
        for unknown, span in zip(unknowns, _closed_spans(unknowns), strict=True):
            if span:
                self._by_owner[unknown._replace(span="")].setdefault(unknown.name, span)

    def holding_middle_of(self, name: str) -> str:
        """Nothing if there is none."""
        unknown = Unknown.parse(name)
        spans, (own,) = self._by_owner[unknown._replace(span="")], _closed_spans([unknown])
        if name in spans or own is None:
            return name
        middle = (own.start + own.end) // 2
        return next((other for other, span in spans.items() if span.start <= middle < span.end), "")


def _closed_spans(unknowns: list[Unknown]) -> list[Span | None]:
    return [
        None if start is None or end is None else Span(start, end)
        for start, end in (dates or Dates() for dates in dates_among(unknowns))
    ]
