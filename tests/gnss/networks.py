"""Simulated GNSS networks, and what is true of them."""

import numpy as np
import pandas as pd

from netadj.earth.constants import SPEED_OF_LIGHT

TABLES = (
    "stations.csv",
    "troposphere.csv",
    "clocks.csv",
    "ambiguities.csv",
    "integers.csv",
    "coefficients.csv",
    "residuals.parquet",
)
SMALL = """
stations = 4
hours = 7
interval_s = 60
region = { latitude_deg = 47, longitude_deg = 8, radius_km = 900 }
gnss = { systems = ["gps", "galileo"], interval_s = 900, code_sigma_m = 0.3 }
"""


def tables_of(folder):
    return {name: (folder / name).read_bytes() for name in TABLES}


def truth(project, name):
    return pd.read_parquet(project.parent / f"truth/{name}.parquet")


def wrongly_fixed(result, project):
    """The rows of integers.csv that are not the truth."""
    arcs = result.table("ambiguities").reset_index(names="number")
    arcs = arcs.merge(truth(project, "integers"), on=["station", "satellite"])
    arcs = arcs.query("first <= start <= last")
    fixed = result.table("integers")
    n1 = n2 = 0
    for station, satellite, sign in (
        ("station", "satellite", 1),
        ("other_station", "satellite", -1),
        ("station", "other_satellite", -1),
        ("other_station", "other_satellite", 1),
    ):
        wanted = fixed[[station, satellite, "time"]].set_axis(
            ["station", "satellite", "at"], axis=1
        )
        found = wanted.reset_index().merge(arcs).query("start <= at <= end").set_index("index")
        assert found.index.equals(fixed.index)
        n1, n2 = n1 + sign * found["n1"], n2 + sign * found["n2"]
    return fixed[(fixed["narrow_lane"] != n1) | (fixed["wide_lane"] != n1 - n2)]


def errors_in_sigmas(result, project):
    """Of the troposphere, and of the clocks at the epochs that have given ones."""
    nodes = result.table("troposphere").merge(
        truth(project, "troposphere"), on=["station", "time"], suffixes=("", "_true")
    )
    errors = {
        name: (nodes[name] - nodes[f"{name}_true"]) / nodes[f"sigma_{name}"]
        for name in ("zenith_delay_m", "gradient_north_m", "gradient_east_m")
    }
    clocks = result.table("clocks")
    clocks = clocks[clocks["time"].isin(clocks.query("status == 'given'")["time"])]
    true = clocks.merge(truth(project, "satellite_clocks"), on=["satellite", "time"])
    errors["clock"] = (true["clock_s"] - true["clock_m"] / SPEED_OF_LIGHT) / true["sigma_clock_s"]
    return {name: np.asarray(each) for name, each in errors.items()}
