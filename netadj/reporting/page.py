"""Put the sections together as one page that needs nothing else."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from markupsafe import Markup

from netadj.errors import InputError
from netadj.formats.parsing.atomic import text_file
from netadj.reporting.assets import scripts, style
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
from netadj.reporting.station.view import station_view
from netadj.results.names import REPORT
from netadj.results.overview.tables import Overview, TalliedFolder

_MOST_BYTES, _STATIONS = 2_990_000, 500  # of the file; more stations get more room in proportion
_USAGE = tag(
    "p",
    "Click a station, on the map or in any table, to see it alone. To zoom, hold Ctrl and turn the"
    " wheel, or use the buttons of a chart. A click on a column's title sorts its table.",
    class_="note usage",
)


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
        for part in page:
            write(part)
    return folder.path / REPORT


def _page(folder: TalliedFolder) -> list[bytes]:
    """In parts, which are too long to join for nothing."""
    verdict = verdict_section(folder)
    links, sections = [], []
    for section in _SECTIONS:
        if content := section.content(folder):
            anchor = section.title.lower().replace(" ", "-")
            links.append(tag("a", section.title, href=f"#{anchor}"))
            sections.append(tag("section", tag("h2", section.title), content, id=anchor))
    head = _head(f"netadj: {folder.path.resolve().name}")
    main = tag("main", verdict, tag("nav", *links), _USAGE if folder.stations else "", *sections)
    start = _encoded(f'<!doctype html>\n<html lang="en">{head}<body>{main}')
    end = [*scripts().elements, b"</body></html>\n"]
    view = b""
    if folder.stations:
        most = _MOST_BYTES * max(len(folder.stations["station"]), _STATIONS) // _STATIONS
        view = _encoded(station_view(folder, room=most - len(start) - sum(map(len, end))))
    return [start, view, *end]


def _encoded(text: str) -> bytes:
    return text.encode(errors="replace")  # a path need not be Unicode


def _head(title: str) -> Markup:
    """Its policy lets the browser load nothing, and run no script but the page's own."""
    policy = (
        "default-src 'none'; img-src data:; style-src 'unsafe-inline';"
        f" script-src {scripts().sources}"
    )
    return tag(
        "head",
        Markup('<meta charset="utf-8">'),
        Markup(f'<meta http-equiv="Content-Security-Policy" content="{policy}">'),
        Markup('<meta name="viewport" content="width=device-width">'),
        Markup('<link rel="icon" href="data:,">'),
        tag("title", title),
        tag("style", style()),
    )
