"""Dask's settings in the clusters that netadj starts."""

# Workers end at their jobs' time limits, which says nothing against the task that they ran.
ALLOWED_FAILURES = 20
# Dask looks at itself many times a second. Each look takes the lock that a task's Python needs.
QUIET = {
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.tick.cycle": "5s",
    "distributed.admin.system-monitor.interval": "2s",
    "distributed.admin.system-monitor.disk": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.worker.profile.enabled": False,
}
QUIET_CLIENT = {"distributed.client.scheduler-info-interval": "30s"}
SETTINGS = {
    **QUIET,
    **QUIET_CLIENT,
    "distributed.scheduler.allowed-failures": ALLOWED_FAILURES,
    # It drops spare copies of results, and ours are released as soon as they are used.
    "distributed.scheduler.active-memory-manager.start": False,
    # See `netadj.allocator`. A nanny would also leave this in the command's environment.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
}
# A site may set these for its interactive clusters. They would end or stall a run.
OVERRULED_IN_WORKERS = {
    "distributed.worker.lifetime.duration": None,
    "distributed.admin.pdb-on-err": False,
}
OVERRULED = {
    **OVERRULED_IN_WORKERS,
    # The scheduler is idle while jobs wait in the queue, and while the survey is factored.
    "distributed.scheduler.idle-timeout": None,
    "distributed.scheduler.no-workers-timeout": None,
    "distributed.scheduler.worker-ttl": "5 minutes",  # Dask's default
    "distributed.scheduler.contact-address": None,
    "distributed.worker.multiprocessing-method": "spawn",
}
HEARTBEAT_S = 2.0  # the least pause; the scheduler of a large cluster asks for longer ones
