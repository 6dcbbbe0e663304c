"""Normal equations in other unknowns, of which a file's parameters are linear functions."""

from collections.abc import Mapping

import numpy as np
from scipy.sparse import coo_array

from netadj.arrays import Array, Bools, Floats
from netadj.regression.normals import DenseNormals, eliminated

# An unknown to which its parameters leave less than this share of their weight is not observed.
_ROUNDING = 1e-11


class Substitution:
    """Gathers the unknowns. One without a name, and any parameter that is left over, is eliminated.

    Values are totals. A parameter's are in its file's unit, and an unknown's in netadj's.
    """

    def __init__(self, apriori: Floats) -> None:
        """`apriori` is by parameter."""
        self._of_parameters = apriori
        self._offset = np.zeros(len(apriori))  # of a parameter, at the unknowns' a priori values
        self._entries: list[tuple[int, int, float]] = []  # row, column and factor
        self._columns: dict[str, int] = {}
        self.is_expressed = np.zeros(len(apriori), bool)
        # By unknown.
        self.names: list[str] = []
        self.apriori: list[float] = []
        self.sigma: list[float] = []  # of its prior; infinite if the file states none
        self.row: list[int] = []  # of the first parameter in which it has a part

    def __contains__(self, name: str) -> bool:
        return name in self._columns

    def unknown(self, name: str, row: int, apriori: float, sigma: float = np.inf) -> int:
        """Its column. One that is there already stays as it is."""
        if name and name in self._columns:
            return self._columns[name]
        self._columns[name] = len(self.names)
        self.names.append(name)
        self.apriori.append(apriori)
        self.sigma.append(sigma)
        self.row.append(row)
        return self._columns[name]

    def express(self, row: int, factors: Mapping[int, float], constant: float = 0.0) -> None:
        """The parameter is the constant, and the sum of these columns times their factors."""
        self.is_expressed[row] = True
        self._entries += [(row, column, factor) for column, factor in factors.items()]
        at_apriori = sum(factor * self.apriori[column] for column, factor in factors.items())
        self._offset[row] = constant + at_apriori - self._of_parameters[row]

    def identify(self, row: int, name: str, factor: float, sigma: float) -> None:
        """The unknown is the parameter times the factor. `sigma` is the parameter's."""
        apriori = self._of_parameters[row] * factor
        self.express(row, {self.unknown(name, row, apriori, sigma * abs(factor)): 1 / factor})

    @property
    def surplus(self) -> int:
        """How many more parameters there are than unknowns in their place."""
        return int(self.is_expressed.sum()) - len(self.names)

    def applied(self, normals: DenseNormals, always: Bools) -> tuple[DenseNormals, Array]:
        """The equations in the named unknowns that are observed or `always` wanted.

        Also returns the columns of those, which are in the order of their names.
        """
        left_over = np.flatnonzero(~self.is_expressed).tolist()
        size = len(self.names) + len(left_over)
        entries = self._entries + [
            (row, k, 1.0) for k, row in enumerate(left_over, len(self.names))
        ]
        rows, columns, factors = zip(*entries, strict=True)
        turn = coo_array((factors, (columns, rows)), (size, len(self._offset))).tocsr()

        shifted = normals.right_side - normals.matrix @ self._offset
        squares = normals.squares - self._offset @ (normals.right_side + shifted)
        matrix, vector = turn @ (turn @ normals.matrix).T, turn @ shifted
        # Such as a shift of all UT1, which the orbits' nodes take up.
        unseen = matrix.diagonal() <= _ROUNDING * (turn.power(2) @ normals.matrix.diagonal())
        matrix[unseen] = matrix[:, unseen] = vector[unseen] = 0.0

        names = np.array(self.names)
        kept = np.flatnonzero((names != "") & (always | ~unseen[: len(names)]))
        kept = kept[np.argsort(names[kept])]
        return eliminated(matrix, vector, float(squares), kept), kept
