"""Progress in a Jupyter notebook: one display for each cell, which is updated in place.

It needs no widgets. As on a terminal, a phase's bar goes when the phase ends, and the lines stay.
"""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import copy_context
from typing import Any, ClassVar, NamedTuple

from netadj.cards import as_html, folded, framed
from netadj.lines import printable

_REFRESH_S = 0.5
_LINES_IN_SIGHT = 8  # the earlier ones are folded away, but for warnings
_MOST_LINES = 500


class Activity(NamedTuple):
    title: str
    done: int
    total: int  # zero if it is not known

    def text(self) -> str:
        return f"{self.title}, {self.done:,} of {self.total:,}" if self.total else self.title


class _Bar(NamedTuple):
    activity: Callable[[], Activity]
    start: float


class Panel:
    """The lines that were said in a cell, and the bar of the present phase. Any thread may call."""

    _of_cell: ClassVar["Panel | None"] = None

    def __init__(self) -> None:
        self._lines: deque[str] = deque(maxlen=_MOST_LINES)
        self._dropped = 0
        self._bars: list[_Bar] = []  # one phase may run inside another
        self._handle: Any = None
        self._lock = threading.RLock()

    @classmethod
    def of_cell(cls) -> "Panel":
        """That of the running cell, which all its calls share: a loop does not fill the page."""
        from IPython.core.getipython import get_ipython

        if cls._of_cell is None:
            cls._of_cell = cls()
            events = get_ipython().events  # type: ignore[union-attr, unused-ignore]
            if cls._forget not in events.callbacks["pre_run_cell"]:
                events.register("pre_run_cell", cls._forget)
        return cls._of_cell

    @classmethod
    def _forget(cls, _: object) -> None:
        cls._of_cell = None

    def say(self, text: str) -> None:
        with self._lock:
            self._dropped += len(self._lines) == _MOST_LINES
            self._lines.append(text)
            self._show()

    @contextmanager
    def bar(self, activity: Callable[[], Activity]) -> Iterator[None]:
        """A thread of its own draws it, so that neither a kernel nor Dask's loop is held up."""
        ended = threading.Event()

        def refresh() -> None:
            while not ended.wait(_REFRESH_S):
                self._show()

        bar = _Bar(activity, time.monotonic())
        try:
            self._bars.append(bar)
            self._show()
            # Jupyter knows the cell from the context.
            threading.Thread(target=copy_context().run, args=[refresh], daemon=True).start()
            yield
        finally:
            ended.set()
            with self._lock:
                self._bars = [each for each in self._bars if each is not bar]
                self._show()

    def _show(self) -> None:
        from IPython.display import display

        with self._lock:
            forms = {"text/plain": self._text(), "text/html": self._html()}
            if self._handle is None:
                self._handle = display(forms, raw=True, display_id=True)
            else:
                self._handle.update(forms, raw=True)

    def _text(self) -> str:
        lines = [*self._lines, *(bar.activity().text() for bar in self._bars[-1:])]
        return "\n".join(map(printable, lines))

    def _html(self) -> str:
        lines = list(self._lines)
        earlier, latest = lines[:-_LINES_IN_SIGHT], lines[-_LINES_IN_SIGHT:]
        parts = []
        if earlier:
            lost = f", of which the first {self._dropped:,} are not kept" if self._dropped else ""
            parts.append(folded(f"earlier lines: {len(earlier) + self._dropped:,}{lost}", earlier))
        warnings = dict.fromkeys(line for line in earlier if line.startswith("warning"))
        parts += [f"<div>{as_html(line)}</div>" for line in [*warnings, *latest]]
        parts += map(_bar_html, self._bars[-1:])
        return framed("".join(parts)) if parts else ""


def _bar_html(bar: _Bar) -> str:
    activity = bar.activity()
    share = f' value="{activity.done}" max="{activity.total}"' if activity.total else ""
    minutes, seconds = divmod(int(time.monotonic() - bar.start), 60)
    text = as_html(activity.text())
    return f"<div><progress{share}></progress> {text} ({minutes}:{seconds:02})</div>"
