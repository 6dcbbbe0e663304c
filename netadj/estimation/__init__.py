"""What a task computes, in memory: it knows nothing of Dask and Zarr."""
