"""What Dask and the store add to the iterations, and what a second worker gains.

    python -m benchmarks.overhead

The same iterations on the same store, survey solutions included, are run in a plain loop, on one
worker and on two, in turn. The store's time is that of its reads, writes and deletions, with their
encoding and checksums. Two plain loops at once, on two stores, show what the machine's second core
is worth at all.
"""

import shutil
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from typing import Any
from unittest.mock import patch

from benchmarks.loop import PlainRunner, clear_iterations, iterate_again, iteration_seconds
from benchmarks.network import adjusted, report, size_parser
from netadj.cluster.connect import Where, connect
from netadj.cluster.graph import OnDask
from netadj.store.objects import Store


@contextmanager
def store_clock() -> Iterator[list[float]]:
    """The seconds of each use of the store while the loop runs."""
    seconds: list[float] = []

    def timed(method: Callable[..., Any]) -> Callable[..., Any]:
        def call(store: Store, name: str, *arguments: Any, **options: Any) -> Any:
            start = time.perf_counter()
            try:
                return method(store, name, *arguments, **options)
            finally:
                seconds.append(time.perf_counter() - start)

        return call

    with ExitStack() as stack:
        for name in ("read", "write", "delete"):
            stack.enter_context(patch.object(Store, name, timed(getattr(Store, name))))
        yield seconds


def plain(out: Path) -> tuple[float, float]:
    """The loop's seconds, and the store's among them."""
    clear_iterations(out)
    with store_clock() as seconds:
        return iteration_seconds(iterate_again(out, PlainRunner())), sum(seconds)


def on_workers(out: Path, workers: int) -> float:
    with connect(Where(workers)) as client:
        runner = OnDask(client, lambda: None, lambda: None)
        iterate_again(out, runner)  # the workers load their kernels
        return iteration_seconds(iterate_again(out, runner))


def measure(out: Path, repeats: int) -> dict[str, Any]:
    twin, runs = shutil.copytree(out, out.with_name("twin")), defaultdict(list)
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        list(pool.map(plain, [out, twin]))
        for _ in range(repeats):
            loop, store = pool.submit(plain, out).result()
            runs["plain_loop"].append(loop)
            runs["its_store"].append(store)
            runs["two_plain_loops"].append(max(pool.map(plain, [out, twin]))[0])
            runs["one_worker"].append(on_workers(out, 1))
            runs["two_workers"].append(on_workers(out, 2))
    seconds = {name: median(each) for name, each in runs.items()}
    return {
        "seconds": runs,
        "dask_adds": seconds["one_worker"] / seconds["plain_loop"] - 1,
        "store_share": seconds["its_store"] / seconds["plain_loop"],
        "two_workers_gain": seconds["one_worker"] / seconds["two_workers"],
        "second_core_gain": 2 * seconds["plain_loop"] / seconds["two_plain_loops"],
    }


def main() -> None:
    options = size_parser(__doc__).parse_args()
    with adjusted(options.stations, options.passes) as out:
        report(options, measure(out, options.repeats))


if __name__ == "__main__":
    main()
