"""The command line of the benchmark."""

import argparse
import sys
import tempfile
from pathlib import Path

from benchmarks import linear
from benchmarks.command import positive, write_report
from benchmarks.linear.generator import generate
from benchmarks.linear.problem import Size, write_problem
from benchmarks.linear.runs import BEST, OTHERS, RunFailed, differences, prepare, run
from benchmarks.linear.summary import Record, ratios, summarise, table

_PEERS = ("cholmod", "ceres")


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


def _contest(
    options: argparse.Namespace, work: Path, size: Size
) -> tuple[list[Record], dict[str, str]]:
    """The results by setting, and the reasons for those that have none."""
    runs: dict[tuple[str, str], list[Record]] = {}
    failures: dict[str, str] = {}
    for name in ("netadj", *options.peers):
        try:
            prepare(name, work)
        except RunFailed as error:
            failures[name] = str(error)
        else:
            settings = BEST[name] + (OTHERS[name] if options.all_settings else [])
            runs |= {(name, setting): [] for setting in settings}

    if "netadj" in failures:
        return [], failures

    reference = None
    # The contestants take turns, so that a change in the machine's load meets them all.
    for repeat in range(options.repeats):
        for name, setting in list(runs):
            print(f"{repeat + 1}/{options.repeats} {name} {setting}", file=sys.stderr)
            try:
                record, answer = run(name, setting, work, options.timeout)
            except RunFailed as error:
                failures[f"{name} {setting}"] = str(error)
                del runs[name, setting]
                if name == "netadj":
                    return [], failures
                continue
            reference = answer if reference is None else reference
            record["differences"] = differences(answer, reference, size)
            runs[name, setting].append(record)
    return [summarise(*key, records) for key, records in runs.items()], failures


def main(arguments: list[str] | None = None) -> int:
    """The status is 1 unless every contestant gave the same answer in some setting."""
    options = _parser().parse_args(arguments)
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        write_problem(work / "warm-up", 12, generate(12, 4, 2, options.seed))
        batches = generate(options.stations, options.passes, options.batch_size, options.seed)
        size = write_problem(work / "problem", options.stations, batches)
        results, failures = _contest(options, work, size)
    for who, why in failures.items():
        print(f"{who}: {why}", file=sys.stderr)
    if not results:
        return 1

    ours = [result for result in results if result["name"] == "netadj"]
    found = {result["setting"]: ratios(results, result) for result in ours}
    problem = size._asdict() | {"unknowns": size.level_start[-1], "seed": options.seed}
    print(", ".join(f"{key} {value:,}" for key, value in problem.items()))
    print(table(results, found))
    if options.out:
        report = {"problem": problem, "ratios": found, "results": results, "failures": failures}
        write_report(options.out, report)
    agreeing = {result["name"] for result in results if result["agrees"]}
    return 0 if all(result["agrees"] for result in ours) and agreeing >= set(options.peers) else 1


if __name__ == "__main__":
    sys.exit(main())
