import argparse
import tempfile
from pathlib import Path
from typing import Any

from benchmarks import projection
from benchmarks.command import positive, print_briefly, simulated, workplace
from benchmarks.projection.fit import Recording, extrapolate, record
from benchmarks.projection.model import Command, Costs
from benchmarks.projection.sleepers import measure_costs, sleepers
from netadj.benchmark.machine import hardware

WORKERS, NAMED_WORKERS = (1, 16, 64, 256, 1024), 256
OUTPUTS = {"single_files": "false", "parts": "true"}  # the key output.parts
_WARM_UP_PASSES = 200
_LEAST_TERM_S = 0.01  # that is printed


def _parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.projection",
        description=projection.__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("--stations", type=positive, default=500)
    add("--passes", type=positive, nargs=2, default=[30_000, 100_000], help="recorded sizes")
    add("--project-passes", type=positive, default=1_000_000)
    add(
        "--batch-observations",
        type=positive,
        default=1_000_000,
        help="recorded and projected",
    )
    add("--outputs", nargs="+", choices=OUTPUTS, default=["single_files"])
    add("--bandwidth-gb-s", type=float, default=1.0, help="between two workers")
    add("--check-workers", type=positive, nargs="*", default=[64, 256])
    add("--repeats", type=positive, default=3, help="of each recording")
    add("--work", type=Path, metavar="DIR", help="keep the input and the bytecode here")
    options = parser.parse_args()
    if options.passes[0] >= options.passes[1]:
        parser.error("the first of --passes must be the smaller")
    return options


def _fitted(options: argparse.Namespace, output: str, work: Path) -> Command:
    most = options.batch_observations
    keys = f"output.parts={OUTPUTS[output]}", f"engine.batch_observations={most}"
    sets = [f"--set={key}" for key in (*keys, f"engine.batch_size={most}")]
    with tempfile.TemporaryDirectory(dir=work) as scratch:

        def recorded(passes: int) -> Recording:
            return record(simulated(work, options.stations, passes), sets, Path(scratch))

        recorded(_WARM_UP_PASSES)  # kernels and bytecode are compiled
        # In turn, so that a slow spell of the machine does not fall on one size alone.
        rounds = [list(map(recorded, options.passes)) for _ in range(options.repeats)]
    few, many = map(list, zip(*rounds, strict=True))
    return extrapolate(few, many, options.project_passes)


def _projected(command: Command, costs: Costs) -> dict[str, Any]:
    seconds = {count: command.seconds(count, costs) for count in WORKERS}
    terms = command.terms(NAMED_WORKERS, costs)
    stages = command.stages
    return {
        "seconds_by_workers": seconds,
        "speed_up_by_workers": {count: seconds[1] / each for count, each in seconds.items()},
        "bound_by": next(iter(terms)),
        f"terms_on_{NAMED_WORKERS}_workers_s": [
            [name, each] for name, each in terms.items() if each >= _LEAST_TERM_S
        ],
        "tasks_and_seconds_each": {stage.name: [stage.tasks, stage.task_s] for stage in stages},
        "store_gb_s": {
            s.name: s.moved_bytes / s.seconds(NAMED_WORKERS, costs) / 1e9 for s in stages
        },
    }


def _checked(command: Command, costs: Costs, workers: int) -> dict[str, Any]:
    """The graphs one after another, without the command's own work between them.

    The check tells nothing once the workers' one process is busy for most of the time.
    """
    with sleepers(workers) as cluster:
        slept = [cluster.run(stage, costs) for stage in command.stages]
    modelled = [stage.seconds(workers, costs) for stage in command.stages]
    return {
        "workers": workers,
        "modelled_s": sum(modelled),
        "slept_s": sum(each.wall_s for each in slept),
        "scheduler_cpu_s": sum(each.scheduler_cpu_s for each in slept),
        "workers_cpu_s": sum(each.workers_cpu_s for each in slept),
        "modelled_and_slept_s": [
            [stage.name, seconds, each.wall_s]
            for stage, seconds, each in zip(command.stages, modelled, slept, strict=True)
        ],
    }


def main() -> None:
    options = _parse()
    with workplace(options.work) as work:
        commands = {output: _fitted(options, output, work) for output in options.outputs}
        costs = measure_costs(1e9 * options.bandwidth_gb_s)
        print_briefly({"options": vars(options) | {"work": None}, "costs": costs._asdict()})
        for output, command in commands.items():
            print_briefly({output: _projected(command, costs)})
        for workers in options.check_workers:
            print_briefly({"check": _checked(commands[options.outputs[0]], costs, workers)})
    print_briefly({"hardware": hardware()})


if __name__ == "__main__":
    main()
