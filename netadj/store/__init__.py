"""A run's objects in Zarr, and its lock. docs/store.md describes the format."""
