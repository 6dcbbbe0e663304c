"""The physical effects on a signal that several instruments share, each in a small function."""
