"""Start the cluster that a cluster file describes."""
