"""The a priori coordinates of GNSS stations: from input.stations, their headers, or their code."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Floats
from netadj.gnss.recordings import Recording
from netadj.ingest.gnss.day import Motion
from netadj.ingest.ground import Markers
from netadj.ingest.stations import Catalogue
from netadj.notes import Notes
from netadj.survey.priors import Stations, SurveyPriors
from netadj.survey.unknowns import station_places

_TECHNIQUE = "P"  # as SINEX has it
_FAR_M = 100.0  # from where the code puts a station
_POOR_START_M = 10.0  # likewise
_SAME_ECCENTRICITY_M = 0.001


class Sighted(NamedTuple):
    """What a day's files say of a station."""

    file: str
    domes: str
    by_header: Floats  # NaN if it has none
    by_code: Floats


def motion_of(catalogue: Catalogue, station: str, noon: int, epoch: int) -> Motion:
    """Where another solution holds than at `epoch`, their difference is taken as known."""
    marker = catalogue.marker(station, epoch)
    displacement = catalogue.marker(station, noon).at(noon) - marker.linear_at(noon)
    return Motion(marker.velocity, np.nan_to_num(displacement))


def check_eccentricity(catalogue: Catalogue, recording: Recording, noon: int, notes: Notes) -> None:
    listed = catalogue.eccentricity(recording.station, "", noon, Notes())
    for setup in recording.setups if listed and listed.local else ():
        assert listed
        if np.abs(listed.offset - setup.eccentricity).max() > _SAME_ECCENTRICITY_M:
            cause = "input.stations has another eccentricity of <<station>>; the header's is taken"
            notes.warn_of(recording.station, cause, setup.file)
            return


def check_same_place(station: str, first: Sighted, later: Sighted, notes: Notes) -> None:
    """Of two days. Four characters do not make a name unique."""
    if np.linalg.norm(later.by_code - first.by_code) > _FAR_M:
        cause = (
            f"the code puts <<station>> over {_FAR_M:g} m from where it was on its first day, and"
            " yet all days share its coordinates; adjust them apart"
        )
        notes.warn_of(station, cause, later.file)


def a_priori_stations(
    markers: Markers, names: Array, sighted: Mapping[str, Sighted], notes: Notes
) -> Stations:
    stations = markers.stations(names, lambda name: sighted[name].by_code, lambda _: _TECHNIQUE)
    position, located = stations.position.copy(), stations.located.copy()
    for k, name in enumerate(names.tolist()):
        file, _, by_header, by_code = sighted[name]
        if not located[k]:
            if np.linalg.norm(position[k] - by_code) > _FAR_M:
                cause = f"the code puts <<station>> over {_FAR_M:g} m from the a priori coordinates"
                notes.warn_of(name, cause, file)
        elif np.linalg.norm(by_header - by_code) <= _FAR_M:
            position[k], located[k] = by_header, False
        else:
            cause = (
                f"the header gives no position within {_FAR_M:g} m of <<station>>; the code gives"
                " the a priori one"
            )
            notes.warn_of(name, cause, file)
    domes = np.where(stations.domes == "", [sighted[name].domes for name in names], stations.domes)
    return replace(stations, position=position, located=located, domes=domes)


def started_near_code(priors: SurveyPriors, sighted: Mapping[str, Sighted]) -> SurveyPriors:
    """From a poor start, the first editing takes whole arcs, of other stations too.

    Those would not return, since nothing then corrects their ambiguities.
    """
    names, place = station_places(priors.name)
    by_code = np.array([sighted[name].by_code for name in names.tolist()])
    is_poor = np.linalg.norm(priors.start[place] - by_code, axis=1) > _POOR_START_M
    moved = is_poor & (priors.sigma[place] > 0).all(axis=1)
    start = priors.start.copy()
    start[place[moved]] = by_code[moved]
    return replace(priors, start=start)
