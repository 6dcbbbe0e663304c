"""The units in which a column may be typed. A column's name ends in its own."""

import math
import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

from netadj.arrays import Floats


class Unit(NamedTuple):
    name: str  # as it ends the name of a column
    size: float = 1.0  # in a unit so small that most ratios of sizes are exact
    zero: float = 0.0  # how far its zero lies above the absolute one

    def to(self, other: "Unit", values: Floats) -> Floats:
        """Values of this unit, in another whose zero is the absolute one."""
        if self.zero:
            values = values + self.zero
        if self.size < other.size:
            return values / (other.size / self.size)
        return values * (self.size / other.size)


class Dimension(NamedTuple):
    units: Mapping[str, Unit]  # by each spelling, as `key_of` makes it
    examples: str  # for messages


def _spelt(*units: tuple[Unit, str]) -> dict[str, Unit]:
    """From each unit with its other spellings."""
    return {word: unit for unit, others in units for word in (unit.name, *others.split())}


def _rates(amounts: Mapping[str, Unit], times: Mapping[str, Unit]) -> dict[str, Unit]:
    """As in km/s, km per s, kmps and km s⁻¹."""
    rates = {}
    for amount_word, amount in amounts.items():
        for time_word, time in times.items():
            rate = Unit(f"{amount.name}_{time.name}", amount.size / time.size)
            for ending in (time_word, f"per{time_word}", f"p{time_word}", f"{time_word}1"):
                rates[amount_word + ending] = rate
    return rates


# Not nm, which in a range is the nautical mile, nor the foot, of which there are two.
_METRIC = _spelt(
    (Unit("km", 1e9), "kilometres kilometers"),
    (Unit("m", 1e6), "metre metres meter meters"),
    (Unit("dm", 1e5), ""),
    (Unit("cm", 1e4), ""),
    (Unit("mm", 1e3), "millimetres millimeters"),
    (Unit("um", 1.0), "micron microns"),
)
_RADIAN_MAS = 3.6e6 * 180 / math.pi
_ANGLES = _spelt(
    (Unit("deg", 3.6e6), "degree degrees"),
    (Unit("rad", _RADIAN_MAS), "radian radians"),
    (Unit("mrad", _RADIAN_MAS / 1e3), ""),
    (Unit("urad", _RADIAN_MAS / 1e6), ""),
    (Unit("gon", 3.24e6), ""),
    (Unit("mdeg", 3.6e3), ""),
    (Unit("arcmin", 6e4), ""),
    (Unit("arcsec", 1e3), "arcseconds asec"),
    (Unit("mas", 1.0), ""),
)
DEGREES, HOURS = _ANGLES["deg"], Unit("h", 15 * 3.6e6)
_PER_SECOND = _spelt((Unit("s"), "sec second"))
_PER_YEAR = _spelt((Unit("y"), "yr year a"))
MJD, JD, DECIMAL_YEAR, CALENDAR = Unit("mjd"), Unit("jd"), Unit("decimal_year"), Unit("utc")

LENGTH = Dimension(_METRIC, "m, km, cm, mm")
AREA = Dimension(
    {f"{word}2": Unit(f"{unit.name}2", unit.size**2) for word, unit in _METRIC.items()}, "m2, mm2"
)
TIME = Dimension(
    {
        word + scale: unit
        for word, unit in _spelt(
            (MJD, "modifiedjuliandate modifiedjulianday"),
            (JD, "juliandate"),  # a "Julian day" is often the day of the year
            (DECIMAL_YEAR, "decimalyear decyear decyr"),
        ).items()
        for scale in ("", "utc")
    }
    | {"utc": CALENDAR, "utcmjd": MJD, "utcjd": JD},
    "utc, mjd, jd, decimal_year",
)
_ANGLE = Dimension(_ANGLES, "deg, rad, arcsec, mas")
_WAVELENGTH = Dimension(
    {word: Unit(unit.name, unit.size * 1e3) for word, unit in _METRIC.items()} | {"nm": Unit("nm")},
    "nm, um, m",
)
_DURATION = Dimension(
    _spelt(
        (Unit("min", 6e10), "minutes"),
        (Unit("s", 1e9), "sec seconds"),
        (Unit("ms", 1e6), "msec"),
        (Unit("us", 1e3), "usec"),
        (Unit("ns", 1.0), "nsec"),
        (Unit("ps", 1e-3), ""),
    ),
    "s, ms, min",
)
_PRESSURE = Dimension(
    _spelt(
        (Unit("hpa", 100.0), ""),
        (Unit("mbar", 100.0), "mb millibar millibars"),
        (Unit("pa", 1.0), ""),
        (Unit("kpa", 1e3), ""),
        (Unit("bar", 1e5), ""),
        (Unit("mmhg", 101_325 / 760), "torr"),
        (Unit("inhg", 25.4 * 101_325 / 760), ""),
    ),
    "hpa, mbar, pa, kpa",
)
_TEMPERATURE = Dimension(
    _spelt(
        (Unit("k", 9.0), "kelvin degk"),
        (Unit("c", 9.0, 273.15), "celsius degc degreesc degreescelsius"),
        (Unit("f", 5.0, 459.67), "fahrenheit degf degreesf"),
    ),
    "k, c",
)
_SHARE = Dimension(
    _spelt((Unit("percent"), "pct"), (Unit("fraction", 100.0), "")), "percent, fraction"
)

# By the end of a column's name; the first that fits holds. A group is the column's own unit.
_DIMENSIONS = {
    r"_(m_s)": Dimension(_rates(_METRIC, _PER_SECOND), "m_s, km_s, mm_s"),
    r"_(m_y)": Dimension(_rates(_METRIC, _PER_YEAR), "m_y, cm_y, mm_y"),
    r"_(deg_s|arcsec_s)": Dimension(_rates(_ANGLES, _PER_SECOND), "deg_s, rad_s, arcsec_s"),
    r"_(m|mm)": LENGTH,
    r"ascension_(deg)": Dimension(_ANGLES | _spelt((HOURS, "hr hours hms")), "deg, rad, h"),
    r"_(deg|arcsec)": _ANGLE,
    r"wavelength_(nm)": _WAVELENGTH,
    r"(?<!rate)(?<!ppm)_(s|ns)": _DURATION,  # and not "a second"
    r"_(hpa)": _PRESSURE,
    r"temperature_(k)": _TEMPERATURE,
    r"_(percent)": _SHARE,
}
_SYMBOLS = {"°": " deg ", "′′": " arcsec ", '"': " arcsec ", "%": " percent ", "μ": "u"}


class Quantity(NamedTuple):
    """What the name of a column says."""

    stem: str  # without the unit
    unit: Unit
    dimension: Dimension

    def name_in(self, unit: Unit) -> str:
        return f"{self.stem}_{unit.name}"


def quantity_of(name: str) -> Quantity | None:
    """None if the name ends in no unit that has others.

    >>> quantity_of("range_rate_m_s")[:2]
    ('range_rate', Unit(name='m_s', size=1000000.0, zero=0.0))
    """
    for ending, dimension in _DIMENSIONS.items():
        if found := re.search(f"{ending}$", name):
            return Quantity(
                name[: found.start(1) - 1], dimension.units[key_of(found[1])], dimension
            )
    return None


def key_of(title: str) -> str:
    """Letter case, spaces and punctuation do not count: "Range (m)" is range_m."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", title).lower())


def words_of(title: str) -> list[str]:
    """With the symbols of units spelt out.

    >>> words_of("Azimuth rate [°/s]"), words_of("plate x (µm)")
    (['azimuth', 'rate', 'deg', 's'], ['plate', 'x', 'um'])
    """
    text = unicodedata.normalize("NFKC", title.replace("º", "°")).lower()
    for symbol, word in _SYMBOLS.items():
        text = text.replace(symbol, word)
    return re.findall(r"[^\W_]+", text)
