"""The settings of a first project: priors that suit the formats and instruments of its files."""

from typing import NamedTuple

from netadj.prepare.discovery import DataFile, Discovery, Instrument, for_input, satellites_in
from netadj.prepare.spheres import SPHERES, sphere_names
from netadj.project.schema import Physics
from netadj.tracking.kinds import KINDS


class Setting(NamedTuple):
    """A line of the project file."""

    key: str  # dotted
    value: float | str | list[str] | list[float]
    comment: str = ""


class Title(NamedTuple):
    """Of a table, such as [model] or [instrument.laser]."""

    table: str
    name: str | None = None


_EPHEMERIDES = {"sp3", "oem", "cpf"}
_LASER = [
    Setting("sigma_m", 0.01, "the noise of a normal point"),
    Setting("zero_set.sigma_m", 0.005, "the prior of each track's range bias"),
]
# By kind of observation: loose priors for instruments of which nothing is known. A kind that is
# not listed gets only the sigma of its unit.
_LOOSE_PRIORS = {
    "range": [
        Setting("zero_set.sigma_m", 5.0, "each track's range bias and other errors, all loose"),
        Setting("drift.sigma_m_s", 1e-3),
        Setting("curvature.sigma_m_s2", 2e-6),
        Setting("scale.sigma", 1e-6),
        Setting("timing.sigma_s", 1e-4),
        Setting("refraction.sigma_m", 0.2),
    ],
    "plate": [Setting("timing.sigma_s", 0.01, "each track's time bias")],
    "doppler_range": [Setting("preset", "geoceiver", "a free ambiguity and frequency offset")],
    "range_difference": [Setting("drift.sigma_m_s", 1000.0, "each track's frequency offset")],
}
_OF_LONG_ARCS = {
    "ocean-tides": "it has ocean tides, which only long arcs take, as input.ocean_tides",
    "tn14": "it has a series of C20 and C30, which only long arcs take, as input.gravity",
}


def first_files(found: Discovery) -> Discovery:
    """Without the models that short arcs have no use for."""
    return found.without(lambda file: _OF_LONG_ARCS.get(file.format))


def first_settings(files: list[DataFile]) -> dict[Title, list[Setting]]:
    """The tables that follow [input], in order. Some may be empty."""
    formats = {file.format for file in files}
    orbit_formats = {file.format for file in for_input("orbits", files)}
    only_lasers = all(file.format == "crd" for file in for_input("observations", files))

    model = []
    if orbit_formats and orbit_formats <= _EPHEMERIDES and "icgem" not in formats:
        model.append(Setting("gravity_degree", 8, "enough to correct a given ephemeris"))
    for file in for_input("gravity", files):
        if file.max_degree is not None and file.max_degree < Physics().gravity_degree:
            model.append(
                Setting("gravity_degree", file.max_degree, "the highest degree of input.gravity")
            )

    a_priori_m = orbit_sigma_m(orbit_formats)
    default = [Setting("orbit.sigma_m", a_priori_m, "how far the a priori orbit may be off")]
    placing = [file for file in for_input("stations", files) if file.places]
    if any(file.format == "sinex" for file in placing):
        default.append(
            Setting("position.least_sigma_m", 1.0, "the least sigma of a priori coordinates")
        )
    elif not only_lasers and (not placing or any(file.without_sigmas for file in placing)):
        default.append(Setting("position.sigma_m", 10.0, "how far a priori coordinates may be off"))

    tables = {Title("model"): model}
    if only_lasers:
        tables[Title("default")] = default + _LASER
    else:
        instruments = {instrument for file in files for instrument in file.instruments}
        tables[Title("default")] = default + _guessed_noise(instruments)
        tables |= _instrument_tables(instruments, with_lasers="crd" in formats)
        tables[Title("weights")] = [
            Setting("variance_components", "instrument", "estimate each instrument's noise")
        ]
    return tables | _sphere_tables(files)


def orbit_sigma_m(orbit_formats: set[str]) -> float:
    """That of the poorest format."""
    if "tle" in orbit_formats:
        return 5000.0
    if "states" in orbit_formats:
        return 1000.0
    return 1.0 if orbit_formats == {"sp3"} else 100.0


def _guessed_noise(instruments: set[Instrument]) -> list[Setting]:
    """A sigma in each unit that the instruments measure in."""
    observed = {instrument.kind for instrument in instruments}
    units = dict.fromkeys(kind.unit for kind in KINDS if kind.name in observed)
    return [
        Setting(f"sigma_{unit}", 1.0, "a guessed noise, if a file gives none") for unit in units
    ]


def _instrument_tables(
    instruments: set[Instrument], with_lasers: bool
) -> dict[Title, list[Setting]]:
    """An instrument that makes several kinds of observation gets the priors of the first."""
    tables = {}
    if with_lasers:
        tables[Title("instrument", "laser")] = _LASER
    for kind in KINDS:
        names = [instrument.name for instrument in instruments if instrument.kind == kind.name]
        for name in sorted(names):
            title = Title("instrument", name)
            tables.setdefault(title, _LOOSE_PRIORS.get(kind.name, []))
    return tables


def _sphere_tables(files: list[DataFile]) -> dict[Title, list[Setting]]:
    observed = satellites_in(for_input("observations", files))
    with_sp3 = satellites_in(file for file in files if file.format == "sp3")
    tables = {}
    for name in sphere_names(observed):
        sphere = SPHERES[name]
        settings = [
            Setting("aliases", [sphere.number, sphere.sp3], "its names in CRD and SP3"),
            Setting("centre_of_mass_m", sphere.centre_of_mass_m, "typical; it varies by station"),
        ]
        if sphere.sp3 in with_sp3:
            settings.append(
                Setting("orbit.sigma_m", sphere.orbit_sigma_m, "the accuracy of the ILRS's orbits")
            )
        if sphere.is_deep:
            settings.append(
                Setting(
                    "zero_set.sigma_m",
                    sphere.zero_set_sigma_m,
                    "a deep target, whose range bias varies more",
                )
            )
        tables[Title("satellite", name)] = settings
    return tables
