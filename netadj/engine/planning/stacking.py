"""The sum of the SINEX files' normal equations, which a combination adds to that of its passes."""

import numpy as np

from netadj.arrays import Array, Floats, Ints
from netadj.earth.time import DAY_NS, NS, YEAR_S, to_clock
from netadj.engine.planning.from_sinex import SinexNormals
from netadj.engine.planning.sinex_biases import common_names
from netadj.errors import InputError
from netadj.formats.parsing.records import OPEN_END, OPEN_START
from netadj.notes import Notes
from netadj.store.plan import ExternalNormals
from netadj.survey.post_seismic import PostSeismic
from netadj.survey.priors import Stations, SurveyPriors
from netadj.survey.unknowns import places, station_places
from netadj.tracking.orientation import EarthValues, OrientationUnknowns

_WITHOUT_VELOCITY = (
    "SINEX normal equations of another epoch have stations without a velocity (<<station>>)"
)


def with_common_biases(files: list[SinexNormals], of_stores: Array) -> list[SinexNormals]:
    """A bias that several sources have gets one name. `of_stores` are the names of theirs."""
    named = {name for file in files for name in file.names.tolist() if name not in file.dated}
    renamed = common_names([file.dated for file in files], named.union(of_stores.tolist()))
    return [
        file._replace(names=np.array([others.get(name, name) for name in file.names.tolist()]))
        for file, others in zip(files, renamed, strict=True)
    ]


def joint_earth(
    stores: EarthValues, of_stores: Array, files: list[SinexNormals], notes: Notes
) -> EarthValues:
    """What the combination's Earth orientation corrects: the values of its first source."""
    joint = EarthValues.joined([stores, *(file.earth for file in files)])
    if np.isnan(stores.of(np.intersect1d(of_stores, joint.name))).any():
        raise InputError(
            "a store of an earlier release has not kept its a priori Earth orientation, so it"
            " cannot be stacked with that of SINEX files; adjust --restart gives it"
        )
    if files:
        _warn_of_other_epochs([of_stores, *(file.names for file in files)], notes)
    return joint


def _warn_of_other_epochs(sources: list[Array], notes: Notes) -> None:
    """Each has the names of its unknowns."""
    times_of_day: dict[tuple[str, int], set[frozenset[int]]] = {}
    for unknowns in map(OrientationUnknowns.among, sources):
        day, time = np.divmod(to_clock(unknowns.instant), DAY_NS)
        own: dict[tuple[str, int], set[int]] = {}
        for key, each in zip(zip(unknowns.term, day, strict=True), time, strict=True):
            own.setdefault(key, set()).add(each)
        for key, times in own.items():
            times_of_day.setdefault(key, set()).add(frozenset(times))
    cause = (
        "the sources give <<term>> at different times of one day, such as midnight and noon; those"
        " values are not tied to each other"
    )
    for (term, _), variants in times_of_day.items():
        if len(variants) > 1:
            notes.warn_of(str(term), cause)


def sum_about_start(
    files: list[SinexNormals],
    survey: SurveyPriors,
    stations: Stations,
    earth: EarthValues,
    post_seismic: PostSeismic,
    epoch: int,
    notes: Notes,
) -> ExternalNormals:
    """Each file's is shifted to the survey's start, with the stations carried to its own epoch."""
    totals = survey.start + np.nan_to_num(earth.of(survey.name))
    right_side = np.zeros(len(survey))
    squares = 0.0
    rows, columns, values = [], [], []
    for file in files:
        place = places(file.names, survey.name)
        velocity = stations.velocity[places(file.stations.name, stations.name)]
        left_behind = (abs(file.epochs - epoch) > DAY_NS).any(axis=1) & ~velocity.any(axis=1)
        for station in file.stations.name[left_behind].tolist():
            notes.warn_of(station, _WITHOUT_VELOCITY)
        shift = totals[place] - file.values
        motion = velocity * (file.epochs - epoch) / (NS * YEAR_S)
        shift[station_places(file.names).places] += motion + _displacements(file, post_seismic)
        shifted = file.right_side - file.matrix @ shift
        right_side[place] += shifted
        squares += file.squares - float(shift @ (file.right_side + shifted))
        row, column = np.nonzero(np.triu(file.matrix))
        rows.append(np.minimum(place[row], place[column]))
        columns.append(np.maximum(place[row], place[column]))
        values.append(file.matrix[row, column])
    return ExternalNormals(
        row=np.concatenate(rows),
        column=np.concatenate(columns),
        value=np.concatenate(values),
        right_side=right_side,
        squares=np.array(squares),
        freedom=np.array(sum(file.freedom for file in files)),
        spans=_joint_spans(files, stations),
    )


def _displacements(file: SinexNormals, post_seismic: PostSeismic) -> Floats:
    """By station. The file's observations saw the stations where earthquakes had left them."""
    displacement = np.zeros((len(file.stations), 3))
    for k, station in enumerate(file.stations.name):
        if station in post_seismic.station:
            displacement[k] = post_seismic.of(station).total(file.epochs[k, 0])
    return displacement


def _joint_spans(files: list[SinexNormals], stations: Stations) -> Ints:
    first, last = np.full(len(stations), OPEN_END), np.full(len(stations), OPEN_START)
    for file in files:
        rows = places(file.stations.name, stations.name)
        first[rows] = np.minimum(first[rows], file.spans[:, 0])
        last[rows] = np.maximum(last[rows], file.spans[:, 1])
    return np.column_stack([first, last])
