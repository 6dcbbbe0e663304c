"""The settings of weekly laser solutions, as the ILRS's analysis centres make them.

datasets/ilrs-weekly/project.toml has the same for LAGEOS, and a test holds the two together.
"""

from collections.abc import Iterator
from typing import NamedTuple

from netadj.prepare.discovery import DataFile, for_input, placed_stations, satellites_in
from netadj.prepare.first_settings import Setting, Title, orbit_sigma_m
from netadj.prepare.spheres import SPHERES, sphere_names


class Body(NamedTuple):
    """A sphere that flies too high to feel drag, or the field beyond a low degree."""

    mass_kg: float
    area_m2: float
    radiation: float  # the coefficient
    radiation_sigma: float


BODIES = {
    "lageos1": Body(406.965, 0.2827, 1.13, 0.05),
    "lageos2": Body(405.38, 0.2827, 1.13, 0.05),
    "lares2": Body(294.8, 0.1412, 1.1, 0.1),
    "etalon1": Body(1415.0, 1.315, 1.22, 0.1),
    "etalon2": Body(1415.0, 1.315, 1.25, 0.1),
}
GRAVITY_DEGREE = 20
CORE_STATIONS = (
    *("7090", "7105", "7110", "7119", "7501", "7810"),
    *("7839", "7840", "7841", "7845", "7941", "8834"),
)
FEWEST_IN_DATUM = 3

_DAY_S, _WEEK_S = 86_400, 604_800
_ORBIT_SIGMA_M = 100.0
_PASSES = [Setting("arc_days", 7, "an orbit for each satellite and ILRS week, from Sunday")]
_MODEL = [
    Setting("gravity_degree", GRAVITY_DEGREE, "at this altitude, higher degrees change nothing"),
    Setting("tidal_forces", True, "the solid, pole and ocean tides move an arc by decimetres"),
    Setting("relativistic_forces", True, "as the IERS Conventions have them"),
    Setting("varying_gravity", True, "today's field: a wrong C20 would pass for a length of day"),
    Setting("subdaily_rotation", True, "daily values lack the tides in the pole and in UT1"),
    Setting("tidal_geocentre", True, "the tides sway the crust about the centre of mass"),
]
_EARTH = [
    Setting("pole.sigma_arcsec", 0.001, "at each midnight; loose, so that the ranges decide it"),
    Setting("length_of_day.sigma_s", 0.0002, "for each day, and loose too"),
]
_RANGES = [
    Setting("sigma_m", 0.01, "the noise of a normal point, with the models' errors"),
    Setting("position.least_sigma_m", 1.0, "the ILRS's loose constraint; or the file's, if looser"),
    Setting("zero_set.sigma_m", 0.005, "the range biases' prior; a looser one weakens heights"),
]
_FORCES = [
    Setting("acceleration.sigma_m_s2", [0, 1e-11, 0], "along the track, for thermal drag"),
    Setting("acceleration.interval_s", _DAY_S, "daily, which takes up the field's short changes"),
    Setting(
        "once_per_revolution.sigma_m_s2",
        [0, 1e-9, 2e-10],
        "tight across the track, where it is like a longer day",
    ),
    Setting("once_per_revolution.interval_s", _WEEK_S // 2, "anew in each half of the week"),
]


def weekly_settings(files: list[DataFile]) -> dict[Title, list[Setting]]:
    """The tables that follow [input], in order. Some may be empty."""
    a_priori_m = orbit_sigma_m({file.format for file in for_input("orbits", files)})
    orbit = [
        Setting("orbit.integrated", True, "the orbit files give only a state to start from"),
        Setting(
            "orbit.sigma_m", max(a_priori_m, _ORBIT_SIGMA_M), "a loose prior on the a priori orbit"
        ),
    ]
    tables = {
        Title("passes"): _PASSES,
        Title("model"): _MODEL,
        Title("earth"): _EARTH,
        Title("default"): [*_RANGES, *orbit, *_FORCES],
        Title("datum"): _datum(files),
    }
    for name in sphere_names(satellites_in(for_input("observations", files))):
        if name in BODIES:
            tables[Title("satellite", name)] = _satellite(name)
    return tables


def weekly_lacking(files: list[DataFile]) -> Iterator[str]:
    """Beyond what any project may lack. Each text follows the words "it lacks"."""
    if not _datum(files):
        yield (
            f"a datum, which takes the coordinates of {FEWEST_IN_DATUM} stations that observe; only"
            " the priors orient the network"
        )
    if not for_input("loading", files):
        yield "ocean loading, which moves stations by centimetres: add a BLQ file to input.loading"


def _datum(files: list[DataFile]) -> list[Setting]:
    """Over the ILRS's core stations that observe and have coordinates, or else over all that do."""
    observing = {name for file in for_input("observations", files) for name in file.stations}
    usable = sorted(observing & placed_stations(files))
    core = [name for name in usable if name in CORE_STATIONS]
    if len(usable) < FEWEST_IN_DATUM:
        return []
    stations = Setting("stations", core, "the ILRS's core stations among those that observe")
    if len(core) < FEWEST_IN_DATUM:
        stations = Setting("stations", usable, "all, since too few ILRS core stations observe")
    rotation = "ranges give origin and scale, but not how the network is turned"
    return [Setting("no_net", "rotation", rotation), stations]


def _satellite(name: str) -> list[Setting]:
    sphere, body = SPHERES[name], BODIES[name]
    settings = [
        Setting("aliases", [sphere.number, sphere.sp3], "its names in CRD and SP3"),
        Setting("centre_of_mass_m", sphere.centre_of_mass_m, "typical; the ILRS's tables prevail"),
        Setting("mass_kg", body.mass_kg, "which, with the area, scales the Sun's pressure"),
        Setting("area_m2", body.area_m2, "its cross-section"),
        Setting("radiation.value", body.radiation, "the coefficient of the Sun's pressure"),
        Setting("radiation.sigma", body.radiation_sigma, "estimated for each arc"),
        Setting("zero_set.interval_s", _WEEK_S, "its own range bias for each station and week"),
    ]
    if sphere.is_deep:
        settings.append(
            Setting(
                "zero_set.sigma_m",
                sphere.zero_set_sigma_m,
                "a deep target, whose range bias varies more",
            )
        )
    return settings
