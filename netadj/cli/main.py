"""The command line. Exit status: 0 done, 2 bad input or usage, 1 any other failure."""

import json
import shlex
import signal
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from types import FrameType
from typing import Annotated, Any

import typer

import netadj
from netadj.cli import files, navpac, views
from netadj.cli.text import status_text, summary_text, warning_lines

app = typer.Typer(
    help="Adjust a satellite tracking network: station coordinates from many passes.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


Folder = Annotated[str, typer.Argument(metavar="DIR", help="The --out of an adjustment.")]
Out = Annotated[Path, _option("DIR", "The folder to write into.")]
Set = Annotated[list[str] | None, _option("KEY=VALUE", "Set a key over the project's.", "--set")]
Workers = Annotated[int | None, _option("N", "Local workers; by default one for each core.")]
Scheduler = Annotated[str | None, _option("ADDRESS", "A running Dask scheduler.")]
Cluster = Annotated[Path | None, _option("FILE", "Start the cluster that this file describes.")]
Store = Annotated[str | None, _option("URL", "A folder or s3://BUCKET/PREFIX for the store.")]
Restart = Annotated[bool, typer.Option("--restart", help="Discard the adjustment in DIR.")]
NoReport = Annotated[bool, typer.Option("--no-report", help="Do not write report.html.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"netadj {netadj.__version__}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


@app.command()
def demo(out: Out, workers: Workers = None, no_report: NoReport = False) -> None:
    """Simulate a small network, adjust it, and compare with the truth."""
    result = _run(out, lambda: netadj.demo(out, workers=workers, report=not no_report), fail=False)
    from netadj.simulation.simulate import truth_text

    print(truth_text(result, out / "input"))
    raise typer.Exit(0 if result.converged else 1)


@app.command()
def simulate(
    scenario: Annotated[str, typer.Argument(help="A TOML file, global-ranging or global-mixed.")],
    out: Out,
    stations: Annotated[int | None, _option("N", "Instead of the scenario's number.")] = None,
    passes: Annotated[int | None, _option("N", "Instead of the scenario's number.")] = None,
    seed: Annotated[int | None, _option("N", "Instead of the scenario's seed.")] = None,
) -> None:
    """Write a made-up network as a project, with its truth."""
    print(netadj.simulate(scenario, out, stations=stations, passes=passes, seed=seed))


def _project_command(name: str, text: str) -> None:
    """`adjust` and `plan` take the same options."""

    @app.command(name, help=text)
    def command(
        project: Annotated[Path, typer.Argument(help="The project's TOML file.")],
        out: Out,
        data: Annotated[
            Path | None, _option("DIR", "Where input paths begin; by default beside PROJECT.")
        ] = None,
        assignments: Set = None,
        update: Annotated[
            bool, typer.Option("--update", help="Reuse the unchanged passes of what is in DIR.")
        ] = False,
        restart: Restart = False,
        workers: Workers = None,
        scheduler: Scheduler = None,
        cluster: Cluster = None,
        store: Store = None,
        no_report: NoReport = False,
    ) -> None:
        options: dict[str, Any] = {"workers": workers, "scheduler": scheduler, "cluster": cluster}
        options |= {"store": store, "report": not no_report}
        options |= {"data": data, "update": update, "restart": restart}
        _run(
            out,
            lambda: getattr(netadj, name)(
                project, out, overrides=_overrides(assignments), **options
            ),
        )


_project_command("adjust", "Adjust a project, or resume the same adjustment in DIR.")
_project_command("plan", "Predict a project's sigmas and error budget, before observing.")


@app.command()
def resume(
    folder: Folder,
    workers: Workers = None,
    scheduler: Scheduler = None,
    cluster: Cluster = None,
    store: Store = None,
    no_report: NoReport = False,
) -> None:
    """Go on from the store, and redo only what is missing or damaged."""
    _run(
        Path(folder),
        lambda: netadj.resume(
            folder,
            workers=workers,
            scheduler=scheduler,
            cluster=cluster,
            store=store,
            report=not no_report,
        ),
    )


@app.command()
def combine(
    sources: Annotated[
        list[str], typer.Argument(metavar="DIR...", help="Converged adjustments, or SINEX files.")
    ],
    out: Out,
    assignments: Set = None,
    restart: Restart = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    cluster: Cluster = None,
    store: Store = None,
    no_report: NoReport = False,
) -> None:
    """Solve the stored contributions of one or more adjustments together."""
    engine: dict[str, Any] = {
        "workers": workers,
        "scheduler": scheduler,
        "cluster": cluster,
        "store": store,
        "report": not no_report,
    }
    _run(
        out,
        lambda: netadj.combine(
            sources, out, overrides=_overrides(assignments), restart=restart, **engine
        ),
    )


@app.command()
def export(
    folder: Folder,
    formats: Annotated[
        list[str],
        typer.Argument(metavar="FORMAT...", help="Of sinex, normals, sp3, oem, geojson and csv."),
    ],
    step_s: Annotated[int, typer.Option(metavar="S", help="Between an orbit's states.")] = 60,
    frame: Annotated[
        str, typer.Option(metavar="inertial|earth-fixed", help="Of an OEM.")
    ] = "inertial",
    store: Store = None,
) -> None:
    """Write the results in other programs' formats, into DIR/export."""
    print(*netadj.export(folder, formats, step_s=step_s, frame=frame, store=store), sep="\n")


@app.command()
def status(
    folder: Folder,
    store: Store = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Show how far an adjustment is, also while it runs."""
    found = netadj.status(folder, store=store)
    print(json.dumps(found, indent=2) if as_json else status_text(found, _resume_command(folder)))


@app.command()
def verify(folder: Folder, store: Store = None) -> None:
    """Check every stored object that a resume or a result depends on."""
    problems = netadj.verify(folder, store=store)
    print("\n".join(problems) or "The store is intact.")
    if problems:
        _complain(f"the store is damaged; to mend it, run: {_resume_command(folder)}")
        raise typer.Exit(1)


app.command()(files.inspect)
app.command()(files.fetch)
app.command()(navpac.navpac)
app.command()(views.init)
app.command()(views.report)
app.command()(views.compare)


def _overrides(assignments: list[str] | None) -> dict[str, Any]:
    from netadj.project.toml import parse_overrides

    return parse_overrides(assignments or [])


def _run(out: Path, start: Callable[[], "netadj.Result"], fail: bool = True) -> "netadj.Result":
    try:
        result = start()
    except KeyboardInterrupt:
        _complain(f"stopped; finished work is kept. To go on, run: {_resume_command(out)}")
        raise typer.Exit(1) from None
    for line in warning_lines(result.summary):
        _complain(line)
    print(summary_text(result.summary, result.directory))
    if (page := result.directory / "report.html").is_file():
        print(f"  {'report':<13} {page}")
    if fail and not result.converged:
        raise typer.Exit(1)
    return result


def _resume_command(folder: Path | str) -> str:
    return f"netadj resume {shlex.quote(str(folder))}"


def _complain(text: str) -> None:
    print(f"netadj: {text}", file=sys.stderr)


def _on_signals(handler: Callable[[int, FrameType | None], None]) -> None:
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, handler)


def _stop(number: int, frame: FrameType | None) -> None:
    """A second signal must not cut short the stopping of the workers."""
    _on_signals(lambda *_: None)
    raise KeyboardInterrupt


def _stop_again(dropped: "sys.UnraisableHookArgs") -> None:
    """Python drops an exception that a signal raises in a finaliser or a callback."""
    if not isinstance(dropped.exc_value, KeyboardInterrupt):
        return sys.__unraisablehook__(dropped)
    _on_signals(_stop)
    threading.Timer(0.05, signal.raise_signal, [signal.SIGTERM]).start()


def main() -> None:
    _on_signals(_stop)
    sys.unraisablehook = _stop_again
    try:
        app(prog_name="netadj")
    except netadj.NetadjError as error:
        _complain(str(error))
        sys.exit(2 if isinstance(error, netadj.InputError) else 1)
    except (OSError, MemoryError) as error:
        _complain(f"out of memory. {error}" if isinstance(error, MemoryError) else str(error))
        sys.exit(1)
    except SystemExit as stop:
        sys.exit(1 if stop.code == 128 + signal.SIGINT else stop.code)
