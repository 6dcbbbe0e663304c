"""What an adjustment does with an unknown, and tables of unknowns that say so."""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple, Self

import numpy as np

from netadj.arrays import Array, Bools, Columns, Floats
from netadj.columnar import Columnar


class Role(IntEnum):
    FIXED = 0  # at its a priori value
    ESTIMATED = 1
    CONSIDERED = 2  # fixed too, but its sigma goes into the error budget

    @classmethod
    def of(cls, key: str) -> "Role":
        """From a project's word for it."""
        return cls[key.upper()]


class Prior(NamedTuple):
    """How well an unknown, or each part of a vector, is known beforehand."""

    role: Role
    sigma: Floats  # zero if it is fixed, and infinite if it is free


FIXED = Prior(Role.FIXED, np.zeros(()))


@dataclass(frozen=True, kw_only=True)
class WithPriors(Columnar):
    """A table of unknowns. One whose sigma is zero is fixed, whatever its role."""

    role: Array
    sigma: Floats

    @property
    def estimated(self) -> Bools:
        return (self.role == Role.ESTIMATED) & (self.sigma > 0)

    @property
    def considered(self) -> Bools:
        return (self.role == Role.CONSIDERED) & (self.sigma > 0)

    def all_estimated(self) -> Self:
        """With the considered unknowns among the estimated ones."""
        return replace(self, role=np.where(self.considered, Role.ESTIMATED, self.role))

    # A store has no column of roles. It holds a considered unknown's sigma with a minus sign.

    def stored(self) -> Columns:
        columns = super().stored()
        considered = columns.pop("role") == Role.CONSIDERED
        return columns | {"sigma": np.where(considered, -self.sigma, self.sigma)}

    @classmethod
    def from_stored(cls, stored: Columns) -> Self:
        signed = stored["sigma"]
        role = np.full(signed.shape, Role.FIXED, np.int8)
        role[signed > 0] = Role.ESTIMATED
        role[np.signbit(signed)] = Role.CONSIDERED
        return super().from_stored(stored | {"role": role, "sigma": np.abs(signed)})
