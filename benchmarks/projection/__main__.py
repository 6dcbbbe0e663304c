import math
from dataclasses import asdict

from benchmarks import projection
from benchmarks.network import report, size_parser
from benchmarks.projection.model import fit
from benchmarks.projection.sleepers import sleepers, with_dask_costs


def main() -> None:
    parser = size_parser(projection.__doc__)
    parser.add_argument("--project-passes", type=int, default=1_000_000)
    parser.add_argument("--batch-passes", type=int, default=2000, help="in the projected run")
    parser.add_argument("--bandwidth-gb-s", type=float, default=1.0, help="between two workers")
    parser.add_argument("--check-workers", type=int, nargs="*", default=[16, 64, 256])
    options = parser.parse_args()
    model = with_dask_costs(fit(options.stations, options.passes, 1e9 * options.bandwidth_gb_s))
    model = model.with_batches_of(options.batch_passes)
    batches, checks = math.ceil(options.project_passes / model.batch_passes), []
    for count in options.check_workers:
        with sleepers(count) as cluster:
            measured = cluster.run(model, batches)
        modelled = model.tree_seconds(batches, count)
        checks.append({"workers": count, "modelled_s": modelled, **measured})
    table = [model.projected(options.project_passes, 16 * 2**k) for k in range(7)]
    report(options, {"model": asdict(model), "projection": table, "check": checks})


if __name__ == "__main__":
    main()
