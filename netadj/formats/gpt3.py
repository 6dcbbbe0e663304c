"""The grid of GPT3, TU Wien's empirical model of the troposphere, at 5° or at 1°.

A row is a cell: its latitude and longitude, and then the columns that the first line titles.
"""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats
from netadj.errors import InputError
from netadj.formats.parsing.numbers import count_decimals, finite
from netadj.formats.parsing.records import bad_record, cut_record
from netadj.formats.parsing.text import quoted, read_lines
from netadj.formats.parsing.vocabulary import Vocabulary, obeyed
from netadj.notes import Notes

_HARMONICS = ("A1", "B1", "A2", "B2")  # the titles of the columns after each mean


class Gpt3Grid(NamedTuple):
    """Cells from north to south, and eastwards from longitude 0. The values are at their centres.

    All but the last two arrays are (rows, columns, 5): the mean, the annual cosine and sine, and
    the semi-annual cosine and sine.
    """

    step_deg: float
    pressure_pa: Floats
    temperature_k: Floats
    humidity: Floats  # specific, in kg/kg
    lapse_rate_k_m: Floats
    hydrostatic_a: Floats  # of the mapping function
    wet_a: Floats
    vapour_decrease: Floats
    mean_temperature_k: Floats  # of the water vapour
    north_hydrostatic_m: Floats  # the gradients
    east_hydrostatic_m: Floats
    north_wet_m: Floats
    east_wet_m: Floats
    undulation_m: Floats
    height_m: Floats  # above the geoid


class _Quantity(NamedTuple):
    field: str
    factor: float = 1.0  # by which the file has multiplied it


_QUANTITIES = {
    "p:a0": _Quantity("pressure_pa"),
    "T:a0": _Quantity("temperature_k"),
    "Q:a0": _Quantity("humidity", 1e3),
    "dT:a0": _Quantity("lapse_rate_k_m", 1e3),
    "undu": _Quantity("undulation_m"),
    "Hs": _Quantity("height_m"),
    "a_h:a0": _Quantity("hydrostatic_a", 1e3),
    "a_w:a0": _Quantity("wet_a", 1e3),
    "lambda:a0": _Quantity("vapour_decrease"),
    "Tm:a0": _Quantity("mean_temperature_k"),
    "Gn_h:a0": _Quantity("north_hydrostatic_m", 1e5),
    "Ge_h:a0": _Quantity("east_hydrostatic_m", 1e5),
    "Gn_w:a0": _Quantity("north_wet_m", 1e5),
    "Ge_w:a0": _Quantity("east_wet_m", 1e5),
}
GPT3 = Vocabulary("GPT3", dict.fromkeys(["lat", "lon", *_QUANTITIES, *_HARMONICS], obeyed()))


def read_gpt3(path: Path, notes: Notes) -> Gpt3Grid:
    lines = read_lines(path)
    (title_line, title), *filled = ((k, line) for k, line in enumerate(lines, 1) if line.strip())
    titles = title.strip().lstrip("%").split()
    columns = _columns(titles, path, title_line, notes)
    records = {number: line for number, line in filled if not line.lstrip().startswith("%")}
    if len(records) < 2:
        raise InputError("the GPT3 grid has no cells; it may be cut short", path)
    if len(lines) in records:  # it has no line end
        last, before = (records[k].split()[-1] for k in list(records)[:-3:-1])
        if count_decimals(last) < count_decimals(before):
            raise cut_record(lines[-1], path, len(lines))
    table = _numbers(records, len(titles), path)
    grid = _gridded(table, table[:, titles.index("lat")], table[:, titles.index("lon")], path)
    values = {
        quantity.field: grid[:, :, columns[name]] / quantity.factor
        for name, quantity in _QUANTITIES.items()
    }
    return Gpt3Grid(step_deg=180 / len(grid), **values)


def _columns(titles: list[str], path: Path, line: int, notes: Notes) -> dict[str, int | slice]:
    """Where each quantity stands."""
    columns: dict[str, int | slice] = {}
    for name in ["lat", "lon", *_QUANTITIES]:
        wanted = [name, *_HARMONICS] if name.endswith(":a0") else [name]
        first = titles.index(name) if name in titles else len(titles)
        if titles[first : first + len(wanted)] != wanted:
            cause = f"the grid lacks the columns {quoted(' '.join(wanted))} of GPT3, as GPT2's do"
            raise InputError(f"{cause}; give gpt3_5.grd or gpt3_1.grd", path, line)
        columns[name] = slice(first, first + len(wanted)) if len(wanted) > 1 else first
    for name in dict.fromkeys(titles):
        GPT3.admits(name, None, notes, path, line)
    return columns


def _numbers(records: dict[int, str], count: int, path: Path) -> Floats:
    """NumPy reads them all at once if it can."""
    with suppress(ValueError):
        table = np.loadtxt(list(records.values()), comments=None)
        if table.shape == (len(records), count) and np.isfinite(table).all():
            return table
    table = np.empty((len(records), count))
    for row, (number, text) in enumerate(records.items()):
        try:
            table[row] = np.reshape([finite(field) for field in text.split()], count)
        except ValueError:
            raise bad_record("GPT3", text, path, number) from None
    return table


def _gridded(table: Floats, latitude: Floats, longitude: Floats, path: Path) -> Floats:
    """The rows in their cells, whatever their order."""
    rows = round((len(table) / 2) ** 0.5)
    step = 180 / rows
    places = np.column_stack([90 - latitude, longitude % 360]) / step - 0.5
    order = np.lexsort(np.rint(places).T[::-1])
    every = np.indices((rows, 2 * rows)).reshape(2, -1).T
    if len(table) != len(every) or not np.allclose(places[order], every, atol=1e-3):
        cause = f"the {len(table):,} cells of the GPT3 grid do not cover the Earth once"
        raise InputError(f"{cause}; it may be cut short", path)
    return table[order].reshape(rows, 2 * rows, -1)
