"""How the ocean tides move the solid Earth about the centre of mass (IERS Conventions 2010, 7.1.2).

The amplitudes are those that the Onsala loading service (Bos and Scherneck) publishes for FES2004.
"""

import numpy as np

# In mm, by wave of a BLQ file: in phase and across it, for x, for y and for z.
_AMPLITUDES_MM = np.array(
    [
        [-1.372, 0.821, 1.148, 0.230, -1.266, -1.430],  # M2
        [-0.534, -0.316, -0.051, 0.282, -0.178, -0.573],  # S2
        [-0.271, 0.198, 0.260, -0.143, -0.324, -0.290],  # N2
        [-0.112, -0.011, -0.016, 0.124, -0.118, -0.153],  # K2
        [-1.854, -0.864, -0.910, -1.782, -1.137, 4.484],  # K1
        [-1.399, -0.230, -0.889, -0.650, -0.168, 2.970],  # O1
        [-0.614, -0.291, -0.293, -0.575, -0.365, 1.494],  # P1
        [-0.278, -0.029, -0.217, -0.042, 0.031, 0.455],  # Q1
        [-0.221, 0.415, -0.102, 0.082, -0.506, -0.073],  # Mf
        [0.047, 0.184, -0.007, 0.013, -0.279, 0.021],  # Mm
        [0.137, 0.035, -0.024, 0.000, -0.149, 0.003],  # Ssa
    ]
)

# (11, 3), in metres. Times `loading_waves`, the real part is the shift of every station.
CRUST_SHIFT = (_AMPLITUDES_MM[:, 0::2] - 1j * _AMPLITUDES_MM[:, 1::2]) / 1000
