"""Put the sections together as one page that needs nothing else."""

import base64
import hashlib
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from markupsafe import Markup

from netadj.errors import InputError
from netadj.formats.parsing.atomic import text_file
from netadj.reporting.markup import tag
from netadj.reporting.sections.budget import budget_section
from netadj.reporting.sections.coefficients import coefficient_section
from netadj.reporting.sections.convergence import convergence_section
from netadj.reporting.sections.datum import datum_section
from netadj.reporting.sections.earth import earth_section
from netadj.reporting.sections.left_out import left_out_section
from netadj.reporting.sections.map import map_section
from netadj.reporting.sections.noise import noise_section
from netadj.reporting.sections.orbits import orbit_section
from netadj.reporting.sections.residuals import residual_section
from netadj.reporting.sections.series import series_section
from netadj.reporting.sections.settings import settings_section
from netadj.reporting.sections.stations import station_section
from netadj.reporting.sections.tracks import track_section
from netadj.reporting.sections.verdict import verdict_section
from netadj.results.names import REPORT
from netadj.results.overview.tables import Overview, TalliedFolder


class _Section(NamedTuple):
    title: str
    make: Callable[[TalliedFolder], Markup]
    needs_stations: bool = False
    needs_observations: bool = False

    def content(self, folder: TalliedFolder) -> Markup | None:
        if self.needs_stations and not folder.stations:
            return None
        if self.needs_observations and folder.planned:
            return None
        return self.make(folder)


_SECTIONS = (
    _Section("Series", series_section),
    _Section("Map", map_section, needs_stations=True),
    _Section("Convergence", convergence_section, needs_observations=True),
    _Section("Stations", station_section, needs_stations=True),
    _Section("Earth orientation", earth_section, needs_observations=True),
    _Section("Orbits", orbit_section),
    _Section("Error budget", budget_section),
    _Section("Residuals", residual_section, needs_observations=True),
    _Section("Tracks", track_section, needs_observations=True),
    _Section("Error coefficients", coefficient_section),
    _Section("Datum", datum_section, needs_stations=True),
    _Section("Noise", noise_section, needs_observations=True),
    _Section("Left out", left_out_section),
    _Section("Settings", settings_section),
)


def report(directory: str | PathLike[str], overview: Overview | None = None) -> Path:
    """Write report.html into the folder of an adjustment or a plan, and return its path.

    `overview` spares reading the long tables. It is that of the run which has just written them.
    """
    try:
        folder = TalliedFolder(Path(directory), overview)
        page = _page(folder)
    except KeyError as error:
        cause = f"the results lack {error}; netadj resume writes them anew"
        raise InputError(cause, directory) from None
    with text_file(folder.path / REPORT) as write:
        write(page.encode(errors="replace").decode())  # a path need not be Unicode
    return folder.path / REPORT


def _page(folder: TalliedFolder) -> str:
    verdict = verdict_section(folder)
    links, sections = [], []
    for section in _SECTIONS:
        if content := section.content(folder):
            anchor = section.title.lower().replace(" ", "-")
            links.append(tag("a", section.title, href=f"#{anchor}"))
            sections.append(tag("section", tag("h2", section.title), content, id=anchor))
    script = _packaged("sort.js")
    head = _head(f"netadj: {folder.path.resolve().name}", script)
    body = tag("body", verdict, tag("nav", *links), *sections, tag("script", script))
    return f"<!doctype html>\n{tag('html', head, body, lang='en')}\n"


def _head(title: str, script: str) -> Markup:
    """Its policy lets the browser load nothing, and run no script but this one."""
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = (
        "default-src 'none'; img-src data:; style-src 'unsafe-inline';"
        f" script-src 'sha256-{digest}'"
    )
    return tag(
        "head",
        Markup('<meta charset="utf-8">'),
        Markup(f'<meta http-equiv="Content-Security-Policy" content="{policy}">'),
        Markup('<meta name="viewport" content="width=device-width">'),
        Markup('<link rel="icon" href="data:,">'),
        tag("title", title),
        tag("style", _packaged("page.css")),
    )


def _packaged(name: str) -> Markup:
    return Markup(Path(__file__).with_name(name).read_text(encoding="utf-8"))
