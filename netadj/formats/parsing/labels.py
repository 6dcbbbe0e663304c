"""Lines that end in a label, as those of ANTEX and of a RINEX clock file's header do."""

from typing import NamedTuple

from netadj.formats.parsing.vocabulary import Vocabulary

LABEL_COLUMN = 60


class Labelled(NamedTuple):
    text: str
    label: str


def labelled(line: str, vocabulary: Vocabulary) -> Labelled:
    """A known label may stand in any column: RINEX clocks 3.04 moved it, and editors do.

    >>> labelled("  5.0  DAZI  ", Vocabulary("ANTEX", {"DAZI": None}))
    Labelled(text='  5.0  ', label='DAZI')
    """
    line = line.rstrip()
    in_column = line[LABEL_COLUMN:].strip()
    if in_column not in vocabulary.words:
        capitals = line.upper()
        if known := max(filter(capitals.endswith, vocabulary.words), key=len, default=""):
            return Labelled(line[: -len(known)], known)
    return Labelled(line[:LABEL_COLUMN], in_column)
