"""In a geometric solution, the target's position at each event, and the turn of its path.

The positions have no prior. `target_motion.py` explains the path's unknowns.
"""

import numpy as np

from netadj.arrays import NOWHERE, Ints, offsets, owners
from netadj.regression.scope import Scope
from netadj.survey.roles import Role
from netadj.tracking.batch import Batch
from netadj.tracking.partials import ORBIT_STATE
from netadj.tracking.target_motion import PATH_UNKNOWNS
from netadj.tracking.unknowns.register import ColumnGroup, Register

# Like 60 km on the ground. It only holds what the motion does not show, such as a turn about it.
_PATH_SIGMA = 0.01


def register_targets(batch: Batch, register: Register) -> Ints:
    """(events, 3): the numbers of the corrections to each position. Other batches have none."""
    owner = owners(3 * _event_start(batch))
    return register.add(Scope.PASS, owner, Role.ESTIMATED, mean=0.0, sigma=np.inf).reshape(-1, 3)


def target_columns(batch: Batch, targets: Ints) -> ColumnGroup:
    """A segment has three for each event that it sees. The partials are in an orbit's rows."""
    event = _events_seen(batch)
    unknown = targets[_event_start(batch)[batch.segment_pass, None] + event]
    unknown[event == NOWHERE] = NOWHERE
    return ColumnGroup(
        unknown.reshape(len(event), -1),
        partial=np.tile(ORBIT_STATE + np.arange(3), event.shape[1]),
        event=np.repeat(event, 3, axis=1),
    )


def register_paths(batch: Batch, register: Register) -> Ints:
    """(passes, 4): the numbers of each path's unknowns, or NOWHERE."""
    turning = np.flatnonzero(batch.passes.path_turns)
    owner = np.repeat(turning, PATH_UNKNOWNS)
    added = register.add(Scope.PASS, owner, Role.ESTIMATED, mean=0.0, sigma=_PATH_SIGMA)
    numbers = np.full((len(batch), PATH_UNKNOWNS), NOWHERE)
    numbers[turning] = added.reshape(-1, PATH_UNKNOWNS)
    return numbers


def path_columns(batch: Batch, paths: Ints) -> ColumnGroup:
    """Their partials follow all others."""
    partial = batch.partial_rows.total + np.arange(PATH_UNKNOWNS)
    return ColumnGroup(paths[batch.segment_pass], partial)


def _event_start(batch: Batch) -> Ints:
    events = batch.passes.events
    return np.zeros(len(batch) + 1, np.int64) if events is None else offsets(events)


def _events_seen(batch: Batch) -> Ints:
    """(segments, most): counted within the pass, and filled up with NOWHERE."""
    if batch.rows.event is None:
        return np.zeros((len(batch.segments), 0), np.int64)
    most = int(batch.rows.event.max()) + 1
    segment, event = np.divmod(np.unique(owners(batch.row_start) * most + batch.rows.event), most)
    start = offsets(np.bincount(segment))
    seen = np.full((len(batch.segments), np.diff(start).max()), NOWHERE)
    seen[segment, np.arange(len(segment)) - start[segment]] = event
    return seen
