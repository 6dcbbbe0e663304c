"""The iteration loop, its Dask tasks and the Zarr store."""
