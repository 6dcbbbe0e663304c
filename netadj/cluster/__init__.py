"""Dask workers and graphs: starting, reaching and stopping clusters."""
