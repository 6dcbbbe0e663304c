"""The folder that `fetch` fills, and its account of what came and what did not."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from netadj.cards import Card, ShownAsCard, rows_from
from netadj.errors import InputError, listing
from netadj.formats.parsing.atomic import part_path, writing
from netadj.formats.parsing.detect import detect
from netadj.formats.parsing.text import read_text
from netadj.prepare.archive.web import UnsoundError, Web, name_in

PACKING = r"(?:\.gz|\.Z)?"  # the end of a pattern for names

_POSITION = re.compile(r"^[ \t]*P", re.MULTILINE)  # of SP3


@dataclass(repr=False)
class Fetched(ShownAsCard):
    """What `fetch` has downloaded, and what the archive lacks.

    Attributes:
        downloaded: The files that were downloaded.
        present: Those that were already there.
        missing: The names of those that the archive lacks.
        warnings: What those gaps mean, in sentences, such as the days that have no orbit.

    Examples:
        >>> netadj.Fetched(missing=["lageos1_20260104.np2"])
        Fetched
        0 downloaded, 0 already there, 1 not in the archive
          missing       lageos1_20260104.np2
    """

    downloaded: list[Path] = field(default_factory=list)
    present: list[Path] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def _card(self) -> Card:
        names = {"downloaded": [path.name for path in self.downloaded], "missing": self.missing}
        rows = rows_from({label: listing(each, 4) for label, each in names.items()})
        return Card("Fetched", counts_text(self), rows, self.warnings)


def counts_text(fetched: Fetched) -> str:
    return (
        f"{len(fetched.downloaded):,} downloaded, {len(fetched.present):,} already there,"
        f" {len(fetched.missing):,} not in the archive"
    )


@dataclass(frozen=True)
class Shelf:
    """A folder for files of one format, as `detect` names it."""

    folder: Path
    file_format: str
    web: Web
    fetched: Fetched
    say: Callable[[str], None]
    _sound: set[str] = field(default_factory=set)  # the names that are accounted for

    def has(self, pattern: re.Pattern[str]) -> bool:
        """Whether a file with such a name is there. A saved error page does not count."""
        for path in sorted(path for path in self.folder.glob("*") if pattern.fullmatch(path.name)):
            if path.name in self._sound:
                return True
            if path.is_file() and not self._fault(path):
                self._note(path, self.fetched.present, "already there")
                return True
        return False

    def get(self, url: str) -> bool:
        """Whether the server has it. It keeps its name, which the caller has checked."""
        path = self.folder / name_in(url)
        size = self.web.file(url, partial(self._save, path))
        if size is not None:
            self._note(path, self.fetched.downloaded, f"{size / 1000:,.0f} kB")
        return size is not None

    def lacks(self, name: str) -> None:
        if name not in self.fetched.missing:
            self.fetched.missing.append(name)
            self.say(f"{name}: not in the archive")

    def _note(self, path: Path, among: list[Path], outcome: str) -> None:
        self._sound.add(path.name)
        among.append(path)
        self.say(f"{path.name}: {outcome}")

    def _save(self, path: Path, content: bytes) -> int:
        """The file gets its name only once it is whole and sound. Returns its size."""
        part = part_path(path)
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            try:
                part.write_bytes(content)
                if fault := self._fault(part):
                    raise UnsoundError(fault)
                part.replace(path)
            finally:
                part.unlink(missing_ok=True)
        return len(content)

    def _fault(self, path: Path) -> str | None:
        """Why this is no whole file of the format, if it is not."""
        try:
            content = read_text(path)  # to its end, where a packed file has its checksum
            if detect(path) != self.file_format:
                return f"the file is not {self.file_format.upper()}"
        except InputError as error:
            return error.cause
        if self.file_format == "sp3" and not _POSITION.search(content):
            return "the orbit has no positions"
        return None
