"""An adjustment's output folder, and its results as Python sees them."""

import json
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from netadj.arrays import NOWHERE, Floats
from netadj.errors import InputError, suggestion
from netadj.formats.parsing.names import unguard
from netadj.paths import Location
from netadj.results.locating import existing_store
from netadj.results.names import COEFFICIENTS, ORBITS, RESIDUALS, STATIONS, SUMMARY
from netadj.store.results import load_survey_results
from netadj.survey.unknowns import AXES, Unknown

if TYPE_CHECKING:
    from pandas import DataFrame

_TEXT = (
    "station",
    "instrument",
    "satellite",
    "pass",
    "scope",
    "term",
    "unit",
    "status",
    "span",
    "observable",
    "source",
    "limited_by",
    "kind",
)
# By title. All other columns hold floats.
_TYPES = {
    **dict.fromkeys(_TEXT, pa.string()),
    **dict.fromkeys(("observations", "rejected", "order", "stations", "edited"), pa.int64()),
    **dict.fromkeys(("time", "epoch"), pa.timestamp("ns", "UTC")),
}


class Result:
    """What an adjustment wrote into `directory`. Tables are read when they are first used."""

    def __init__(self, directory: Location) -> None:
        self.directory = Path(directory)
        if not (self.directory / SUMMARY).is_file():
            raise InputError("there is no finished adjustment here", directory)
        self.summary: dict[str, Any] = json.loads((self.directory / SUMMARY).read_bytes())
        self.converged: bool = self.summary["converged"]

    def __repr__(self) -> str:
        return f"Result({str(self.directory)!r})"

    @cached_property
    def stations(self) -> "DataFrame":
        """Indexed by station."""
        return self._read_csv(STATIONS).set_index("station")

    @cached_property
    def orbits(self) -> "DataFrame":
        return self._read_csv(ORBITS)

    @cached_property
    def coefficients(self) -> "DataFrame":
        return self._read_csv(COEFFICIENTS)

    def table(self, name: str) -> "DataFrame":
        """Any of the CSV tables, such as "noise" or "segments"."""
        present = sorted(path.stem for path in self.directory.glob("*.csv"))
        if name not in present:
            raise InputError(
                f"there is no table '{name}'; {suggestion(name, present)}", self.directory
            )
        return self._read_csv(f"{name}.csv")

    @cached_property
    def residuals(self) -> "DataFrame":
        import pandas as pd

        return pd.read_parquet(self.directory / RESIDUALS)

    @cached_property
    def covariance(self) -> Floats:
        """Of the coordinates, in m²: x, y and z of each station, in the order of `stations`."""
        return self.covariance_of(AXES)

    def covariance_of(self, terms: Sequence[str]) -> Floats:
        """Of these of x, y, z, vx, vy and vz for each station in turn; zero where not unknowns."""
        survey = load_survey_results(existing_store(self.directory))
        place_of = {label: k for k, label in enumerate(survey.label.tolist())}
        labels = [Unknown(name, term).label for name in self.stations.index for term in terms]
        place = np.array([place_of.get(label, NOWHERE) for label in labels], int)
        matrix = survey.covariance[np.ix_(place, place)]
        matrix[place == NOWHERE] = matrix[:, place == NOWHERE] = 0.0
        return matrix

    def _read_csv(self, name: str) -> "DataFrame":
        path = self.directory / name
        with path.open(encoding="utf-8") as file:
            titles = file.readline().strip().split(",")
        types = {title: _TYPES.get(title, pa.float64()) for title in titles}
        options = csv.ConvertOptions(column_types=types, null_values=[""])
        table = csv.read_csv(path, convert_options=options).to_pandas()
        for title in table.columns.intersection(_TEXT):
            table[title] = table[title].map({text: unguard(text) for text in table[title].unique()})
        return table
