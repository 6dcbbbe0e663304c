"""How a later run knows an epoch again, as `ingest/digests.py` has it for other passes."""

from collections.abc import Sequence

import numpy as np

from netadj.arrays import Array, offsets
from netadj.gnss.batch import EpochBatch
from netadj.gnss.systems import system_of
from netadj.ingest.hashing import text_hashes
from netadj.project.schema import Project


def epoch_identities(batch: EpochBatch) -> Array:
    """64 bits of the time, the stations and the systems."""
    stations = text_hashes(batch.sites.name.tolist())[batch.receivers.station]
    of_stations = np.add.reduceat(stations, batch.segment_start[:-1])
    systems = 1 << system_of(batch.clocks.satellite).astype(np.uint64)
    of_systems = np.bitwise_or.reduceat(systems, offsets(batch.epochs.clocks)[:-1])
    return text_hashes(batch.epochs.name.tolist()) ^ of_stations ^ of_systems


def day_digests(
    batches: Sequence[EpochBatch], input_digests: Sequence[str], project: Project
) -> list[Array]:
    """By batch, for each epoch: its time, and 64 bits of all that the day's reductions rest on."""
    settings = f"{project.editing.limit} {project.gnss.integers}"
    of_day = text_hashes([" ".join([*input_digests, settings])])
    words = (np.broadcast_arrays(of_day, batch.epochs.time.view(np.uint64)) for batch in batches)
    return [np.column_stack(each).view("V16").ravel() for each in words]
