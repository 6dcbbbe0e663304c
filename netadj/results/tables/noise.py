"""What the last residuals say of each group's variance, autoregressive process and spectrum."""

from pathlib import Path

import numpy as np

from netadj.arrays import Columns, Floats
from netadj.estimation.groups import SEPARATOR, estimate_groups, group_processes
from netadj.estimation.step import Step
from netadj.formats.tables.writer import titled, write_table
from netadj.regression.autoregression import Process, process_of, spectrum
from netadj.regression.residuals import LagSum
from netadj.results.names import NOISE, SPECTRUM

_CYCLES_A_SAMPLE = np.linspace(0, 0.5, 51)


def write_noise(folder: Path, last: Step) -> list[str]:
    """Returns the names of the tables; none if the weights are only those stated."""
    rule = last.settings.weights
    if rule is None:
        return []
    groups = estimate_groups(last.groups, rule)
    parts = np.array([name.split(SEPARATOR) for name in groups.name.tolist()], str)
    labels = titled("{}", ("station", "instrument", "kind"), parts.reshape(-1, 3))
    counts = groups.sums[:, LagSum.PAIRS, 0]
    table = {
        **labels,
        "observations": counts.astype(np.int64),
        "redundancy": counts - groups.sums[:, LagSum.ABSORBED, 0],
        "sigma_factor": np.sqrt(groups.factor),
    }
    if rule.autoregression != "none":
        processes = group_processes(groups, rule)
        table |= process_columns(groups.correlations, rule.max_order)
        table["secondary_factor"] = np.sqrt(processes.innovation)
        write_table(folder / SPECTRUM, _spectrum_table(labels, processes))
    write_table(folder / NOISE, table)
    return [NOISE] if rule.autoregression == "none" else [NOISE, SPECTRUM]


def process_columns(correlations: Floats, highest_order: int) -> Columns:
    """Of the autoregressive processes that have these correlations."""
    # Rounding makes the coefficients beyond a process's own order exactly zero.
    alpha = process_of(correlations, correlations.shape[1]).coefficients.round(12)
    alpha = np.pad(alpha, ((0, 0), (0, highest_order)))[:, :highest_order]
    lags = 1 + np.arange(highest_order)
    order = np.where(alpha != 0, lags, 0).max(axis=1)
    return {"order": order} | {f"alpha_{lag}": alpha[:, lag - 1] for lag in lags}


def _spectrum_table(labels: Columns, processes: Process) -> Columns:
    density = spectrum(processes, _CYCLES_A_SAMPLE)
    return {
        **{title: np.repeat(column, len(_CYCLES_A_SAMPLE)) for title, column in labels.items()},
        "cycles_a_sample": np.tile(_CYCLES_A_SAMPLE, len(density)),
        "density": density.ravel(),
    }
