"""A benchmark's result, as tables for the terminal."""

from collections.abc import Sequence
from typing import Any

from netadj.benchmark.records import REST, Benchmark, Run

_HEADS = ("stations", "passes", "workers", "seconds", "speed-up", "serial share", "peak GB")


def workers_text(count: int) -> str:
    return "1 worker" if count == 1 else f"{count:,} workers"


def benchmark_lines(benchmark: Benchmark) -> list[str]:
    series, largest = benchmark.series, benchmark.largest
    runs = [*series.stations, *series.passes, *series.weak, *series.strong]
    by_size = {(run.stations, run.passes, run.workers): run for run in runs}
    rows = [
        _row(run, by_size.get((run.stations, run.passes, 1))) for _, run in sorted(by_size.items())
    ]
    phases = [
        (name, f"{seconds:.1f}", f"{seconds / largest.wall_s:.0%}")
        for name, seconds in largest.phases.items()
    ]
    return [
        f"{benchmark.label}: whole runs of netadj adjust, from its start to its report",
        *(
            f"  {role}: {_machine(machine)}"
            for role, machine in benchmark.hardware.items()
            if machine
        ),
        "",
        *_table([_HEADS, *rows]),
        "",
        "The serial share is the command's and the scheduler's part of the processor time.",
        *_added_share(benchmark),
        "",
        f"Time by phase, for {largest.passes:,} passes on {workers_text(largest.workers)}"
        f" ({REST} is mostly imports and exit):",
        *_table([("phase", "seconds", "share"), *phases]),
        "",
        "Left out:",
        *(f"  {each}" for each in benchmark.left_out),
    ]


def _row(run: Run, on_one_worker: Run | None) -> tuple[str, ...]:
    return (
        f"{run.stations:,}",
        f"{run.passes:,}",
        f"{run.workers:,}",
        f"{run.wall_s:.1f}",
        f"{on_one_worker.wall_s / run.wall_s:.2f}" if on_one_worker else "",
        "" if run.serial_share is None else f"{run.serial_share:.1%}",
        f"{run.largest_gb:.2f}",
    )


def _added_share(benchmark: Benchmark) -> list[str]:
    if benchmark.added_serial_share is None:
        return []
    few, many = benchmark.series.passes[0].passes, benchmark.largest.passes
    return [
        f"Of what going from {few:,} to {many:,} passes adds, it is"
        f" {benchmark.added_serial_share:.1%}."
    ]


def _machine(machine: dict[str, Any]) -> str:
    return f"{machine['cpu']}, {machine['usable_cores']} cores, {machine['memory_gb']:g} GB"


def _table(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "".join(cell.rjust(width + 2) for cell, width in zip(row, widths, strict=True))
        for row in rows
    ]
