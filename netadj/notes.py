"""What the readers noticed but did not stop for."""

from collections import Counter
from dataclasses import dataclass, field
from os import PathLike
from typing import Any, TypedDict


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
            self.first_place[cause] = f"{file}" if line is None else f"{file}, line {line}"

    def listed_warnings(self) -> list[Warned]:
        """In the order in which they first arose."""
        return [
            Warned(cause=cause, count=count, first=self.first_place.get(cause))
            for cause, count in self.warnings.items()
        ]

    def skip(self, reason: str, count: int = 1) -> None:
        """Count observations that were read but not returned."""
        if count > 0:
            self.skipped[reason] += int(count)

    def add(self, later: "Notes") -> None:
        """Those of input that comes after this one's."""
        self.warnings.update(later.warnings)
        self.first_place = later.first_place | self.first_place
        self.skipped.update(later.skipped)

    def stored(self) -> dict[str, Any]:
        """For JSON, whose objects need not keep their order."""
        return {"warnings": self.listed_warnings(), "skipped": list(self.skipped.items())}

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Notes":
        notes = cls(skipped=Counter(dict(stored["skipped"])))
        for warning in stored["warnings"]:
            notes.warn(warning["cause"], warning["first"], count=warning["count"])
        return notes
