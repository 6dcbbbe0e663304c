"""Print for people: results on standard output, and complaints on standard error."""

import sys
from collections.abc import Iterable

from netadj.lines import labelled as labelled
from netadj.lines import printable
from netadj.notes import Warned


def show(lines: Iterable[str]) -> None:
    """What the terminal would obey or cannot encode is replaced."""
    encoding = sys.stdout.encoding or "utf-8"
    for line in lines:
        print(printable(line).encode(encoding, "backslashreplace").decode(encoding))


def complain(text: str) -> None:
    print(f"netadj: {text}", file=sys.stderr)


def warn_of(warnings: Iterable[Warned]) -> None:
    from netadj.presentation.run_text import warning_text

    for warning in warnings:
        complain(f"warning: {warning_text(warning)}")
