"""Write calibrations as ANTEX 1.4, which rounds them to 0.01 mm."""

from collections.abc import Iterable, Iterator

import numpy as np

from netadj.arrays import Floats
from netadj.earth.time import NS, to_clock
from netadj.formats.antex import vocabulary as words
from netadj.formats.antex.records import Antenna
from netadj.formats.parsing.labels import LABEL_COLUMN
from netadj.formats.parsing.records import OPEN_END, OPEN_START


def antex_text(antennas: Iterable[Antenna]) -> str:
    lines = [
        _line(f"{1.4:8.1f}{'M':>13}", words.VERSION),
        _line("A", words.KIND),
        _line("", words.END_OF_HEADER),
    ]
    for antenna in antennas:
        lines += _heading(antenna)
        lines += _patterns(antenna)
        lines.append(_line("", words.END))
    return "\n".join(lines) + "\n"


def _line(text: str, label: str) -> str:
    return f"{text:{LABEL_COLUMN}}{label:20}"


def _heading(antenna: Antenna) -> Iterator[str]:
    zeniths, azimuths = antenna.zenith_deg, antenna.azimuth_deg
    yield _line("", words.START)
    yield _line(f"{antenna.type:20}{antenna.serial:20}{antenna.vehicle}", words.TYPE)
    yield _line(f"{'':20}{'netadj':20}{0:6d}", words.METHOD)
    yield _line(f"{azimuths[1] if len(azimuths) > 1 else 0:8.1f}", words.AZIMUTHS)
    yield _line(f"{zeniths[0]:8.1f}{zeniths[-1]:6.1f}{zeniths[1] - zeniths[0]:6.1f}", words.ZENITHS)
    yield _line(f"{len(antenna.patterns):6d}", words.COUNT)
    for instant, label in zip(antenna.valid, (words.FROM, words.UNTIL), strict=True):
        if instant not in (OPEN_START, OPEN_END):
            yield _line(_date(instant), label)
    if antenna.model:
        yield _line(antenna.model, words.MODEL)


def _date(instant: int) -> str:
    minutes, ns = divmod(int(to_clock(np.array(instant), "GPS")), 60 * NS)
    fields = np.datetime64(minutes, "m").item().timetuple()[:5]
    return "".join(f"{field:6d}" for field in fields) + f"{ns // 100 * 100 / NS:13.7f}"


def _patterns(antenna: Antenna) -> Iterator[str]:
    for frequency, (offset_m, variations_m) in antenna.patterns.items():
        by_azimuth = len(variations_m) > 1
        mean_m = variations_m[:-1].mean(axis=0) if by_azimuth else variations_m[0]  # 360 is 0
        yield _line(f"   {frequency}", words.START_OF_FREQUENCY)
        yield _line(_millimetres(offset_m, 10), words.OFFSET)
        yield f"{words.WITHOUT_AZIMUTH:>8}{_millimetres(mean_m, 8)}"
        if by_azimuth:
            for azimuth, row in zip(antenna.azimuth_deg, variations_m, strict=True):
                yield f"{azimuth:8.1f}{_millimetres(row, 8)}"
        yield _line(f"   {frequency}", words.END_OF_FREQUENCY)


def _millimetres(metres: Floats, width: int) -> str:
    return "".join(f"{1000 * each:{width}.2f}" for each in metres)
