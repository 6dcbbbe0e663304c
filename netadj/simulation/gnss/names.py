"""The files of a simulated GNSS project. Their names are built as the IGS's long ones are."""

from datetime import datetime

import numpy as np

from netadj.earth.time import to_clock
from netadj.simulation.gnss.scenario import GnssScenario
from netadj.simulation.names import TRUE_STATIONS, TRUTH

OBSERVATIONS = "obs/????00SIM_R_*.rnx.gz"
PRODUCTS = "products/SIM0OPSFIN_*_ORB.SP3"
ANTENNAS = "models/simulated.atx"

TRUE_RECEIVERS = f"{TRUTH}/receivers.csv"
TRUE_TROPOSPHERE = f"{TRUTH}/troposphere.parquet"
TRUE_RECEIVER_CLOCKS = f"{TRUTH}/receiver_clocks.parquet"
TRUE_SATELLITE_CLOCKS = f"{TRUTH}/satellite_clocks.parquet"
TRUE_INTEGERS = f"{TRUTH}/integers.parquet"

# The tables that grow with the days.
GROWING = TRUE_TROPOSPHERE, TRUE_RECEIVER_CLOCKS, TRUE_SATELLITE_CLOCKS, TRUE_INTEGERS
ALL = OBSERVATIONS, PRODUCTS, ANTENNAS, TRUE_STATIONS, TRUE_RECEIVERS, *GROWING


def observation_name(scenario: GnssScenario, station: str, day: int) -> str:
    first, *others = scenario.gnss.chosen_systems
    period = "01D" if scenario.hours == 24 else _duration(round(3600 * scenario.hours))
    content = f"{period}_{_duration(scenario.interval_s)}_{'M' if others else first.letter}O"
    return f"obs/{station}00SIM_R_{_start(scenario, day)}_{content}.rnx.gz"


def product_name(scenario: GnssScenario, day: int) -> str:
    return f"products/SIM0OPSFIN_{_start(scenario, day)}_01D_15M_ORB.SP3"


def _start(scenario: GnssScenario, day: int) -> str:
    clock = to_clock(np.array(scenario.midnight(day)), "GPS")
    midnight: datetime = np.datetime64(int(clock), "ns").astype("M8[s]").item()
    return f"{midnight:%Y%j%H%M}"


def _duration(seconds: int) -> str:
    """In two digits and a unit, which is U where none fits.

    >>> _duration(30), _duration(300), _duration(7200), _duration(150)
    ('30S', '05M', '02H', '00U')
    """
    for unit, size in (("H", 3600), ("M", 60), ("S", 1)):
        count, rest = divmod(seconds, size)
        if not rest and count < 100:
            return f"{count:02}{unit}"
    return "00U"
