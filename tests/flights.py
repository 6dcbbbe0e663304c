"""Arcs of days with known truth. Only the orbits are netadj's; the ranges are plain distances."""

import numpy as np
import pandas as pd

from netadj.earth.ellipsoid import to_cartesian
from netadj.earth.table import earth_table
from netadj.earth.time import DAY_NS, NS, parse_time, to_clock
from netadj.formats.tables.inputs import STATE
from netadj.orbits.arcs import arc_spans, plan_arcs
from netadj.orbits.forces.model import force_model
from netadj.orbits.trajectory import integrated_orbits, satellite_states
from tests.networks import XYZ
from tests.orbits.cases import Term, force_terms

START = parse_time("2021-03-08")  # a Monday
DEGREE = 6
SITES = {
    f"s{k}": to_cartesian(np.radians(latitude), np.radians(longitude), 100.0)
    for k, (latitude, longitude) in enumerate(
        [(50, 0), (-30, 115), (39, -77), (-26, 28), (21, -156), (-16, -71), (44, 125), (-35, 149)]
    )
}
PROJECT = f"""
input = {{ observations = "ranges.csv", orbits = "states.csv", stations = "stations.csv" }}
passes.arc_days = 7
model = {{ gravity_degree = {DEGREE}, solid_tide = false, pole_tide = false, relativity = false }}
[default]
sigma_m = 0.02
troposphere = "none"
time_tag = "bounce"
position.role = "fixed"
"""


def force(code, value, index=(0, 0), begin_s=-86_400, end_s=30 * 86_400, factor=1.0):
    """A force term that acts between seconds from START."""
    begin, end = START + round(begin_s * NS), START + round(end_s * NS)
    return Term(code, index, begin, end, factor, value)


def flown(state, days, *forces):
    """Earth-fixed states as a function of the seconds from START, when the GCRS `state` holds."""
    epoch = np.array([START])
    first, last = epoch - 3600 * NS, epoch + round(days * DAY_NS) + 3600 * NS
    arcs = plan_arcs(epoch, state[None], first, last)
    model = force_model(DEGREE, sun=True, moon=True)
    earth = earth_table(*arc_spans(arcs))
    terms = force_terms(forces) if forces else None
    path = integrated_orbits(arcs, state[None], np.zeros((1, 6)), model, earth, terms)
    return lambda seconds: satellite_states(path, np.array([0, len(seconds)]), seconds)[:, :6]


def clock(seconds):
    """The UTC dates at seconds from START."""
    return to_clock(START + np.rint(np.asarray(seconds) * NS).astype(np.int64)).view("M8[ns]")


def ranges(satellite, seconds, positions, rng, noise=0.02):
    """A table of the ranges from all sites that have the satellite some 15° high or more."""
    tables = []
    for name, site in SITES.items():
        line = positions - site
        distance = np.linalg.norm(line, axis=1)
        seen = line @ site > 0.25 * distance * np.linalg.norm(site)
        observed = distance[seen] + rng.normal(0, noise, seen.sum())
        whose = {"station": name, "satellite": satellite}
        tables.append(pd.DataFrame({"time": clock(seconds[seen]), **whose, "range_m": observed}))
    return pd.concat(tables, ignore_index=True)


def state_table(states):
    table = pd.DataFrame(states.values(), columns=list(STATE))
    return table.assign(satellite=list(states), time=clock([0])[0])


def write_project(folder, observations, states):
    folder.mkdir(exist_ok=True)
    observations.to_csv(folder / "ranges.csv", index=False)
    state_table(states).to_csv(folder / "states.csv", index=False)
    sites = pd.DataFrame(SITES.values(), columns=XYZ).assign(station=list(SITES))
    sites.to_csv(folder / "stations.csv", index=False)
    (folder / "project.toml").write_text(PROJECT)
    return folder / "project.toml"
