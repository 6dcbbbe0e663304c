"""Partitioned least squares."""
