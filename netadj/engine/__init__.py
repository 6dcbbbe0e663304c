"""The iteration, its Dask tasks and their Zarr store."""
