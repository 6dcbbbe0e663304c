"""Whether the sources of a combination mean the same by a station."""

from collections import defaultdict

import numpy as np

from netadj.engine.planning.from_sinex import SinexNormals
from netadj.notes import Notes
from netadj.store.plan import Plan
from netadj.survey.post_seismic import PostSeismic

_NOTICEABLE_M = 1e-4


def warn_of_other_markers(plans: list[Plan], files: list[SinexNormals], notes: Notes) -> None:
    """A file's solution number says little, since most programs write 1."""
    solutions, monuments = defaultdict(set), defaultdict(set)
    for plan in plans:
        names = plan.stations.marker_names()
        for station, name in zip(plan.stations.name.tolist(), names, strict=True):
            if name.solution:
                solutions[station].add((name.point, name.solution))
    for stations in [plan.stations for plan in plans] + [file.stations for file in files]:
        for station, domes in zip(stations.name.tolist(), stations.domes.tolist(), strict=True):
            if domes:
                monuments[station].add(domes)
    cause = (
        "the sources have different markers or solutions of <<station>>, which were taken as one"
        " and the same; adjust with one epoch, or combine the times before and after apart"
    )
    for station in sorted(solutions.keys() | monuments.keys()):
        if len(solutions[station]) > 1 or len(monuments[station]) > 1:
            notes.warn_of(station, cause)


def joint_post_seismic(plans: list[Plan], epoch: int, notes: Notes) -> PostSeismic:
    """Of each station, the model of the first store that has one."""
    joint = PostSeismic.none()
    for plan in plans:
        new = plan.post_seismic.take(~np.isin(plan.post_seismic.station, joint.station))
        joint = PostSeismic.concatenate([joint, new])
    cause = (
        "the stores were adjusted with different post-seismic models of <<station>>, so the"
        " combined position is wrong; give all the same input.stations, and use adjust --update"
    )
    for plan in plans:
        names = plan.stations.name
        for instant in {epoch, plan.epoch}:
            apart = joint.displacements(names, instant) - plan.post_seismic.displacements(
                names, instant
            )
            for station in names[np.linalg.norm(apart, axis=1) > _NOTICEABLE_M].tolist():
                notes.warn_of(station, cause)
    return joint
