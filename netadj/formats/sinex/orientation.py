"""A file's Earth orientation in netadj's unknowns: the pole at instants, and the lengths of days.

XPO, YPO                      the pole at its epoch, whatever that is
XPO with XPOR, both at noon   the pole at the midnights before and after
LOD                           the length of the day about its epoch
UT, a day apart, without LOD  the lengths of those days, and a first UT1 that is eliminated
"""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats
from netadj.earth.time import DAY_NS, NS, from_clock, to_clock
from netadj.formats.parsing.records import OPEN_START
from netadj.formats.sinex.substitution import Substitution
from netadj.formats.sinex.tables import SinexParameters
from netadj.formats.sinex.terms import (
    ANGLE_RATES,
    LOD,
    QUANTITIES,
    RATES,
    TIMES,
    UT1_TYPES,
)
from netadj.survey.spans import Dates, span_of
from netadj.survey.unknowns import LENGTH_OF_DAY, Unknown

_HALF_DAY_NS = DAY_NS // 2
# An epoch so near to midnight or noon is that, in GPS time or in the middle of the sampled data.
# The pole moves by 2 µas in this time.
_NEAR_NS = 60 * NS


class _Dated(NamedTuple):
    """A parameter that has a known unit, an epoch and an a priori value."""

    clock: int  # its epoch on the clock of UTC
    row: int
    factor: float  # from its unit to netadj's


def express_orientation(parameters: SinexParameters, sigma: Floats, into: Substitution) -> None:
    """`sigma` has the parameters' priors."""
    for kind, rate_kind in RATES.items():
        offsets = _dated(parameters, (kind,), QUANTITIES[kind].factors)
        rates = _dated(parameters, (rate_kind,), ANGLE_RATES)
        term = QUANTITIES[kind].term
        for offset, rate in _daily_pairs(offsets, rates):
            _express_linear_day(term, offset, rate, parameters.apriori, sigma, into)
        for each in offsets:
            if not into.is_expressed[each.row]:
                into.identify(each.row, _name(term, each.clock), each.factor, sigma[each.row])
    lengths = _dated(parameters, (LOD,), QUANTITIES[LOD].factors)
    for each in lengths:
        name = _name(LENGTH_OF_DAY, each.clock - _HALF_DAY_NS)
        into.identify(each.row, name, each.factor, sigma[each.row])
    if not np.isin(parameters.type, (LOD, "LODR", "UTR")).any():
        _express_ut1(_dated(parameters, UT1_TYPES, TIMES), parameters.apriori, into)


def _dated(
    parameters: SinexParameters, kinds: tuple[str, ...], factors: Mapping[str, float]
) -> list[_Dated]:
    """In order of time."""
    usable = (parameters.epoch != OPEN_START) & np.isfinite(parameters.apriori)
    dated = []
    for row in np.flatnonzero(np.isin(parameters.type, kinds) & usable).tolist():
        if factor := factors.get(parameters.unit[row].lower()):
            clock = int(to_clock(np.array(parameters.epoch[row])))
            nearest = (clock + _HALF_DAY_NS // 2) // _HALF_DAY_NS * _HALF_DAY_NS
            dated.append(
                _Dated(nearest if abs(clock - nearest) <= _NEAR_NS else clock, row, factor)
            )
    return sorted(dated)


def _daily_pairs(offsets: list[_Dated], rates: list[_Dated]) -> list[tuple[_Dated, _Dated]]:
    """An offset at noon with its rate is a line through its day, unless days are divided."""
    if any(later.clock - earlier.clock < DAY_NS for earlier, later in pairwise(offsets)):
        return []
    at_noon = {rate.clock: rate for rate in rates if rate.clock % DAY_NS == _HALF_DAY_NS}
    return [(offset, at_noon[offset.clock]) for offset in offsets if offset.clock in at_noon]


def _express_linear_day(
    term: str, offset: _Dated, rate: _Dated, apriori: Floats, sigma: Floats, into: Substitution
) -> None:
    """Neighbouring days share their midnight, so the pole becomes continuous."""
    at_noon, a_day = apriori[offset.row] * offset.factor, apriori[rate.row] * rate.factor
    before, after = (
        into.unknown(
            _name(term, offset.clock + side * _HALF_DAY_NS),
            offset.row,
            at_noon + side * a_day / 2,
            sigma[offset.row] * offset.factor,
        )
        for side in (-1, 1)
    )
    into.express(offset.row, {before: 0.5 / offset.factor, after: 0.5 / offset.factor})
    into.express(rate.row, {before: -1 / rate.factor, after: 1 / rate.factor})


def _express_ut1(values: list[_Dated], apriori: Floats, into: Substitution) -> None:
    """UT1 falls behind by the excess length of each day."""
    runs: list[list[_Dated]] = []
    for each in values:
        if not runs or each.clock - runs[-1][-1].clock != DAY_NS:
            runs.append([])
        runs[-1].append(each)
    for run in runs:
        if len(run) < 2:
            continue
        seconds = [apriori[each.row] * each.factor for each in run]
        signs, leaps = {into.unknown("", run[0].row, seconds[0]): 1.0}, 0.0
        into.express(run[0].row, dict.fromkeys(signs, 1 / run[0].factor))
        for (start, end), (earlier, later) in zip(pairwise(run), pairwise(seconds), strict=True):
            leap = round(later - earlier)  # a step of UT1 - UTC
            leaps += leap
            name = _name(LENGTH_OF_DAY, start.clock)
            signs[into.unknown(name, end.row, earlier + leap - later)] = -1.0
            factors = {column: sign / end.factor for column, sign in signs.items()}
            into.express(end.row, factors, leaps / end.factor)


def _name(term: str, clock: int) -> str:
    """Of the pole at this time, or of the day that begins then."""
    return Unknown("", term, span=span_of(Dates(int(from_clock(np.array(clock)))), term)).name
