"""What a first project needs that its files do not give. Each text follows the words "it lacks"."""

from collections.abc import Iterator

from netadj.errors import listing
from netadj.prepare.discovery import DataFile, for_input, placed_stations, satellites_in
from netadj.prepare.spheres import SPHERES


def lacking(files: list[DataFile]) -> list[str]:
    observations = for_input("observations", files)
    placing = [file for file in for_input("stations", files) if file.places]
    has_eccentricities = any("eccentricity" in file.types for file in files)
    return [
        *_orbits(observations, for_input("orbits", files)),
        *_coordinates(observations, placing),
        *_for_lasers(observations, has_bare_markers=bool(placing) and not has_eccentricities),
        *_constants(observations),
    ]


def _orbits(observations: list[DataFile], orbits: list[DataFile]) -> Iterator[str]:
    if not orbits:
        yield "orbits: add SP3, OEM, CPF or TLE files, or a table of states, to input.orbits"
        return
    if any(file.format != "sp3" for file in orbits):  # those have many names for each satellite
        return
    served = satellites_in(orbits)
    for name, sphere in SPHERES.items():
        if sphere.sp3 in served:
            served |= {name, sphere.number}
    observed = satellites_in(observations)
    if unserved := sorted(observed - served):
        yield f"an orbit, or satellite.NAME.aliases to find it, for {listing(unserved)}"


def _coordinates(observations: list[DataFile], placing: list[DataFile]) -> Iterator[str]:
    observing = {name for file in observations for name in file.stations}
    placed = placed_stations(placing)
    if observing <= placed:
        return
    whose = listing(sorted(observing - placed)) if placing else "all stations"
    yield (
        f"coordinates of {whose}: a station that has ranges is located from them; for any"
        " other, add a SINEX file or a table to input.stations"
    )


def _for_lasers(observations: list[DataFile], has_bare_markers: bool) -> Iterator[str]:
    """Bare markers are coordinates without eccentricities."""
    targets = satellites_in(file for file in observations if file.format == "crd")
    if unknown := sorted(targets - {sphere.number for sphere in SPHERES.values()}):
        yield f"satellite.NAME.centre_of_mass_m for {listing(unknown)}"
    if targets and has_bare_markers:
        yield "the ILRS eccentricities, without which a marker is taken to be at its telescope"


def _constants(observations: list[DataFile]) -> Iterator[str]:
    """Of the instruments whose readings are not yet metres or angles."""
    columns = {title for file in observations for title in file.types}
    if columns & {"doppler_cycles", "interval_cycles"}:
        yield "frequency_mhz and reference_offset_hz, to turn Doppler counts into metres"
    if "plate_x_mm" in columns:
        yield "focal_length_mm, to turn plate coordinates into directions"
