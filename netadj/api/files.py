"""The commands that make or look at input files. Each imports only what it needs."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from netadj.api import arguments
from netadj.api.accepted import Flag, Keys, Location, Names, Number, Time, Whole

if TYPE_CHECKING:
    from distributed import Client

    from netadj.prepare.fetch import Fetched
    from netadj.prepare.init import Draft


def simulate(
    scenario: Location | Keys,
    out: Location,
    *,
    stations: Whole | None = None,
    passes: Whole | None = None,
    days: Number | None = None,
    seed: Whole | None = None,
    workers: Whole | None = None,
    scheduler: Location | None = None,
    cluster: Location | None = None,
    client: "Client | None" = None,
    progress: Flag = True,
) -> Path:
    """Write a made-up network as a project, with its truth in `out`/truth.

    The files are the same wherever it runs, and workers need not see `out`.

    Args:
        scenario: "global-ranging", "global-mixed" or "global-gnss"; or a scenario's TOML file, or
            a dictionary of its keys.
        out: The folder to write into.
        stations: The number of stations, in place of the scenario's own.
        passes: The number of passes, in place of the scenario's own. GNSS has none.
        days: The number of days, in place of the scenario's own. For GNSS it must be whole.
        seed: The seed of the random numbers, in place of the scenario's own.
        workers: The number of local workers to start.
        scheduler: The address of a running Dask scheduler, or the path of its scheduler file.
        cluster: A cluster file, whose cluster is started and stopped again.
        client: A Dask client of your own, which is left open.
        progress: Whether to show progress.

    Returns:
        The project file, which `adjust` takes.

    Raises:
        InputError: The scenario or an argument is wrong, or `out` holds files that would be lost.

    Examples:
        >>> project = netadj.simulate("global-ranging", "network", stations=12, passes=60)
        >>> project.name, (project.parent / "truth").is_dir()
        ('project.toml', True)
    """
    from netadj.progress import Progress
    from netadj.simulation.scenario import Scenario, read_scenario

    where = arguments.where(workers, scheduler, cluster, client)
    folder, shown = Path(arguments.location("out", out)), Progress(bool(progress))
    options = {"stations": stations, "passes": passes, "days": days, "seed": seed}
    given = {key: value for key, value in options.items() if value is not None}
    overrides = {key: arguments.number(key, value) for key, value in given.items()}
    checked = read_scenario(arguments.file_or_keys("scenario", scenario), overrides)
    if isinstance(checked, Scenario):
        from netadj.simulation.simulate import simulate

        return simulate(checked, folder, where, shown)
    from netadj.simulation.gnss.simulate import simulate_gnss

    return simulate_gnss(checked, folder, where, shown)


def inspect(file: Location) -> dict[str, Any]:
    """Read the whole of a file in any known format, and say what it holds.

    Args:
        file: The file, which may be compressed. Its format is told by its content.

    Returns:
        What `netadj inspect --json` prints: the `format`, the count of `records`, the names of
            `stations` and `satellites`, the span from `start` to `end`, and any `warnings`.

    Raises:
        InputError: The file cannot be read, is damaged, or is in no format that netadj knows.

    Examples:
        >>> project = netadj.simulate("global-ranging", "network", stations=12, passes=60)
        >>> contents = netadj.inspect("network/stations.csv")
        >>> contents["format"], contents["records"]
        ('csv', 12)
    """
    from netadj.prepare import contents

    return dict(contents.inspect(arguments.location("file", file)))


def fetch(
    satellites: Names,
    start: Time,
    end: Time,
    out: Location,
    *,
    url: str | None = None,
    retries: Whole = 3,
    progress: Flag = True,
) -> "Fetched":
    """Download the ILRS's normal points, orbits and station files into a folder.

    Args:
        satellites: One or more ILRS names, such as "lageos1".
        start: The first day. A time stands for its day in UTC.
        end: The last day. One that has not ended is left out, because its file still grows.
        out: The folder, which gets crd/NAME, sp3/NAME and stations. Files that are already there
            are kept.
        url: A mirror of the EUROLAS Data Center's pub/slr folder. No other host is then asked.
        retries: How often a failed download is tried again.
        progress: Whether to print a line for each file on standard error.

    Returns:
        The files that were downloaded, those already there, and what the archive lacks. It is
            returned also where the command would fail for want of an orbit; see its `warnings`.

    Raises:
        InputError: A name, a day or the address is wrong, or `out` cannot be written.
        NetadjError: The archive cannot be reached, or refuses. Finished files are kept.

    Examples:
        >>> fetched = netadj.fetch("lageos1", "2024-03-01", "2024-03-01", "data")
        >>> fetched.downloaded[0].as_posix()
        'data/crd/lageos1/lageos1_20240301.np2'
    """
    from netadj.prepare.fetch import fetch

    return fetch(
        arguments.names("satellites", satellites),
        arguments.day("start", start),
        arguments.day("end", end),
        arguments.location("out", out),
        url=None if url is None else arguments.text("url", url),
        retries=arguments.whole("retries", retries),
        progress=bool(progress),
    )


def init(
    directory: Location, out: Location | None = None, *, force: Flag = False, weekly: Flag = False
) -> "Draft":
    """Write a project file for the files below a folder, which are told by their content.

    Args:
        directory: The folder of the input files.
        out: The project file; by default `directory`/project.toml.
        force: Whether a file at `out` may be replaced.
        weekly: Whether to write the settings for weekly stations, Earth orientation and range
            biases in place of short arcs, from normal points of LAGEOS, LARES-2 or Etalon.

    Returns:
        Its path, the files that it takes and ignores, what it still lacks, and some `hints`.

    Raises:
        InputError: The folder has nothing to adjust, or `out` exists and `force` is not given.

    Examples:
        >>> project = netadj.simulate("global-ranging", "network", stations=12, passes=60)
        >>> draft = netadj.init("network", "first.toml")
        >>> draft.path.name, sorted(draft.found)
        ('first.toml', ['observations', 'orbits', 'stations'])
    """
    from netadj.prepare.init import init

    folder = arguments.location("directory", directory)
    path = arguments.optional_location("out", out)
    return init(folder, path, force=bool(force), weekly=bool(weekly))


def navpac(
    settings: Location | Keys,
    out: Location,
    *,
    data: Location | None = None,
    overrides: Keys | None = None,
) -> dict[str, Any]:
    """Turn a NAVPAC receiver's decoded words into range differences.

    Args:
        settings: A TOML file of NAVPAC settings, or a dictionary of its keys. Under `input`, the
            words and the orbits may be DataFrames or Arrow tables.
        out: The folder for the observations and the tables of tracks, clock and events.
        data: The folder where the input's paths begin. By default it is that of the settings'
            file, or the working folder for a dictionary.
        overrides: Dotted keys to set over those of the settings.

    Returns:
        What `out`/summary.json holds.

    Raises:
        InputError: The settings, the input or an argument is wrong, or the clock cannot be fitted.

    Examples:
        >>> summary = netadj.navpac("receiver/navpac.toml", "differences")
        >>> summary["tracks"] > 0
        True
    """
    from netadj.prepare.navpac import command

    summary = command.navpac(
        arguments.file_or_keys("settings", settings),
        arguments.location("out", out),
        data=arguments.optional_location("data", data),
        overrides=arguments.overrides(overrides),
    )
    return dict(summary)
