"""Print for people: results on standard output, and complaints on standard error."""

import sys
from collections.abc import Iterable

from netadj.notes import Warned


def show(lines: Iterable[str]) -> None:
    """Names come from files, so what the terminal would obey or cannot encode is replaced."""
    encoding = sys.stdout.encoding or "utf-8"
    for line in lines:
        plain = "".join(letter if letter.isprintable() else "?" for letter in line)
        print(plain.encode(encoding, "backslashreplace").decode(encoding))


def labelled(label: str, text: object, width: int = 13) -> str:
    """A line of a listing in two columns."""
    return f"  {label:<{width}} {text}"


def complain(text: str) -> None:
    print(f"netadj: {text}", file=sys.stderr)


def warn_of(warnings: Iterable[Warned]) -> None:
    for warning in warnings:
        details = []
        if warning["count"] > 1:
            details.append(f"{warning['count']:,} times")
        if warning["first"]:
            details.append(f"first in {warning['first']}")
        aside = f" ({'; '.join(details)})" if details else ""
        complain(f"warning: {warning['cause']}{aside}")
