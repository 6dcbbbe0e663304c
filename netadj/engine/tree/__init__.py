"""Elimination in the tree: its tasks, and the graphs that run them."""
