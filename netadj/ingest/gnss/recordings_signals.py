"""Which of a file's signals serve, on each of a system's two carriers."""

import re
from typing import NamedTuple

import numpy as np

from netadj.formats.rinex.header import Header
from netadj.formats.rinex.records import Tracked
from netadj.gnss.systems import GALILEO, GPS, System

# By system and band: RINEX's letters for the ways of tracking, the best first. The clocks of the
# IGS refer to C1W and C2W, and to C1C and C5Q of Galileo.
_PHASES = {GPS: ("CWPYXLS", "WPYDXLSC"), GALILEO: ("CXB", "QXI")}
_CODES = {GPS: ("WPYCXLS", "WPYDXLSC"), GALILEO: ("CXB", "QXI")}
_ENOUGH = 0.9  # of the records that the fullest signal has
# Their P2 is C1 plus the difference of the P codes, and so has the bias of C1. The classes are
# those of the IGS's program cc2noncc.
_CROSS_CORRELATING = re.compile(r"ROGUE SNR-.*|AOA ICS-4000Z|TRIMBLE 4000SS[EI].*|TOPCON GP-DX1")


class Choice(NamedTuple):
    phases: tuple[str, str]
    codes: tuple[str, str]


class Lack(NamedTuple):
    what: str  # such as "phase on band 2"


def candidates(system: System) -> dict[str, list[str]]:
    """Names of signals, the best first, for each of the two phases and then the two codes."""
    return {
        f"{kind} on band {band}": [f"{letter}{band}{way}" for way in ways]
        for kind, letter, by_band in (("phase", "L", _PHASES), ("code", "C", _CODES))
        for band, ways in zip(system.bands, by_band[system], strict=True)
    }


def choose(system: System, tracked: Tracked) -> Choice | Lack:
    """For each need, the best signal that has about as many values as any. Headers promise more."""
    is_given = dict(zip(tracked.signals, np.isfinite(tracked.records.values).T, strict=True))
    offers = {
        need: [name for name in names if name in is_given and is_given[name].any()]
        for need, names in candidates(system).items()
    }
    if lacking := [need for need, names in offers.items() if not names]:
        return Lack(" and no ".join(lacking))
    could_serve = np.all(
        [np.any([is_given[name] for name in names], axis=0) for names in offers.values()], axis=0
    )
    chosen = []
    for names in offers.values():
        counts = np.array([np.count_nonzero(is_given[name] & could_serve) for name in names])
        chosen.append(names[np.argmax(counts >= _ENOUGH * counts.max())])
    return Choice((chosen[0], chosen[1]), (chosen[2], chosen[3]))


def as_tracked(choice: Choice, header: Header) -> Choice:
    """Version 2 does not name cross-correlation, but the receiver's type tells it."""
    is_unnamed = header.version < 3 and choice.codes == ("C1C", "C2W")
    if is_unnamed and _CROSS_CORRELATING.fullmatch(header.receiver.upper()):
        return choice._replace(codes=("C1C", "C2D"))
    return choice
