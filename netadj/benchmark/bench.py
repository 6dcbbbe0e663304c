"""A working folder in which networks are simulated and adjusted."""

import json
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from netadj.benchmark.engines import Engine
from netadj.benchmark.records import REST, TOTAL, Run
from netadj.formats.parsing.atomic import writing
from netadj.paths import Location
from netadj.results.locating import existing_store
from netadj.results.names import SUMMARY
from netadj.store.backend import Keys, store_url

_WARM_UP_STATIONS = 20
_WARM_UP_BATCH = 5  # passes
_WARM_UP_BATCHES = 4  # for each worker


@dataclass(frozen=True)
class Bench:
    folder: Path
    stores: str | None  # the place in which it makes its store, if not in `folder`

    def network(self, engine: Engine, stations: int, passes: int) -> Path:
        """The project file, which is simulated when first asked for."""
        project = self.folder / f"{stations}-{passes}" / "project.toml"
        if not project.exists():
            size = "--stations", stations, "--passes", passes
            engine.run("simulate", "global-ranging", "--out", project.parent, *size)
        return project

    def warm_up(self, engine: Engine) -> None:
        """A small adjustment, after which the kernels are compiled on every machine."""
        batches = _WARM_UP_BATCHES * max(engine.worker_count(), 1)
        project = self.network(engine, _WARM_UP_STATIONS, _WARM_UP_BATCH * batches)
        with self._output() as options:
            engine.run("adjust", project, *options, f"--set=engine.batch_size={_WARM_UP_BATCH}")

    def adjust(self, engine: Engine, project: Path) -> Run:
        with self._output() as options:
            used = engine.measure("adjust", project, *options)
            summary = json.loads((self._out / SUMMARY).read_bytes())
            store_bytes = existing_store(self._out).keys.size()
        phases = {name: each for name, each in summary["seconds"].items() if name != TOTAL}
        rest = max(used.wall_s - sum(phases.values()), 0.0)
        return Run(
            stations=summary["stations"],
            passes=summary["passes"],
            ranges=summary["observations"]["read"],
            batches=summary["batches"],
            iterations=summary["iterations"],
            workers=summary["workers"],
            seconds={**phases, REST: rest, TOTAL: used.wall_s},
            peak_gb=used.peak_gb,
            store_gb=store_bytes / 1e9,
            processor_s=used.processor_s,
            serial_share=used.processor_s.serial / used.processor_s.total,
        )

    @property
    def _out(self) -> Path:
        return self.folder / "out"

    @contextmanager
    def _output(self) -> Iterator[list[object]]:
        """The options that say where a command writes. What it wrote is removed afterwards."""
        store = ["--store", f"{self.stores}/{self.folder.name}"] if self.stores else []
        try:
            yield ["--out", self._out, *store]
        finally:
            shutil.rmtree(self._out, ignore_errors=True)
            if self.stores:
                Keys(self.stores).delete_below(self.folder.name)


@contextmanager
def bench_in(parent: Path, stores: Location | None = None) -> Iterator[Bench]:
    """Its folder and its store have a new name, so nothing that was there is touched."""
    place = None if stores is None else store_url(stores)
    with writing(parent):
        folder = Path(tempfile.mkdtemp(prefix="benchmark-", dir=parent)).resolve()
    try:
        yield Bench(folder, place)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
