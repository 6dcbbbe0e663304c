"""Project a whole command of a million passes on up to 1,024 workers, and check the projection.

    python -m benchmarks.projection

A real `netadj adjust` is recorded at two sizes, with its tasks in one other process: the command's
processor time between its graphs, from its imports to its exit, and each graph's tasks and sums.
Dask's costs come from tasks that do nothing. The check runs the projected sequence of graphs on a
real scheduler, with tasks that sleep for their modelled time.

It assumes that

    the cluster's jobs have started, with a core like this machine's for each worker
    the scheduler is in the command's process, as with --cluster
    results travel between workers at --bandwidth-gb-s
    the store is as fast for each process as it is here, whatever the others do; the throughput
        that this needs is printed
    the tasks of a graph are equally long, and as many iterations are needed as here
    solving the survey and making the report take no longer than at the larger size
    whatever else grows between the two sizes goes on growing in a straight line
"""
