"""The types that the public functions accept, as a user's type checker sees them."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, Protocol, SupportsFloat, SupportsIndex

import numpy as np

from netadj.paths import Location as Location


class Table(Protocol):
    """A DataFrame or an Arrow table.

    It is told by its shape, because pandas and pyarrow may come without types, and their names
    would then let any argument pass.
    """

    @property
    def columns(self) -> Any: ...

    @property
    def shape(self) -> tuple[int, ...]: ...


Keys = Mapping[str, Any]
Whole = SupportsIndex
Number = SupportsFloat
Flag = bool | np.bool_
Time = str | date | np.datetime64
Names = str | int | Iterable[str | SupportsIndex]
Locations = Location | Iterable[Location]
