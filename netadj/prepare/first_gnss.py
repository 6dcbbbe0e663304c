"""A first project for RINEX observations: its files, its settings, and what it lacks."""

from collections.abc import Iterator

import numpy as np

from netadj.errors import listing
from netadj.gnss.systems import GALILEO, GPS, SYSTEMS, System
from netadj.prepare.discovery import (
    GNSS_ALONE,
    GNSS_FORMATS,
    INPUT_FORMATS,
    DataFile,
    Discovery,
    for_input,
    satellites_in,
)
from netadj.prepare.first_settings import Setting, Title
from netadj.project.gnss_schema import GnssRule

_A_PRIORI = "it has coordinates, which are taken only if input.stations names it"
_ORBITS = (
    "SP3 files with clocks to input.products. The IGS's are at"
    " https://cddis.nasa.gov/archive/gnss/products/ and CODE's at ftp.aiub.unibe.ch"
)
_MODELS = {
    "antex": "the antennas' calibrations, which are required: add the ANTEX file that the orbits"
    " were made with, such as igs20.atx from https://files.igs.org/pub/station/general/, to"
    " input.models",
    "gpt3": "the GPT3 grid, without which the troposphere is modelled less well: add gpt3_5.grd"
    " from https://vmf.geo.tuwien.ac.at/codes/ to input.models",
    "blq": "ocean loading, which reaches centimetres at the coast: add a BLQ file from the Onsala"
    " Space Observatory's loading service to input.models",
}


def is_gnss(found: Discovery) -> bool:
    """Whether RINEX files are the only observations."""
    return bool(_of("rinex", found.files)) and not for_input("observations", found.files)


def without_gnss(found: Discovery) -> Discovery:
    """For a project of other observations."""
    reason = "it is only for a project whose observations are all RINEX"
    names = [file.name for file in found.files if file.format in GNSS_ALONE]
    files = [file for file in found.files if file.format not in GNSS_ALONE]
    return Discovery(files, found.ignored | dict.fromkeys(names, reason))


def gnss_files(found: Discovery) -> Discovery:
    return found.without(_objection)


def _objection(file: DataFile) -> str | None:
    if _has_coordinates(file):
        return _A_PRIORI
    if not any(file.format in formats for formats in GNSS_FORMATS.values()):
        return "a GNSS project has no use for it"
    if file.format == "sp3" and not _systems([file]):
        return "it has no orbits of GPS or Galileo"
    return None


def gnss_settings(files: list[DataFile]) -> dict[Title, list[Setting]]:
    rule = GnssRule()
    settings = [
        Setting("interval_s", round(rule.interval_s), "the time between the adjusted epochs"),
        Setting("elevation_mask_deg", round(rule.elevation_mask_deg)),
        Setting("integers", rule.integers, "fix ambiguities; false keeps the float solution"),
    ]
    if systems := _systems(files):
        keys = [system.key for system in systems]
        settings.insert(0, Setting("systems", keys, "the systems that have orbits here"))
    return {Title("gnss"): settings}


def gnss_lacking(files: list[DataFile]) -> Iterator[str]:
    """Each text follows the words "it lacks"."""
    observations, orbits = _of("rinex", files), _of("sp3", files)
    days = {day for file in observations for day in file.days}
    if not orbits:
        yield f"orbits, which are required: add {_ORBITS}"
    elif bare := sorted(days.difference(*(file.days for file in orbits))):
        dates = listing(np.array(bare, "M8[D]").astype(str), 6)
        yield f"the orbits of {dates}: add {_ORBITS}"
    # The clocks refer to C1W.
    biased = [file for file in observations if "G C1C" in file.types and "G C1W" not in file.types]
    if biased and not _of("dcb", files) + _of("bias-sinex", files):
        stations = listing(sorted({name for file in biased for name in file.stations}), 6)
        yield (
            f"the satellites' code biases, which the {GPS.title} code C1C of {stations} needs: add"
            " the SINEX biases or the P1C1 file of the orbits' maker to input.products"
        )
    yield from (what for name, what in _MODELS.items() if not _of(name, files))


def gnss_hints(found: Discovery, chosen: Discovery) -> Iterator[str]:
    if placing := [file.name for file in found.files if _has_coordinates(file)]:
        yield (
            f"The a priori coordinates are those of the headers. To take those of"
            f" {listing(placing, 4)}, add input.stations."
        )
    systems = _systems(chosen.files)
    has_galileo = any(f"{GALILEO.letter} " in name for file in chosen.files for name in file.types)
    if systems and has_galileo and GALILEO not in systems:
        yield "Galileo is observed too, and needs multi-GNSS (MGEX) orbits to be used."


def _has_coordinates(file: DataFile) -> bool:
    return file.places and file.format in INPUT_FORMATS["stations"]


def _of(file_format: str, files: list[DataFile]) -> list[DataFile]:
    return [file for file in files if file.format == file_format]


def _systems(files: list[DataFile]) -> list[System]:
    """Those that have orbits."""
    letters = {name[0] for name in satellites_in(_of("sp3", files))}
    return [system for system in SYSTEMS if system.letter in letters]
