"""What the tasks of ingest leave for each other and for a resume. It goes once the plan is stored.

A name ends in a hash of all that its object follows from.
"""

import json
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from netadj.arrays import Array, Tables
from netadj.ingest.links import link_from_text, link_text
from netadj.ingest.observations.blocks import Blocks
from netadj.ingest.observations.extents import Extents, Period
from netadj.ingest.observations.index import Links, PieceIndex
from netadj.ingest.orbits.forces import Manoeuvre
from netadj.notes import Notes
from netadj.store.encoding import fingerprint
from netadj.store.objects import Store
from netadj.store.plan import BatchIndex, Index, PassIndex

_CHECKPOINT = re.compile(r"[0-9a-f]{8}\.(sent|points|piece|orbits|span)\..*")


@dataclass(frozen=True)
class SpanAccount:
    """What a span has stored, and what it has met."""

    index: Index  # of its new batches
    survey_names: list[str]  # of the unknowns that they touch
    known: Array  # the digests of its passes that the updated run has
    dropped: list[str]  # of select.drop_passes
    grouped: list[str]  # of the passes that the groups of error terms name
    manoeuvres: list[Manoeuvre]
    notes: Notes


def checkpoint_name(run: str, kind: str, follows_from: Any) -> str:
    return f"{run}.{kind}.{fingerprint(follows_from)[:16]}"


def checkpoints(store: Store) -> list[str]:
    return [name for name in store.names() if _CHECKPOINT.fullmatch(name)]


def save_piece(store: Store, name: str, index: PieceIndex, link_texts: list[str]) -> None:
    tables = {
        "links": {"key": index.link_keys, "texts": _encoded(link_texts)},
        "named": index.named.stored(),
        "unnamed": index.unnamed.stored(),
        "blocks": index.blocks.stored(),
    }
    facts = {"observations": index.observations, "tags": index.tags, "notes": index.notes.stored()}
    store.write(name, tables, facts, "")


def load_piece(store: Store, name: str) -> PieceIndex:
    tables, facts, _ = store.read(name)
    return PieceIndex(
        observations=facts["observations"],
        tags=Period(*facts["tags"]),
        notes=Notes.from_stored(facts["notes"]),
        link_keys=tables["links"]["key"],
        named=Extents.from_stored(tables["named"]),
        unnamed=Extents.from_stored(tables["unnamed"]),
        blocks=Blocks.from_stored(tables["blocks"]),
    )


def load_link_texts(store: Store, piece_name: str) -> list[str]:
    return _decoded(store.read(piece_name).tables["links"]["texts"])


def save_links(store: Store, name: str, links: Links) -> None:
    texts = _encoded(list(map(link_text, links.links)))
    store.write(
        name, {"links": {"key": links.keys, "number": links.numbers, "texts": texts}}, {}, ""
    )


def load_links(store: Store, name: str) -> Links:
    table = store.read(name).tables["links"]
    return Links(list(map(link_from_text, _decoded(table["texts"]))), table["key"], table["number"])


def save_orbit_files(store: Store, name: str, contents: Tables, notes: Notes) -> None:
    store.write(name, contents, {"notes": notes.stored()}, "")


def load_orbit_notes(store: Store, name: str) -> Notes:
    return Notes.from_stored(store.read(name).facts["notes"])


def save_span(store: Store, name: str, account: SpanAccount, sightings: Tables) -> None:
    """`sightings` are a `Locator`'s."""
    tables = {
        "batches": account.index.batches.stored(),
        "passes": account.index.passes.stored(),
        "span": {"survey_names": _encoded(account.survey_names), "known": account.known},
    }
    facts = {
        "dropped": account.dropped,
        "grouped": account.grouped,
        "manoeuvres": account.manoeuvres,
        "notes": account.notes.stored(),
    }
    store.write(name, tables | sightings, facts, "")


def load_span(store: Store, name: str) -> SpanAccount:
    tables, facts, _ = store.read(name)
    return SpanAccount(
        index=Index(
            BatchIndex.from_stored(tables["batches"]), PassIndex.from_stored(tables["passes"])
        ),
        survey_names=_decoded(tables["span"]["survey_names"]),
        known=tables["span"]["known"],
        dropped=facts["dropped"],
        grouped=facts["grouped"],
        manoeuvres=[Manoeuvre(*each) for each in facts["manoeuvres"]],
        notes=Notes.from_stored(facts["notes"]),
    )


def _encoded(texts: list[str]) -> Array:
    """As JSON, since an array of text has four bytes a character and the longest one's width."""
    return np.frombuffer(json.dumps(texts).encode(), np.uint8)


def _decoded(encoded: Array) -> list[str]:
    return json.loads(encoded.tobytes())
