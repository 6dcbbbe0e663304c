"""Parts of a large file, which are read apart."""

import sys
from typing import NamedTuple

THE_END = sys.maxsize


class Part(NamedTuple):
    """Whole lines of a plain text file, or some row groups of a Parquet file."""

    start: int = 0  # in bytes, or in row groups
    end: int = THE_END
    first_line: int = 1  # its number in the file; of Parquet, that of the first row
    before_line: int = THE_END  # a table's reading stops there, in a search for earlier faults

    @property
    def is_first(self) -> bool:
        return self.start == 0

    @property
    def is_last(self) -> bool:
        return self.end == THE_END

    @property
    def stops_early(self) -> bool:
        return self.before_line != THE_END

    @property
    def is_whole(self) -> bool:
        return self.is_first and self.is_last


WHOLE = Part()


class NotDivisible(Exception):
    """A part has shown that its file must be read in one go."""
