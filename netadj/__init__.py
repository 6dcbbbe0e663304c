"""Rigorous adjustment of very large satellite tracking networks."""
