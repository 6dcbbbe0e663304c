"""The splitting of long tracks (Swift 1981, the passage after table 2).

Where the two orbits' planes are close, a track may last hours and have several approaches. Each
piece gets at most one, and ends where the range rate is next at an extreme.
"""

import numpy as np

from netadj.arrays import Floats, Ints
from netadj.prepare.navpac.settings import Split


def sign_changes(rate: Floats) -> Ints:
    """The first count after each."""
    return np.flatnonzero(np.diff(rate >= 0)) + 1


def split(start_s: Floats, end_s: Floats, rate: Floats, rule: Split) -> list[int]:
    """The first count of each piece of one track."""
    changes, extremes = sign_changes(rate), sign_changes(np.diff(rate))
    final, firsts = len(rate) - 1, [0]

    def next_of(places: Ints, least: int) -> int:
        return int(places[places >= least].min(initial=final))

    def last_by(seconds: float, least: int) -> int:
        return max(int(np.searchsorted(end_s, seconds, "right")) - 1, least)

    while True:
        first = firsts[-1]
        last = last_by(start_s[first] + rule.longest_s, first)
        last = min(last, next_of(extremes, next_of(changes, first + 1)))
        if end_s[last] - start_s[first] < rule.shortest_s:
            latest = last_by(end_s[last] + rule.longest_s - rule.shortest_s, last)
            # Not to an extreme that would leave the piece too short still.
            enough = last_by(start_s[first] + rule.shortest_s, last) + 1
            last = min(latest, next_of(extremes, enough))
        if last == final or end_s[final] - start_s[last + 1] < rule.shortest_s:
            return firsts
        firsts.append(last + 1)
