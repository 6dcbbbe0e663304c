"""Progress as bars on a terminal, lines in a log or a notebook's display; and time per phase."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar

from numba.core import event
from rich import progress as bars
from rich.console import Console

from netadj.notebook import Activity, Panel

_noticing = ContextVar("noticing", default=False)


class Progress:
    """A run is in one phase at a time. `seconds` adds up the time of each, also if not `shown`."""

    def __init__(self, shown: bool) -> None:
        self.seconds: dict[str, float] = defaultdict(float)
        self._console = Console(stderr=True, quiet=not shown, markup=False, highlight=False)
        self._title = "starting"
        self._done = 0
        self._total = 0  # zero if it is not known
        self._bar: bars.Progress | None = None
        self._panel = Panel.of_cell() if shown and self._console.is_jupyter else None

    def say(self, text: str) -> None:
        if self._panel:
            self._panel.say(text)
        else:
            self._console.print(text, soft_wrap=True, emoji=False)

    def activity(self) -> str:
        return self._activity().text()

    def advance(self, count: int = 1) -> None:
        self._done += count
        bar = self._bar  # Dask's thread calls this, and the phase may end meanwhile
        if bar is not None:
            bar.update(bar.task_ids[0], completed=self._done)

    @contextmanager
    def timed(self, phase: str) -> Iterator[None]:
        start = time.perf_counter()
        try:
            yield
        finally:
            self.seconds[phase] += time.perf_counter() - start

    @contextmanager
    def phase(self, phase: str, title: str, total: int = 0, logged: bool = True) -> Iterator[None]:
        """Its time counts under `phase`. In a log, `title` is a line if it is `logged`."""
        self._title = title
        self._done = 0
        self._total = total
        with self.timed(phase), ExitStack() as stack:
            if self._panel:
                stack.enter_context(self._panel.bar(self._activity))
            elif self._console.is_terminal and not self._console.quiet:
                stack.enter_context(self._showing_bar())
            elif logged:
                self.say(title)
            yield

    def _activity(self) -> Activity:
        return Activity(self._title, self._done, self._total)

    @contextmanager
    def _showing_bar(self) -> Iterator[None]:
        bar = bars.Progress(
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(),
            bars.TaskProgressColumn(),
            bars.TimeElapsedColumn(),
            console=self._console,
            transient=True,
            redirect_stdout=False,
        )
        bar.add_task(self._title, total=self._total or None)
        try:
            self._bar = bar
            bar.start()
            yield
        finally:
            self._bar = None
            bar.stop()


@contextmanager
def compile_notice(progress: Progress) -> Iterator[None]:
    """Says once that kernels are being compiled, also where one command runs others."""
    if _noticing.get():
        yield
        return
    token = _noticing.set(True)
    try:
        with event.install_listener("numba:compile", _FirstCompile(progress)):
            yield
    finally:
        _noticing.reset(token)


class _FirstCompile(event.Listener):
    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._said = False

    def on_start(self, _: event.Event) -> None:
        if not self._said:
            self._said = True
            self._progress.say("compiling the kernels; this takes about half a minute, once")

    def on_end(self, _: event.Event) -> None:
        pass
