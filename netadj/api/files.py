"""The commands that make or look at input files. Each imports only what it needs."""

from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from netadj.paths import Location

if TYPE_CHECKING:
    from distributed import Client

    from netadj.prepare.fetch import Fetched
    from netadj.prepare.init import Draft


def simulate(
    scenario: Location,
    out: Location,
    *,
    stations: int | None = None,
    passes: int | None = None,
    days: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Location | None = None,
    cluster: Location | None = None,
    client: "Client | None" = None,
    progress: bool = True,
) -> Path:
    """Write a made-up network as a project, with its truth in `out`/truth.

    Args:
        scenario: A scenario's TOML file, "global-ranging", "global-mixed" or "global-gnss".
        out: The folder to write into.
        stations, passes, days, seed: In place of the scenario's own. GNSS has no `passes`.
        workers, scheduler, cluster, client: Where to run, as in `adjust`. Workers need not see
            `out`, and the files are the same for any.
        progress: Whether to show progress on standard error.

    Returns:
        The project file, which `adjust` takes.
    """
    from netadj.cluster.where import Where
    from netadj.progress import Progress
    from netadj.simulation.scenario import Scenario, read_scenario

    where = Where(workers, scheduler, cluster, client)
    options = {"stations": stations, "passes": passes, "days": days, "seed": seed}
    overrides = {key: value for key, value in options.items() if value is not None}
    checked = read_scenario(scenario, overrides)
    if isinstance(checked, Scenario):
        from netadj.simulation.simulate import simulate

        return simulate(checked, Path(out), where, Progress(progress))
    from netadj.simulation.gnss.simulate import simulate_gnss

    return simulate_gnss(checked, Path(out), where, Progress(progress))


def inspect(file: Location) -> dict[str, Any]:
    """Read the whole of a file in any known format, and say what it holds.

    Args:
        file: It may be compressed. Its format is told by its content.

    Returns:
        What `netadj inspect --json` prints: the `format`, the count of `records`, the names, the
        span and any `warnings`. docs/guides/running.md lists the keys.
    """
    from netadj.prepare import contents

    return dict(contents.inspect(file))


def fetch(
    satellites: str | Iterable[str],
    start: str | date,
    end: str | date,
    out: Location,
    *,
    url: str | None = None,
    retries: int = 3,
    progress: bool = True,
) -> "Fetched":
    """Download the ILRS's normal points, orbits and station files into a folder.

    Args:
        satellites: ILRS names, such as "lageos1".
        start, end: The first and the last day. One that has not ended is left out, because its
            file still grows.
        out: It gets crd/NAME, sp3/NAME and stations. Files that are already there are kept.
        url: A mirror of the EUROLAS Data Center's pub/slr folder. No other host is then asked.
        retries: How often a failed download is tried again.
        progress: Whether to print a line for each file on standard error.

    Returns:
        The files that were downloaded, those already there, and what the archive lacks.
        Its `warnings` name the days without an orbit.
    """
    from netadj.prepare.fetch import fetch

    return fetch(satellites, start, end, out, url=url, retries=retries, progress=progress)


def init(
    directory: Location, out: Location | None = None, *, force: bool = False, weekly: bool = False
) -> "Draft":
    """Write a project file for the files below a folder, which are told by their content.

    Args:
        directory: The folder.
        out: The project file; by default `directory`/project.toml.
        force: Whether a file at `out` may be replaced.
        weekly: In place of short arcs, write the settings for weekly stations, Earth orientation
            and range biases, from normal points of LAGEOS, LARES-2 or Etalon.

    Returns:
        Its path, the files that it takes and ignores, what it still lacks, and some `hints`.
    """
    from netadj.prepare.init import init

    return init(directory, out, force=force, weekly=weekly)


def navpac(
    settings: Location,
    out: Location,
    *,
    data: Location | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Turn a NAVPAC receiver's decoded words into range differences.

    Args:
        settings: A TOML file; docs/guides/navpac.md lists its keys.
        out: The folder for the observations and the tables of tracks, clock and events.
        data: The folder where the input paths begin; by default that of `settings`.
        overrides: Dotted keys to set over the file's.

    Returns:
        What `out`/summary.json holds.
    """
    from netadj.prepare.navpac import command

    return dict(command.navpac(settings, out, data=data, overrides=overrides))
