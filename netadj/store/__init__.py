"""A run's objects in Zarr, and its lock. docs/reference/store.md describes the format."""
