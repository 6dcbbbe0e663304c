"""Lay the results of several machines over each other."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

Case = dict[str, Any]


def per_iteration(case: Case) -> float:
    return (case["seconds"]["reduce"] + case["seconds"]["solve"]) / case["iterations"]


def whole(case: Case) -> float:
    return case["seconds"]["total"]


def peak(case: Case) -> float:
    return max(case["peak_gb"].values())


class Panel(NamedTuple):
    series: str
    title: str
    x: str
    y: str
    value: Callable[[Case], float]
    ideal_power: int | None = None


PANELS = (
    Panel("strong", "Strong scaling", "workers", "seconds an iteration", per_iteration, -1),
    Panel("passes", "Growth in passes", "passes", "seconds, files to tables", whole),
    Panel("stations", "Growth in stations", "stations", "seconds, files to tables", whole),
    Panel("weak", "Weak scaling", "workers", "seconds an iteration", per_iteration, 0),
    Panel("passes", "Memory by passes", "passes", "GB, largest process", peak),
    Panel("stations", "Memory by stations", "stations", "GB, largest process", peak),
)
MARKERS = "osD^vP*"


def plot(results: list[dict[str, Any]], path: Path) -> None:
    figure = Figure(figsize=(11, 6.2), layout="constrained")
    for axes, panel in zip(figure.subplots(2, 3).flat, PANELS, strict=True):
        ticks: set[int] = set()
        for k, result in enumerate(results):
            cases = result["series"][panel.series]
            x, y = [case[panel.x] for case in cases], [panel.value(case) for case in cases]
            label = result["label"].replace("$", r"\$")
            axes.plot(x, y, marker=MARKERS[k % len(MARKERS)], fillstyle="none", label=label)
            if panel.ideal_power is not None:
                ideal = [y[0] * (each / x[0]) ** panel.ideal_power for each in x]
                axes.plot(x, ideal, ":", color=f"C{k}", label="ideal" * (k == len(results) - 1))
            ticks.update(x)
        if panel.x == "workers":
            axes.set_xscale("log", base=2)
            axes.set_xticks(sorted(ticks), [f"{tick:,}" for tick in sorted(ticks)])
            axes.xaxis.set_minor_locator(NullLocator())
        else:
            axes.set_xlim(left=0)
        axes.set(title=panel.title, xlabel=panel.x, ylabel=panel.y)
        axes.set_ylim(0, 1.15 * axes.dataLim.ymax)
        axes.grid(alpha=0.3)
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=len(labels), frameon=False)
    figure.savefig(path, dpi=100)
