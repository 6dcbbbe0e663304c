"""Jumps of a receiver's clock, cycle slips, and the arcs of unbroken phase between them.

Two combinations show a slip of (n1, n2) cycles, as in Blewitt's TurboEdit (1990). The geometry-free
phase steps by n1 λ1 - n2 λ2, which is 54 mm for (1, 1) of GPS but only 3 mm for (9, 7). The wide
lane steps by n1 - n2 cycles, and has the noise of the codes. Each step is judged against the
scatter around it, which differs tenfold between receivers, elevations and states of the ionosphere.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Bools, Floats, Ints, spread
from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.earth.time import NS
from netadj.gnss.combinations import geometry_free, melbourne_wubbena
from netadj.gnss.misclosures import Arcs
from netadj.gnss.noise import noise_factor
from netadj.gnss.pieces import edges_of, median_of_neighbours, scatter, steps
from netadj.gnss.recordings import Points, Recording, carried_over

_MILLISECOND_M = SPEED_OF_LIGHT / 1000  # a whole number of cycles of each carrier
_JUMP_TOLERANCE_M = 1000.0
_LONGEST_STEP_S = 125.0  # within an arc, unless the data are sparser
_GAP = 1.5  # times the usual step

# Of the geometry-free phase. Metres are for steps of 30 s.
_PHASE_SIGMAS = 4.0
_PHASE_PRIOR_M = 0.002  # at the zenith
_SMALLEST_SLIP_M = 0.03
_SURE_SLIP_M = 0.15  # a step that is taken for a slip however rough the ionosphere is
_FASTEST_CHANGE_M = 0.6
_ROUGHEST_GAP_M = 0.012  # the sigma above which a slip of (1, 1) could hide in a gap

# Of the wide lane, in cycles.
_CODE_PRIOR = 0.15  # at the zenith
_OUTLIER_SIGMAS, _SMALLEST_OUTLIER = 5.0, 0.7
_STEP_POINTS = 20  # on each side of a step
_STEP_SIGMAS, _SMALLEST_STEP = 4.0, 0.65
_SLOW_SHARES, _FEWEST_FOR_A_SHARE = (0.3, 0.8), 50
_MEDIAN_SIZE = 0.6745  # of a normal error, in sigmas
_PLACE_DOUBT = 12.0  # the loss in chi-square within which a step could lie elsewhere
_BLOCK_S = 900  # means over such times are taken as independent
_PRIOR_BLOCKS = 4  # the weight of the station's scatter in that of an arc
_LASTING_ERROR = 0.04  # that no arc averages out, such as the antennas' delays of the code


class FoundArcs(NamedTuple):
    arc: Ints  # by point: its place among the arcs; NOWHERE if it is not usable, or an outlier
    arcs: Arcs


def mend_clock_jumps(points: Points) -> Points:
    """Where the codes of most satellites jump by whole milliseconds against their phases, or the
    phases against the codes, the phases are made to follow the codes."""
    change = np.diff(points.code[:, 0] - points.phase[:, 0])
    milliseconds = np.rint(change / _MILLISECOND_M)
    goes_on = np.diff(points.satellite) == 0
    is_whole = np.abs(change - milliseconds * _MILLISECOND_M) < _JUMP_TOLERANCE_M
    if not np.any(goes_on & is_whole & (milliseconds != 0)):
        return points
    tags, epoch = np.unique(points.time, return_inverse=True)
    goes_on &= np.diff(epoch) == 1
    epochs, witnesses = epoch[1:][goes_on], np.bincount(epoch[1:][goes_on], minlength=len(tags))
    sizes = np.where(is_whole, milliseconds, 0)[goes_on].astype(np.int64)
    (at, size), votes = np.unique(
        [epochs[sizes != 0], sizes[sizes != 0]], axis=1, return_counts=True
    )
    jumps = np.bincount(at, size * (2 * votes > witnesses[at]), len(tags))
    return replace(points, phase=points.phase + (np.cumsum(jumps) * _MILLISECOND_M)[epoch, None])


class _Series(NamedTuple):
    """The points that are still in, by satellite and time."""

    point: Ints  # its place in the recording
    begins: Bools  # an arc
    seconds: Floats
    noise: Floats  # the factor for its elevation
    geometry_free: Floats
    wide_lane: Floats

    def without(self, is_out: Bools) -> "_Series":
        if not is_out.any():
            return self
        kept = np.flatnonzero(~is_out)
        rest = _Series._make(column[kept] for column in self)
        return rest._replace(begins=carried_over(self.begins, kept))

    def cut_at(self, is_slip: Bools) -> "_Series":
        return self._replace(begins=self.begins | is_slip)


def find_arcs(recording: Recording, usable: Bools, sine_of_elevation: Floats) -> FoundArcs:
    """Both arrays are by point. A loss of lock counts even at a point that is not usable."""
    points = recording.points
    arc = np.full(len(points), NOWHERE)
    if not usable.any():
        none = np.zeros(0)
        return FoundArcs(
            arc, Arcs(satellite=points.satellite[:0], wide_lane=none, wide_lane_sigma=none)
        )
    series = _series(recording, np.flatnonzero(usable), sine_of_elevation)
    seconds = np.diff(series.seconds)[~series.begins[1:]]
    interval = float(np.median(seconds)) if len(seconds) else _LONGEST_STEP_S
    series = series.cut_at(
        np.diff(series.seconds, prepend=0) > max(_LONGEST_STEP_S, _GAP * interval)
    )
    series = _cut_by_wide_lane(_cut_by_phase(series, interval), interval)
    arc[series.point] = np.cumsum(series.begins) - 1
    mean, sigma = _wide_lanes(series)
    satellite = points.satellite[series.point[series.begins]]
    return FoundArcs(arc, Arcs(satellite=satellite, wide_lane=mean, wide_lane_sigma=sigma))


def _series(recording: Recording, usable: Ints, sine_of_elevation: Floats) -> _Series:
    points = recording.points
    equipment = [setup._replace(file="") for setup in recording.setups]
    alike = np.array([equipment.index(each) for each in equipment])
    begins = points.lost_lock | (np.diff(points.satellite, prepend=-1) != 0)
    begins[1:] |= np.diff(alike[points.setup]) != 0
    return _Series(
        point=usable,
        begins=carried_over(begins, usable),
        seconds=(points.time[usable] - points.time[0]) / NS,
        noise=noise_factor(sine_of_elevation[usable]),
        geometry_free=geometry_free(points)[usable],
        wide_lane=melbourne_wubbena(points)[usable],
    )


def _cut_by_phase(series: _Series, interval: float) -> _Series:
    """A point with a step on both sides is an outlier, and its neighbours may still agree."""
    is_slip = _phase_steps(series, interval)
    is_alone = is_slip & np.append(is_slip[1:], False)
    if is_alone.any():
        series = series.without(is_alone)
        is_slip = _phase_steps(series, interval)
    return series.cut_at(is_slip)


def _phase_steps(series: _Series, interval: float) -> Bools:
    """Where the geometry-free phase changes otherwise than just before and after."""
    later = np.flatnonzero(~series.begins)
    edges = edges_of(series.begins[later - 1])
    seconds = np.diff(series.seconds)[later - 1]
    change = np.diff(series.geometry_free)[later - 1]
    step = np.abs(change - seconds * median_of_neighbours(edges, change / seconds))
    if interval > _LONGEST_STEP_S:
        step = _allowing_for_curves(edges, step, change / seconds, seconds)
    slowness = np.sqrt(interval / 30)  # the ionosphere wanders
    sure = _SURE_SLIP_M * slowness
    prior = _PHASE_PRIOR_M * slowness * series.noise[later]
    sigma = scatter(edges, step, prior, sure)
    is_step = step > np.clip(_PHASE_SIGMAS * sigma, _SMALLEST_SLIP_M, sure)
    is_step |= np.abs(change) > _FASTEST_CHANGE_M / 30 * seconds
    # Slips are likeliest in gaps, so there the phase must prove that it has none.
    is_doubtful = (step > _SMALLEST_SLIP_M) | (sigma**2 * seconds > _ROUGHEST_GAP_M**2 * interval)
    is_slip = np.zeros(len(series.begins), bool)
    is_slip[later] = is_step | ((seconds > _GAP * interval) & is_doubtful)
    return is_slip


def _allowing_for_curves(edges: Ints, step: Floats, rate: Floats, seconds: Floats) -> Floats:
    """At the ends of sparse data the rate changes fast, and its neighbours all lie on one side."""
    is_long = np.diff(edges) >= 4
    first, last, step = edges[:-1][is_long], edges[1:][is_long] - 1, step.copy()
    for end, inward in (first, 1), (last, -1), (first + 1, 1), (last - 1, -1):
        off_line = np.abs(rate[end] - 2 * rate[end + inward] + rate[end + 2 * inward])
        step[end] = np.minimum(step[end], off_line * seconds[end])
    return step


def _cut_by_wide_lane(series: _Series, interval: float) -> _Series:
    edges = edges_of(series.begins)
    values = series.wide_lane - np.repeat(series.wide_lane[edges[:-1]], np.diff(edges))
    prior = _CODE_PRIOR * series.noise
    errors = values - median_of_neighbours(edges, values)
    sigma = scatter(edges, errors, prior, 10 * prior)
    # Beside a step, the median of its neighbours lies halfway, but a point agrees with one of them.
    apart = np.where(series.begins, np.inf, np.abs(np.diff(values, prepend=0)))
    alone = np.minimum(np.abs(errors), np.minimum(apart, np.roll(apart, -1)))
    is_outlier = alone > np.maximum(_OUTLIER_SIGMAS * sigma, _SMALLEST_OUTLIER)
    series, values, sigma = series.without(is_outlier), values[~is_outlier], sigma[~is_outlier]
    begins, is_out = series.begins.copy(), np.zeros(len(values), bool)
    rows, is_sparse = np.arange(len(values)), interval > _LONGEST_STEP_S
    slow = _SLOW_SHARES[0] if is_sparse else _slow_share(edges_of(begins), values, sigma)
    while found := _clearest_steps(edges_of(begins[rows]), values[rows], sigma[rows], slow):
        for step in found:
            begins[rows[step.place]] = True
            is_out[rows[step.doubtful]] = True
        start, end = np.array([step.piece for step in found]).T
        rows = rows[spread(start, end - start)]  # the two parts of a piece may have more steps
    return series.cut_at(begins).without(is_out)


def _slow_share(edges: Ints, values: Floats, sigma: Floats) -> float:
    """Multipath that a window does not average out, in sigmas, from the station's usual step."""
    size, variance = steps(edges, values, sigma**-2, _STEP_POINTS)
    place = np.arange(0, len(values), _STEP_POINTS)
    piece = np.searchsorted(edges, place, "right") - 1
    is_full = (place - edges[piece] >= _STEP_POINTS) & (edges[piece + 1] - place >= _STEP_POINTS)
    place = place[is_full]
    if len(place) < _FEWEST_FOR_A_SHARE:
        return _SLOW_SHARES[0]
    whole = (np.median(np.abs(size[place]) / sigma[place]) / _MEDIAN_SIZE) ** 2
    excess = whole - np.median(variance[place] / sigma[place] ** 2)
    return float(np.clip(np.sqrt(max(excess, 0)), *_SLOW_SHARES))


class _Step(NamedTuple):
    piece: tuple[int, int]  # its edges
    place: int  # of the first point after the step
    doubtful: slice  # the points that could lie on either side


def _clearest_steps(edges: Ints, values: Floats, sigma: Floats, slow: float) -> list[_Step]:
    """At most one for each piece, from the means of the points before and after each place."""
    weight = sigma**-2
    size, variance = steps(edges, values, weight, _STEP_POINTS)
    clarity = size**2 / (variance + (slow * sigma) ** 2)
    places = np.flatnonzero((clarity > _STEP_SIGMAS**2) & (np.abs(size) > _SMALLEST_STEP))
    places = places[np.argsort(-clarity[places], kind="stable")]
    pieces, clearest = np.unique(np.searchsorted(edges, places, "right") - 1, return_index=True)
    return [
        _placed((edges[piece], edges[piece + 1]), place, values, weight)
        for piece, place in zip(pieces, places[clearest], strict=True)
    ]


def _placed(piece: tuple[int, int], near: int, values: Floats, weight: Floats) -> _Step:
    """The step that best fits the points around a place."""
    around = slice(max(near - _STEP_POINTS, piece[0]), min(near + _STEP_POINTS, piece[1]))
    weight = weight[around]
    values = values[around] - (weight * values[around]).sum() / weight.sum()
    earlier, later = np.cumsum(weight)[:-1], np.cumsum(weight[::-1])[-2::-1]
    gain = np.cumsum(weight * values)[:-1] ** 2 * (1 / earlier + 1 / later)
    first = around.start + 1
    possible = first + np.flatnonzero(gain >= gain.max() - _PLACE_DOUBT)
    return _Step(piece, first + int(np.argmax(gain)), slice(possible[0], possible[-1]))


def _wide_lanes(series: _Series) -> tuple[Floats, Floats]:
    """By arc: the weighted mean, and its sigma.

    Multipath lasts for minutes, so the sigma is from the scatter of the means of blocks. An arc
    with few blocks takes mostly that of the whole station.
    """
    arc, weight = np.cumsum(series.begins) - 1, series.noise**-2
    first = series.wide_lane[series.begins]
    values = series.wide_lane - first[arc]
    total = np.bincount(arc, weight)
    mean = np.bincount(arc, weight * values) / total
    nth = ((series.seconds - series.seconds[series.begins][arc]) / _BLOCK_S).astype(np.int64)
    blocks = np.flatnonzero(series.begins | (np.diff(nth, prepend=0) != 0))
    sums = np.add.reduceat(weight * (values - mean[arc]), blocks)
    squares = np.bincount(arc[blocks], sums**2 / np.add.reduceat(weight, blocks))
    freedom = np.bincount(arc[blocks]) - 1
    prior = _PRIOR_BLOCKS * (2 * _CODE_PRIOR) ** 2
    of_station = (squares.sum() + prior) / (freedom.sum() + _PRIOR_BLOCKS)
    of_unit_weight = (squares + _PRIOR_BLOCKS * of_station) / (freedom + _PRIOR_BLOCKS)
    return first + mean, np.sqrt(of_unit_weight / total + _LASTING_ERROR**2)
