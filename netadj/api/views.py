"""The commands that show results. Each imports only what it needs, so that it starts at once."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from netadj.paths import Location

if TYPE_CHECKING:
    from netadj.presentation.comparison import Comparison


def report(directory: Location) -> Path:
    """Write the HTML report of an adjustment or a plan, with a map, tables and charts.

    Args:
        directory: The folder of its results.

    Returns:
        The path of report.html in that folder.
    """
    from netadj.reporting import page

    return page.report(directory)


def compare(
    a: Location,
    b: Location,
    *,
    epoch: str | None = None,
    parameters: int = 7,
    stations: str | Iterable[str] | None = None,
    out: Location | None = None,
    history: Location | Iterable[Location] = (),
) -> "Comparison":
    """Fit B = A + T + D·A + R × A to two sets of coordinates, and give what is left.

    Args:
        a, b: Each an adjustment's folder, a table of stations, a SINEX file, or a series' folder
            or series.csv. A series is compared span by span.
        epoch: The time to which velocities carry both; by default that of an adjustment. A
            series has its own times, and takes none.
        parameters: 0, 3 (T), 6 (T and R) or 7.
        stations: Those that may take part in the fits; by default all. The robust fit leaves out
            one that is far off, and the plain fit does not. All get residuals.
        out: A CSV file for the residuals.
        history: SINEX files of discontinuities or post-seismic models, for both sides.

    Returns:
        The Helmert parameters of both fits, and each station's residuals in east, north and up.
    """
    from netadj.analysis.compare import compare
    from netadj.presentation.comparison import Comparison

    summary = compare(
        a, b, epoch=epoch, parameters=parameters, stations=stations, out=out, history=history
    )
    return Comparison(summary)
