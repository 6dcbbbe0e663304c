"""From the single runs to each contestant's best setting, and its ratios to netadj."""

from statistics import median
from typing import Any, NamedTuple

from benchmarks.linear.measure import Measurement
from benchmarks.linear.runs import Contestant

# In prior sigmas. Wide enough for Ceres's Schur solvers, which are its fastest and differ by 2e-4
# from its own SPARSE_NORMAL_CHOLESKY, from CHOLMOD and from netadj.
TOLERANCE = 1e-3

_HEADINGS = {
    "cpu_s": "CPU s",
    "wall_s": "wall s",
    "later_step_cpu_s": "later CPU s",
    "peak_mb": "peak MB",
    "above_imports_mb": "-imports MB",
    "above_warm_mb": "-warm MB",
}


class Result(NamedTuple):
    """Of the repeats of one setting."""

    contestant: Contestant
    medians: dict[str, float]  # by key of `_HEADINGS`
    difference: float  # the largest from netadj's answer
    agrees: bool
    runs: list[Measurement]

    def as_json(self) -> dict[str, Any]:
        return {
            **self.contestant._asdict(),
            **self.medians,
            "difference": self.difference,
            "agrees": self.agrees,
            "runs": self.runs,
        }


class Comparison(NamedTuple):
    """A peer over one setting of netadj. Every figure is the peer's best in any that agrees."""

    fastest_setting: str
    ratios: dict[str, float | None]  # by key of `_HEADINGS`; None where netadj's figure is zero

    def as_json(self) -> dict[str, Any]:
        return {"fastest_setting": self.fastest_setting, **self.ratios}


def summarise(contestant: Contestant, runs: list[Measurement]) -> Result:
    for run in runs:
        run["above_imports_mb"] = run["peak_mb"] - run["imported_mb"]
        run["above_warm_mb"] = run["peak_mb"] - run["warm_mb"]
    differences = [value for run in runs for value in run["differences"].values()]
    return Result(
        contestant,
        medians={key: median(run[key] for run in runs) for key in _HEADINGS},
        difference=max(differences),
        agrees=all(value <= TOLERANCE for value in differences),
        runs=runs,
    )


def compare(results: list[Result], ours: Result) -> dict[str, Comparison]:
    """By the name of each peer that agrees in some setting."""
    by_peer: dict[str, list[Result]] = {}
    for result in results:
        if result.contestant.name != "netadj" and result.agrees:
            by_peer.setdefault(result.contestant.name, []).append(result)
    return {name: _comparison(settings, ours) for name, settings in by_peer.items()}


def _comparison(settings: list[Result], ours: Result) -> Comparison:
    fastest = min(settings, key=lambda result: result.medians["cpu_s"])
    ratios = {}
    for key, our_figure in ours.medians.items():
        best = min(result.medians[key] for result in settings)
        ratios[key] = best / our_figure if our_figure else None
    return Comparison(fastest.contestant.setting, ratios)


def table(results: list[Result], comparisons: dict[str, dict[str, Comparison]]) -> str:
    """`comparisons` is by netadj's setting, and then by peer."""
    lines = [_line("", [*_HEADINGS.values(), "difference"])]
    for result in results:
        cells = [*map(_cell, result.medians.values()), f"{result.difference:.0e}"]
        lines.append(_line(str(result.contestant), cells) + ("" if result.agrees else " DISAGREES"))
    for setting, by_peer in comparisons.items():
        for name, comparison in by_peer.items():
            cells = [_cell(ratio) for ratio in comparison.ratios.values()]
            lines.append(_line(f"best of {name} / netadj {setting}", cells))
    return "\n".join(lines)


def _cell(figure: float | None) -> str:
    return "-" if figure is None else f"{figure:.2f}"


def _line(label: str, cells: list[str]) -> str:
    return f"{label:44}" + "".join(f"{cell:>12}" for cell in cells)
