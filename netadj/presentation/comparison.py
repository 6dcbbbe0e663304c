"""The outcome of `compare`, as users get it."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, SupportsIndex

from netadj.analysis.compare_keys import ComparisonSummary
from netadj.cards import Card, ShownAsCard, rows_from
from netadj.errors import InputError, suggestion
from netadj.presentation.comparison_text import comparison_head, comparison_rows
from netadj.presentation.run_text import warning_text
from netadj.project.python_values import plain_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame
    from xarray import Dataset


@dataclass(repr=False)
class Comparison(ShownAsCard):
    """The Helmert transformation between two sets of coordinates, and what it leaves.

    It shows its parameters, RMS and warnings when it is printed, or is the value of a notebook's
    cell. `compare` makes it.

    Attributes:
        summary: What `netadj compare --json` prints, such as `helmert` and `rms`.

    Examples:
        >>> comparison = netadj.compare("results", "network/truth/stations.csv")
        >>> comparison
        Comparison
        12 stations in common...
        >>> list(comparison.summary["helmert"])
        ['tx_m', 'ty_m', 'tz_m', 'rx_mas', 'ry_mas', 'rz_mas', 'scale_ppb']
    """

    summary: ComparisonSummary

    @cached_property
    def residuals(self) -> "DataFrame":
        """B minus the transformed A, in metres and indexed by station.

        Those of a series have a row for each station and `time`.

        Examples:
            >>> comparison = netadj.compare("results", "network/truth/stations.csv")
            >>> comparison.residuals[["east_m", "north_m", "up_m"]].shape
            (12, 3)
        """
        import pandas as pd

        return pd.DataFrame(self.summary["residuals"]).set_index("station")

    def to_xarray(self) -> "Dataset":
        """Give the comparison as labelled arrays with units, which can be saved as NetCDF or Zarr.

        Returns:
            The robust fit's `residual` and the plain fit's `plain_residual`, by `station` and
            `component` (east, north, up); `in_fit`; and the robust fit's `translation`, `rotation`
            and `scale`, with their sigmas. Those of a series also run along `time`, in UTC.

        Examples:
            >>> fit = netadj.compare("results", "network/truth/stations.csv").to_xarray()
            >>> fit.residual.dims, fit.rotation.units
            (('station', 'component'), 'mas')
        """
        from netadj.presentation.datasets import comparison_dataset

        return comparison_dataset(self.summary)

    def plot_residuals(
        self, station: str | SupportsIndex | None = None, *, ax: "Axes | None" = None
    ) -> "Axes":
        """Draw what the robust fit leaves in east, north and up.

        Args:
            station: One station to draw, along time if a series was compared. By default the
                stations stand side by side, and those of a series with their RMS over all spans.
            ax: The Matplotlib axes to draw on; by default those of a new figure.

        Returns:
            The axes.

        Raises:
            InputError: The station is not in both sets.

        Examples:
            >>> ax = netadj.compare("results", "network/truth/stations.csv").plot_residuals()
            >>> ax.figure.savefig("comparison.png")
        """
        from netadj.presentation.plots.offsets import plot_comparison

        name = None if station is None else plain_name(station, "station")
        names = self.residuals.index.unique()
        if name is not None and name not in names:
            raise InputError(f"the station '{name}' is not in both; {suggestion(name, names)}")
        return plot_comparison(self.to_xarray(), name, ax)

    def _card(self) -> Card:
        summary = self.summary
        warnings = [warning_text(each) for each in summary["warnings"]]
        rows = rows_from(comparison_rows(summary))
        return Card("Comparison", comparison_head(summary), rows, warnings)
