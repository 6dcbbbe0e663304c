"""The tables that follow from the survey's solution and the last sums, with no batch's results."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from netadj.arrays import Columns
from netadj.earth.ellipsoid import Ellipsoid, local_axes, to_geodetic
from netadj.earth.time import to_clock
from netadj.estimation.groups import SEPARATOR, estimate_groups, group_processes
from netadj.estimation.step import Step
from netadj.formats.tables.writer import titled, write_table
from netadj.regression.autoregression import spectrum
from netadj.regression.residuals import ABSORBED, PAIRS
from netadj.regression.statistics import error_ellipses
from netadj.results.names import NOISE, SPECTRUM
from netadj.results.tables.batches import process_columns
from netadj.survey.constraints import ANGLES
from netadj.survey.solution import Solved
from netadj.survey.unknowns import (
    AXES,
    CENTRE_OF_MASS,
    LOCAL_AXES,
    VELOCITIES,
    Unknown,
    station_places,
)

_CYCLES_A_SAMPLE = np.linspace(0, 0.5, 51)


def station_table(solved: Solved, ellipsoid: Ellipsoid, epoch: int, fit: Columns) -> Columns:
    survey, values, covariance = solved.survey, solved.values, solved.covariance
    names, place = station_places(survey.names)
    position, blocks = values[place], covariance[place[:, :, None], place[:, None, :]]
    latitude, longitude, height = to_geodetic(position, ellipsoid)
    axes = local_axes(latitude, longitude)
    local = np.einsum("nij,njk,nlk->nil", axes, blocks, axes)
    table = {
        "station": names,
        **titled("{}_m", AXES, position),
        **titled("sigma_{}_m", AXES, np.sqrt(np.einsum("nii->ni", blocks))),
        **titled("sigma_{}_m", LOCAL_AXES, np.sqrt(np.einsum("nii->ni", local).clip(0))),
        **error_ellipses(local[:, :2, :2]),
        **titled(
            "shift_{}_m", LOCAL_AXES, np.einsum("nij,nj->ni", axes, position - survey.mean[place])
        ),
        "latitude_deg": np.degrees(latitude),
        "longitude_deg": np.degrees(longitude),
        "height_m": height,
        **fit,
    }
    moving, place = station_places(survey.names, VELOCITIES)
    if len(moving):
        found = np.full((2, len(names), 3), np.nan)
        found[:, np.isin(names, moving)] = values[place], np.sqrt(covariance[place, place])
        table |= titled("{}_m_y", VELOCITIES, found[0]) | titled(
            "sigma_{}_m_y", VELOCITIES, found[1]
        )
        table["epoch"] = np.full(len(names), to_clock(np.array(epoch))).view("M8[ns]")
    return table


def frame_summary(solved: Solved) -> dict[str, Any]:
    """The centre of mass, the datum and how each constraint is met."""
    survey, values = solved.survey, solved.values
    found: dict[str, Any] = {}
    sigmas, frame = np.sqrt(solved.covariance.diagonal()), range(survey.seen_count, len(values))
    for k, unknown in ((k, Unknown.parse(survey.names[k])) for k in frame):
        if unknown.term in CENTRE_OF_MASS:
            centre = found.setdefault("centre_of_mass", {"value_m": [], "sigma_m": []})
            centre["value_m"].append(float(values[k]))
            centre["sigma_m"].append(float(sigmas[k]))
        else:
            datum = found.setdefault("geodetic_datums", {}).setdefault(unknown.span, {})
            datum[unknown.term] = {
                "value": float(values[k]),
                "sigma": float(np.nan_to_num(sigmas[k])),
            }
    constraints = []
    for each in survey.constraints:
        value, sigma, residual = each.measure(values)[0], each.sigma, each.residual(values)
        numbers = {"value_m": value, "residual_m": residual, "sigma_m": sigma}
        if each.quantity in ANGLES:
            numbers = {
                "value_deg": math.degrees(value),
                "residual_arcsec": 3600 * math.degrees(residual),
            }
            numbers["sigma_arcsec"] = 3600 * math.degrees(sigma)
        constraints.append({"name": each.name, "quantity": each.quantity, **numbers})
    return {**found, "datum": solved.datum, "constraints": constraints}


def write_noise(folder: Path, last: Step) -> None:
    """What the last residuals say of each group's variance, autoregressive process and spectrum."""
    if not (settings := last.settings.weights):
        return
    groups = estimate_groups(last.groups, settings)
    parts = np.array([name.split(SEPARATOR) for name in groups.name.tolist()], str)
    whose = titled("{}", ("station", "instrument", "kind"), parts.reshape(-1, 3))
    counts = groups.sums[:, PAIRS, 0]
    table = whose | {"observations": counts.astype(np.int64)}
    table["redundancy"] = counts - groups.sums[:, ABSORBED, 0]
    table["sigma_factor"] = np.sqrt(groups.factor)
    if settings.autoregression != "none":
        table |= process_columns(groups.correlations, settings.max_order)
        process = group_processes(groups, settings)
        table["secondary_factor"] = np.sqrt(process.innovation)
        waves = {title: np.repeat(each, len(_CYCLES_A_SAMPLE)) for title, each in whose.items()}
        waves["cycles_a_sample"] = np.tile(_CYCLES_A_SAMPLE, len(counts))
        write_table(
            folder / SPECTRUM, waves | {"density": spectrum(process, _CYCLES_A_SAMPLE).ravel()}
        )
    write_table(folder / NOISE, table)
