"""Which of a folder's files a project of weekly laser solutions takes."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from netadj.errors import InputError, listing
from netadj.orbits.forces.gravity_terms import AT_EPOCH
from netadj.prepare.contents import NORMAL_POINT
from netadj.prepare.discovery import INPUT_FORMATS, DataFile, Discovery, for_input, satellites_in
from netadj.prepare.spheres import sphere_names
from netadj.prepare.weekly import BODIES, GRAVITY_DEGREE

_SUITED = "LAGEOS, LARES-2 or Etalon"


def weekly_files(found: Discovery) -> Discovery:
    """The others are ignored. There may be no observations left."""
    return found.without(_objection)


def only_suited(files: list[DataFile]) -> list[DataFile]:
    """As if the observations were of no other satellites."""
    return [
        replace(file, satellites=set(filter(_is_suited, file.satellites)))
        if file.format == "crd"
        else file
        for file in files
    ]


def check_suited(found: Discovery, chosen: Discovery, folder: Path) -> None:
    """`chosen` is what `weekly_files` has made of all that was `found`."""
    if not for_input("observations", chosen.files):
        others = _others(file for file in found.files if NORMAL_POINT in file.types)
        cause = f"--weekly needs normal points of {_SUITED}, in CRD, and there are none here"
        if others:
            cause += (
                f". Its forces do not suit {listing(others)}: a lower orbit needs drag and a finer"
                " field"
            )
        raise InputError(f"{cause}. Without --weekly, init writes a project of short arcs", folder)
    # Such a satellite would be flown like the others, and spoil all that they share.
    flown = _others(for_input("orbits", chosen.files))
    if both := sorted(set(flown) & set(_others(for_input("observations", chosen.files)))):
        raise InputError(
            f"the weekly forces do not suit {listing(both)}, whose ranges and orbits are in the"
            " same files as those of other satellites; take them out of the orbit files",
            folder,
        )


def weekly_hints(files: list[DataFile]) -> Iterator[str]:
    if others := _others(for_input("observations", files)):
        yield f"Ranges of {listing(others)} will be skipped, since the forces suit only {_SUITED}."
    observed = sphere_names(satellites_in(for_input("observations", files)))
    if untuned := [name for name in observed if name in BODIES and not name.startswith("lageos")]:
        yield f"The priors of the forces are LAGEOS's; check the residuals of {listing(untuned)}."
    if not any("centre_of_mass" in file.types for file in for_input("stations", files)):
        yield (
            "The ILRS's centre-of-mass tables and its Data Handling File, among input.stations,"
            " would give each station its own offsets and biases."
        )


def _objection(file: DataFile) -> str | None:
    if file.format in INPUT_FORMATS["observations"]:
        if file.format != "crd" or NORMAL_POINT not in file.types:
            return "weekly solutions take only laser normal points, in CRD"
        if not any(map(_is_suited, file.satellites)):
            return _unsuited(file)
    if file.format in INPUT_FORMATS["orbits"]:
        # In other formats than SP3, a sphere may go by a name that only the user knows.
        is_identified = file.format == "sp3" or sphere_names(file.satellites)
        if is_identified and not any(map(_is_suited, file.satellites)):
            return _unsuited(file)
    if file.format == "icgem":
        if AT_EPOCH not in file.types:
            return "it is a static field, and weekly solutions need today's C20"
        if file.max_degree is not None and file.max_degree < GRAVITY_DEGREE:
            return f"it ends below degree {GRAVITY_DEGREE}, so the built-in field is better"
    return None


def _unsuited(file: DataFile) -> str:
    return f"the weekly forces suit {_SUITED}, and not {listing(_others([file]))}"


def _is_suited(name: str) -> bool:
    return any(sphere in BODIES for sphere in sphere_names({name}))


def _others(files: Iterable[DataFile]) -> list[str]:
    """Their satellites that are not suited; a sphere by its name."""
    others = (name for name in satellites_in(files) if not _is_suited(name))
    return sorted({each for name in others for each in sphere_names({name}) or [name]})
