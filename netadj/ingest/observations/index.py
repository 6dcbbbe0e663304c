"""What the command learns of the observations: a small index of each piece, and their merger.

A *piece* is what one task reads: some small files, or a part of a large one. It numbers its links
and its passes' names for itself, and the other pieces know them by their keys, which are hashes.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netadj.arrays import NOWHERE, Array, Ints
from netadj.ingest.links import Link, LinkNumbers, link_from_text
from netadj.ingest.observations.blocks import Blocks
from netadj.ingest.observations.extents import Extents, Period
from netadj.notes import Notes
from netadj.survey.unknowns import places


class PieceIndex(NamedTuple):
    observations: int
    tags: Period  # that holds their times; empty if there are none
    notes: Notes
    link_keys: Array  # by the piece's number
    named: Extents  # of the passes that have a name, by the keys of those
    unnamed: Extents  # of all other points, by the keys of their satellites
    blocks: Blocks


class PieceTexts(NamedTuple):
    """By the piece's numbers. They are longer than its index, and mostly stay in the store."""

    links: list[str]  # as `link_text` gives them
    pass_names: list[str]


@dataclass(frozen=True)
class Links:
    """Those of all pieces."""

    links: list[Link]
    keys: Array  # sorted
    numbers: Ints  # by key, the place in `links`

    def numbers_of(self, keys: Array) -> Ints:
        return self.numbers[np.searchsorted(self.keys, keys)]


def merged_links(pieces: Sequence[PieceIndex], texts_of: Callable[[int], list[str]]) -> Links:
    """In the order of reading. A piece is asked for its texts only if it has a new link."""
    links = LinkNumbers()
    keys, numbers = np.zeros(0, np.uint64), np.zeros(0, np.int64)
    for number, piece in enumerate(pieces):
        new = np.flatnonzero(places(piece.link_keys, keys) == NOWHERE)
        if len(new):
            texts = texts_of(number)
            found = [links.number(link_from_text(texts[k])) for k in new.tolist()]
            keys, first = np.unique(np.append(keys, piece.link_keys[new]), return_index=True)
            numbers = np.append(numbers, found)[first]
    return Links(list(links), keys, numbers)
