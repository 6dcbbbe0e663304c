"""Second order partitioned least squares, which knows nothing of satellites.

The names in `__all__` are public; the modules of this package are not.
"""

from netadj.regression.problem import Estimate, Pass, Prior, Solution, Track
from netadj.regression.solver import solve

__all__ = ["Estimate", "Pass", "Prior", "Solution", "Track", "solve"]
