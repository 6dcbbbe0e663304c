"""Progress on standard error, as bars on a terminal and as lines in a log; and time per phase."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from numba.core import event
from rich import progress as bars
from rich.console import Console

_noticing = ContextVar("noticing", default=False)


class Progress:
    def __init__(self, shown: bool) -> None:
        self.seconds: dict[str, float] = defaultdict(float)
        self._console = Console(stderr=True, quiet=not shown, markup=False, highlight=False)
        self._title, self._done, self._total = "starting", 0, 0
        self._bar: bars.Progress | None = None

    def say(self, text: str) -> None:
        self._console.print(text, soft_wrap=True, emoji=False)

    def activity(self) -> str:
        return self._title + (f", {self._done:,} of {self._total:,}" if self._total else "")

    def advance(self, count: int = 1) -> None:
        self._done += count
        if (bar := self._bar) is not None:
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
        self._title, self._done, self._total = title, 0, total
        if logged and not self._console.is_terminal:
            self.say(title)
        bar = bars.Progress(
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(),
            bars.TaskProgressColumn(),
            bars.TimeElapsedColumn(),
            console=self._console,
            transient=True,
            redirect_stdout=False,
        )
        bar.add_task(title, total=total or None)
        with self.timed(phase):
            try:
                if self._console.is_terminal and not self._console.quiet:
                    self._bar = bar
                    bar.start()
                yield
            finally:
                if self._bar is not None:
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
        self._progress, self._said = progress, False

    def on_start(self, _: event.Event) -> None:
        if not self._said:
            self._said = True
            self._progress.say("compiling the kernels; this takes about half a minute, once")

    def on_end(self, _: event.Event) -> None:
        pass
