"""Read observation files into one kind of point."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from netadj.arrays import Array, Ints
from netadj.earth.atmosphere import vapour_pressure
from netadj.earth.orientation import retagged
from netadj.earth.time import NS
from netadj.errors import InputError
from netadj.formats.crd import CrdBlock, read_crd
from netadj.formats.parsing.detect import detect
from netadj.formats.tables.cells import Chunk
from netadj.formats.tables.reader import select
from netadj.ingest.hashing import text_hashes
from netadj.ingest.links import Declared, Link
from netadj.ingest.observation_table import read_observations
from netadj.ingest.observations.handling import Handling
from netadj.ingest.observations.messages import aer_chunks, iod_chunks, tdm_chunks
from netadj.ingest.orbits.first_states import check_times
from netadj.notes import Notes
from netadj.project.rules import Rules
from netadj.tracking.instruments.ranging import OPTICAL_NM, RANGE
from netadj.tracking.kind import Form, Kind
from netadj.tracking.kinds import KINDS

# `pass`, `track` and `segment` are zero where the file does not name them.
POINT = np.dtype(
    [
        ("time", np.int64),
        ("first", np.float64),
        ("second", np.float64),
        ("sigma", np.float64),
        ("track", np.uint64),
        ("link", np.int32),
        ("pass", np.int32),
        ("segment", np.uint32),
        ("weather", np.float32, 3),
    ],
    align=True,
)
_MESSAGES = {"tdm": tdm_chunks, "iod": iod_chunks, "aer": aer_chunks}
_CRD_TAGS = ("receive", "bounce", "transmit")


class Reader:
    """Numbers the links and pass names that it meets, and counts what it reads."""

    def __init__(self, rules: Rules, handling: Handling, notes: Notes) -> None:
        self._rules, self._handling, self._notes = rules, handling, notes
        self.links: dict[Link, int] = {}
        self.pass_names: dict[str, int] = {"": 0}
        self.pass_last = np.zeros(1, np.int64)  # by named pass
        self.superseded: list[int] = []  # tracks
        self.observations, self.first, self.last = 0, np.iinfo(np.int64).max, np.iinfo(np.int64).min
        self._blocks: dict[tuple[str, str, int, int], tuple[int, int, int]] = {}

    def read(self, path: Path) -> Iterator[Array]:
        for kind, points in self._parts(path):
            if not len(points):
                continue
            self.observations += len(points) * len(kind.channels)
            self.first = min(self.first, int(points["time"].min()))
            self.last = max(self.last, int(points["time"].max()))
            yield points

    def _parts(self, path: Path) -> Iterator[tuple[Kind, Array]]:
        found = detect(path)
        if found == "crd":
            for block in read_crd(path, self._notes):
                yield RANGE, self._of_block(block, path)
        elif found in ("csv", "parquet"):
            for chunk in read_observations(path, self._notes):
                yield from self._of_chunk(chunk, path, ())
        elif found in _MESSAGES:
            for chunk, declared in _MESSAGES[found](path, self._notes, self._rules):
                yield from self._of_chunk(chunk, path, declared)
        else:
            cause = f"input.observations takes CRD, TDM, IOD, AER and tables, not {found.upper()}"
            raise InputError(cause, path)

    def _of_block(self, block: CrdBlock, path: Path) -> Array:
        rows = _points(vars(block), path, block.lines)
        satellite = self._rules.satellite_name(block.satellite, block.satellite_name)
        prescribed = self._handling.at(block.station, satellite, int(block.time[0]))
        if prescribed.deleted:
            self._notes.skip("deleted by the ILRS's data handling", len(rows))
            return rows[:0]
        rows["first"] = block.range_m - prescribed.range_bias
        rows["time"] -= round(prescribed.time_bias * NS)
        offset = 0.0 if block.centre_of_mass_applied else prescribed.centre_of_mass
        applied: Declared = (("troposphere", "none"),) * block.troposphere_applied
        applied += (("centre_of_mass_m", offset),) * (offset is not None)
        colours = np.nan_to_num(block.wavelength_nm)
        for colour, event in set(zip(colours.tolist(), block.event.tolist(), strict=True)):
            declared = (*_coloured(colour), ("time_tag", _CRD_TAGS[event]), *applied)
            link = Link(block.station, satellite, "laser", RANGE.name, block.occupancy, declared)
            rows["link"][(colours == colour) & (block.event == event)] = self._number(link)
        # A block turns up in several files. The highest release holds, and of those the fullest.
        rows["track"] = track = self.observations + 1
        key = block.station, satellite, block.start, block.data_type
        entry = block.release, len(rows), -track
        if (rival := self._blocks.setdefault(key, entry)) is not entry:
            self._blocks[key] = max(rival, entry)
            self.superseded.append(-min(rival, entry)[2])
        return rows

    def _of_chunk(
        self, chunk: Chunk, path: Path, declared: Declared
    ) -> Iterator[tuple[Kind, Array]]:
        """A row of a table may hold points of several kinds."""
        for kind in KINDS:
            for form in kind.forms:
                given = ~np.isnan(chunk[form.columns[0]])
                if given.any():
                    own = chunk if given.all() else select(chunk, given)
                    yield kind, self._of_form(own, kind, form, path, declared + form.declares)

    def _of_form(
        self, chunk: Chunk, kind: Kind, form: Form, path: Path, declared: Declared
    ) -> Array:
        rows = _points(chunk, path, chunk["line"])
        rows["sigma"] = chunk[f"sigma_{kind.unit}"]
        for title in form.also:
            if (blank := np.isnan(chunk[title])).any():
                cause = f"{title} is blank, and {form.columns[0]} needs it"
                raise InputError(cause, path, int(chunk["line"][blank][0]))
        colours = np.nan_to_num(chunk["wavelength_nm"])
        names = [chunk[name] for name in ("station", "satellite", "instrument")]
        # Rows come in runs as a rule, and only the first of each run needs a look.
        columns = [*(each.codes for each in names), colours]
        starts = np.flatnonzero(np.r_[True, np.any([c[1:] != c[:-1] for c in columns], axis=0)])
        key = np.unique(colours[starts], return_inverse=True)[1]
        for each in names:
            key = np.unique(key * len(each.names) + each.codes[starts], return_inverse=True)[1]
        links = []
        for row in starts[np.unique(key, return_index=True)[1]].tolist():
            station, satellite, instrument = (each.names[each.codes[row]] for each in names)
            laser = kind is RANGE and 0 < colours[row] < OPTICAL_NM
            whose = (
                self._rules.satellite_name(satellite),
                instrument or ("laser" if laser else kind.instrument),
            )
            own = _coloured(colours[row]) + declared
            if kind.in_orbit:
                station = self._rules.satellite_name(station)
                if station == whose[0]:
                    cause = f"satellite {station} is both the receiver and the transmitter"
                    raise InputError(cause, path, int(chunk["line"][row]))
                antenna = self._rules.keys(whose[1], station).get("antenna_m", [0.0] * 3)
                own += (("host_antenna_m", tuple(antenna)),)
            links.append(Link(station, *whose, kind.name, "", own))
        which = np.repeat(key, np.diff(starts, append=len(rows)))
        rows["link"] = np.array([self._number(link) for link in links])[which]
        self._fill_values(rows, chunk, form, links, which, path)

        rows["track"] = text_hashes(chunk["track"].names)[chunk["track"].codes]
        rows["segment"] = text_hashes(chunk["segment"].names).astype(np.uint32)[
            chunk["segment"].codes
        ]
        known = self.pass_names
        codes = np.array([known.setdefault(name, len(known)) for name in chunk["pass"].names])
        rows["pass"] = codes[chunk["pass"].codes]
        fresh = np.full(len(known) - len(self.pass_last), np.iinfo(np.int64).min)
        self.pass_last = np.concatenate([self.pass_last, fresh])
        np.maximum.at(self.pass_last, rows["pass"], rows["time"])
        return rows

    def _fill_values(
        self, rows: Array, chunk: Chunk, form: Form, links: list[Link], which: Ints, path: Path
    ) -> None:
        """Links whose settings are alike are converted together."""
        alike = [id(link.rules(self._rules)) for link in links]
        _, examples, group = np.unique(alike, return_index=True, return_inverse=True)
        titles = form.columns + form.also + form.optional
        for number, example in enumerate(examples.tolist()):
            keys = links[example].keys(self._rules)
            own = slice(None) if len(examples) == 1 else np.flatnonzero(group[which] == number)
            table = {title: chunk[title][own] for title in titles}
            table["time"] = rows["time"][own] = retagged(
                chunk["time"][own], keys.get("time_scale", "UTC")
            )
            try:
                values = form.convert(table, keys) if form.convert else [table[t] for t in titles]
            except InputError as error:
                raise InputError(error.cause, path, int(chunk["line"][own][0])) from None
            for field, column in zip(("first", "second"), values, strict=False):
                rows[field][own] = column

    def _number(self, link: Link) -> int:
        return self.links.setdefault(link, len(self.links))


def _coloured(wavelength_nm: float) -> Declared:
    return (("wavelength_nm", float(wavelength_nm)),) * bool(wavelength_nm)


def _points(columns: Chunk, path: Path, lines: Ints) -> Array:
    check_times(columns["time"], path, lines)
    rows = np.zeros(len(lines), POINT)
    rows["time"], rows["sigma"] = columns["time"], np.nan
    pressure, temperature = columns["pressure_hpa"], columns["temperature_k"]
    humidity, weather = columns["humidity_percent"], rows["weather"]
    weather[:, 0], weather[:, 1], weather[:, 2] = pressure, temperature, np.nan
    if not np.isnan(humidity).all():
        weather[:, 2] = vapour_pressure(humidity, temperature, np.nan_to_num(pressure, nan=1000.0))
    return rows
