"""Single states of satellites, as tables, short OEM segments and the project give them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netadj.arrays import Array, Bools, Floats, Ints
from netadj.columnar import Columnar


@dataclass(frozen=True, kw_only=True)
class GivenStates(Columnar):
    satellite: Array  # by the project's name
    pass_name: Array  # of the pass that it is meant for, or empty
    time: Ints
    state: Floats  # (states, 6)
    earth_fixed: Bools  # and else in the GCRS

    @classmethod
    def of(cls, satellite: str, time: Ints, state: Floats, *, earth_fixed: bool) -> "GivenStates":
        """One satellite's states, for any of its passes."""
        return cls(
            satellite=np.full(len(time), satellite),
            pass_name=np.full(len(time), ""),
            time=time,
            state=state,
            earth_fixed=np.full(len(time), earth_fixed),
        )

    def by_satellite(self) -> dict[str, "GivenStates"]:
        """Each in order of time."""
        table = self.take(np.argsort(self.time, kind="stable"))
        names = np.unique(table.satellite).tolist()
        return {name: table.take(table.satellite == name) for name in names}

    def choose(self, pass_names: Array, instants: Ints) -> "GivenStates":
        """For each pass, the state that has its name, or else the nearest in time.

        The table is one of those that `by_satellite` gives.
        """
        last_row = len(self) - 1
        after = np.minimum(np.searchsorted(self.time, instants), last_row)
        before = np.maximum(after - 1, 0)
        before_is_nearer = abs(self.time[before] - instants) <= abs(self.time[after] - instants)
        rows = np.where(before_is_nearer, before, after)

        is_named = pass_names != ""
        if is_named.any():
            place = np.searchsorted(self.pass_name, pass_names, sorter=self._name_order)
            namesake = self._name_order[np.minimum(place, last_row)]
            rows = np.where(is_named & (self.pass_name[namesake] == pass_names), namesake, rows)
        return self.take(rows)

    @cached_property
    def _name_order(self) -> Ints:
        return np.argsort(self.pass_name, kind="stable")
