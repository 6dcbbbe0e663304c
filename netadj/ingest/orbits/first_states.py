"""The first orbit of each pass: an ephemeris where one covers it, else a state, else a TLE.

An orbit that is to be integrated takes only a state from its ephemeris.
"""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from netadj.arrays import Array, Columns, Floats, Ints, concatenate, spread, take
from netadj.earth.rotation import check_covered
from netadj.earth.time import DAY_NS, NS
from netadj.errors import InputError
from netadj.formats.parsing.detect import detect
from netadj.formats.tables.inputs import read_states
from netadj.ingest.orbits.elements import Elements
from netadj.ingest.orbits.ephemerides import NO_SPAN, Ephemerides
from netadj.notes import Notes
from netadj.orbits.arcs import Arcs, node_times, plan_arcs, plan_arcs_within
from netadj.orbits.trajectory import integrated_orbits, satellite_states
from netadj.project.rules import Rules
from netadj.tracking.model import Model

OLDEST_STATE_NS = DAY_NS
# A state further than this from its pass is carried to the middle of the pass, once.
_NEAR_NS = 600 * NS
_CARRIED_AT_ONCE = 64
_OUTWARDS = np.array(sorted(np.linspace(-1, 1, 401), key=abs))
_STATE_COLUMNS = ("satellite", "pass", "time", "state", "earth_fixed")


class Orbits:
    def __init__(self, paths: Iterable[Path], rules: Rules, model: Model, notes: Notes) -> None:
        self._ephemerides, self._elements = Ephemerides(rules, notes), Elements(rules, notes)
        tables: list[Columns] = []
        for name, (epoch, state) in rules.states().items():
            check_covered(epoch)
            row = name, "", epoch, state, False
            tables.append({k: np.array([v]) for k, v in zip(_STATE_COLUMNS, row, strict=True)})
        for path in paths:
            kind = detect(path)
            if kind == "sp3":
                self._ephemerides.add_sp3(path)
            elif kind == "cpf":
                self._ephemerides.add_cpf(path)
            elif kind == "oem":
                tables += self._ephemerides.add_oem(path)
            elif kind == "tle":
                self._elements.add(path)
            elif kind in ("csv", "parquet"):
                tables.append(_states(path, rules, notes))
            else:
                cause = f"input.orbits takes SP3, CPF, OEM, TLE and tables, not {kind.upper()}"
                raise InputError(cause, path)
        self._rules, self._model = rules, model
        self._states: dict[str, Columns] = {}
        if tables:
            table = concatenate([{key: each[key] for key in _STATE_COLUMNS} for each in tables])
            table = take(table, np.argsort(table["time"], kind="stable"))
            for name in np.unique(table["satellite"]).tolist():
                self._states[name] = take(table, table["satellite"] == name)

    @property
    def satellites(self) -> list[str]:
        return sorted({*self._ephemerides.satellites, *self._states, *self._elements.satellites})

    def has_ephemeris(self, satellite: str) -> bool:
        return satellite in self._ephemerides.satellites

    def is_corrected(self, satellite: str) -> bool:
        """Where its ephemeris covers it."""
        integrated = self._rules.keys(satellite=satellite).get("orbit.integrated", False)
        return self.has_ephemeris(satellite) and not integrated

    def spans(self, satellite: str, instants: Ints) -> Ints:
        """The span of the satellite's ephemeris that covers each instant, or NO_SPAN."""
        return self._ephemerides[satellite].span_of(instants)

    def ephemeris_states(self, satellite: str, spans: Ints, instants: Ints) -> Floats:
        """Earth-fixed."""
        return self._ephemerides[satellite].states(spans, instants)[:, :6]

    def first_states(self, satellite: str, passes: Columns) -> tuple[Ints, Floats]:
        """The epoch and GCRS state of each pass; NaN for one that has no orbit."""
        first, last, span = passes["first"], passes["last"], passes["span"]
        epoch, state = first + (last - first) // 2, np.full((len(first), 6), np.nan)
        given = span != NO_SPAN
        if given.any():
            begin, end = self._reach(satellite, take(passes, given))
            epoch[given] = begin + (end - begin) // 2
        elif self.has_ephemeris(satellite) and not self.is_corrected(satellite):
            span, epoch = self._nearest_covered(satellite, first, last)
            given = span != NO_SPAN
        if given.any():
            fixed = self._ephemerides[satellite].states(span[given], epoch[given])
            state[given] = self._model.to_gcrs(epoch[given], fixed[:, :6])
        if satellite in self._states and not given.all():
            table = self._states[satellite]
            row = _choose(table, passes["name"], epoch)
            time = table["time"][row]
            apart = np.maximum(first - time, time - last)
            found = ~given & (apart <= OLDEST_STATE_NS)
            state[found] = table["state"][row[found]]
            turned = found & table["earth_fixed"][row]
            if turned.any():
                state[turned] = self._model.to_gcrs(time[turned], state[turned])
            far = np.flatnonzero(found & (apart > _NEAR_NS))
            for start in range(0, len(far), _CARRIED_AT_ONCE):
                some = far[start : start + _CARRIED_AT_ONCE]
                state[some] = self._carried(time[some], state[some], epoch[some])
            epoch = np.where(found & (apart <= _NEAR_NS), time, epoch)
        lacking = np.isnan(state[:, 0])
        state[lacking] = self._elements.states(satellite, epoch[lacking])
        return epoch, state

    def arcs(self, passes: Columns) -> tuple[Columns, Floats]:
        """The columns that place each pass's nodes, and the ephemerides at theirs."""
        state, given = passes["state"], passes["span"] != NO_SPAN
        degree = self._model.gravity_degree
        arcs = plan_arcs(passes["epoch"], state, passes["first"], passes["last"], degree=degree)
        columns = _node_columns(arcs) | {"corrected": given}
        parts = []
        for satellite in np.unique(passes["satellite"][given]).tolist():
            chosen = np.flatnonzero(given & (passes["satellite"] == satellite))
            arcs = plan_arcs_within(
                *self._reach(satellite, take(passes, chosen)), state[chosen], degree
            )
            for name, column in _node_columns(arcs).items():
                columns[name][chosen] = column
            span = np.repeat(passes["span"][chosen], np.diff(arcs.node_start))
            parts.append((chosen, self._ephemerides[satellite].states(span, node_times(arcs))))
        counts = columns["nodes"] * given
        reference = np.empty((counts.sum(), 9))
        for chosen, nodes in parts:
            reference[spread((np.cumsum(counts) - counts)[chosen], counts[chosen])] = nodes
        return columns, reference

    def _nearest_covered(self, satellite: str, first: Ints, last: Ints) -> tuple[Ints, Ints]:
        """The span and the instant nearest to each middle, from which an error grows least."""
        middle, reach = first + (last - first) // 2, (last - first) // 2 + OLDEST_STATE_NS
        tried = middle[:, None] + (reach[:, None] * _OUTWARDS).astype(np.int64)
        # The ends of a span are interpolated badly.
        spans = [self.spans(satellite, (tried + k * _NEAR_NS).ravel()) for k in (0, -1, 1)]
        merit = ((spans[0] != NO_SPAN) * (1 + (spans[1] == spans[2]))).reshape(tried.shape)
        best = np.arange(len(tried)), merit.argmax(axis=1)
        return spans[0].reshape(tried.shape)[best], tried[best]

    def _reach(self, satellite: str, passes: Columns) -> tuple[Ints, Ints]:
        """A second beyond the observations, where the ephemeris allows."""
        begin, end = self._ephemerides[satellite].limits(passes["span"])
        return np.maximum(passes["first"] - NS, begin), np.minimum(passes["last"] + NS, end)

    def _carried(self, epoch: Ints, state: Floats, to: Ints) -> Floats:
        arcs = plan_arcs(epoch, state, to, to)
        physics = self._model.forces(), self._model.earth(arcs)
        orbits = integrated_orbits(arcs, state, np.zeros_like(state), *physics)
        there = satellite_states(orbits, np.arange(len(to) + 1), (to - epoch) / NS)
        return self._model.to_gcrs(to, there[:, :6])


def _node_columns(arcs: Arcs) -> Columns:
    return {"step": arcs.step, "first_node": arcs.first_node, "nodes": np.diff(arcs.node_start)}


def _states(path: Path, rules: Rules, notes: Notes) -> Columns:
    table = read_states(path, notes)
    check_times(table["time"], path, table["line"])
    names, which = np.unique(table["satellite"], return_inverse=True)
    known = np.array([rules.satellite_name(name) for name in names.tolist()], str)
    return table | {"satellite": known[which]}


def check_times(time: Ints, path: Path, lines: Ints) -> None:
    """Refuse times for which the Earth's orientation is not known, and name the line."""
    if len(time):
        for row in (np.argmin(time), np.argmax(time)):
            check_covered(time[row], path, int(lines[row]))


def _choose(table: Columns, names: Array, instants: Ints) -> Ints:
    """The state that has the pass's name, or else the nearest in time."""
    time = table["time"]
    after = np.minimum(np.searchsorted(time, instants), len(time) - 1)
    before = np.maximum(after - 1, 0)
    row = np.where(abs(time[before] - instants) <= abs(time[after] - instants), before, after)
    if (names != "").any():
        if "by_name" not in table:
            table["by_name"] = np.argsort(table["pass"], kind="stable")
        order = table["by_name"]
        named = order[
            np.minimum(np.searchsorted(table["pass"], names, sorter=order), len(time) - 1)
        ]
        row = np.where((names != "") & (table["pass"][named] == names), named, row)
    return row
