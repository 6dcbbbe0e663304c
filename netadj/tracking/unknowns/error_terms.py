"""The error terms of instruments, in any scope.

A term of scope track is shared by that track's segments, and one of scope pass by the tracks of one
instrument at one station. Both are eliminated with the orbit, but for a track of one segment.
"""

import numpy as np

from netadj.arrays import NOWHERE, Bools, Ints
from netadj.regression.scope import Scope
from netadj.survey.unknowns import Unknown
from netadj.tracking.batch import Batch
from netadj.tracking.kinds import TERM_NAMES
from netadj.tracking.passes import Passes
from netadj.tracking.unknowns.register import ColumnGroup, Register, SurveyNames


def name_terms(passes: Passes, names: SurveyNames) -> Ints:
    """(segments, slots): the number of each term of scope survey, and else NOWHERE."""
    segments = passes.segments
    segment, slot = np.nonzero(segments.scope == Scope.SURVEY)
    whose = [
        segments.station[segment],
        np.array(TERM_NAMES)[passes.terms[segment, slot]],
        segments.instrument[segment],
        segments.shared_by[segment, slot],
    ]
    distinct, which = np.unique(np.rec.fromarrays(whose), return_inverse=True)
    numbers = np.full(segments.scope.shape, NOWHERE)
    numbers[segment, slot] = which + names.add(Unknown.shared(*each) for each in distinct.tolist())
    return numbers


def register_terms(batch: Batch, register: Register) -> Ints:
    """(segments, slots): the number of each term that is an unknown, and else NOWHERE."""
    segments, track = batch.segments, batch.segment_track
    is_whole_track = np.bincount(track)[track, None] == 1
    unshared = (segments.scope == Scope.SEGMENT) | (
        (segments.scope == Scope.TRACK) & is_whole_track
    )
    is_local = segments.estimated | segments.considered

    numbers = batch.places.term.copy()
    own = is_local & unshared
    numbers[own] = register.add(
        Scope.SEGMENT,
        owner=np.nonzero(own)[0],
        role=segments.role[own],
        mean=segments.value[own],
        sigma=segments.sigma[own],
    )
    shared = is_local & ~unshared
    numbers[shared] = _register_shared(batch, register, shared)
    return numbers


def term_columns(batch: Batch, terms: Ints) -> ColumnGroup:
    return ColumnGroup(terms, batch.partial_rows.terms)


def _register_shared(batch: Batch, register: Register, shared: Bools) -> Ints:
    """The number of each. Where the segments that share one differ, the last gives its prior."""
    segments = batch.segments
    segment, slot = np.nonzero(shared)
    of_pass = segments.scope[shared] == Scope.PASS
    # Stored reductions have a pass's last track first, and the stations after all tracks.
    from_last_track = batch.segment_track[-1] - batch.segment_track[segment]
    _, instrument = np.unique(segments.instrument[segment], return_inverse=True)
    whose = [
        batch.segment_pass[segment],
        of_pass,
        np.where(of_pass, batch.places.station[segment], from_last_track),
        instrument,
        batch.terms[shared],
        segments.role[shared],
    ]
    distinct, which = np.unique(np.column_stack(whose), axis=0, return_inverse=True)
    last = np.zeros(len(distinct), np.int64)
    last[which.ravel()] = np.arange(len(segment))
    at = segment[last], slot[last]
    numbers = register.add(
        Scope.PASS,
        owner=batch.segment_pass[segment[last]],
        role=segments.role[at],
        mean=segments.value[at],
        sigma=segments.sigma[at],
    )
    return numbers[which.ravel()]
