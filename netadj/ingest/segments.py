"""Cut tracks of points into segments of rows, as each kind prescribes."""

import numpy as np

from netadj.arrays import Array, Columns, Floats, offsets, owners, take
from netadj.earth.time import NS, YEAR_S
from netadj.errors import InputError
from netadj.tracking.kind import Points
from netadj.tracking.kinds import CHANNELS, KINDS
from netadj.tracking.passes import Passes
from netadj.tracking.tables import ForceTable, OrbitTable, PassTable, RowTable, SegmentTable

_LOOKS_BACK = np.array([kind.looks_back for kind in KINDS])


def into_segments(
    passes: Columns,
    orbits: tuple[OrbitTable, ForceTable],
    tracks: Columns,
    points: Array,
    reference: Floats,
    epoch: int,
) -> Passes:
    """`passes` count their `tracks`, and those their `points`, which are as the reader's.

    `orbits` come with their forces.
    """
    passes, tracks = dict(passes), dict(tracks)
    del tracks["link"]
    start = offsets(tracks.pop("points"))
    track, time = owners(start), points["time"].copy()
    begins = np.zeros(len(time), bool)
    begins[1:] = points["segment"][1:] != points["segment"][:-1]
    begins[start[:-1]] = True
    values, constants = np.empty((len(time), 2)), {}
    kinds = np.unique(tracks["kind"]).tolist()
    for number in kinds:
        own = slice(None) if len(kinds) == 1 else np.flatnonzero(tracks["kind"][track] == number)
        given = time[own], points["first"][own], points["second"][own], begins[own], track[own]
        prepared = KINDS[number].prepare(Points(*given, tracks["constants"]))
        begins[own], values[own], constants[number] = prepared

    first = np.flatnonzero(begins)
    tracks["middle"] = time[start[:-1]] + (time[start[1:] - 1] - time[start[:-1]]) // 2
    # The lever of an unknown velocity ties a reduction to its epoch.
    tracks["years"] = np.where(tracks["moving"], (tracks["middle"] - epoch) / (NS * YEAR_S), 0.0)
    segments, counts = take(tracks, track[first]), np.diff(first, append=len(time))
    for number in kinds:
        segments["constants"][segments["kind"] == number] = constants[number]
    channels = CHANNELS[segments["kind"]]
    segments |= {"rows": counts * channels, "opens_track": first == start[track[first]]}
    passes["segments"] = np.diff(np.searchsorted(first, start[offsets(passes.pop("tracks"))]))

    sigma = points["sigma"].copy()
    np.copyto(sigma, np.repeat(segments.pop("noise"), counts), where=np.isnan(sigma))
    if (blank := np.isnan(sigma)).any():
        whose = track[np.argmax(blank)]
        key, name = f"sigma_{KINDS[tracks['kind'][whose]].unit}", tracks["instrument"][whose]
        raise InputError(
            f"the observations of station {tracks['station'][whose]} have no sigma: set"
            f" default.{key} or instrument.{name}.{key} in the project"
        )
    rows = {"time": time, "sigma": sigma, "weather": points["weather"].copy()}
    rows["interval"] = np.where(np.repeat(_LOOKS_BACK[segments["kind"]], counts), values[:, 1], 0.0)
    if channels.max() == 1:
        rows["observed"] = values[:, 0].copy()
    else:
        each = np.repeat(channels, counts)
        rows = {name: np.repeat(column, each, axis=0) for name, column in rows.items()}
        rows["observed"] = values[np.arange(2) < each[:, None]]
    return Passes(
        PassTable(**passes), *orbits, SegmentTable(**segments), RowTable(**rows), reference
    )
