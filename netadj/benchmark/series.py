"""`netadj benchmark run`: which adjustments are timed, and in what order."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from dask.system import CPU_COUNT

from netadj.benchmark.bench import Bench, bench_in
from netadj.benchmark.engines import engine_of
from netadj.benchmark.machine import hardware
from netadj.benchmark.records import Benchmark, Run, Series, added_serial_share, read_benchmark
from netadj.benchmark.text import workers_text
from netadj.cluster.where import Where
from netadj.errors import InputError
from netadj.formats.parsing.atomic import text_file
from netadj.paths import Location
from netadj.results.folder import check_no_result

# The smaller networks of a series go no lower.
_FEWEST_STATIONS = 20
_FEWEST_PASSES = 20
_PARTS = (4, 2, 1)  # a quarter, a half and the whole


class Case(NamedTuple):
    stations: int
    passes: int
    workers: int


class Request(NamedTuple):
    label: str
    stations: int
    passes: int
    where: Where
    store: Location | None


def run_benchmark(request: Request, out: Path, say: Callable[[str], None]) -> Benchmark:
    """Works beside `out`, since a cluster's workers seldom see this machine's temporary files."""
    for name, count in ("stations", request.stations), ("passes", request.passes):
        if count < 1:
            raise InputError(f"{name} must be 1 or more, not {count}")
    if out.is_dir():
        raise InputError("this is a folder; give the name of a file, such as laptop.json", out)
    check_no_result(out)
    _check_replaceable(out)
    with text_file(out) as write, bench_in(out.parent, request.store) as bench:
        benchmark = _measure(request, bench, say)
        write(benchmark.model_dump_json(indent=2) + "\n")
    return benchmark


def _check_replaceable(out: Path) -> None:
    if out.is_file() and out.stat().st_size:
        try:
            read_benchmark(out)
        except InputError:
            raise InputError("this file holds no benchmark; give another --out", out) from None


def plan_series(largest: Case, is_resizable: bool) -> dict[str, list[Case]]:
    """By the fields of `Series`. No case is larger than `largest`, and many are shared."""
    stations, passes, workers = largest

    def some_passes(count: int) -> int:
        return max(count, min(passes, _FEWEST_PASSES))

    def some_stations(count: int) -> int:
        return max(count, min(stations, _FEWEST_STATIONS))

    doubling = {min(2**power, workers) for power in range(workers.bit_length() + 1)}
    counts = doubling if is_resizable else set()
    fewest = some_passes(passes // _PARTS[0])
    series = {
        "strong": {Case(stations, passes, count) for count in counts},
        "weak": {Case(stations, some_passes(passes * n // workers), n) for n in counts},
        "passes": {Case(stations, some_passes(passes // part), workers) for part in _PARTS},
        "stations": {Case(some_stations(stations // part), fewest, workers) for part in _PARTS},
    }
    return {name: sorted(cases) for name, cases in series.items()}


def _measure(request: Request, bench: Bench, say: Callable[[str], None]) -> Benchmark:
    where = request.where
    largest = Case(request.stations, request.passes, _most_workers(where))
    planned = plan_series(largest, is_resizable=where.scheduler is None)
    cases = sorted({case for each in planned.values() for case in each})
    runs: dict[Case, Run] = {}
    of_worker: dict[str, Any] = {}
    # The whole cluster goes first: if it cannot be had, that is known at once.
    for workers in sorted({case.workers for case in cases}, reverse=True):
        with engine_of(where, workers, bench.folder, say) as engine:
            if where.cluster is not None or not runs:
                say("warming up; the first time, compiling the kernels takes about a minute")
                bench.warm_up(engine)
                of_worker = engine.worker_hardware()
            for case in (each for each in cases if each.workers == workers):
                size = f"{case.stations:,} stations, {case.passes:,} passes"
                on = workers_text(engine.worker_count())
                say(f"run {len(runs) + 1} of {len(cases)}: {size}, {on}")
                project = bench.network(engine, case.stations, case.passes)
                runs[case] = bench.adjust(engine, project)
    series = Series(**{name: [runs[case] for case in each] for name, each in planned.items()})
    few, many = series.passes[0].processor_s, series.passes[-1].processor_s
    return Benchmark(
        label=request.label.encode(errors="replace").decode(),  # a shell may pass any bytes
        hardware={"client": hardware(), "worker": of_worker},
        left_out=_left_out(where, runs[largest]),
        added_serial_share=added_serial_share(few, many) if few and many else None,
        series=series,
    )


def _most_workers(where: Where) -> int:
    """It means nothing for a scheduler, which has what it has."""
    asked = where.workers if where.file is None else getattr(where.file.keys, "workers", None)
    return asked or CPU_COUNT


def _left_out(where: Where, largest: Run) -> list[str]:
    left_out = ["compiling the kernels, which an install does once, and simulating the input"]
    if where.scheduler is not None:
        left_out.append(
            "strong and weak scaling, because a cluster behind --scheduler cannot be resized;"
            " run again with other numbers of workers, and plot the files together"
        )
    if where.scheduler is not None or where.cluster is not None:
        left_out.append("the cluster's start, and any wait in a queue")
    if largest.batches < largest.workers:
        left_out.append(
            f"the use of all {largest.workers:,} workers, because the network has fewer batches"
            f" ({largest.batches:,}); give more --passes"
        )
    return left_out
