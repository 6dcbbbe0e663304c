"""The orbits as SP3 or as OEM."""

import re
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from netadj.arrays import Ints
from netadj.earth.time import NS
from netadj.formats.ccsds.oem_writer import OemArcs, oem_writer
from netadj.formats.sp3_writer import IDENTIFIER, sp3_epochs, sp3_writer
from netadj.orbits.ephemeris import POINTS
from netadj.progress import Progress
from netadj.results.exports.arcs import Arc, solved_arcs
from netadj.results.exports.job import FRAMES, INERTIAL, ExportJob
from netadj.store.objects import Store
from netadj.store.settings import Settings

_LEAST_STATES = 13  # of an OEM's segment, so that a reader can interpolate
_LONGEST_NAME = 60  # of a satellite, in that of a file


def export_sp3(job: ExportJob) -> list[Path]:
    path, too_short = job.folder / "orbits.sp3", 0
    with sp3_writer(path, job.step_s, _sp3_identifiers(job.run.store)) as writer:
        for arc in solved_arcs(job.run):
            time = sp3_epochs(arc.first, arc.last, job.step_s)
            writer.write(arc.satellite, time, arc.states(time, inertial=False))
            if len(time) < POINTS:
                too_short += 1
    if too_short:
        Progress(True).say(
            f"{too_short:,} arcs have fewer than the {POINTS} epochs that interpolation needs;"
            " give a smaller --step-s, or export oem"
        )
    if writer.overlapping:
        Progress(True).say(f"{writer.overlapping:,} states were left out, where passes overlap")
    return [path]


def export_oem(job: ExportJob) -> list[Path]:
    """A file for each satellite, and a segment for each pass, with each state's covariance."""
    writers: dict[str, OemArcs] = {}
    paths: list[Path] = []
    inertial = job.frame == INERTIAL
    with ExitStack() as stack:
        for arc in solved_arcs(job.run):
            if arc.satellite not in writers:
                path = job.folder / _oem_name(len(paths) + 1, arc.satellite)
                writers[arc.satellite] = stack.enter_context(oem_writer(path, FRAMES[job.frame]))
                paths.append(path)
            writer = writers[arc.satellite]
            time = _oem_times(arc, job.step_s)
            states = arc.states(time, inertial)
            if arc.covariance.any():
                writer.write(arc.satellite, time, states, time, arc.covariances(time, inertial))
            else:
                writer.write(arc.satellite, time, states)
    return paths


def _sp3_identifiers(store: Store) -> dict[str, str]:
    """By satellite, the last alias that the project gives it and that SP3 allows."""
    identifiers = {}
    for satellite, rule in Settings.load(store).keys.get("satellite", {}).items():
        for alias in rule.get("aliases", ()):
            if IDENTIFIER.fullmatch(alias):
                identifiers[satellite] = alias
    return identifiers


def _oem_name(number: int, satellite: str) -> str:
    """The number keeps apart the names that differ only in what a file's name cannot have."""
    safe = re.sub(r"[^\w.-]", "_", satellite, flags=re.ASCII)[:_LONGEST_NAME]
    return f"orbits-{number}-{safe}.oem"


def _oem_times(arc: Arc, step_s: int) -> Ints:
    """Evenly from its first observation to its last, and at most a step apart."""
    span = arc.last - arc.first
    count = max(span // (step_s * NS) + 2, _LEAST_STATES)
    return np.unique(arc.first + np.rint(np.linspace(0, span, count)).astype(np.int64))
