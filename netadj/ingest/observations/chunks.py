"""From the chunks of an observation table to points."""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.earth.orientation import retagged
from netadj.errors import InputError
from netadj.formats.parsing.names import Names
from netadj.formats.tables.cells import Chunk
from netadj.formats.tables.reader import select
from netadj.ingest.hashing import text_hashes
from netadj.ingest.links import Declared, Link, LinkNumbers, declared_wavelength
from netadj.ingest.observations.points import UNNAMED, Weather, blank_points
from netadj.project.rules import Keys, Rules
from netadj.tracking.instruments.ranging import OPTICAL_NM, RANGE
from netadj.tracking.kind import Form, Kind
from netadj.tracking.kinds import KINDS


class PassNames:
    """Numbers the names of passes in the order in which they are met."""

    def __init__(self) -> None:
        self._numbers = {"": UNNAMED}

    def by_number(self) -> list[str]:
        return list(self._numbers)

    def add(self, names: Names) -> Array:
        """Returns the number of each row's name."""
        numbers = [self._numbers.setdefault(name, len(self._numbers)) for name in names.names]
        return np.array(numbers, np.int32)[names.codes]


class _Part(NamedTuple):
    """The rows of a chunk that give one kind in one form."""

    rows: Chunk
    kind: Kind
    form: Form
    declared: Declared
    path: Path

    def error(self, cause: str, row: int) -> InputError:
        return InputError(cause, self.path, int(self.rows["line"][row]))


class _Label(NamedTuple):
    """What a row says of its link, as the table spells it."""

    station: str
    satellite: str
    instrument: str
    wavelength_nm: float


class ChunkConverter:
    def __init__(self, rules: Rules, links: LinkNumbers, pass_names: PassNames) -> None:
        self._rules = rules
        self._links = links
        self._pass_names = pass_names

    def points(
        self, chunk: Chunk, path: Path, declared: Declared = ()
    ) -> Iterator[tuple[Kind, Array]]:
        """Kind by kind, since a row of a table may hold points of several."""
        for kind in KINDS:
            for form in kind.forms:
                filled = ~np.isnan(chunk[form.observed_titles[0]])
                if filled.any():
                    rows = chunk if filled.all() else select(chunk, filled)
                    part = _Part(rows, kind, form, declared + form.declares, path)
                    yield kind, self._points_of(part)

    def _points_of(self, part: _Part) -> Array:
        rows = part.rows
        weather = Weather(rows["pressure_hpa"], rows["temperature_k"], rows["humidity_percent"])
        points = blank_points(rows["time"], weather, part.path, rows["line"])
        points["sigma"] = rows[f"sigma_{part.kind.unit}"]
        _check_complete(part)

        links, row_link = self._links_of(part)
        points["link"] = np.array([self._links.number(link) for link in links])[row_link]
        for link, chosen in self._alike(links, row_link):
            self._convert(part, link, chosen, points)

        points["track"] = _hashed(rows["track"], np.uint64)
        points["segment"] = _hashed(rows["segment"], np.uint32)
        points["pass"] = self._pass_names.add(rows["pass"])
        return points

    def _links_of(self, part: _Part) -> tuple[list[Link], Ints]:
        """The links that the rows have, and each row's place among them."""
        wavelengths = np.nan_to_num(part.rows["wavelength_nm"])
        names = [part.rows[title] for title in ("station", "satellite", "instrument")]
        examples, row_link = _distinct_rows(wavelengths, names)
        labels = map(
            _Label,
            *(_names_at(column, examples) for column in names),
            wavelengths[examples].tolist(),
        )
        known = _known_links(self._rules, part.kind.name, part.declared)
        links = []
        for label, row in zip(labels, examples.tolist(), strict=True):
            if label not in known:
                known[label] = self._link(part, label, row)
            links.append(known[label])
        return links, row_link

    def _link(self, part: _Part, label: _Label, row: int) -> Link:
        station = label.station
        satellite = self._rules.satellite_name(label.satellite)
        instrument = label.instrument or usual_instrument(part.kind, label.wavelength_nm)
        declared = declared_wavelength(label.wavelength_nm) + part.declared
        if part.kind.in_orbit:
            station = self._rules.satellite_name(station)
            if station == satellite:
                cause = f"satellite {station} is both the receiver and the transmitter"
                raise part.error(cause, row)
            host_keys = self._rules.keys(instrument, satellite=station)
            declared += (("host_antenna_m", tuple(host_keys.get("antenna_m", [0.0] * 3))),)
        return Link(station, satellite, instrument, part.kind.name, declared=declared)

    def _alike(self, links: list[Link], row_link: Ints) -> Iterator[tuple[Link, Ints | slice]]:
        """Links for which the project has the same keys are converted together. Gives one link of
        each such group, and the group's rows."""
        known = _known_keys(self._rules)  # which holds them, so that no id is reused
        for link in set(links).difference(known):
            known[link] = link.project_keys(self._rules)
        identities = list(map(id, map(known.__getitem__, links)))
        _, examples, link_group = np.unique(identities, return_index=True, return_inverse=True)
        if len(examples) == 1:
            yield links[0], slice(None)  # a slice copies nothing
            return
        for group, example in enumerate(examples.tolist()):
            yield links[example], np.flatnonzero(link_group[row_link] == group)

    def _convert(self, part: _Part, link: Link, chosen: Ints | slice, points: Array) -> None:
        """Fill in the times and the values of the chosen points."""
        form, keys = part.form, link.keys(self._rules)
        time = retagged(part.rows["time"][chosen], keys.get("time_scale", "UTC"))
        points["time"][chosen] = time
        table = {column.title: part.rows[column.title][chosen] for column in form.columns}
        try:
            values = link.kind.point_values(form, table | {"time": time}, keys)
        except InputError as error:
            raise InputError(error.cause, part.path, int(part.rows["line"][chosen][0])) from None
        for field, column in zip(("first", "second"), values, strict=False):
            points[field][chosen] = column


@lru_cache(maxsize=64)
def _known_links(rules: Rules, kind_name: str, declared: Declared) -> dict[_Label, Link]:
    """To be filled by whoever meets one. Most links come again in every chunk of every piece."""
    return {}


@lru_cache(maxsize=1)
def _known_keys(rules: Rules) -> dict[Link, Keys]:
    """Likewise."""
    return {}


def _check_complete(part: _Part) -> None:
    for column in part.form.required:
        blank = np.isnan(part.rows[column.title])
        if blank.any():
            cause = f"{column.title} is blank, and {part.form.observed_titles[0]} needs it"
            raise part.error(cause, int(np.argmax(blank)))


def _distinct_rows(wavelengths: Floats, names: list[Names]) -> tuple[Ints, Ints]:
    """The first row of each combination of wavelength and names, and each row's combination."""
    # Rows come in runs as a rule, and only the first of each run needs a look.
    columns: list[Array] = [wavelengths, *(column.codes for column in names)]
    differs = np.any([column[1:] != column[:-1] for column in columns], axis=0)
    run_start = np.flatnonzero(np.append(True, differs))

    _, combination = np.unique(wavelengths[run_start], return_inverse=True)
    for column in names:
        pairs = combination * len(column.names) + column.codes[run_start]
        _, combination = np.unique(pairs, return_inverse=True)
    _, first_run = np.unique(combination, return_index=True)
    run_length = np.diff(run_start, append=len(wavelengths))
    return run_start[first_run], np.repeat(combination, run_length)


def _names_at(column: Names, rows: Ints) -> list[str]:
    return [column.names[code] for code in column.codes[rows].tolist()]


def usual_instrument(kind: Kind, wavelength_nm: float) -> str:
    """The name of one that the table leaves unnamed."""
    return "laser" if kind is RANGE and 0 < wavelength_nm < OPTICAL_NM else kind.instrument


def _hashed(column: Names, dtype: type[np.unsignedinteger]) -> Array:
    """By row, a hash of its name. That of a blank is UNNAMED."""
    return text_hashes(column.names).astype(dtype)[column.codes]
