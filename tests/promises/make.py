"""Record what this checkout promises, when it is released: python -m tests.promises.make NAME

It writes the sample stores with their input into NAME.tar.xz, and adds to the lists of the public
surface. An archive that is there is never replaced, and no line of a list is taken out.
"""

import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
from distributed import Client

import netadj
from tests.flights import flown, ranges, write_project
from tests.navpac_day import kepler
from tests.promises import surface
from tests.promises.samples import in_process_cluster, write_stores

KEPT = (
    "in/*/*.*",
    "out/*/store.zarr/**/*",
    "out/*/stations.csv",
    "out/*/summary.json",
)
SIMULTANEOUS = """
stations = 30
passes = 4
tracker.camera = { observes = "plate", plates = 2, points_per_plate = 3 }
default = { sigma_arcsec = 1.0, light = "flash", position.sigma_m = 20.0 }
"""


def write_input(folder):
    folder.mkdir()
    (folder / "scenario.toml").write_text(SIMULTANEOUS)
    netadj.simulate(folder / "scenario.toml", folder / "simultaneous", progress=False)
    for name, passes in ("ranging", 6), ("mixed", 4):
        netadj.simulate(f"global-{name}", folder / name, stations=8, passes=passes, progress=False)
    state, seconds = kepler(20_000e3, 55, 100)([0])[0], np.arange(0, 14_400, 120.0)
    table = ranges("high", seconds, flown(state, 1)(seconds)[:, :3], np.random.default_rng(0))
    write_project(folder / "arc", table, {"high": state + np.array([3, -2, 1, 0, 0, 0])})


def write_archive(folder, path):
    files = sorted(file for pattern in KEPT for file in folder.glob(pattern) if file.is_file())
    with tarfile.open(path, "x:xz") as archive:
        for file in files:
            if not file.is_relative_to(folder / "out/plan"):
                entry = tarfile.TarInfo(file.relative_to(folder).as_posix())
                entry.size = file.stat().st_size
                with file.open("rb") as content:
                    archive.addfile(entry, content)


def extend(path, entries):
    known = path.read_text().splitlines() if path.exists() else []
    path.write_text("\n".join(sorted({*known, *entries})) + "\n")


def main(release):
    with (
        tempfile.TemporaryDirectory() as scratch,
        in_process_cluster() as cluster,
        Client(cluster) as client,
    ):
        folder = Path(scratch)
        write_input(folder / "in")
        write_stores(folder, client)
        write_archive(folder, Path(__file__).with_name(f"{release}.tar.xz"))
        extend(surface.INTERFACE, surface.interface())
        extend(surface.OUTPUT, surface.output(folder))


if __name__ == "__main__":
    main(sys.argv[1])
