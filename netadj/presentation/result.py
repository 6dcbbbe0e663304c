"""The results of a run, as users get them. xarray and Matplotlib are imported when first used."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Literal, SupportsIndex, cast

from netadj.cards import Card, ShownAsCard, Tone, rows_from
from netadj.errors import InputError, suggestion
from netadj.presentation.run_text import headline, summary_rows, warning_text
from netadj.project.python_values import plain_name
from netadj.results.result import ResultFolder
from netadj.results.summary_keys import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from xarray import Dataset

_ONLY_OF_THE_COMMAND = ("Earth", "tasks", "time", "results")  # rows of its summary
_MOST_SERIES_ROWS = 100_000  # that are read to show the repeatability


class Result(ResultFolder, ShownAsCard):
    """The results of an adjustment, a plan, a combination or a series, read from their folder.

    It shows its verdict, sigma0, sizes and warnings when it is printed, or is the value of a
    notebook's cell. Tables are read when they are first used. It is also a path to its folder, so
    every function that takes a folder of results takes a `Result`.

    Args:
        directory: The folder that `adjust`, `plan`, `combine` or `series` wrote.

    Attributes:
        summary: What its summary.json holds, such as `sigma0` and `warnings`.
        converged: Whether the iterations met their tolerances.

    Raises:
        InputError: The folder holds no finished run.

    Examples:
        >>> result = netadj.Result("results")
        >>> result
        Result('results')
        Converged in iteration ...
        >>> result.summary["stations"]
        12
    """

    def to_xarray(self, *, covariance: bool = False) -> "Dataset":
        """Give the stations as labelled arrays with units, which can be saved as NetCDF or Zarr.

        Args:
            covariance: Whether to add the full `covariance` of the coordinates, by `station`,
                `axis`, `other_station` and `other_axis`. It is read from the store. That of a
                series is of all spans together.

        Returns:
            `position` and `sigma_position` by `station` and `axis` (x, y, z); `position_shift`
            from the a priori coordinates and `sigma` by `station` and `component` (east, north,
            up); and the counts of observations. Those of a series also run along `time`, in UTC,
            and it adds `change`, `residual`, `repeatability` and each span's Helmert parameters.

        Examples:
            >>> stations = netadj.Result("results").to_xarray(covariance=True)
            >>> stations.sigma.sel(component="up").dims, stations.sigma.units
            (('station',), 'm')
            >>> stations.covariance.sel(station="S0001", other_station="S0002").shape
            (3, 3)
            >>> netadj.Result("days").to_xarray().residual.dims
            ('station', 'time', 'component')
        """
        from netadj.presentation.datasets import result_dataset

        return result_dataset(self, covariance)

    def plot_map(
        self,
        *,
        shifts: bool = True,
        ellipses: bool = True,
        labels: bool | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw the stations on a map, whose axes are longitude and latitude in degrees.

        Args:
            shifts: Whether to draw arrows for the horizontal shifts from the a priori
                coordinates. A plan has none.
            ellipses: Whether to draw the error ellipses, of one sigma.
            labels: Whether to name every station. By default, names are written where there
                is room, if there are at most 120 stations.
            ax: The Matplotlib axes to draw on; by default those of a new figure.

        Returns:
            The axes.

        Examples:
            >>> ax = netadj.Result("results").plot_map(ellipses=False)
            >>> ax.figure.savefig("map.png")
        """
        from netadj.presentation.plots.map import plot_map

        shifted = shifts and not self._summary.get("planned")
        return plot_map(self.stations, ax, shifts=shifted, ellipses=ellipses, labels=labels)

    def plot_residuals(
        self,
        station: str | SupportsIndex | None = None,
        *,
        by: Literal["time", "elevation"] = "time",
        observable: str | None = None,
        normalised: bool = False,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw the residuals of one observable, and mark those that were rejected.

        The table is read in pieces, so it may be of any length. Of over 50,000 used or rejected
        residuals, a random sample is drawn, as the legend then says; the RMS is of all in use.

        Args:
            station: The station's name; by default all stations are drawn together.
            by: What runs along the horizontal axis, "time" or "elevation".
            observable: A value of `residuals["observable"]`, such as "range", "phase" or "code";
                by default the first that the table has for the station.
            normalised: Whether to divide each residual by its sigma.
            ax: The Matplotlib axes to draw on; by default those of a new figure.

        Returns:
            The axes.

        Raises:
            InputError: There is no such station or observable, or this is a plan.

        Examples:
            >>> ax = netadj.Result("results").plot_residuals("S0001", by="elevation")
            >>> ax.get_ylabel()
            'range residual (mm)'
        """
        from netadj.presentation.plots.residuals import Wanted, plot_residuals

        if self._summary.get("planned"):
            raise InputError("a plan has no residuals, since nothing was observed", self.directory)
        name = None if station is None else self._station(station)
        return plot_residuals(self.directory, Wanted(name, observable, by, normalised), ax)

    def plot_series(
        self,
        station: str | SupportsIndex,
        *,
        component: Literal["east", "north", "up"] | None = None,
        helmert: bool = True,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw a station's position in each span of a series, with error bars of one sigma.

        Args:
            station: The station's name.
            component: "east", "north" or "up"; by default all three.
            helmert: Whether to draw what is left after each span's Helmert fit to the mean of
                the series, or else the plain change from the solution of all spans.
            ax: The Matplotlib axes to draw on; by default those of a new figure.

        Returns:
            The axes.

        Raises:
            InputError: This is not a series, or the station is in none of its spans.

        Examples:
            >>> ax = netadj.Result("days").plot_series("S0001", component="up")
            >>> ax.figure.savefig("S0001.png")
        """
        from netadj.presentation.plots.offsets import plot_series

        if "series" not in self._summary:
            cause = "this is not a series; netadj.series makes one from an adjustment"
            raise InputError(cause, self.directory)
        name = self._station(station)
        return plot_series(self.to_xarray(), name, component, helmert, ax)

    @property
    def directory(self) -> Path:
        """Its folder, as that was given. It turns absolute once the working folder has changed.

        Examples:
            >>> netadj.Result("results").directory.name
            'results'
        """
        with suppress(OSError):  # the working folder has been removed
            if self._given.absolute() == self._absolute or not self._absolute.exists():
                return self._given
        return self._absolute

    @directory.setter
    def directory(self, path: Path) -> None:
        self._given, self._absolute = Path(path), Path(path).absolute()

    @property
    def _summary(self) -> Summary:
        return cast(Summary, self._as_opened)

    def _station(self, station: str | SupportsIndex) -> str:
        name, names = plain_name(station, "station"), self.stations.index
        if name not in names:
            cause = f"there is no station '{name}'; {suggestion(name, names)}"
            raise InputError(cause, self.directory)
        return name

    def _card(self) -> Card:
        summary = self._summary
        rows = summary_rows(summary, self.directory)
        rows = {label: text for label, text in rows.items() if label not in _ONLY_OF_THE_COMMAND}
        # Many reasons for skipping would have a line each.
        rows["observations"] = rows["observations"].splitlines()[0].removesuffix(":")
        if aside := summary["set_aside"]:
            first = f"{aside[0]['pass']}: {aside[0]['reason']}"
            rows["set aside"] = f"{len(aside):,} of the passes, the first being {first}"
        is_sound = summary["converged"] and not summary.get("bad_fit")
        return Card(
            f"Result({str(self.directory)!r})",
            headline(summary),
            rows_from(self._series_rows() | rows),
            [warning_text(each) for each in summary["warnings"]],
            Tone.GOOD if is_sound else Tone.BAD,
        )

    def _series_rows(self) -> dict[str, str]:
        series = self._summary.get("series")
        if series is None:
            return {}
        from netadj.reporting.series_words import repeatability_text, spans_text
        from netadj.results.overview.repeatability import pooled_repeatability
        from netadj.results.reader import Folder

        rows = {"series": spans_text(series)}
        if series["spans"] * self._summary["stations"] <= _MOST_SERIES_ROWS:
            with suppress(InputError):  # the folder has gone; the rest is still known
                pooled = pooled_repeatability(Folder(self.directory))
                rows["repeatability"] = repeatability_text(pooled)
        return rows
