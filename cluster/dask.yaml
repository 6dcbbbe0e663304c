# For a Dask cluster of your own: copy this into ~/.config/dask/, or name it in DASK_CONFIG.
# Dask then looks at itself less often, as in the clusters that netadj starts.
distributed:
  admin:
    tick: {interval: 500ms, cycle: 5s}
    system-monitor: {interval: 2s, disk: false, gil: {enabled: false}}
  worker:
    profile: {enabled: false}
  scheduler:
    allowed-failures: 20  # workers end at their jobs' time limits
    active-memory-manager: {start: false}
