"""Project the time of a million passes on 16 to 1,024 workers, and check the projection.

    python -m benchmarks.projection

The cost model is fitted to tasks measured here, at two batch sizes:

    a batch      a + b passes
    a tree node  c + d entries, and the entries' transfer at the bandwidth that is assumed
    Dask         e for each task on its worker, and f for each task on the one scheduler
    the client   the survey's solution in each iteration; ingest and tables, for each pass

It takes the store to keep up, and prints the throughput that this needs. The check runs the
engine's graph on a real scheduler and many workers, whose tasks sleep for their modelled time.
"""
