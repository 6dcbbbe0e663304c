"""What a series adds to a run's summary, for people to read."""

from pathlib import Path

from netadj.cli.terminal import labelled
from netadj.reporting.series_words import repeatability_text, spans_text
from netadj.results.names import HELMERT, REPEATABILITY, SERIES, SERIES_COEFFICIENTS, SERIES_EARTH
from netadj.results.overview.repeatability import pooled_repeatability
from netadj.results.reader import Folder
from netadj.results.series_keys import SeriesOutcome

_TABLES = (SERIES, HELMERT, REPEATABILITY, SERIES_EARTH, SERIES_COEFFICIENTS)


def series_lines(series: SeriesOutcome, folder: Path) -> list[str]:
    written = ", ".join(name for name in _TABLES if (folder / name).is_file())
    return [
        labelled("series", f"{spans_text(series)}: {written}"),
        labelled("repeatability", repeatability_text(pooled_repeatability(Folder(folder)))),
    ]
