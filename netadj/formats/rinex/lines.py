"""A window of whole lines that moves through a file."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from netadj.errors import InputError
from netadj.formats.parsing.text import NO_BREAK_SPACE
from netadj.formats.rinex.header import END, Header, Line, opening_header

_MOST_HEADER_LINES = 20_000


class Window:
    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks = blocks
        self._bytes = b""
        self.text = np.frombuffer(self._bytes, np.uint8)
        self.starts = np.zeros(1, np.int64)  # of each line, and last the end
        self.first = 1  # the number that its first line has in the file
        self.at = 0  # the first of its lines that is not yet read
        self.failure: InputError | None = None  # what has ended the file early
        self.trusts_last_line = True  # if that lacks its line end
        self.lacks_line_end = False  # the file, which is then read to its end

    @property
    def number(self) -> int:
        """In the file, of the line that is read next."""
        return self.first + self.at

    @property
    def left(self) -> int:
        return len(self.starts) - 1 - self.at

    def unread(self) -> bytes:
        return self._bytes[self.starts[self.at] :]

    def extend(self) -> bool:
        """Forget what is read, and add a block. False at the end of the file."""
        try:
            block = next(self._blocks, b"")
        except InputError as error:
            self.failure, block = error, b""
        if not block:
            return False
        if not block.isascii():
            block = block.replace(NO_BREAK_SPACE.encode(), b" ")
        if not block.endswith(b"\n"):  # then it is one line
            self.lacks_line_end = not block.isspace()
            block = block + b"\n" if self.trusts_last_line else b""
        self._bytes, self.first, self.at = self.unread() + block, self.number, 0
        self.text = np.frombuffer(self._bytes, np.uint8)
        self.starts = np.concatenate([[0], np.flatnonzero(self.text == ord("\n")) + 1])
        return True

    def has(self, count: int) -> bool:
        """Whether so many more lines can be read."""
        while self.left < count:
            if not self.extend():
                return False
        return True

    def take(self) -> Line:
        """The next line, as one of a header."""
        start, end = self.starts[self.at : self.at + 2]
        self.at += 1
        return Line.of(self.number - 1, self._bytes[start : end - 1])

    def take_header(self, path: Path) -> tuple[Header, list[Line]]:
        """What its first lines tell, and all its lines."""
        lines: list[Line] = []
        while len(lines) < _MOST_HEADER_LINES and self.has(1):
            line = self.take()
            if line.label or line.content.strip():
                lines.append(line)
            if line.label == END:
                return opening_header(lines, path), lines
            if len(lines) == 3:
                opening_header(lines, path)
        if self.failure:
            raise self.failure
        if not lines:
            raise InputError("the file is empty", path)
        opening_header(lines, path)
        raise InputError(
            f"the file is cut short or damaged: it has no {END}", path, self.number - 1
        )
