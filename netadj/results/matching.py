"""Whether the results in a folder are those of the run that a store holds."""

import csv
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from netadj.errors import InputError
from netadj.results.manifest import check_tables, figures_of, read_manifest, read_summary
from netadj.results.names import STATIONS, STORE_ADDRESS, SUMMARY, TABLES
from netadj.store.glance import Glance

# A resume on another processor writes stations.csv anew, and keeps the stored results.
_SAME_M = 1e-6
_COORDINATES = ("x_m", "y_m", "z_m")


def check_match(out: Path, store: Glance) -> None:
    """Refuse a folder that has results of another run than the store's."""
    if not (out / SUMMARY).is_file():
        return
    summary = read_summary(out)
    if is_of_another_run(out, summary, store, to_the_bit=True):
        raise another_run(out, store.url)
    if read_manifest(out):
        check_tables(out, summary, *TABLES)
    elif not _has_stored_stations(out, store):
        cause = f"these are not the stations of the store {store.url}; netadj resume writes those"
        raise InputError(cause, out / STATIONS)


def is_of_another_run(
    out: Path, summary: Mapping[str, Any], store: Glance, to_the_bit: bool = False
) -> bool:
    """False where a damaged store cannot tell. An update keeps the old results until it ends.

    `to_the_bit` also tells apart two runs with the same input and settings, such as two releases'.
    """
    settings, results, manifest = store.settings(), store.results(), read_manifest(out)
    if manifest and manifest.describes(summary):
        if results and results.depends == manifest.step:
            return False
        if results and to_the_bit:
            return True
        is_updating = settings and not settings.finished and settings.base == manifest.run
        return settings is not None and manifest.run != settings.run and not is_updating
    if results:
        return figures_of(results.facts) != figures_of(summary)
    return settings is not None and not (settings.finished or settings.base)


def another_run(out: Path, url: str) -> InputError:
    alone = f"To use the tables without a store, delete {out / STORE_ADDRESS}.\n"
    return InputError(
        f"these results are of another run than the one in the store {url}, and were left as they"
        " are.\nIf their own store is elsewhere, give it as --store.\n"
        + (alone if (out / STORE_ADDRESS).is_file() else "")
        + f"To replace them by the store's, delete {out / SUMMARY} and run netadj resume",
        out,
    )


def _has_stored_stations(out: Path, store: Glance) -> bool:
    """For a folder without a manifest. True where either cannot be read."""
    results = store.results()
    with suppress(OSError, ValueError, LookupError, TypeError, csv.Error):
        with (out / STATIONS).open(encoding="utf-8", newline="") as file:
            rows = list(csv.DictReader(file))
        for title in _COORDINATES:
            stored = store.station_column(results, title) if results else None
            shown = np.array([float(row[title] or "nan") for row in rows])
            if stored is not None and not (
                len(stored) == len(shown)
                and np.allclose(stored, shown, rtol=0, atol=_SAME_M, equal_nan=True)
            ):
                return False
    return True
