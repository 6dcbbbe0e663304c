"""Unknowns that live for a span of time, and the nodes of the tree that eliminate them."""
