"""ANTEX: the phase centres of receivers' and satellites' antennas."""
