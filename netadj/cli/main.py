"""The command line. Exit status: 0 done, 2 bad input or usage, 1 any other failure."""

import signal
import sys
import threading
from collections.abc import Callable
from types import FrameType
from typing import Annotated

import typer

import netadj
from netadj.allocator import keep_freed_memory
from netadj.cli import adjustments, benchmark, files, navpac, stores, views
from netadj.cli.completion import keep_help_on_one_line
from netadj.cli.terminal import complain
from netadj.collector import take_over_process
from netadj.frames import with_room_for_frames

_FAILURE = 1
_BAD_INPUT = 2
_INTERRUPTED = 128 + signal.SIGINT  # as Typer exits after Ctrl-C

# In the order of the help. Each is named as its function is.
_COMMANDS: tuple[Callable[..., None], ...] = (
    adjustments.demo,
    files.simulate,
    adjustments.adjust,
    adjustments.plan,
    adjustments.resume,
    adjustments.combine,
    adjustments.series,
    stores.export,
    stores.status,
    stores.verify,
    files.inspect,
    files.fetch,
    navpac.navpac,
    files.init,
    files.schema,
    views.report,
    views.compare,
)

app = typer.Typer(
    help="Estimate station coordinates, biases and orbits from satellite tracking data.",
    epilog="To begin, run 'netadj demo --out demo', or 'netadj init DIR' on your own files."
    " 'netadj COMMAND --help' explains a command.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in _COMMANDS:
    app.command()(command)
app.add_typer(benchmark.app, name="benchmark")


def _show_version(context: typer.Context, wanted: bool) -> None:
    is_completing = context.resilient_parsing
    if wanted and not is_completing:
        print(f"netadj {netadj.__version__}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def main() -> None:
    _on_signals(_stop)
    sys.unraisablehook = _stop_again
    take_over_process()
    keep_freed_memory()
    keep_help_on_one_line()
    try:
        with_room_for_frames(lambda: app(prog_name="netadj"))
    except netadj.InputError as error:
        complain(str(error))
        sys.exit(_BAD_INPUT)
    except (netadj.NetadjError, OSError) as error:
        complain(str(error))
        sys.exit(_FAILURE)
    except MemoryError as error:
        complain(f"out of memory. {error}")
        sys.exit(_FAILURE)
    except SystemExit as stop:
        sys.exit(_FAILURE if stop.code == _INTERRUPTED else stop.code)


def _on_signals(handler: Callable[[int, FrameType | None], None]) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, handler)


def _stop(number: int, frame: FrameType | None) -> None:
    """A second signal must not cut short the stopping of the workers."""
    _on_signals(lambda *_: None)
    raise KeyboardInterrupt


def _stop_again(dropped: "sys.UnraisableHookArgs") -> None:
    """Python drops an exception that a signal raises in a finaliser or a callback."""
    if not isinstance(dropped.exc_value, KeyboardInterrupt):
        sys.__unraisablehook__(dropped)
        return
    _on_signals(_stop)
    threading.Timer(0.05, signal.raise_signal, [signal.SIGTERM]).start()
