"""A task simulates one day of some stations, and encodes their files and their truth."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from netadj.arrays import Array, Columns
from netadj.cluster.code import check_code, code_fingerprint
from netadj.cluster.threads import blas_threads
from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.formats.antex.reader import Antennas
from netadj.formats.rinex.writer import Site, rinex_bytes
from netadj.formats.sp3_writer import sp3_with_clocks
from netadj.formats.tables.writer import encode_part
from netadj.gnss.sky import Sky
from netadj.gnss.surroundings import Effects, surroundings_of
from netadj.gnss.systems import GALILEO, GPS, satellite_names
from netadj.notes import Notes
from netadj.simulation.gnss import names, truth
from netadj.simulation.gnss.constellation import Constellation, Day, sky_and_products
from netadj.simulation.gnss.hardware import ANTENNA_MODEL, draw_antennas
from netadj.simulation.gnss.network import Stations
from netadj.simulation.gnss.observing import Observed, Overhead, observe
from netadj.simulation.gnss.scenario import GnssScenario

_EPOCHS_AT_ONCE = 30_000  # of all stations of a task. It bears on no random number.
_RECEIVER = "SIMULATED"
# Code and phase of the first carrier, and then of the second. Other programs want a carrier's
# code and phase in one tracking mode.
_SIGNALS = {GPS: ("C1W", "L1W", "C2W", "L2W"), GALILEO: ("C1C", "L1C", "C5Q", "L5Q")}


class Simulation(NamedTuple):
    """What every task is given. It reads no file."""

    keys: dict[str, Any]  # the scenario's
    constellation: Constellation
    stations: Stations
    code: str  # the command's `code_fingerprint`

    @classmethod
    def of(
        cls, scenario: GnssScenario, constellation: Constellation, stations: Stations
    ) -> "Simulation":
        keys = scenario.model_dump(by_alias=True, exclude_unset=True)
        return cls(keys, constellation, stations, code_fingerprint())

    def check(self) -> None:
        check_code(self.code)


class Group(NamedTuple):
    day: Day
    rows: range  # of the stations. The group that has the first also makes the day's products.


class Parts(NamedTuple):
    """Each by the name of its file."""

    files: dict[str, bytes]
    tables: dict[str, Array]  # encoded rows


def station_groups(scenario: GnssScenario, days: list[Day]) -> list[Group]:
    at_once = max(_EPOCHS_AT_ONCE // scenario.epoch_count, 1)
    rows = range(scenario.stations)
    return [Group(day, rows[first : first + at_once]) for day in days for first in rows[::at_once]]


def encoded_parts(simulation: Simulation, group: Group) -> Parts:
    simulation.check()
    with blas_threads(1):
        return _parts(GnssScenario.model_validate(simulation.keys), simulation, group)


def _parts(scenario: GnssScenario, simulation: Simulation, group: Group) -> Parts:
    satellites, biases = simulation.constellation
    stations, day, model = simulation.stations, group.day.number, scenario.model
    sky, products = sky_and_products(scenario, satellites, group.day)
    antennas = Antennas.of(draw_antennas(scenario, satellites.number))
    effects = Effects(model.solid_tide, model.pole_tide, model.relativity)
    overhead = Overhead(
        day, sky, biases, antennas, surroundings_of(sky, antennas, effects, Notes())
    )

    files: dict[str, bytes] = {}
    rows: dict[str, list[Columns]] = defaultdict(list)
    if group.rows.start == 0:
        files[names.product_name(scenario, day)] = sp3_with_clocks(
            products.epochs,
            satellite_names(satellites.number).tolist(),
            products.position,
            products.clock_m / SPEED_OF_LIGHT,
            ANTENNA_MODEL,
        ).encode()
        rows[names.TRUE_SATELLITE_CLOCKS].append(truth.satellite_clock_rows(scenario, sky))
    for row in group.rows:
        station, observed = str(stations.name[row]), observe(scenario, overhead, stations, row)
        if not len(observed.tracked):
            continue
        name = names.observation_name(scenario, station, day)
        files[name] = _rinex(name, scenario, _site(stations, row), sky, observed)
        clocks = truth.receiver_clock_rows(scenario, sky, station, observed)
        rows[names.TRUE_RECEIVER_CLOCKS].append(clocks)
        rows[names.TRUE_TROPOSPHERE].append(truth.troposphere_rows(sky, station, observed))
        rows[names.TRUE_INTEGERS].append(truth.integer_rows(sky, station, observed))
    return Parts(files, {name: encode_part(name, *tables) for name, tables in rows.items()})


def _site(stations: Stations, row: int) -> Site:
    return Site(
        marker=str(stations.name[row]),
        number="",
        receiver=_RECEIVER,
        antenna=str(stations.antenna[row]),
        position=tuple(stations.header_position[row].tolist()),
        eccentricity=tuple(stations.eccentricity[row].tolist()),
    )


def _rinex(name: str, scenario: GnssScenario, site: Site, sky: Sky, observed: Observed) -> bytes:
    order = np.argsort(observed.tracked.epoch, kind="stable")
    tracked = observed.tracked.take(order)
    by_carrier = np.stack([observed.code_m[order], observed.phase_cycles[order]], axis=2)
    return rinex_bytes(
        name,
        site,
        {system.letter: _SIGNALS[system] for system in scenario.gnss.chosen_systems},
        sky.epochs[tracked.epoch],
        satellite_names(sky.satellites)[tracked.column],
        by_carrier.reshape(len(order), -1),
        tracked.lost_lock,
    )
