"""Find the datum stations that would spoil the no-net conditions, and leave them out.

A station is judged by a solution without the conditions, and against the other datum stations.
So the outcome does not depend on who was left out before, nor on the size of the network's errors.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import fdtri

from netadj.arrays import Array, Bools, Floats, Ints
from netadj.errors import SingularError
from netadj.notes import Notes
from netadj.regression.consensus import PointEquations, consensus, majority
from netadj.regression.normals import Normals
from netadj.survey.no_net import Members, NoNet
from netadj.survey.precision import own_covariances, with_token_priors
from netadj.survey.solution import Survey, System
from netadj.survey.unknowns import station_places

Reason = Literal["not observed", "hardly observed", "far off"]

# A station is hardly observed from this many times the median sigma. Among many stations it takes
# more: a variance as large as that of all the others together.
_WEAK = 5.0
# Few passes leave a station's error ellipsoid elongated. If the network has several weak stations
# whose ellipsoids are not, those have a coarser instrument, as cameras among lasers do, and stay.
_ELONGATED, _FEWEST_ALIKE, _SHARE_ALIKE = 4.0, 3, 0.1
# It is far off from this many times both the others' scatter and its own sigma. The errors of a
# real frame have long tails, which a limit for normal errors would cut.
_FAR = 7.0
# The scatter of a few stations may be small by chance. The limit then rises to keep this risk.
_FALSE_ALARM = 1e-4
_ALL_MOTIONS = ("translation", "rotation", "scale")
_FEWEST_FOR_ALL_MOTIONS = 7  # stations


class Suspect(NamedTuple):
    """A datum station that is unfit. Stores hold these fields under their names."""

    station: str
    reason: Reason
    size: float | None = None  # its largest sigma, or how far off it is
    limit: float | None = None  # of that size
    unit: str = "m"  # or m/y, if it is the velocity that is unfit
    left_out: bool = True  # or else too few would remain without it


class Screened(NamedTuple):
    survey: Survey  # to solve
    suspects: tuple[Suspect, ...]  # in the order of their names


def screen_datum(
    survey: Survey, normals: Normals, values: Floats, known: Sequence[Suspect] = ()
) -> Screened:
    """From the passes' sum at these values. `known` suspects remain so, whatever that says."""
    if not (survey.no_net.screen and survey.no_net.members):
        return Screened(survey, ())
    found = {each.station: each for each in known}
    found |= {each.station: each for each in reversed(list(_suspects(survey, normals, values)))}
    suspects = _as_far_as_possible(survey.no_net, found.values())
    return Screened(without_suspects(survey, suspects), suspects)


def without_suspects(survey: Survey, suspects: Sequence[Suspect]) -> Survey:
    left_out = [each.station for each in suspects if each.left_out]
    return replace(survey, no_net=survey.no_net.without(left_out)) if left_out else survey


def datum_warnings(suspects: Sequence[Suspect]) -> list[str]:
    notes = Notes()
    for each in suspects:
        if each.left_out:
            cause = f"datum.no_net leaves out <<station>> as {each.reason}"
        else:
            cause = (
                f"the datum is unsafe: datum.no_net keeps <<station>>, though {each.reason},"
                " since too few would remain; name more in datum.stations"
            )
        notes.warn_of(each.station, cause)
    return notes.causes()


def _as_far_as_possible(no_net: NoNet, suspects: Collection[Suspect]) -> tuple[Suspect, ...]:
    """The worst go first, for as long as the rest can hold the datum."""

    def harm(suspect: Suspect) -> float:
        return suspect.size / suspect.limit if suspect.size and suspect.limit else math.inf

    all_may_go = no_net.without([each.station for each in suspects]).holds
    judged = []
    for suspect in sorted(suspects, key=lambda each: (-harm(each), each.station)):
        rest = no_net.without([suspect.station])
        judged.append(suspect._replace(left_out=all_may_go or rest.holds))
        no_net = rest if judged[-1].left_out else no_net
    return tuple(sorted(judged, key=lambda each: each.station))


def _suspects(survey: Survey, normals: Normals, values: Floats) -> Iterator[Suspect]:
    system = survey.system(normals, values)
    shifts = _shifts(survey, system, normals, values)
    names = survey.names[: survey.seen_count]
    for members in survey.no_net.members:
        observed = normals.gross[members.places].sum(axis=1) > 0
        for name in members.names[~observed].tolist():
            yield Suspect(name, "not observed", unit=members.unit)
        if not observed.any():
            continue
        members = members.take(observed)
        least, sigma = _extreme_sigmas(system, names, members.places)
        # Of two in the middle the lower, so that half of the stations may be weak.
        typical = np.sort(sigma)[(len(sigma) - 1) // 2]
        limit = max(_WEAK, math.sqrt(len(sigma))) * typical
        weak = sigma > limit
        all_round = _is_weak_all_round(least, sigma, limit)
        if all_round.any():
            every = station_places(names, members.axes).places
            every = every[normals.gross[every].sum(axis=1) > 0]
            alike = _is_weak_all_round(*_extreme_sigmas(system, names, every), limit)
            if alike.sum() >= max(_FEWEST_ALIKE, _SHARE_ALIKE * len(every)):
                weak &= ~all_round
        yield from _named(members, weak, "hardly observed", sigma, np.full(len(sigma), limit))
        yield from _far_off(members.take(~weak), survey.no_net.words, shifts, sigma[~weak])


def _extreme_sigmas(system: System, names: Array, places: Ints) -> tuple[Floats, Floats]:
    """By station, the shortest and the longest half-axis of its own error ellipsoid."""
    covariances = own_covariances(system.normals, system.sigma, names, places)
    shortest, _, longest = np.sqrt(np.linalg.eigvalsh(covariances).clip(0)).T
    return shortest, longest


def _is_weak_all_round(shortest: Floats, longest: Floats, limit: float) -> Bools:
    return (longest > limit) & (longest < _ELONGATED * shortest)


def _shifts(survey: Survey, system: System, normals: Normals, values: Floats) -> Floats:
    """Without the conditions, which would spread a station's error over the others and hide it."""
    token = with_token_priors(system.normals, system.sigma)
    try:
        solution = replace(survey, sigma=token, no_net=NoNet()).solve(normals, values)
    except SingularError:  # normal equations from a file may be rounded beyond what a token mends
        solution = survey.solve(normals, values)
    return solution.values - survey.mean


def _far_off(
    members: Members, words: tuple[str, ...], shifts: Floats, sigma: Floats
) -> Iterator[Suspect]:
    """What all stations share is no station's fault, so a Helmert fit takes it off first.

    A few stations cannot spare seven parameters, and get only the motions of the datum.
    """
    count = len(members.names)
    if count >= _FEWEST_FOR_ALL_MOTIONS:
        words = _ALL_MOTIONS
    if not members.can_hold(words):
        return
    design = members.motions(words).reshape(count, 3, -1)
    parameters = design.shape[2]
    fewest = min(parameters // 3 + 1, 3)
    agreeing = majority(count, fewest)
    if agreeing >= count:
        return
    by_chance = math.sqrt(3 * fdtri(3, 3 * agreeing - parameters, 1 - _FALSE_ALARM))
    equations = PointEquations(design, shifts[members.places])
    found = consensus(equations, fewest, max(_FAR, by_chance), harmless=_FAR * sigma)
    yield from _named(members, ~found.agrees, "far off", found.length, found.limit)


def _named(
    members: Members, chosen: Bools, reason: Reason, size: Floats, limit: Floats
) -> Iterator[Suspect]:
    for k in np.flatnonzero(chosen):
        yield Suspect(str(members.names[k]), reason, float(size[k]), float(limit[k]), members.unit)
