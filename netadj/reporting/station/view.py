"""The frame of a station's view, with the figures and the charts of all stations."""

from markupsafe import Markup

from netadj.reporting.markup import note, tag
from netadj.reporting.packing import as_json
from netadj.reporting.station.charts import StationCharts
from netadj.reporting.station.facts import station_facts
from netadj.results.overview.tables import TalliedFolder

_COARSEST = 64
_NO_ROOM = "The charts are left out, since they would make the report too large."


def station_view(folder: TalliedFolder, room: int) -> Markup:
    """Its charts are as fine as they can be if all is to take at most `room` bytes."""
    frame = tag(
        "div",
        id="station-view",
        role="dialog",
        aria_modal="true",
        aria_labelledby="station-name",
        tabindex="-1",
        hidden="",
        data_record=as_json(station_facts(folder)),
    )
    room -= len(frame.encode(errors="replace"))
    return frame + tag("template", _fitted(StationCharts(folder), room), id="station-charts")


def _fitted(charts: StationCharts, room: int) -> Markup:
    coarseness = 1
    while coarseness <= _COARSEST:
        html = charts.html(coarseness)
        if len(html.encode(errors="replace")) <= room or not html:
            return html
        coarseness *= 2
    return note(_NO_ROOM)
