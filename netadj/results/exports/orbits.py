"""The orbits as SP3 or as OEM."""

import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import ExitStack
from functools import partial
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from netadj.arrays import Ints
from netadj.earth.time import NS
from netadj.formats.ccsds.oem_writer import OemArcs, oem_segment, oem_writer
from netadj.formats.parsing.atomic import text_file
from netadj.formats.sp3_writer import IDENTIFIER, Sp3Arc, Sp3Layout, Sp3Span
from netadj.ingest.orbits.manoeuvres import dated_manoeuvres
from netadj.orbits.ephemeris import POINTS
from netadj.progress import Progress
from netadj.project.rules import Rules
from netadj.project.schema import Adjustment
from netadj.results.exports.arcs import Arc, SomeArcs, arc_index, by_batch, read_arcs
from netadj.results.exports.job import FRAMES, INERTIAL, ExportJob, Source
from netadj.store.settings import Settings

_LEAST_STATES = 13  # of an OEM's segment, so that a reader can interpolate
_LONGEST_NAME = 60  # of a satellite, in that of a file
# Either is 6 or 7 MB of text.
_SP3_STATES_A_TASK = 50_000
_OEM_STATES_A_TASK = 10_000


def export_sp3(job: ExportJob) -> list[Path]:
    """The file goes epoch by epoch, so a task has a span of time, and the arcs that reach it."""
    path, index = job.folder / "orbits.sp3", arc_index(job)
    keys = Settings.load(job.run.store).keys
    wanted = _sp3_identifiers(keys)
    layout = Sp3Layout(path, int(job.step_s), index.satellite, index.first, index.last, wanted)
    spans = [
        (span, by_batch(index.take(arcs), job.run.plan.orbit_refs))
        for span, arcs in layout.spans(_SP3_STATES_A_TASK)
    ]
    task = partial(_sp3_text, _breaks(keys, layout.identifiers))
    with text_file(path) as write, job.tasks("writing SP3", task, spans) as texts:
        write(layout.header)
        for text in texts:
            write(text)
        write(layout.footer)
    counts, remedy = layout.epoch_counts, "give a smaller --step-s, or export oem"
    if left_out := np.count_nonzero(counts == 0):
        Progress(True).say(
            f"{left_out:,} of {len(counts):,} arcs were left out, being too short for --step-s"
            f" {job.step_s}; {remedy}"
        )
    if too_short := np.count_nonzero((counts > 0) & (counts < POINTS)):
        Progress(True).say(
            f"{too_short:,} arcs have fewer than the {POINTS} epochs that interpolation needs;"
            f" {remedy}"
        )
    if layout.overlapping:
        Progress(True).say(f"{layout.overlapping:,} states were left out, where passes overlap")
    return [path]


def export_oem(job: ExportJob) -> list[Path]:
    """A file for each satellite, and a segment for each pass, with each state's covariance."""
    index = arc_index(job)
    share = np.cumsum(_oem_counts(index.last - index.first, job.step_s)) // _OEM_STATES_A_TASK
    cuts = [0, *(np.flatnonzero(np.diff(share)) + 1).tolist(), len(index)]
    refs = job.run.plan.orbit_refs
    pieces = [by_batch(index.take(slice(*ends)), refs) for ends in pairwise(cuts)]
    task = partial(_oem_segments, job.step_s, job.frame)
    writers: dict[str, OemArcs] = {}
    paths: list[Path] = []
    with ExitStack() as stack, job.tasks("writing OEM", task, pieces) as parts:
        for part in parts:
            for satellite, segments in part.items():
                if satellite not in writers:
                    paths.append(job.folder / _oem_name(len(paths) + 1, satellite))
                    writer = oem_writer(paths[-1], FRAMES[job.frame])
                    writers[satellite] = stack.enter_context(writer)
                writers[satellite].append(segments)
    return paths


def _sp3_text(
    breaks: dict[str, list[int]], source: Source, item: tuple[Sp3Span, list[SomeArcs]]
) -> bytes:
    """An arc is given in parts, from break to break, so that each break gets a manoeuvre flag."""
    span, wanted = item
    arcs = []
    for arc in read_arcs(source, wanted):
        time = span.times(arc.first, arc.last)
        cuts = np.searchsorted(time, breaks[arc.satellite])
        states = arc.states(time, inertial=False)
        for part in zip(np.split(time, cuts), np.split(states, cuts), strict=True):
            arcs.append(Sp3Arc(arc.satellite, *part))
    return span.text(arcs).encode()


def _breaks(keys: dict[str, Any], satellites: Iterable[str]) -> dict[str, list[int]]:
    """By satellite, the instants of the project's dated pulses, and of each burn's two ends."""
    tables = {name: keys[name] for name in ("default", "satellite") if name in keys}
    rules = Rules(Adjustment.model_validate(tables))
    return {
        name: sorted(chain.from_iterable(dated_manoeuvres(rules.keys(satellite=name))))
        for name in satellites
    }


def _oem_segments(
    step_s: float, frame: str, source: Source, wanted: list[SomeArcs]
) -> dict[str, bytes]:
    """By satellite, in the order in which they come."""
    segments = defaultdict(list)
    inertial = frame == INERTIAL
    for arc in read_arcs(source, wanted):
        time = _oem_times(arc, step_s)
        covariances = (time, arc.covariances(time, inertial)) if arc.covariance.any() else ()
        states = arc.states(time, inertial)
        text = oem_segment(FRAMES[frame], arc.satellite, time, states, *covariances)
        segments[arc.satellite].append(text)
    return {satellite: "".join(texts).encode() for satellite, texts in segments.items()}


def _sp3_identifiers(keys: dict[str, Any]) -> dict[str, str]:
    """By satellite, the last alias that the project gives it and that SP3 allows."""
    identifiers = {}
    for satellite, rule in keys.get("satellite", {}).items():
        for alias in rule.get("aliases", ()):
            if IDENTIFIER.fullmatch(alias):
                identifiers[satellite] = alias
    return identifiers


def _oem_name(number: int, satellite: str) -> str:
    """The number keeps apart the names that differ only in what a file's name cannot have."""
    safe = re.sub(r"[^\w.-]", "_", satellite, flags=re.ASCII)[:_LONGEST_NAME]
    return f"orbits-{number}-{safe}.oem"


def _oem_counts(spans: Ints, step_s: float) -> Ints:
    return np.maximum(spans // (step_s * NS) + 2, _LEAST_STATES)


def _oem_times(arc: Arc, step_s: float) -> Ints:
    """Evenly from its first observation to its last, and at most a step apart."""
    span = arc.last - arc.first
    count = int(_oem_counts(np.array(span), step_s))
    return np.unique(arc.first + np.rint(np.linspace(0, span, count)).astype(np.int64))
