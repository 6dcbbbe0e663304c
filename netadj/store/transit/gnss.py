"""What the tasks that read GNSS files leave for each other and for a resume."""

from typing import NamedTuple

import numpy as np

from netadj.gnss.misclosures import Arcs, Misclosures, StationDay, ZenithDelays
from netadj.gnss.recordings import Recording
from netadj.ingest.gnss.products import Product
from netadj.ingest.gnss.stations import Sighted
from netadj.notes import Notes
from netadj.store.objects import Store


class FileIndex(NamedTuple):
    """Of a RINEX file. One that gives nothing has no station and no days."""

    name: str  # of its object
    station: str
    days: list[int]  # of GPS time
    observations: int
    notes: Notes


class DayIndex(NamedTuple):
    """Of a station's day. One of which nothing is left has not been sighted."""

    name: str  # of its object
    sighted: Sighted | None
    notes: Notes


def save_product(store: Store, name: str, product: Product, notes: Notes) -> None:
    store.write(name, product.stored(), {"notes": notes.stored()}, "")


def load_product(store: Store, name: str) -> tuple[Product, Notes]:
    tables, facts, _ = store.read(name)
    return Product.from_stored(tables), Notes.from_stored(facts["notes"])


def save_recording(store: Store, index: FileIndex, recording: Recording | None) -> None:
    facts = index._asdict() | {"notes": index.notes.stored()}
    store.write(index.name, recording.stored() if recording else {}, facts, "")


def load_file_index(store: Store, name: str) -> FileIndex:
    facts = store.read(name).facts
    return FileIndex(**facts)._replace(notes=Notes.from_stored(facts["notes"]))


def load_recording(store: Store, name: str) -> Recording:
    return Recording.from_stored(store.read(name).tables)


def save_station_day(store: Store, index: DayIndex, day: StationDay | None) -> None:
    tables, facts = {}, {"notes": index.notes.stored()}
    if day and index.sighted:
        tables = {
            "station": {
                "by_header": index.sighted.by_header,
                "by_code": day.position,
                "zenith": np.array(day.zenith),
            },
            "arcs": day.arcs.stored(),
            "misclosures": day.misclosures.stored(),
        }
        facts["station"] = {
            "name": day.station,
            "file": index.sighted.file,
            "domes": index.sighted.domes,
        }
    store.write(index.name, tables, facts, "")


def load_station_day(store: Store, name: str) -> tuple[DayIndex, StationDay | None]:
    tables, facts, _ = store.read(name)
    notes = Notes.from_stored(facts["notes"])
    if not tables:
        return DayIndex(name, None, notes), None
    texts, numbers = facts["station"], tables["station"]
    sighted = Sighted(texts["file"], texts["domes"], numbers["by_header"], numbers["by_code"])
    day = StationDay(
        station=texts["name"],
        position=numbers["by_code"],
        zenith=ZenithDelays(*numbers["zenith"].tolist()),
        arcs=Arcs.from_stored(tables["arcs"]),
        misclosures=Misclosures.from_stored(tables["misclosures"]),
    )
    return DayIndex(name, sighted, notes), day
