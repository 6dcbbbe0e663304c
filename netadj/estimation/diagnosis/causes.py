"""Try each known mistake on a batch's suspects."""

import numpy as np

from netadj.estimation.diagnosis import orbits
from netadj.estimation.diagnosis.observations import explanations
from netadj.estimation.diagnosis.suspects import Suspects
from netadj.notes import Notes


def causes_of(suspects: Suspects) -> Notes:
    """A segment's misfit has one cause at most."""
    batch, notes = suspects.batch, Notes()
    explained = np.zeros(len(batch.segments), bool)
    for cause, holds in explanations(suspects):
        found = holds & suspects.misfits & ~explained
        explained |= found
        for station in np.unique(batch.segments.station[found]).tolist():
            notes.warn_of(station, cause)
    if not batch.model.geometric:
        unexplained = np.bincount(batch.segment_pass, explained) == 0
        far = unexplained & orbits.far_outside_prior(suspects)
        for satellite in np.unique(batch.passes.satellite[far]).tolist():
            notes.warn_of(satellite, orbits.CAUSE)
    return notes
