"""Each station's figures, its part in the datum, and the warnings that name it."""

import re
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array
from netadj.reporting.packing import Packed, pack
from netadj.reporting.quantities import median
from netadj.reporting.sections.stations import LocalVectors, local_vectors
from netadj.reporting.words import counted
from netadj.results.overview.tables import TalliedFolder
from netadj.results.summary_keys import unfit_text

_TITLES = {"total": "sigma with the error budget"}
# A word of a warning is not part of a longer one, of a number or of a path.
_STARTS, _ENDS = re.compile(r"(?<![\w./-])"), re.compile(r"(?![\w/-]|\.\w)")


class _Vector(NamedTuple):
    title: str
    unit: str
    axes: list[Packed]  # east, north and up


class _Figure(NamedTuple):
    title: str
    values: Packed
    decimals: int


class _Remark(NamedTuple):
    text: str
    stations: list[int]  # to which it applies


class Facts(NamedTuple):
    """A station is known by its place among the names."""

    names: list[str]
    vectors: list[_Vector]
    figures: list[_Figure]
    datum: list[_Remark]
    warnings: list[_Remark]


def station_facts(folder: TalliedFolder) -> Facts:
    names = folder.stations["station"].tolist()
    roles = _datum_roles(folder)
    return Facts(
        names=names,
        vectors=_vectors(local_vectors(folder)),
        figures=_figures(folder),
        datum=[
            _Remark(role, np.flatnonzero(roles == role).tolist())
            for role in dict.fromkeys(roles.tolist())
        ],
        warnings=_warnings([each["cause"] for each in folder.summary.get("warnings", ())], names),
    )


def _vectors(quantities: list[LocalVectors]) -> list[_Vector]:
    def vector(title: str, values: Array, unit: str) -> _Vector:
        sizes = abs(values[abs(values) > 0])
        resolution = median(sizes) / 2**16 if len(sizes) else 1.0
        return _Vector(title, unit, [pack(column, resolution) for column in values.T])

    vectors = [
        vector(_TITLES.get(name, name), unit.factor * metres, unit.name)
        for name, metres, unit in quantities
    ]
    metres = {each.name: each.metres for each in quantities}
    if "shift" in metres:
        ratios = metres["shift"] / np.where(metres["sigma"] > 0, metres["sigma"], np.nan)
        vectors.insert(2, vector("shift / sigma", ratios, ""))
    return vectors


def _figures(folder: TalliedFolder) -> list[_Figure]:
    stations, figures = folder.stations, []
    if "observations" in stations:
        title = "Observations" if folder.planned else "Observations used"
        figures.append(_Figure(title, pack(stations["observations"]), 0))
    if not folder.planned:
        figures.append(_Figure("Rejected", pack(stations["rejected"]), 0))
        figures.append(_Figure("RMS in sigmas", pack(stations["normalised_rms"], 1e-6), 2))
    return figures


def _datum_roles(folder: TalliedFolder) -> Array:
    """A sentence for each station."""
    names, is_fixed = folder.stations["station"], folder.stations["sigma_up_m"] == 0
    datum = folder.summary.get("datum_stations")
    unfit = {each["station"]: each for each in datum["unfit"]} if datum else {}
    roles = np.empty(len(names), object)
    if datum is None:
        roles[:] = "The summary does not say which stations hold it."
    elif not datum["used"]:
        roles[:] = "No station is under a condition of no net motion (datum.no_net)."
    elif (settings := folder.stored_settings) is None:
        roles[:] = "The store says which stations hold it, and is not here."
    else:
        chosen = settings.keys["datum"].get("stations")
        left_out = [name for name, each in unfit.items() if each["left_out"]]
        holds = np.isin(names, chosen or names) & ~is_fixed & ~np.isin(names, left_out)
        text = f"It holds the datum, as one of {counted(datum['used'], 'station')}"
        if holds.sum() > datum["used"]:  # the results do not say which stations were located
            text += ", unless it had no a priori coordinates"
        roles[:] = "It is not among datum.stations, and does not hold the datum."
        roles[holds] = text + "."
    roles[is_fixed] = "It is held fixed."
    for name, each in unfit.items():
        roles[names == name] = f"It is unfit for the datum. {unfit_text(each)}."
    return roles


def _warnings(causes: list[str], names: list[str]) -> list[_Remark]:
    remarks, every = [], "\n".join(causes)
    named = [(k, name) for k, name in enumerate(names) if name in every]
    for cause in causes:
        if stations := [k for k, name in named if _is_word_of(cause, name)]:
            remarks.append(_Remark(cause, stations))
    return remarks


def _is_word_of(text: str, name: str) -> bool:
    """
    >>> [_is_word_of("stations 7090, 10.", name) for name in ("7090", "709", "10")]
    [True, False, True]
    """
    start = text.find(name)
    while start >= 0:
        if _STARTS.match(text, start) and _ENDS.match(text, start + len(name)):
            return True
        start = text.find(name, start + 1)
    return False
