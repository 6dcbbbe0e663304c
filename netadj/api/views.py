"""The commands that show results. Each imports only what it needs, so that it starts at once."""

from pathlib import Path
from typing import TYPE_CHECKING

from netadj.api import arguments
from netadj.api.accepted import Location, Locations, Names, Table, Time, Whole
from netadj.project.tables import as_files

if TYPE_CHECKING:
    from netadj.presentation.comparison import Comparison


def report(directory: Location) -> Path:
    """Write the HTML report of an adjustment or a plan, with a map, tables and charts.

    Args:
        directory: The folder of its results, or its `Result`.

    Returns:
        The path of report.html in that folder.

    Raises:
        InputError: The folder holds no results, or they cannot be read.
        StoreError: The file cannot be written.

    Examples:
        >>> project = netadj.simulate("global-ranging", "network", stations=12, passes=60)
        >>> result = netadj.adjust(project, "results", report=False)
        >>> netadj.report(result).name
        'report.html'
    """
    from netadj.reporting import page

    return page.report(arguments.results("directory", directory))


def compare(
    a: Location | Table,
    b: Location | Table,
    *,
    epoch: Time | None = None,
    parameters: Whole = 7,
    stations: Names | None = None,
    out: Location | None = None,
    history: Locations = (),
) -> "Comparison":
    """Fit B = A + T + D·A + R × A to two sets of coordinates, and give what is left.

    Args:
        a: A `Result` or its folder, a SINEX file, or a table of stations as a file, a DataFrame or
            an Arrow table. A series, or its table, is compared span by span.
        b: The other side, in any of the same forms.
        epoch: The time to which velocities carry both; by default that of an adjustment, which
            `Result.stations` remembers. A series has its own times, and takes none.
        parameters: The number of Helmert parameters: 0, 3 (T), 6 (T and R) or 7.
        stations: The stations that may take part in the fits; by default all. The robust fit
            leaves out one that is far off, and the plain fit does not. All get residuals.
        out: A CSV file for the residuals.
        history: SINEX files of discontinuities or post-seismic models, for both sides.

    Returns:
        The Helmert parameters of both fits, and each station's residuals in east, north and up.

    Raises:
        InputError: A side cannot be read, too few stations are in both, or an argument is wrong.

    Examples:
        >>> project = netadj.simulate("global-ranging", "network", stations=12, passes=60)
        >>> result = netadj.adjust(project, "results")
        >>> moved = result.stations.assign(z_m=result.stations["z_m"] + 0.5)
        >>> comparison = netadj.compare(result, moved, parameters=0)
        >>> print(comparison.residuals["length_m"].round(6).unique())
        [0.5]
    """
    from netadj.analysis.compare import compare
    from netadj.presentation.comparison import Comparison

    histories = arguments.locations("history", history, "a SINEX file")
    with as_files([arguments.coordinates("a", a), arguments.coordinates("b", b)]) as (one, other):
        summary = compare(
            one,
            other,
            epoch=None if epoch is None else arguments.time("epoch", epoch),
            parameters=arguments.whole("parameters", parameters),
            stations=None if stations is None else arguments.names("stations", stations),
            out=arguments.optional_location("out", out),
            history=[Path(each) for each in histories],
        )
    return Comparison(summary)
