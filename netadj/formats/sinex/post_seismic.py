"""The ITRF's post-seismic models, whose terms are pairs of an amplitude and a time of decay."""

from collections import defaultdict
from itertools import zip_longest
from typing import NamedTuple

from netadj.formats.parsing.records import OPEN_START, Vector
from netadj.formats.sinex.blocks import SinexFile
from netadj.formats.sinex.parameters import Parameter

_AXES = {"E": 0, "N": 1, "U": 2, "H": 2}
_SHORTEST_DECAY = 1e-12  # below it, a time over the decay could overflow


class PostSeismicRow(NamedTuple):
    station: str
    point: str
    time: int
    amplitude: Vector
    decay_y: float
    logarithmic: bool
    line: int


class _Kind(NamedTuple):
    """What the two records of a term share. An earthquake may have two terms of one kind."""

    station: str
    point: str
    time: int
    law: str
    axis: int


def post_seismic_rows(file: SinexFile, parameters: list[Parameter]) -> list[PostSeismicRow]:
    """Records of one kind pair up in the file's order."""
    parts: dict[_Kind, dict[str, list[Parameter]]] = defaultdict(lambda: {"A": [], "T": []})
    for each in parameters:
        kind = _Kind(each.station, each.point, each.epoch, each.type[1:4], _AXES[each.type[-1]])
        parts[kind][each.type[0]].append(each)
    rows = []
    for kind, records in parts.items():
        is_whole = len(records["A"]) == len(records["T"]) and kind.time != OPEN_START
        for amplitude, decay in zip_longest(records["A"], records["T"]):
            if is_whole and decay.value > _SHORTEST_DECAY:
                rows.append(_row(kind, amplitude, decay))
            else:
                cause = (
                    "a post-seismic term of <<station>> was left out: it needs an epoch, an"
                    " amplitude and a time of decay above zero"
                )
                file.notes.warn_of(kind.station, cause, file.path, (amplitude or decay).line)
    return rows


def _row(kind: _Kind, amplitude: Parameter, decay: Parameter) -> PostSeismicRow:
    local = [0.0, 0.0, 0.0]
    local[kind.axis] = amplitude.value * amplitude.factor
    return PostSeismicRow(
        station=kind.station,
        point=kind.point,
        time=kind.time,
        amplitude=local,
        decay_y=decay.value * decay.factor,
        logarithmic=kind.law == "LOG",
        line=amplitude.line,
    )
