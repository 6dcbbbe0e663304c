"""Keep passes that rest on different tables of Earth orientation from being mixed unnoticed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netadj.arrays import Bools, Ints
from netadj.earth.differences import changed_nodes
from netadj.earth.source import EarthSource
from netadj.earth.table import NODE_NS
from netadj.earth.time import parse_time
from netadj.engine.reading.context import Context, Merged
from netadj.engine.reading.ingest import Ingest
from netadj.errors import listing
from netadj.ingest.earth import is_installed, shortfalls
from netadj.notes import Notes
from netadj.orbits.arcs import arc_spans
from netadj.store.batches import BatchRef, DamagedInput, read_input
from netadj.store.plan import Plan

_REACH_NS = 3 * NODE_NS  # of a node, with the table's margin


class Served(NamedTuple):
    """One of the stores that are combined."""

    url: str
    sources: Sequence[EarthSource]
    ends: Ints  # of the passes that are taken from it


def outdated_passes(ingest: Ingest, plan: Plan) -> Bools:
    """Those of an earlier run for whose time the series in use has other values."""
    digests = [source["digest"] for source in plan.account.earth]
    if digests == [ingest.earth.series.digest] or not plan.refs:
        return np.zeros(len(plan.passes), bool)
    return np.concatenate(ingest.map(outdated_task, plan.refs))


def outdated_task(context: Context, merged: Merged, ref: BatchRef) -> Bools:
    """A batch holds the table that it was reduced with, in a store of any release."""
    if ref.has_epochs:  # whose digests follow from the modelled values
        return np.zeros(len(ref.active), bool)
    try:
        batch = read_input(context.job.store, ref)
    except DamagedInput:
        return np.ones(len(ref.active), bool)
    changed = changed_nodes(batch.earth) * NODE_NS
    first, last = arc_spans(batch.arcs)
    reached = np.searchsorted(changed, first - _REACH_NS) < np.searchsorted(
        changed, last + _REACH_NS
    )
    return np.bincount(batch.orbit_pass[reached], minlength=len(batch)) > 0


def combined_sources(members: list[Served], planned: bool, notes: Notes) -> list[EarthSource]:
    """Each table once, with a warning if there are several, and of what each falls short of."""
    sources: dict[str, EarthSource] = {}  # by digest and expiry
    urls: dict[str, list[str]] = {}  # by digest
    ends: dict[str, list[Ints]] = {}
    for member in members:
        for source in member.sources if len(member.ends) else ():
            key, last = source["digest"] + source["leap_seconds_expire"], _last(source)
            sources[key] = max(sources.get(key, source), source, key=_last)
            urls.setdefault(source["digest"], []).append(member.url)
            ends.setdefault(key, []).append(member.ends[member.ends <= last])
    if not planned:
        for key, source in sources.items():
            for cause in shortfalls(source, np.concatenate(ends[key])):
                notes.warn(cause)
        unrecorded = [member.url for member in members if not member.sources]
        _warn_of_several(list(sources.values()), urls, unrecorded, notes)
    return list(sources.values())


def _last(source: EarthSource) -> int:
    return parse_time(source["last_observation"])


def _warn_of_several(
    sources: list[EarthSource], urls: dict[str, list[str]], unrecorded: list[str], notes: Notes
) -> None:
    tables = {
        source["digest"]: f"{source['source']} to {source['last_day']} in"
        f" {listing(dict.fromkeys(urls[source['digest']]))}"
        for source in sources
    }
    named = list(tables.values())
    if unrecorded and not all(map(is_installed, sources)):
        named.append(f"one that an earlier release has not recorded in {listing(unrecorded)}")
    if len(named) > 1:
        notes.warn(
            f"the stores rest on different tables of Earth orientation: {'; '.join(named)}. Unless"
            " these agree at the times observed, adjust the stores again with one"
        )
