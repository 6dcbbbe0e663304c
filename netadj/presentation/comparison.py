"""The outcome of `compare`, as users get it."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from netadj.analysis.compare_keys import ComparisonSummary

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass
class Comparison:
    """`summary` is what `netadj compare --json` prints."""

    summary: ComparisonSummary

    @cached_property
    def residuals(self) -> "DataFrame":
        """Indexed by station. Those of a series have a row for each `time`."""
        import pandas as pd

        return pd.DataFrame(self.summary["residuals"]).set_index("station")
