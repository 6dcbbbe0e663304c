"""From the single runs to each contestant's best setting, and its ratios to netadj."""

from statistics import median
from typing import Any

Record = dict[str, Any]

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


def summarise(name: str, setting: str, runs: list[Record]) -> Record:
    """Medians over the repeats of one setting."""
    for run in runs:
        run["above_imports_mb"] = run["peak_mb"] - run["imported_mb"]
        run["above_warm_mb"] = run["peak_mb"] - run["warm_mb"]
    differences = [value for run in runs for value in run["differences"].values()]
    return {
        "name": name,
        "setting": setting,
        **{key: median(run[key] for run in runs) for key in _HEADINGS},
        "difference": max(differences),
        "agrees": all(value <= TOLERANCE for value in differences),
        "runs": runs,
    }


def ratios(results: list[Record], ours: Record) -> dict[str, Record]:
    """Each peer over one setting of netadj. Every figure is the peer's best in any that agrees."""
    found = {}
    for name in dict.fromkeys(result["name"] for result in results if result["name"] != "netadj"):
        if valid := [result for result in results if result["name"] == name and result["agrees"]]:
            found[name] = {
                "fastest_setting": min(valid, key=lambda result: result["cpu_s"])["setting"],
                **{
                    key: min(result[key] for result in valid) / ours[key] if ours[key] else None
                    for key in _HEADINGS
                },
            }
    return found


def table(results: list[Record], by_setting: dict[str, dict[str, Record]]) -> str:
    def line(label: str, record: Record) -> str:
        cells = ("-" if record[key] is None else f"{record[key]:.2f}" for key in _HEADINGS)
        return f"{label:44}" + "".join(f"{cell:>12}" for cell in cells)

    lines = [" " * 44 + "".join(f"{each:>12}" for each in (*_HEADINGS.values(), "difference"))]
    for result in results:
        verdict = f"{result['difference']:12.0e}" + ("" if result["agrees"] else " DISAGREES")
        lines.append(line(f"{result['name']} {result['setting']}", result) + verdict)
    for setting, by_peer in by_setting.items():
        lines += [line(f"best of {name} / netadj {setting}", x) for name, x in by_peer.items()]
    return "\n".join(lines)
