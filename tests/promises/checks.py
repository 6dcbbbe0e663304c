"""What a store of any release must allow, and a script that checks it:

    python -m tests.promises.checks FOLDER

FOLDER is as `samples.write_stores` leaves it.
"""

import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from distributed import Client

import netadj
from tests.networks import SIGMAS, XYZ
from tests.promises.samples import SAMPLES, in_process_cluster, project_of

# Changes the run, and no pass.
OTHER_SURVEY = {"convergence.max_iterations": 29}


def stations_of(out):
    return pd.read_csv(out / "stations.csv", index_col="station")


def assert_same_stations(result, then):
    apart = (result.stations[XYZ] - then[XYZ]).abs().to_numpy()
    assert (apart <= 1e-3 * then[SIGMAS].to_numpy()).all()
    np.testing.assert_allclose(result.stations[SIGMAS], then[SIGMAS], rtol=1e-4)
    for count in "observations", "rejected":
        assert result.stations[count].tolist() == then[count].tolist()


def check_opens(folder, name, client):
    """It verifies, resumes and combines, and the same `adjust` accepts its folder."""
    out, quietly = folder / "out" / name, {"client": client, "progress": False, "report": False}
    interrupted = name == "interrupted"
    then = stations_of(folder / "out/finished" if interrupted else out)
    assert netadj.verify(out) == []
    assert netadj.status(out)["state"] == ("interrupted" if interrupted else "finished")

    resumed = netadj.resume(out, **quietly)
    tasks = resumed.summary["tasks"]
    assert tasks["replayed"] == tasks["inputs_rebuilt"] == 0
    assert (tasks["reduced"] > 0) == (tasks["reused"] > 0) == interrupted
    assert_same_stations(resumed, then)

    combined = netadj.combine([out], folder / f"combined-{name}", **quietly)
    assert combined.summary["tasks"]["passes_reduced"] == 0
    assert_same_stations(combined, then)

    if name == "combined":
        again = netadj.combine([folder / "out/finished"], out, **quietly)
    else:
        again = netadj.adjust(
            project_of(folder, name), out, overrides=SAMPLES[name].keys, **quietly
        )
    assert again.summary["tasks"]["passes_reduced"] == 0
    assert_same_stations(again, then)
    assert netadj.verify(out) == []


def check_updates(folder, name, client):
    """An update knows every pass again."""
    out, quietly = folder / "out" / name, {"client": client, "progress": False, "report": False}
    project, keys = project_of(folder, name), SAMPLES[name].keys
    then = netadj.adjust(project, out, overrides=keys, **quietly).stations
    updated = netadj.adjust(project, out, overrides=keys | OTHER_SURVEY, update=True, **quietly)
    assert updated.summary["tasks"]["passes_reduced"] == 0
    assert updated.summary["tasks"]["reused"] > 0
    assert_same_stations(updated, then)


def check_mends(folder, name, client):
    """The files give a damaged batch again, byte for byte."""
    out = folder / "out" / name
    for record in out.glob("store.zarr/*.input.*/zarr.json"):
        record.unlink()
    mended = netadj.resume(out, client=client, progress=False, report=False)
    assert mended.summary["tasks"]["inputs_rebuilt"] == mended.summary["batches"]


def check_plan(folder, client):
    out = folder / "out/plan"
    then, before = stations_of(out), json.loads((out / "summary.json").read_text())
    result = netadj.plan(folder / "in/plan.toml", out, client=client, progress=False, report=False)
    assert before["tasks"]["passes_reduced"] > result.summary["tasks"]["passes_reduced"] == 0
    assert_same_stations(result, then)


def check_all(folder, client):
    for name in "combined", *SAMPLES:
        check_opens(folder, name, client)
    for name in sorted(SAMPLES.keys() - {"updated"}):
        check_mends(folder, name, client)
        check_updates(folder, name, client)
    check_plan(folder, client)


if __name__ == "__main__":
    with in_process_cluster() as cluster, Client(cluster) as client:
        check_all(Path(sys.argv[1]), client)
    print(netadj.__file__)
