"""The command line of the benchmark."""

import argparse
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from benchmarks import linear
from benchmarks.command import positive, write_report
from benchmarks.linear.generator import generate
from benchmarks.linear.measure import Measurement
from benchmarks.linear.problem import Size, write_problem
from benchmarks.linear.runs import BEST, OTHERS, Contestant, RunFailed, differences, prepare, run
from benchmarks.linear.summary import Result, compare, summarise, table

_PEERS = ("cholmod", "ceres")
_WARM_UP_STATIONS = 12


class _Contest(NamedTuple):
    results: list[Result]  # none at all if netadj has failed
    failures: dict[str, str]  # by contestant, the reason


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.linear",
        description=linear.__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("--stations", type=positive, default=500, help="default %(default)s")
    add("--passes", type=positive, default=10_000, help="default %(default)s")
    add("--batch-size", type=positive, default=250, help="in passes; default %(default)s")
    add("--seed", type=int, default=0, help="default %(default)s")
    add("--repeats", type=positive, default=3, help="default %(default)s")
    add("--peers", nargs="*", choices=_PEERS, default=_PEERS, help="default both")
    add("--all-settings", action="store_true", help="also try the peers' slower settings")
    add("--timeout", type=positive, default=300, help="seconds a run; default %(default)s")
    add("--out", type=Path, help="a JSON file for the results")
    return parser


def _contest(options: argparse.Namespace, work: Path, size: Size) -> _Contest:
    runs: dict[Contestant, list[Measurement]] = {}
    failures: dict[str, str] = {}
    for name in ("netadj", *options.peers):
        try:
            prepare(name, work)
        except RunFailed as error:
            failures[name] = str(error)
        else:
            settings = BEST[name] + OTHERS[name] if options.all_settings else BEST[name]
            runs |= {Contestant(name, setting): [] for setting in settings}

    if "netadj" in failures:
        return _Contest([], failures)

    reference = None
    # The contestants take turns, so that a change in the machine's load meets them all.
    for repeat in range(options.repeats):
        for contestant in list(runs):
            print(f"{repeat + 1}/{options.repeats} {contestant}", file=sys.stderr)
            try:
                measurement, answer = run(contestant, work, options.timeout)
            except RunFailed as error:
                failures[str(contestant)] = str(error)
                del runs[contestant]
                if contestant.name == "netadj":
                    return _Contest([], failures)
                continue
            if reference is None:
                reference = answer
            measurement["differences"] = differences(answer, reference, size)
            runs[contestant].append(measurement)
    results = [summarise(contestant, measurements) for contestant, measurements in runs.items()]
    return _Contest(results, failures)


def main(arguments: list[str] | None = None) -> int:
    """The status is 1 unless every contestant gave the same answer in some setting."""
    options = _parser().parse_args(arguments)
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        tiny = generate(_WARM_UP_STATIONS, passes=4, batch_size=2, seed=options.seed)
        write_problem(work / "warm-up", _WARM_UP_STATIONS, tiny)
        batches = generate(options.stations, options.passes, options.batch_size, options.seed)
        size = write_problem(work / "problem", options.stations, batches)
        results, failures = _contest(options, work, size)
    for who, why in failures.items():
        print(f"{who}: {why}", file=sys.stderr)
    if not results:
        return 1

    ours = [result for result in results if result.contestant.name == "netadj"]
    comparisons = {result.contestant.setting: compare(results, result) for result in ours}
    problem = size._asdict() | {"unknowns": size.level_start.end, "seed": options.seed}
    print(", ".join(f"{key} {value:,}" for key, value in problem.items()))
    print(table(results, comparisons))
    if options.out:
        ratios = {}
        for setting, by_peer in comparisons.items():
            ratios[setting] = {name: comparison.as_json() for name, comparison in by_peer.items()}
        records = [result.as_json() for result in results]
        report = {"problem": problem, "ratios": ratios, "results": records, "failures": failures}
        write_report(options.out, report)
    agreeing = {result.contestant.name for result in results if result.agrees}
    return 0 if all(result.agrees for result in ours) and agreeing >= set(options.peers) else 1


if __name__ == "__main__":
    sys.exit(main())
