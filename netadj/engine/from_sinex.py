"""Normal equations from SINEX files, which a combination adds to those of its passes."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from netadj.arrays import Array, Columns, Floats, concatenate
from netadj.earth.time import DAY_NS, NS, YEAR_S
from netadj.errors import InputError, listing
from netadj.formats.sinex.system import OBSERVATIONS, SQUARES, UNKNOWNS, read_sinex_system
from netadj.notes import Notes
from netadj.regression.normals import Normals, add_normals, eliminated
from netadj.survey.unknowns import AXES, SINEX_TYPES, Unknown, places, station_places


class External(NamedTuple):
    """In the coordinates of stations, about `values` at `epoch`."""

    names: Array  # sorted
    values: Floats
    epoch: int
    matrix: Floats
    right_side: Floats
    squares: float
    freedom: int  # observations, less the unknowns that are eliminated

    def stations(self) -> Columns:
        names, place = station_places(self.names)
        table = {
            "name": names,
            "position": self.values[place],
            "located": np.zeros(len(names), bool),
        }
        return table | {"sigma": np.full(place.shape, np.nan), "velocity": np.zeros(place.shape)}


def read_external(path: Path, notes: Notes) -> External:
    system = read_sinex_system(path, notes)
    table, statistics = system.parameters, system.statistics
    if system.normal_matrix is None or system.normal_vector is None:
        raise InputError("there are no normal equations here; combine takes no solutions", path)
    kept = np.flatnonzero(np.isin(table["type"], [k for k, v in SINEX_TYPES.items() if v in AXES]))
    rows = zip(table["station"][kept].tolist(), table["type"][kept].tolist(), strict=True)
    names = np.array([Unknown(station, SINEX_TYPES[kind]).name for station, kind in rows], str)
    stations, counts = np.unique(table["station"][kept], return_counts=True)
    if not len(kept) or (counts != 3).any() or len(set(names.tolist())) < len(names):
        cause = (
            f"each station needs one STAX, STAY and STAZ: {listing(stations[counts != 3].tolist())}"
        )
        raise InputError(cause, path)
    if np.isnan(table["apriori"][kept]).any():
        raise InputError("the normal equations need the coordinates' SOLUTION/APRIORI", path)
    if others := sorted(set(np.delete(table["type"], kept).tolist())):
        notes.warn(f"SINEX parameters were left free and eliminated: {listing(others)}", path)
    if not statistics.keys() >= {OBSERVATIONS, UNKNOWNS, SQUARES}:
        notes.warn("SINEX normal equations lack their statistics, so sigma0 is wrong", path)
    kept = kept[np.argsort(names)]
    reduced = eliminated(
        system.normal_matrix, system.normal_vector, statistics.get(SQUARES, 0.0), kept
    )
    freedom = statistics.get(OBSERVATIONS, 0) - statistics.get(UNKNOWNS, 0) + len(kept)
    epoch = int(np.median(table["epoch"][kept] // NS)) * NS
    return External(np.sort(names), table["apriori"][kept], epoch, *reduced, int(freedom))


def external_table(
    parts: list[External], survey: Columns, stations: Columns, epoch: int, notes: Notes
) -> Columns:
    """Their sum, about the survey's `start`."""
    size, velocity = len(survey["name"]), np.zeros(len(survey["name"]))
    velocity[station_places(survey["name"])[1]] = stations["velocity"]
    entries, right_side, squares = [], np.zeros(size), 0.0
    for part in parts:
        place = places(part.names, survey["name"])
        if abs(part.epoch - epoch) > DAY_NS and not velocity[place].all():
            notes.warn("SINEX normal equations of another epoch have stations without a velocity")
        then = survey["start"][place] + velocity[place] * (part.epoch - epoch) / (NS * YEAR_S)
        shift = then - part.values
        shifted = part.right_side - part.matrix @ shift
        right_side[place] += shifted
        squares += part.squares - float(shift @ (part.right_side + shifted))
        row, column = np.nonzero(np.triu(part.matrix))
        entries.append(
            {"row": place[row], "column": place[column], "value": part.matrix[row, column]}
        )
    totals = {"squares": np.array(squares), "freedom": np.array(sum(p.freedom for p in parts))}
    return concatenate(entries) | totals | {"right_side": right_side} if parts else {}


def external_normals(table: Mapping[str, Array], shift: Floats) -> Normals:
    """At `shift` from the survey's start."""
    upper = coo_array((table["value"], (table["row"], table["column"])), (len(shift),) * 2).tocsr()
    normals = Normals(upper, table["right_side"], upper.diagonal(), float(table["squares"]))
    return add_normals([normals]).shifted(shift)
