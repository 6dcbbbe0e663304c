"""Write the sample stores of a new format version: python -m tests.stores.make

An archive that is there is never replaced, since it stands for a released version.
"""

import tempfile
from pathlib import Path
from unittest.mock import patch
from zipfile import ZIP_LZMA, ZipFile

import numpy as np

import netadj
from netadj.engine import iteration
from netadj.engine.store import FORMAT_VERSION
from tests.flights import flown, ranges, write_project
from tests.navpac_day import kepler

QUIET = {"workers": 1, "progress": False, "report": False}


def stop_in_second(plan, step, *rest, solve=iteration._next_step):
    if step.facts["iteration"] == 1:
        raise InterruptedError
    return solve(plan, step, *rest)


def write_samples(root):
    mixed = netadj.simulate("global-mixed", root / "a", stations=8, passes=4, progress=False)
    keys = {"budget.gm_sigma": 1e-8, "statistics.navigation": True, "engine.batch_size": 2}
    netadj.adjust(mixed, root / "out/mixed", overrides=keys, **QUIET)

    state, seconds = kepler(5900e3, 110, 100)([0])[0], np.arange(0, 14_400, 120.0)
    table = ranges("high", seconds, flown(state, 1)(seconds)[:, :3], np.random.default_rng(0))
    arc = write_project(root / "b", table, {"high": state + np.array([3, -2, 1, 0, 0, 0])})
    keys = {"default.pulse": {"interval_s": 7000, "sigma_m_s": 1e-3}, "earth.gm.sigma": 1e-8}
    keys |= {"default.position.sigma_m": 1.0, "default.position.role": "estimated"}
    keys |= {"model.tidal_forces": True, "model.subdaily_rotation": True}
    netadj.adjust(arc, root / "out/long-arc", overrides=keys, **QUIET)

    project = netadj.simulate("global-ranging", root / "c", stations=8, passes=4, progress=False)
    keys, out = {"engine.batch_size": 2}, root / "out/interrupted"
    whole = netadj.adjust(project, root / "whole", overrides=keys, **QUIET).directory
    with patch.object(iteration, "_next_step", stop_in_second):
        try:
            netadj.adjust(project, out, overrides=keys, **QUIET)
        except InterruptedError:
            (whole / "stations.csv").rename(out / "stations.csv")


def main():
    with (
        tempfile.TemporaryDirectory() as scratch,
        ZipFile(Path(__file__).with_name(f"format-{FORMAT_VERSION}.zip"), "x", ZIP_LZMA) as archive,
    ):
        write_samples(Path(scratch))
        out = Path(scratch, "out")
        for path in sorted([*out.glob("*/store.zarr/**/*"), *out.glob("*/stations.csv")]):
            if path.is_file():
                archive.write(path, path.relative_to(out))


if __name__ == "__main__":
    main()
