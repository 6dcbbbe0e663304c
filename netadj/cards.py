"""A short account of something, as text for a terminal and as HTML for a notebook.

The HTML takes its colours from the page, so that it suits light and dark themes, and has its styles
inline, since a notebook that is not trusted drops style sheets.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from html import escape
from typing import NamedTuple

from netadj.lines import LABEL_WIDTH, labelled, printable

_MOST_WARNINGS = 5  # in sight; the HTML folds the others away
_CELL = "background:none;border:0;color:inherit;padding:1px 1em 1px 0;vertical-align:top"


class Tone(Enum):
    """The colour of a card's edge. Its words say the same."""

    PLAIN = "#888888"
    GOOD = "#0072b2"
    BAD = "#d55e00"


class Row(NamedTuple):
    label: str
    text: str


def rows_from(texts: Mapping[str, str]) -> list[Row]:
    """From texts by their labels, without those that are empty."""
    return [Row(label, text) for label, text in texts.items() if text]


@dataclass(frozen=True)
class Card:
    """All of it is plain text, which is escaped when it is shown."""

    title: str
    verdict: str = ""
    rows: Sequence[Row] = ()
    warnings: Sequence[str] = ()
    tone: Tone = Tone.PLAIN

    def text(self) -> str:
        lines = [self.title, *self.verdict.splitlines()]
        rows = [*self.rows, *(Row("warning", each) for each in self.warnings[:_MOST_WARNINGS])]
        if more := len(self.warnings[_MOST_WARNINGS:]):
            rows.append(Row("", f"and {more:,} more"))
        width = max([LABEL_WIDTH, *(len(row.label) for row in rows)])
        lines += [labelled(label, text, width) for label, text in rows]
        return "\n".join(map(printable, lines))

    def html(self) -> str:
        rows = [_row(label, as_html(text)) for label, text in self.rows]
        rows += [_row("warning", as_html(each)) for each in self.warnings[:_MOST_WARNINGS]]
        if more := self.warnings[_MOST_WARNINGS:]:
            rows.append(_row("", folded(f"and {len(more):,} more", more)))
        return framed(
            f'<div style="font-family:monospace;opacity:0.8">{as_html(self.title)}</div>'
            f'<div style="font-weight:bold;margin:0.3em 0">{as_html(self.verdict)}</div>'
            '<table style="border:0;border-collapse:collapse;color:inherit;font-size:inherit;'
            f'margin:0;table-layout:auto;width:auto">{"".join(rows)}</table>',
            self.tone,
        )


class ShownAsCard:
    """Gives a class its `repr` and its form in a notebook. A dataclass needs `repr=False`."""

    def _card(self) -> Card:
        raise NotImplementedError

    def _sure_card(self) -> Card:
        # A repr runs in debuggers and tracebacks, also on what is damaged or was changed.
        try:
            return self._card()
        except Exception as error:
            return Card(type(self).__name__, f"It cannot be shown: {error!r}")

    def __repr__(self) -> str:
        return self._sure_card().text()

    def _repr_html_(self) -> str:
        return self._sure_card().html()


def as_html(text: str) -> str:
    return "<br>".join(escape(printable(line)) for line in text.split("\n"))


def folded(title: str, lines: Sequence[str]) -> str:
    """HTML of lines that a click on the title shows."""
    body = "".join(f"<div>{as_html(line)}</div>" for line in lines)
    summary = f'<summary style="cursor:pointer;display:list-item">{as_html(title)}</summary>'
    return f"<details>{summary}{body}</details>"


def framed(html: str, tone: Tone = Tone.PLAIN) -> str:
    """The classes keep MathJax 2 and 3 from typesetting what stands between dollar signs."""
    style = f"border-left:4px solid {tone.value};overflow-wrap:anywhere;padding:0.2em 0.8em"
    return f'<div class="netadj tex2jax_ignore mathjax_ignore" style="{style}">{html}</div>'


def _row(label: str, html: str) -> str:
    return (
        '<tr style="background:none;border:0">'
        f'<th style="{_CELL};font-weight:normal;opacity:0.75;text-align:left;white-space:nowrap">'
        f'{as_html(label)}</th><td style="{_CELL};text-align:left">{html}</td></tr>'
    )
