"""What the command learns of the observations: a small index of each piece, and their merger.

A *piece* is what one task reads: some small files, or a part of a large one. It numbers its links
and its passes' names for itself, and the other pieces know them by their keys, which are hashes.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Ints, offsets, owners
from netadj.ingest.links import Link, LinkNumbers, link_from_text
from netadj.ingest.observations.blocks import Blocks
from netadj.ingest.observations.extents import Extents, Period
from netadj.notes import Notes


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
    start = offsets([len(piece.link_keys) for piece in pieces])
    keys, first = np.unique(np.concatenate([piece.link_keys for piece in pieces]), True)
    first_piece = owners(start)[first]
    links, numbers = LinkNumbers(), np.empty(len(keys), np.int64)
    for piece in np.unique(first_piece).tolist():
        texts, new = texts_of(piece), np.flatnonzero(first_piece == piece)
        new = new[np.argsort(first[new])]
        in_piece = (first[new] - start[piece]).tolist()
        numbers[new] = [links.number(link_from_text(texts[k])) for k in in_piece]
    return Links(list(links), keys, numbers)
