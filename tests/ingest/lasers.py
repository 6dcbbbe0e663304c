"""CRD files and the ILRS's tables, read as far as the points that go on to be grouped."""

from typing import NamedTuple

import numpy as np

from netadj.formats.centre_of_mass import read_centre_of_mass
from netadj.formats.sinex.stations import read_sinex
from netadj.ingest.grouping.gaps import Gaps
from netadj.ingest.links import Link, link_from_text
from netadj.ingest.observations.extents import Period
from netadj.ingest.observations.handling import Handling
from netadj.ingest.observations.reader import Reader
from netadj.notes import Notes
from netadj.project.rules import Rules
from netadj.project.schema import Project
from netadj.project.toml import Document

KEYS = {
    "input": {"observations": "ranges", "orbits": "orbits"},
    "satellite": {"lageos1": {"aliases": ["7603901", "L51"]}},
}


class Range(NamedTuple):
    time: int
    range_m: float
    weather: tuple  # pressure, temperature and vapour pressure; None where unknown
    link: Link


class Read(NamedTuple):
    ranges: list[Range]
    notes: Notes
    rules: Rules

    @property
    def remarks(self):
        return [*self.notes.causes(), *self.notes.skipped]

    def of(self, station):
        return [each for each in self.ranges if each.link.station == station]


def read(crd_files, tables=(), keys=None):
    """Without the blocks that others replace."""
    project, notes = Document(KEYS).override(keys).validate(Project), Notes()
    rules = Rules(project)
    models = [
        read_centre_of_mass(path, notes)
        if path.suffix == ".dat"
        else read_sinex(path, notes).models
        for path in tables
    ]
    handling = Handling(models, rules, notes, tables)
    reader = Reader(rules, handling, Gaps.of(project.passes), piece=0)
    arrays = [points for path in crd_files for points in reader.read(path)]
    index, texts = reader.index(Period(0, 0))
    notes.add(index.notes)
    links, replaced = list(map(link_from_text, texts.links)), index.blocks.superseded().track
    ranges = [
        Range(
            int(point["time"]),
            float(point["first"]),
            tuple(None if np.isnan(value) else float(value) for value in point["weather"]),
            links[point["link"]],
        )
        for points in arrays
        for point in points[~np.isin(points["track"], replaced)]
    ]
    return Read(ranges, notes, rules)


def read_texts(folder, crd, *tables, keys=None):
    paths = [folder / f"table{number}.snx" for number in range(len(tables))]
    for path, text in zip([folder / "ranges", *paths], [crd, *tables], strict=True):
        path.write_text(text)
    return read([folder / "ranges"], paths, keys)


def sinex(block, *rows):
    header = "%=SNX 2.02 TST 26:001:00000 TST 20:001:00000 26:001:00000 L 00000 2 S"
    return "\n".join([header, f"+{block}", *(f" {row}" for row in rows), f"-{block}", "%ENDSNX\n"])
