"""What `init` says of the project file that it wrote."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from netadj.cards import Card, Row, ShownAsCard, Tone
from netadj.errors import listing


@dataclass(repr=False)
class Draft(ShownAsCard):
    """The project file that `init` wrote, and what it made of the folder's files.

    Attributes:
        path: The project file, which `adjust` takes.
        found: The files that it reads, by their key in its [input].
        ignored: The other files, each with the reason.
        lacking: What the project still needs before it can be adjusted.
        hints: What else may be worth knowing.

    Examples:
        >>> draft = netadj.init("network", "draft.toml", force=True)
        >>> draft.found["observations"]
        ['observations.parquet']
    """

    path: Path
    found: dict[str, list[str]]
    ignored: dict[str, str]
    lacking: list[str]
    hints: list[str] = field(default_factory=list)

    def _card(self) -> Card:
        tone = Tone.BAD if self.lacking else Tone.GOOD
        return Card("Draft", f"Wrote {self.path}", draft_rows(self), tone=tone)


def draft_rows(draft: Draft) -> list[Row]:
    rows = [Row(key, f"{len(names):,}: {listing(names, 2)}") for key, names in draft.found.items()]
    ignored = defaultdict(list)
    for name, reason in draft.ignored.items():
        ignored[reason].append(name)
    rows += [Row("ignored", f"{listing(names, 4)}: {reason}") for reason, names in ignored.items()]
    rows += [Row("lacks", what) for what in draft.lacking]
    return rows + [Row("hint", hint) for hint in draft.hints]
