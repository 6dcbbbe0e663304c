import argparse
import json
import sys
from pathlib import Path

from benchmarks import scaling
from netadj import InputError, NetadjError


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.scaling",
        description=scaling.__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    commands = parser.add_subparsers(dest="command", required=True)
    run = commands.add_parser("run", help="measure, and write JSON")
    run.add_argument("--out", type=Path, required=True)
    run.add_argument("--label", default="this machine", help="the name in plots")
    run.add_argument("--stations", type=int, default=500)
    run.add_argument("--passes", type=int, default=10_000, help="give 2,000 a worker or more")
    run.add_argument("--work", type=Path, default=Path(), help="for scratch files that workers see")
    run.add_argument("--workers", type=int)
    run.add_argument("--scheduler", metavar="ADDRESS")
    run.add_argument("--cluster", metavar="FILE")
    run.add_argument("--store", metavar="URL", help="an empty place; it is emptied afterwards")
    draw = commands.add_parser("plot", help="draw the results of one or more runs")
    draw.add_argument("results", type=Path, nargs="+")
    draw.add_argument("--out", type=Path, required=True)
    options = parser.parse_args()
    if not options.out.parent.is_dir():
        parser.error(f"there is no folder {options.out.parent}")
    return options


def read_result(path: Path) -> dict[str, object]:
    try:
        result = json.loads(path.read_bytes())
        return {key: result[key] for key in ("label", "series")}
    except (ValueError, KeyError, TypeError):
        raise InputError("this is not the result of a scaling run", path) from None


def main() -> None:
    options = parse()
    try:
        if options.command == "run":
            from benchmarks.scaling.series import run_series

            options.out.write_text(json.dumps(run_series(options), indent=2) + "\n")
        else:
            from benchmarks.scaling.plot import plot

            plot([read_result(path) for path in options.results], options.out)
    except (NetadjError, OSError) as error:
        sys.exit(str(error))
    print(options.out)


if __name__ == "__main__":
    main()
