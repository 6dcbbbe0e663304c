"""The first orbit of each pass: an ephemeris where one covers it, else a state, else a TLE.

An orbit that is to be integrated takes only a state from its ephemeris.
"""

from collections.abc import Iterator

import numpy as np

from netadj.arrays import Floats, Ints, offsets, spread
from netadj.earth.table import check_covered
from netadj.earth.time import DAY_NS, NS
from netadj.ingest.orbits.files import OrbitFiles
from netadj.ingest.orbits.states import GivenStates
from netadj.ingest.orbits.tables import FirstStates, NeededOrbits, PlannedOrbits
from netadj.ingest.orbits.zonals import warn_of_uncovered
from netadj.notes import Notes
from netadj.orbits.arcs import node_times, plan_arcs, plan_arcs_within
from netadj.orbits.ephemeris import NO_SPAN
from netadj.orbits.layout import NODE_WIDTH
from netadj.orbits.trajectory import integrated_orbits, satellite_states
from netadj.project.rules import Rules
from netadj.tracking.model import Model

OLDEST_STATE_NS = DAY_NS
# A state further than this from its pass is carried to the middle of the pass, once.
_NEAR_NS = 600 * NS
_CARRIED_AT_ONCE = 64
# The ends of a span are interpolated badly, and a state is better taken this far from them.
_SPAN_MARGIN_NS = 600 * NS
_OUTWARDS = np.array(sorted(np.linspace(-1, 1, 401), key=abs))  # from zero to either side


class Orbits:
    """All that the orbit files and the project say of the satellites' motion."""

    def __init__(self, files: OrbitFiles, rules: Rules, model: Model) -> None:
        self._rules = rules
        self._model = model
        self._ephemerides = files.ephemerides
        self._elements = files.elements
        tables = [*_project_states(rules), *files.states]
        self._states = GivenStates.concatenate(tables).by_satellite() if tables else {}

    @property
    def satellites(self) -> list[str]:
        return sorted({*self._ephemerides.satellites, *self._states, *self._elements.satellites})

    def has_ephemeris(self, satellite: str) -> bool:
        return satellite in self._ephemerides.satellites

    def is_corrected(self, satellite: str) -> bool:
        """Whether its orbit is its ephemeris with a correction, where that covers it."""
        integrated = self._rules.keys(satellite=satellite).get("orbit.integrated", False)
        return self.has_ephemeris(satellite) and not integrated

    def spans(self, satellite: str, instants: Ints) -> Ints:
        """The span of the satellite's ephemeris that covers each instant, or NO_SPAN."""
        return self._ephemerides[satellite].span_of(instants)

    def ephemeris_states(self, satellite: str, spans: Ints, instants: Ints) -> Floats:
        """Earth-fixed, (instants, 6)."""
        return self._ephemerides[satellite].states(spans, instants)[:, :6]

    def first_states(self, needed: NeededOrbits, notes: Notes) -> FirstStates:
        warn_of_uncovered(self._model, needed.first, needed.last, notes)
        states = FirstStates.unknown(needed.first)
        for satellite in np.unique(needed.satellite).tolist():
            of_satellite = needed.satellite == satellite
            states.put(
                of_satellite, self._first_states_of(satellite, needed.take(of_satellite), notes)
            )
        return states

    def plan(self, needed: NeededOrbits, states: FirstStates) -> tuple[PlannedOrbits, Floats]:
        """The orbits with their nodes, and the ephemerides at those of the corrected ones."""
        degree = self._model.gravity_degree
        planned = PlannedOrbits.integrated(needed, states, degree)
        pieces = []
        for satellite in np.unique(needed.satellite[needed.corrected]).tolist():
            rows = np.flatnonzero(needed.corrected & (needed.satellite == satellite))
            begin, end = self._reach(satellite, needed.take(rows))
            arcs = plan_arcs_within(begin, end, states.state[rows], degree)
            planned.correct_along(rows, arcs)
            node_span = np.repeat(needed.span[rows], planned.nodes[rows])
            pieces.append((rows, self._ephemerides[satellite].states(node_span, node_times(arcs))))

        reference_start = offsets(np.where(planned.corrected, planned.nodes, 0))
        reference = np.empty((reference_start[-1], NODE_WIDTH))
        for rows, at_nodes in pieces:
            reference[spread(reference_start[rows], planned.nodes[rows])] = at_nodes
        return planned, reference

    def _first_states_of(self, satellite: str, needed: NeededOrbits, notes: Notes) -> FirstStates:
        """Each source fills in what the ones before it lack."""
        if flagged := self._ephemerides.flagged(satellite):
            flagged.warn_of_unmodelled(needed, self._rules.keys(satellite=satellite), notes)
        span, epoch = self._ephemeris_epochs(satellite, needed)
        states = FirstStates.unknown(epoch)
        covered = span != NO_SPAN
        if covered.any():
            earth_fixed = self.ephemeris_states(satellite, span[covered], epoch[covered])
            states.state[covered] = self._model.to_gcrs(epoch[covered], earth_fixed)
        if satellite in self._states and not covered.all():
            rest = needed.take(~covered)
            states.put(~covered, self._from_table(self._states[satellite], rest, epoch[~covered]))
        lacking = np.isnan(states.state[:, 0])
        states.state[lacking] = self._elements.states(satellite, states.epoch[lacking], notes)
        return states

    def _ephemeris_epochs(self, satellite: str, needed: NeededOrbits) -> tuple[Ints, Ints]:
        """The span that gives each orbit its state, or NO_SPAN; and the epoch of that state."""
        epoch, corrected = needed.middle, needed.corrected
        if corrected.any():
            begin, end = self._reach(satellite, needed.take(corrected))
            epoch[corrected] = begin + (end - begin) // 2
        elif self.has_ephemeris(satellite) and not self.is_corrected(satellite):
            return self._nearest_covered(satellite, needed)
        return needed.span, epoch

    def _nearest_covered(self, satellite: str, needed: NeededOrbits) -> tuple[Ints, Ints]:
        """The span and the instant nearest to each middle, from which an error grows least."""
        reach = (needed.last - needed.first) // 2 + OLDEST_STATE_NS
        tried = needed.middle[:, None] + (reach[:, None] * _OUTWARDS).astype(np.int64)

        def spans_at(instants: Ints) -> Ints:
            return self.spans(satellite, instants.ravel()).reshape(instants.shape)

        span = spans_at(tried)
        well_inside = spans_at(tried - _SPAN_MARGIN_NS) == spans_at(tried + _SPAN_MARGIN_NS)
        count_before = self._ephemerides.flagged(satellite).count_before
        same_orbit = count_before(tried) == count_before(needed.middle)[:, None]
        merit = np.where(span == NO_SPAN, 0, 1 + well_inside + 2 * same_orbit)
        best = np.arange(len(needed)), merit.argmax(axis=1)  # the first, and so the nearest
        return span[best], tried[best]

    def _reach(self, satellite: str, needed: NeededOrbits) -> tuple[Ints, Ints]:
        """A second beyond the observations, where the ephemeris allows."""
        begin, end = self._ephemerides[satellite].limits(needed.span)
        return np.maximum(needed.first - NS, begin), np.minimum(needed.last + NS, end)

    def _from_table(self, table: GivenStates, needed: NeededOrbits, middle: Ints) -> FirstStates:
        """A state that is near its pass keeps its epoch, and one that is too old is not used."""
        chosen = table.choose(needed.pass_name, middle)
        apart = np.maximum(needed.first - chosen.time, chosen.time - needed.last)
        usable, near = apart <= OLDEST_STATE_NS, apart <= _NEAR_NS
        state = np.where(usable[:, None], chosen.state, np.nan)
        earth_fixed = usable & chosen.earth_fixed
        if earth_fixed.any():
            state[earth_fixed] = self._model.to_gcrs(chosen.time[earth_fixed], state[earth_fixed])
        far = np.flatnonzero(usable & ~near)
        for start in range(0, len(far), _CARRIED_AT_ONCE):
            rows = far[start : start + _CARRIED_AT_ONCE]
            state[rows] = self._carried(chosen.time[rows], state[rows], middle[rows])
        return FirstStates(epoch=np.where(near, chosen.time, middle), state=state)

    def _carried(self, epoch: Ints, state: Floats, to: Ints) -> Floats:
        """GCRS states, each integrated from its epoch to another."""
        model, arcs = self._model, plan_arcs(epoch, state, to, to)
        no_correction = np.zeros_like(state)
        orbits = integrated_orbits(arcs, state, no_correction, model.forces(), model.earth(arcs))
        earth_fixed = satellite_states(orbits, np.arange(len(to) + 1), (to - epoch) / NS)
        return model.to_gcrs(to, earth_fixed[:, :6])


def _project_states(rules: Rules) -> Iterator[GivenStates]:
    for satellite, (epoch, state) in rules.states().items():
        check_covered(epoch)
        yield GivenStates.of(satellite, np.array([epoch]), np.array([state]), earth_fixed=False)
