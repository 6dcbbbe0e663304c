"""Read an output folder as DataFrames. `netadj.Result` adds how it shows itself."""

import warnings
from collections.abc import Sequence
from copy import deepcopy
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import csv

from netadj.arrays import NOWHERE, Floats
from netadj.errors import InputError, suggestion
from netadj.formats.parsing.names import unguard
from netadj.paths import Location
from netadj.results.leap_seconds import csv_source
from netadj.results.locating import matching_store
from netadj.results.manifest import check_tables, doubt_of_tables, read_summary
from netadj.results.names import COEFFICIENTS, GROWING, ORBITS, RESIDUALS, STATIONS, SUMMARY
from netadj.results.parts import part_files, table_files
from netadj.store.results import load_survey_results
from netadj.survey.unknowns import AXES, Unknown

if TYPE_CHECKING:
    from pandas import DataFrame

    from netadj.results.overview.tables import Overview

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
    "gps_time",
    "arc",
    "other_station",
    "other_satellite",
)
# By title. All other columns hold floats.
_TYPES = {
    **dict.fromkeys(_TEXT, pa.string()),
    **dict.fromkeys(("observations", "rejected", "order", "stations", "edited"), pa.int64()),
    **dict.fromkeys(
        ("spans", "spans_in_fit", "in_fit", "unfit_for_datum", "degrees_of_freedom"), pa.int64()
    ),
    **dict.fromkeys(("wide_lane", "narrow_lane"), pa.int64()),
    **dict.fromkeys(("time", "epoch", "start", "end"), pa.timestamp("ns", "UTC")),
}


class ResultFolder:
    """What an adjustment wrote into `directory`. Tables are read when they are first used."""

    def __init__(self, directory: Location) -> None:
        self.directory = Path(directory)
        self.summary: dict[str, Any] = read_summary(self.directory)
        if "converged" not in self.summary:
            raise InputError("this is not the summary of an adjustment", self.directory / SUMMARY)
        self.converged: bool = self.summary["converged"]
        self._as_opened = deepcopy(self.summary)  # a program may change the other
        self._check()

    def __fspath__(self) -> str:
        return str(self.directory)

    @cached_property
    def stations(self) -> "DataFrame":
        """The adjusted coordinates with their sigmas and shifts, indexed by station.

        `attrs["epoch"]` has the time at which they hold, which `compare` reads.

        Examples:
            >>> netadj.Result("results").stations.loc["S0001", ["x_m", "sigma_up_m"]].shape
            (2,)
        """
        table = self._read(STATIONS).set_index("station")
        table.attrs["epoch"] = self._as_opened.get("epoch")
        return table

    @cached_property
    def orbits(self) -> "DataFrame":
        """The adjusted state of each pass and satellite, with its corrections and sigmas.

        Examples:
            >>> len(netadj.Result("results").orbits)
            60
        """
        return self._read(ORBITS)

    @cached_property
    def coefficients(self) -> "DataFrame":
        """The estimated error terms and force parameters, such as range biases, a row for each.

        Examples:
            >>> biases = netadj.Result("results").coefficients.query("term == 'zero_set'")
            >>> set(biases["unit"])
            {'m'}
        """
        return self._read(COEFFICIENTS)

    def table(self, name: str) -> "DataFrame":
        """Read any of the folder's CSV tables.

        Args:
            name: The file's name without ".csv", such as "noise", "troposphere" or "series".

        Returns:
            The table, with times in UTC.

        Raises:
            InputError: The run has written no such table.

        Examples:
            >>> netadj.Result("days").table("spans").columns[:3].tolist()
            ['time', 'start', 'end']
        """
        names = {path.name for path in self.directory.glob("*.csv")}
        names |= {each for each in GROWING if part_files(self.directory, each)} - {RESIDUALS}
        present = sorted(Path(each).stem for each in names)
        if name not in present:
            raise InputError(
                f"there is no table '{name}'; {suggestion(name, present)}", self.directory
            )
        return self._read(f"{name}.csv")

    @cached_property
    def residuals(self) -> "DataFrame":
        """Each observation's residual and sigma, and whether it was `used` or rejected.

        The whole table is read into memory.

        Examples:
            >>> residuals = netadj.Result("results").residuals
            >>> len(residuals[residuals["used"]].groupby("station")["residual"].std())
            12
        """
        table = _read_parquet(self._files(RESIDUALS))
        self._check(RESIDUALS)
        return table.to_pandas()

    @cached_property
    def covariance(self) -> Floats:
        """The covariance in m² of x, y and z of each station, in the order of `stations`.

        It is read from the store. `to_xarray(covariance=True)` gives it with labels.

        Examples:
            >>> netadj.Result("results").covariance.shape
            (36, 36)
        """
        return self.covariance_of(AXES)

    def covariance_of(self, terms: Sequence[str]) -> Floats:
        """Read the covariance of chosen coordinates and velocities of all stations.

        Args:
            terms: Any of "x", "y", "z", "vx", "vy" and "vz", in metres and metres a year.

        Returns:
            A square matrix, with these terms for each station in turn, in the order of
            `stations`. It is zero where a term is not an unknown.

        Examples:
            >>> netadj.Result("results").covariance_of(["z"]).shape
            (12, 12)
        """
        survey = load_survey_results(matching_store(self.directory))
        check_tables(self.directory, self._as_opened)
        place_of = {label: k for k, label in enumerate(survey.label.tolist())}
        labels = [Unknown(name, term).label for name in self.stations.index for term in terms]
        place = np.array([place_of.get(label, NOWHERE) for label in labels], int)
        matrix = survey.covariance[np.ix_(place, place)]
        matrix[place == NOWHERE] = matrix[:, place == NOWHERE] = 0.0
        return matrix

    def _files(self, name: str) -> list[Path]:
        files = table_files(self.directory, name, self.summary.get("batches", 0))
        return files or [self.directory / name]

    def _read(self, name: str) -> "DataFrame":
        files = self._files(name)
        table = _read_csv(files[0]) if files[0].suffix == ".csv" else _read_parts(files)
        self._check(name)
        return table

    def _check(self, *names: str) -> None:
        """After they are read, so that a run which replaces them meanwhile is noticed."""
        if doubt := doubt_of_tables(self.directory, self._as_opened, *names):
            warnings.warn(str(doubt), stacklevel=2)


class FreshResult(ResultFolder):
    """Of a run that has just ended, and whose tasks have tallied its tables."""

    def __init__(self, directory: Location, overview: "Overview") -> None:
        super().__init__(directory)
        self.overview = overview


def _read_csv(path: Path) -> "DataFrame":
    with path.open(encoding="utf-8") as file:
        titles = file.readline().strip().split(",")
    types = {title: _TYPES.get(title, pa.float64()) for title in titles}
    options = csv.ConvertOptions(column_types=types, null_values=[""])
    table = csv.read_csv(csv_source(path), convert_options=options).to_pandas()
    for title in table.columns.intersection(_TEXT):
        table[title] = table[title].map({text: unguard(text) for text in table[title].unique()})
    return table


def _read_parts(files: list[Path]) -> "DataFrame":
    """With the types and values that the CSV file would give."""
    table = _read_parquet(files)
    columns = {}
    for title, column in zip(table.column_names, table.columns, strict=True):
        as_written = column.cast(pa.string()) if column.type == pa.float32() else column
        columns[title] = as_written.cast(_TYPES.get(title, pa.float64()))
    return pa.table(columns).to_pandas()


def _read_parquet(files: list[Path]) -> pa.Table:
    tables = []
    for file in files:
        try:
            tables.append(pq.read_table(file, partitioning=None))
        except pa.ArrowException as error:
            raise InputError(f"cannot be read: {error}; netadj resume writes it", file) from None
    return pa.concat_tables(tables)
