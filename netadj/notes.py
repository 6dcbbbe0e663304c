"""What the readers noticed but did not stop for."""

import re
from collections import Counter
from dataclasses import dataclass, field
from os import PathLike
from typing import Any, TypedDict

from netadj.errors import listing, place

_NAMES = re.compile(r"<<(?P<noun>[^<>]+)>>")
_MOST_NAMES = 60  # in one warning


class Warned(TypedDict):
    """A warning as summaries list it."""

    cause: str
    count: int
    first: str | None  # the file and line where it first arose


@dataclass
class Notes:
    """Warnings by cause, where each first arose, and skipped observations by reason."""

    warnings: Counter[str] = field(default_factory=Counter)
    first_place: dict[str, str] = field(default_factory=dict)
    skipped: Counter[str] = field(default_factory=Counter)
    names: dict[str, set[str]] = field(default_factory=dict)  # by the cause that lists them

    def warn(
        self,
        cause: str,
        file: str | PathLike[str] | None = None,
        line: int | None = None,
        count: int = 1,
    ) -> None:
        """Count a warning, and keep the first place given for its cause."""
        if count <= 0:
            return
        self.warnings[cause] += int(count)
        if file is not None and cause not in self.first_place:
            self.first_place[cause] = place(file, line)

    def warn_of(
        self,
        name: str,
        cause: str,
        file: str | PathLike[str] | None = None,
        line: int | None = None,
        count: int = 1,
    ) -> None:
        """Warnings that differ only in a name are one, which lists the names after their noun.

        >>> notes = Notes()
        >>> notes.warn_of("7841", "there is no eccentricity of <<station>>")
        >>> notes.causes()
        ['there is no eccentricity of station 7841']
        >>> notes.warn_of("7090", "there is no eccentricity of <<station>>")
        >>> notes.causes()
        ['there is no eccentricity of stations 7090, 7841']
        """
        if count > 0:
            self.warn(cause, file, line, count)
            self.names.setdefault(cause, set()).add(name)

    def causes(self) -> list[str]:
        """The texts of the warnings."""
        return [warning["cause"] for warning in self.listed_warnings()]

    def listed_warnings(self) -> list[Warned]:
        """In the order in which they first arose."""
        return [
            Warned(cause=self._worded(cause), count=count, first=self.first_place.get(cause))
            for cause, count in self.warnings.items()
        ]

    def _worded(self, cause: str) -> str:
        names = sorted(self.names.get(cause, ()))
        if not names:
            return cause
        listed = f"{'s' if len(names) > 1 else ''} {listing(names, _MOST_NAMES)}"
        return _NAMES.sub(lambda match: match["noun"] + listed, cause, count=1)

    def skip(self, reason: str, count: int = 1) -> None:
        """Count observations that were read but not returned."""
        if count > 0:
            self.skipped[reason] += int(count)

    def add(self, later: "Notes") -> None:
        """Those of input that comes after this one's."""
        self.warnings.update(later.warnings)
        self.first_place = later.first_place | self.first_place
        self.skipped.update(later.skipped)
        for cause, names in later.names.items():
            self.names.setdefault(cause, set()).update(names)

    def stored(self) -> dict[str, Any]:
        """For JSON, whose objects need not keep their order."""
        warnings = [
            Warned(cause=cause, count=count, first=self.first_place.get(cause))
            for cause, count in self.warnings.items()
        ]
        stored: dict[str, Any] = {"warnings": warnings, "skipped": list(self.skipped.items())}
        if self.names:
            stored["names"] = {cause: sorted(names) for cause, names in self.names.items()}
        return stored

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Notes":
        notes = cls(skipped=Counter(dict(stored["skipped"])))
        for warning in stored["warnings"]:
            notes.warn(warning["cause"], warning["first"], count=warning["count"])
        notes.names = {cause: set(names) for cause, names in stored.get("names", {}).items()}
        return notes
