"""Observation equations: one module per kind of instrument."""
