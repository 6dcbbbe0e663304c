"""Read a report's text and records, without a browser."""

import base64
import json
import re
from html import unescape

import numpy as np

import netadj

_RECORD = 'data-record="(.*?)"'
_TEMPLATE = "<template"


def page_of(folder):
    return netadj.report(folder).read_text(encoding="utf-8")


def without_scripts(page):
    return page[: page.index("<script>")]


def words(page, section=None):
    page = without_scripts(page).split("</head>")[-1]
    if section:
        page = page.split(f'<section id="{section}">')[1].split("</section>")[0]
    return " ".join(unescape(re.sub("<[^>]*>", " ", page)).split())


def sections(page):
    return re.findall('<section id="(.*?)">', page)


def unpacked(fields):
    if "base64" not in fields:
        return fields
    data, width = base64.b64decode(fields["base64"]), fields["width"]
    codes = np.frombuffer(data, np.uint8).reshape(-1, width) @ 256.0 ** np.arange(width)
    return np.where(codes == 256**width - 1, np.nan, fields["step"] * (fields["first"] + codes))


def _loaded(text):
    return json.loads(unescape(text), object_hook=unpacked)


def record(page, anchor):
    """The first that follows the element with this id."""
    return _loaded(re.search(_RECORD, page[page.index(f'id="{anchor}"') :])[1])


def charts(page, of_stations=False):
    """By title; of those with one title, the last."""
    part = without_scripts(page).partition(_TEMPLATE)[2 if of_stations else 0]
    found = re.findall(f"<figcaption>(.*?)</figcaption><div [^>]*{_RECORD}", part)
    return {unescape(title): _loaded(text) for title, text in found}


def station_marks(page, station, title):
    """The marks of a chart in the station's view."""
    place = record(page, "station-view")["names"].index(station)
    marks = []
    for mark in charts(page, of_stations=True)[title]["marks"]:
        own = np.repeat(np.arange(len(mark["station"])), mark["station"].astype(int)) == place
        columns = {key: mark[key][own] for key in ("x", "y", "error", "averaged") if key in mark}
        marks.append(mark | columns)
    return marks
