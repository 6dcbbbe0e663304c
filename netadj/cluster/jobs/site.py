"""What a job takes from a site's jobqueue.yaml, which dask-jobqueue would obey in full."""

import re
from typing import Any

import dask

# These describe workers and jobs of another size, address or log than netadj's.
_OVERRULED = {
    "interface": None,
    "worker-command": "distributed.cli.dask_worker",
    "extra": None,
    "job-cpu": None,
    "job-mem": None,
    "log-directory": None,
}
# By present name. dask-jobqueue warns of the former one at every job.
_FORMER_NAMES = {
    "account": "project",
    "job-extra-directives": "job-extra",
    "job-directives-skip": "header-skip",
    "job-script-prologue": "env-extra",
}
_ERROR_LOG = re.compile(r"\s*(-e|--error)")


def site_settings(queue: str) -> dict[str, Any]:
    """To be set while a job of this queue, "slurm" or "pbs", is made."""

    def given(key: str) -> Any:
        return dask.config.get(f"jobqueue.{queue}.{key}", None)

    settings: dict[str, Any] = dict(_OVERRULED)
    for key, former in _FORMER_NAMES.items():
        settings |= {key: given(key) or given(former), former: None}
    for key in "job-directives-skip", "job-script-prologue":
        settings[key] = _lines(settings[key])
    # A worker's errors must reach the log in which netadj looks for them.
    directives = _lines(settings["job-extra-directives"])
    settings["job-extra-directives"] = [line for line in directives if not _ERROR_LOG.match(line)]
    return {f"jobqueue.{queue}.{key}": value for key, value in settings.items()}


def _lines(value: str | list[str] | None) -> list[str]:
    """A variable gives one line as a string."""
    return [value] if isinstance(value, str) else list(value or ())
