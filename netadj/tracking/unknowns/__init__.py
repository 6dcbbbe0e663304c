"""A unit for each kind of unknown, which names its unknowns and gives their columns."""
