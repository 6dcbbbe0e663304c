"""How the noise of phase and code grows towards the horizon."""

import numpy as np

from netadj.arrays import Floats


def noise_factor(sine_of_elevation: Floats) -> Floats:
    """On the sigma at the zenith. Half of the variance there grows as 1 / sin² of the elevation."""
    return np.sqrt((1 + sine_of_elevation**-2) / 2)
