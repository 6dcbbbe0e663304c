"""`netadj benchmark plot`: lay the results of several machines over each other."""

import io
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from netadj.benchmark.records import Benchmark, Run, read_benchmark
from netadj.benchmark.text import workers_text
from netadj.errors import InputError
from netadj.formats.parsing.atomic import writing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FORMATS = (".png", ".svg", ".pdf")
# Labels are the user's text, and never formulas.
_PLAIN_TEXT: dict[Any, bool] = {"text.parse_math": False, "text.usetex": False}
_MARKERS = "osD^vP*"
_LONGEST_LABEL = 60


class _Panel(NamedTuple):
    title: str
    runs: Callable[[Benchmark], list[Run]]
    x: str  # a field of a run
    y: str
    value: Callable[[Run], float | None]
    ideal_power: int | None = None  # of the workers


def _strong(benchmark: Benchmark) -> list[Run]:
    """A cluster that could not be resized gives one point, so that several such files compare."""
    return benchmark.series.strong or [benchmark.largest]


def _seconds(run: Run) -> float:
    return run.wall_s


def _serial_percent(run: Run) -> float | None:
    return None if run.serial_share is None else 100 * run.serial_share


_PANELS = (
    _Panel("Strong scaling", _strong, "workers", "seconds", _seconds, -1),
    _Panel("Growth in passes", lambda b: b.series.passes, "passes", "seconds", _seconds),
    _Panel("Growth in stations", lambda b: b.series.stations, "stations", "seconds", _seconds),
    _Panel("Weak scaling", lambda b: b.series.weak, "workers", "seconds", _seconds, 0),
    _Panel(
        "Serial share", lambda b: b.series.passes, "passes", "% of processor time", _serial_percent
    ),
    _Panel(
        "Memory", lambda b: b.series.passes, "passes", "GB, largest process", lambda r: r.largest_gb
    ),
)


def plot_benchmarks(files: Sequence[Path], out: Path) -> None:
    if out.suffix.lower() not in _FORMATS:
        raise InputError(f"a picture's name ends in one of {', '.join(_FORMATS)}", out)
    benchmarks = [read_benchmark(path) for path in files]
    import matplotlib

    picture = io.BytesIO()
    with matplotlib.rc_context(_PLAIN_TEXT), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it is drawn as a box
        draw(benchmarks).savefig(picture, format=out.suffix[1:].lower(), dpi=100)
    with writing(out):
        out.write_bytes(picture.getvalue())


def draw(benchmarks: Sequence[Benchmark]) -> "Figure":
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

    bars_height = 1.1 + 0.45 * len(benchmarks)
    figure = Figure(figsize=(11, 6.2 + bars_height), layout="constrained")
    grid = figure.add_gridspec(2, 1, height_ratios=(6.2, bars_height))
    above, below = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    for axes, panel in zip(above.subplots(2, 3).flat, _PANELS, strict=True):
        _draw_panel(axes, panel, benchmarks)
    _draw_phases(below.subplots(), benchmarks)
    keys = [Line2D([], [], **_style(number)) for number in range(len(benchmarks))]
    keys.append(Line2D([], [], color="grey", linestyle=":"))
    labels = [*map(_label, benchmarks), "ideal"]
    columns = max(120 // (max(map(len, labels)) + 8), 1)
    above.legend(keys, labels, loc="outside upper center", ncols=columns, frameon=False)
    return figure


def _style(number: int) -> dict[str, Any]:
    marker = _MARKERS[number % len(_MARKERS)]
    return {"color": f"C{number}", "marker": marker, "fillstyle": "none"}


def _label(benchmark: Benchmark) -> str:
    return _plain(benchmark.label)


def _plain(text: str) -> str:
    shown = "".join(letter if letter.isprintable() else "?" for letter in text)
    return shown if len(shown) <= _LONGEST_LABEL else shown[: _LONGEST_LABEL - 1] + "…"


def _draw_panel(axes: "Axes", panel: _Panel, benchmarks: Sequence[Benchmark]) -> None:
    places: set[int] = set()
    for number, benchmark in enumerate(benchmarks):
        points = [(getattr(run, panel.x), panel.value(run)) for run in panel.runs(benchmark)]
        x = [place for place, value in points if value is not None]
        y = [value for _, value in points if value is not None]
        axes.plot(x, y, **_style(number))
        if panel.ideal_power is not None:
            ideal = [y[0] * (place / x[0]) ** panel.ideal_power for place in x]
            axes.plot(x, ideal, ":", color=f"C{number}")
        places.update(x)
    axes.set(title=panel.title, xlabel=panel.x, ylabel=panel.y)
    if not places:
        axes.set(xticks=[], yticks=[])
        axes.text(0.5, 0.5, "not measured", ha="center", color="grey", transform=axes.transAxes)
        return
    if panel.x == "workers":
        axes.set_xscale("log", base=2)
        axes.set_xticks(sorted(places), [f"{place:,}" for place in sorted(places)])
        axes.minorticks_off()
    else:
        axes.set_xlim(0, 1.05 * max(places))
        axes.locator_params(axis="x", nbins=5, integer=True)
        axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.set_ylim(0, 1.15 * axes.dataLim.ymax or 1)
    axes.grid(alpha=0.3)


def _draw_phases(axes: "Axes", benchmarks: Sequence[Benchmark]) -> None:
    """A bar for each benchmark's largest run."""
    from matplotlib import colormaps

    runs = [benchmark.largest for benchmark in benchmarks]
    names = list(dict.fromkeys(name for run in runs for name in run.phases))
    ends, bars = [0.0] * len(runs), []
    for number, name in enumerate(names):
        widths = [run.phases.get(name, 0.0) for run in runs]
        colour = colormaps["Set3"](number % 12)
        bars.append(axes.barh(range(len(runs)), widths, left=ends, color=colour, edgecolor="grey"))
        ends = [end + width for end, width in zip(ends, widths, strict=True)]
    titles = [
        f"{_label(benchmark)}\n{run.passes:,} passes, {workers_text(run.workers)}"
        for benchmark, run in zip(benchmarks, runs, strict=True)
    ]
    axes.set_yticks(range(len(runs)), titles, fontsize="small")
    axes.invert_yaxis()
    axes.set(title="Time by phase", xlabel="seconds")
    axes.legend(
        bars,
        [_plain(name) for name in names],
        loc="center left",
        bbox_to_anchor=(1, 0.5),
        ncols=-(-len(names) // 5) or 1,
        fontsize="small",
        frameon=False,
    )
