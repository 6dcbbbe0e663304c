"""Made-up equipment: the delays of transmitters and receivers, and their antennas."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from netadj.arrays import Floats, Ints
from netadj.columnar import Columnar
from netadj.formats.antex.records import Antenna, Pattern
from netadj.formats.parsing.records import ALWAYS
from netadj.gnss.systems import GALILEO, GPS, SYSTEMS, System, satellite_names, system_of
from netadj.simulation.gnss.scenario import GnssScenario, Stream

ANTENNA_MODEL = "SIMULATED"
RECEIVER_ANTENNAS = ("SIMCHOKE        NONE", "SIMCHOKE        DOME", "SIMPATCH        NONE")

# These names tell the rules of attitude.
_BLOCKS = {GPS: ("BLOCK IIF", "BLOCK IIR-M"), GALILEO: ("GALILEO-2",)}
_GROUP_DELAY_M = 1.5  # its sigma
_NADIR_DEG = np.arange(0.0, 18.0)
_ZENITH_DEG = np.arange(0.0, 91.0, 5.0)
_AZIMUTH_DEG = np.arange(0.0, 361.0, 10.0)


@dataclass(frozen=True, kw_only=True)
class Biases(Columnar):
    """Of transmitters or receivers."""

    phase_cycles: Floats  # (devices, 2): on each carrier
    # On the first code. It scales as the ionosphere does, since clocks take up any other part.
    group_delay_m: Floats


def draw_biases(count: int, rng: Generator) -> Biases:
    return Biases(
        phase_cycles=rng.uniform(-0.5, 0.5, (count, 2)),
        group_delay_m=rng.normal(0, _GROUP_DELAY_M, count),
    )


def draw_antennas(scenario: GnssScenario, satellites: Ints) -> list[Antenna]:
    rng = scenario.random(Stream.ANTENNAS)
    receivers = [_receiver_antenna(name, rng) for name in RECEIVER_ANTENNAS]
    systems = [SYSTEMS[place] for place in system_of(satellites).tolist()]
    names = satellite_names(satellites).tolist()
    return [_satellite_antenna(*each, rng) for each in zip(names, systems, strict=True)] + receivers


def _frequencies(system: System) -> list[str]:
    return [f"{system.letter}{band:02}" for band in system.bands]


def _satellite_antenna(name: str, system: System, rng: Generator) -> Antenna:
    """Its carriers have one pattern, as those of GPS have in the IGS's files."""
    prn, blocks = int(name[1:]), _BLOCKS[system]
    offset = rng.uniform([0.1, -0.02, 0.7], [0.4, 0.02, 1.6])
    variations = rng.uniform(0.003, 0.009) * np.cos(2 * np.pi * _NADIR_DEG / _NADIR_DEG[-1])
    return Antenna(
        type=blocks[prn % len(blocks)],
        serial=name,
        vehicle=f"{system.letter}9{prn:02}",
        valid=ALWAYS,
        zenith_deg=_NADIR_DEG,
        azimuth_deg=np.zeros(1),
        patterns=dict.fromkeys(_frequencies(system), Pattern(offset, variations[None])),
        model=ANTENNA_MODEL,
    )


def _receiver_antenna(type_and_radome: str, rng: Generator) -> Antenna:
    frequencies = [name for system in SYSTEMS for name in _frequencies(system)]
    return Antenna(
        type=type_and_radome,
        serial="",
        vehicle="",
        valid=ALWAYS,
        zenith_deg=_ZENITH_DEG,
        azimuth_deg=_AZIMUTH_DEG,
        patterns={name: _receiver_pattern(rng) for name in frequencies},
        model=ANTENNA_MODEL,
    )


def _receiver_pattern(rng: Generator) -> Pattern:
    """A dip at middle elevations, and two lobes in azimuth that grow towards the horizon."""
    zenith, azimuth = np.radians(_ZENITH_DEG), np.radians(_AZIMUTH_DEG)[:, None]
    dip = -rng.uniform(0.005, 0.01) * np.sin(2 * zenith) ** 2
    lobes = 0.001 * np.sin(zenith) ** 2 * np.cos(2 * azimuth + rng.uniform(0, 2 * np.pi))
    return Pattern(rng.uniform([-0.002, -0.002, 0.06], [0.002, 0.002, 0.12]), dip + lobes)
