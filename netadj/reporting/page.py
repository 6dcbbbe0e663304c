"""Put the sections together as one page that needs nothing else."""

import base64
import hashlib
from collections.abc import Callable
from os import PathLike
from pathlib import Path

from netadj.errors import InputError
from netadj.formats.parsing.atomic import text_file
from netadj.reporting.markup import Html, tag
from netadj.reporting.sections import stations, verdict
from netadj.reporting.sections.budget import budget_section
from netadj.reporting.sections.coefficients import coefficient_section
from netadj.reporting.sections.map import map_section
from netadj.reporting.sections.orbits import orbit_section, track_section
from netadj.reporting.sections.residuals import residual_section
from netadj.results.names import REPORT
from netadj.results.reader import Folder

_SECTIONS: dict[str, Callable[[Folder], Html]] = {
    "Map": map_section,
    "Convergence": verdict.convergence_section,
    "Stations": stations.station_section,
    "Orbits": orbit_section,
    "Error budget": budget_section,
    "Residuals": residual_section,
    "Tracks": track_section,
    "Error coefficients": coefficient_section,
    "Datum": stations.datum_section,
    "Noise": stations.noise_section,
    "Left out": verdict.left_out_section,
    "Settings": verdict.settings_section,
}
_OF_OBSERVATIONS = ("Convergence", "Residuals", "Tracks", "Noise")
_OF_STATIONS = ("Map", "Stations", "Datum")


def report(directory: str | PathLike[str]) -> Path:
    """Write report.html into the folder of an adjustment or a plan, and return its path."""
    folder = Folder(Path(directory))
    try:
        page = _page(folder)
    except KeyError as error:
        cause = f"the results lack {error}; netadj resume writes them anew"
        raise InputError(cause, directory) from None
    with text_file(folder.path / REPORT) as write:
        write(page.encode(errors="replace").decode())  # a path need not be Unicode
    return folder.path / REPORT


def _page(folder: Folder) -> str:
    header, links, sections = verdict.verdict_section(folder), [], []
    absent = _OF_OBSERVATIONS * folder.planned + _OF_STATIONS * (not folder.stations)
    for title, make in _SECTIONS.items():
        if title not in absent and (content := make(folder)):
            anchor = title.lower().replace(" ", "-")
            links.append(tag("a", title, href=f"#{anchor}"))
            sections.append(tag("section", tag("h2", title), content, id=anchor))
    style, script = (
        Html(Path(__file__).with_name(name).read_text(encoding="utf-8"))
        for name in ("page.css", "sort.js")
    )
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    policy += f"; script-src 'sha256-{digest}'"
    head = Html(
        f'<meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="{policy}">'
        '<meta name="viewport" content="width=device-width"><link rel="icon" href="data:,">'
    )
    name = tag("title", f"netadj: {folder.path.resolve().name}")
    body = tag("body", header, tag("nav", *links), *sections, tag("script", script))
    whole = tag("html", tag("head", head, name, tag("style", style)), body, lang="en")
    return f"<!doctype html>\n{whole}\n"
