"""The target's motion within an event of a geometric solution.

It comes from a path that was fitted to the a priori coordinates, and so has their orientation and
scale. Held fixed, it would measure those of the network. So each pass has four unknowns that turn
and stretch its path, and take up what a turn or a stretch of its stations does to the motion.
"""

import numpy as np

from netadj.arrays import Floats, Ints, offsets
from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.orbits.layout import ACCELERATION, POSITION, VELOCITY
from netadj.tracking.kinds import KINDS
from netadj.tracking.passes import Passes

PATH_UNKNOWNS = 4  # a rotation about x, y and z in radians, and a scale


def row_events(passes: Passes) -> Ints:
    """By row, its event, counted through all passes."""
    assert passes.passes.events is not None
    assert passes.rows.event is not None
    return passes.by_row(offsets(passes.passes.events)[passes.segment_pass]) + passes.rows.event


def time_tags(passes: Passes) -> Floats:
    """By row, the sign of the light time from the tag to the target."""
    segments = passes.segments
    signs = np.zeros(len(segments))
    for number in np.unique(segments.kind).tolist():
        of_kind, geometry = segments.kind == number, KINDS[number].geometry
        assert geometry is not None
        signs[of_kind] = geometry.time_tags(segments.constants[of_kind])
    return passes.by_row(signs)


def runs(passes: Passes, sites: Floats) -> Floats:
    """(rows, 3): from the event's position to where the signal met the target.

    `sites` has each row's station.
    """
    states = _states(passes)
    distance = np.linalg.norm(states[:, POSITION:VELOCITY] - sites, axis=1)
    light_time = time_tags(passes) * distance / SPEED_OF_LIGHT
    return _since_first_tag(passes) + light_time[:, None] * states[:, VELOCITY:ACCELERATION]


def turned_states(passes: Passes, values: Floats) -> Floats:
    """The target's state at each tag, with these values of its path's unknowns, (rows, 4)."""

    def change(vectors: Floats) -> Floats:
        return np.cross(values[:, :3], vectors) + values[:, 3:] * vectors

    states = _states(passes).copy()
    states[:, POSITION:VELOCITY] += change(_since_first_tag(passes))
    states[:, VELOCITY:ACCELERATION] += change(states[:, VELOCITY:ACCELERATION])
    return states


def path_partials(run: Floats, by_target: Floats) -> Floats:
    """(4, rows), from the `runs` and from the partials by the target's position, (rows, 3)."""
    return np.vstack([np.cross(run, by_target).T, (run * by_target).sum(axis=1)])


def _states(passes: Passes) -> Floats:
    assert passes.rows.target is not None
    return passes.rows.target


def _since_first_tag(passes: Passes) -> Floats:
    """An event's position is the target's at the tag of its first row."""
    _, first, event = np.unique(row_events(passes), return_index=True, return_inverse=True)
    positions = _states(passes)[:, POSITION:VELOCITY]
    return positions - positions[first[event]]
