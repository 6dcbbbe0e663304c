"""Each track's type, approach and geometry: the pass summary table of Swift (1981)."""

import numpy as np

from netadj.arrays import Array, Bools, Columns, Floats, Ints, take
from netadj.earth.constants import GM_EARTH
from netadj.earth.rotation import states_to_itrs
from netadj.earth.time import NS, iso
from netadj.prepare.navpac.geometry import Flights, dot, length
from netadj.prepare.navpac.settings import Settings
from netadj.prepare.navpac.tracks import sign_changes, split

ALONGSIDE, ACROSS, OPPOSED, CLOSEST, FURTHEST, NO_APPROACH = range(1, 7)  # the report's types
_PLANES_DEG = (45, 135)  # table 2
_CONVERGED_S, _ROUNDS, _LONGEST_STEP_S = 0.05, 20, 300


def plane_types(host: Floats, far: Floats) -> Ints:
    """By the angle between the orbits' normals, for which the report takes that of the nodes."""
    one, other = (np.cross(each[:, :3], each[:, 3:]) for each in (host, far))
    angle = np.degrees(np.arctan2(length(np.cross(one, other)), dot(one, other)))
    return ALONGSIDE + np.searchsorted(_PLANES_DEG, angle)


def sky_angles(host: Floats, far: Floats) -> tuple[Floats, Floats]:
    """Elevation over the host's horizon, and azimuth clockwise from its flight, in degrees."""
    up, left = host[:, :3], np.cross(host[:, :3], host[:, 3:])
    ray = far[:, :3] - up
    z, y, x = (dot(ray, axis) / length(axis) for axis in (up, left, np.cross(left, up)))
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(-y, x)) % 360


def refine(flights: Flights, transmitter: Ints, instants: Ints) -> tuple[Ints, Floats]:
    """Newton's method for ρ·ρ̇ = 0. Also the slope there, which is NaN unless it converged."""
    for _ in range(_ROUNDS):
        host, far = flights.pair(transmitter, instants)
        near, other = (-GM_EARTH * s[:, :3] / length(s[:, :3])[:, None] ** 3 for s in (host, far))
        ray, motion = (far - host)[:, :3], (far - host)[:, 3:]
        slope = dot(motion, motion) + dot(ray, other - near)
        step = np.clip(np.nan_to_num(-dot(ray, motion) / slope), -_LONGEST_STEP_S, _LONGEST_STEP_S)
        instants = instants + np.rint(step * NS).astype(np.int64)
        if (abs(step) <= _CONVERGED_S).all():
            break
    return instants, np.where(abs(step) <= _CONVERGED_S, slope, np.nan)


def describe(
    counts: Columns, kept: Bools, track: Ints, settings: Settings, flights: Flights
) -> tuple[Ints, Columns]:
    """Split the long tracks of counts in order. Gives each count's track, and the tracks."""
    live = np.flatnonzero(kept)
    used = take(counts, live)
    first, kind, guess = _pieces(used, track[live], settings, flights)
    last = np.append(first[1:], len(live)) - 1
    # An edited count goes with the piece before it, unless it is the first of its track.
    piece = np.searchsorted(live[first], np.arange(len(track)), "right") - 1
    piece = np.maximum(piece, np.searchsorted(track[live[first]], track))
    transmitter, start, end = used["transmitter"][first], used["from"][first], used["time"][last]

    found, slope = refine(flights, transmitter, used["time"][guess])
    real = np.where(kind == FURTHEST, slope < 0, slope > 0)
    real &= (kind != ALONGSIDE) & (kind != NO_APPROACH)
    epoch = np.where(real, found, start + (end - start) // 2)

    def within(flags: Bools) -> Ints:
        return np.bincount(piece[flags], minlength=len(first))

    goes_on = np.diff(track, append=-1) == 0
    satellite = np.array(flights.transmitters)[transmitter]
    names = [f"{n} {iso(t // NS * NS)}" for n, t in zip(satellite, start.tolist(), strict=True)]
    if settings.receiver.priority_defeat:
        names = [f"{n} receiver {k}" for n, k in zip(names, used["receiver"][first], strict=True)]
    table: Columns = {
        "track": _unique(names),
        "satellite": satellite,
        "type": kind,
        "start": start,
        "end": end,
        "counts": last - first + 1,
        "skipped": within(~kept),
        "zero_refraction": within(counts["no_refraction"]),
        "losses_of_lock": within(goes_on & counts["ends_lock"]),
        "switches": within(goes_on & (np.diff(counts["receiver"], append=0) != 0)),
        "receivers": np.array(
            [" ".join(map(str, dict.fromkeys(k))) for k in np.split(used["receiver"], first[1:])]
        ),
        "approach": np.where(real, np.where(kind == FURTHEST, "furthest", "closest"), "none"),
        "epoch": epoch,
    }
    for prefix, instants in ("start_", start), ("end_", end), ("", epoch):
        host, far = flights.pair(transmitter, instants)
        table[f"{prefix}elevation_deg"], table[f"{prefix}azimuth_deg"] = sky_angles(host, far)
    x, y, z = states_to_itrs(epoch, host)[:, :3].T
    table["range_m"] = length((far - host)[:, :3])
    table["latitude_deg"] = np.degrees(np.arctan2(z, np.hypot(x, y)))
    table["longitude_deg"] = np.degrees(np.arctan2(y, x)) % 360
    return piece, table


def _pieces(
    counts: Columns, track: Ints, settings: Settings, flights: Flights
) -> tuple[Ints, Ints, Ints]:
    """Of each piece: its first count, its type, and the count nearest to its approach."""
    firsts = np.flatnonzero(np.diff(track, prepend=-1))
    kinds = plane_types(*flights.pair(counts["transmitter"][firsts], counts["time"][firsts]))
    start, end = ((counts[name] - counts["from"][0]) / NS for name in ("from", "time"))
    rate, found = counts["difference"] / (end - start), []
    for first, stop, kind in zip(firsts, [*firsts[1:], len(track)], kinds, strict=True):
        own, cuts = slice(first, stop), [0]
        if kind == ALONGSIDE and settings.split.enabled:
            cuts = split(start[own], end[own], rate[own], settings.split)
        for cut, rates in zip(cuts, np.split(rate[own], cuts[1:]), strict=True):
            changes = sign_changes(rates)
            guess = changes[0] if len(changes) else (len(rates) - 1) * (rates[0] < 0)
            if len(cuts) > 1:
                kind = NO_APPROACH if not len(changes) else CLOSEST if rates[0] < 0 else FURTHEST
            found.append((first + cut, kind, first + cut + guess))
    columns = np.array(found, np.int64).T
    return columns[0], columns[1], columns[2]


def _unique(names: list[str]) -> Array:
    """Counts of under a second could begin two tracks in the same one."""
    seen: dict[str, int] = {}
    for place, name in enumerate(names):
        seen[name] = seen.get(name, 0) + 1
        names[place] = name if seen[name] == 1 else f"{name} ({seen[name]})"
    return np.array(names)
