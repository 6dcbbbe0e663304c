"""Tell what netadj itself has written, where that is no input of a project."""

import json
import re
import tomllib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from netadj.errors import InputError
from netadj.formats.parsing.detect import is_parquet
from netadj.formats.parsing.text import open_bytes, read_text
from netadj.prepare.table_kind import headers_of

_HEAD_BYTES = 4096
_REPORT = re.compile(rb"\s*<!doctype html>.*<title>netadj", re.DOTALL)


class Own(NamedTuple):
    format: str  # as `inspect` gives it
    what: str  # it follows the words "it is"
    table: str = ""  # its kind, if it is one
    columns: tuple[str, ...] = ()
    stations: tuple[str, ...] = ()  # of GeoJSON
    files: tuple[str, ...] = ()  # of a folder


class _Table(NamedTuple):
    kind: str
    telling: str  # the columns by which it is known
    what: str


# The first that fits is taken.
_TABLES = (
    _Table("residuals", "observable residual used", "an adjustment's residuals"),
    _Table("budget_residuals", "source scope observable", "an error budget of the residuals"),
    _Table("budget_coefficients", "source scope term", "an error budget of the error terms"),
    _Table("budget_orbits", "source scope radial_m", "an error budget of the orbits"),
    _Table("budget", "source scope east_m", "an error budget of the stations"),
    _Table("coefficients", "term scope value sigma", "an adjustment's error terms and forces"),
    _Table("series_coefficients", "epoch term value sigma", "the error terms of a series"),
    _Table("series_earth", "epoch time pole_x_arcsec", "the Earth's orientation in a series"),
    _Table("earth", "time pole_x_arcsec sigma_pole_x_arcsec", "an adjustment's Earth orientation"),
    _Table("series", "station time x_m change_up_m", "the stations of a series"),
    _Table("series_residuals", "station time up_m in_fit", "what the fits of a series leave"),
    _Table("spans", "start end degrees_of_freedom sigma0", "the spans of a series"),
    _Table("helmert", "time tx_m scale_ppb", "the Helmert parameters of a series"),
    _Table("repeatability", "station spans up_m", "the repeatability of a series"),
    _Table("segments", "observable polynomial_noise", "an adjustment's figures by segment"),
    _Table("noise", "kind sigma_factor", "an adjustment's noise by station and instrument"),
    _Table("spectrum", "cycles_a_sample density", "the spectrum of an adjustment's residuals"),
    _Table("tracks", "slant_m edited", "an adjustment's figures by track"),
    _Table("instantaneous", "stations position_m velocity_m_s", "a plan's errors by instant"),
    _Table("orbits", "pass radial_m status", "an adjustment's orbits"),
    _Table("targets", "pass satellite time sigma_x_m", "an adjustment's geometric targets"),
    _Table("troposphere", "gps_time zenith_delay_m wet_m", "an adjustment's troposphere"),
    _Table("clocks", "gps_time clock_s sigma_clock_s", "an adjustment's clocks"),
    _Table("ambiguities", "arc ambiguity_m", "an adjustment's ambiguities"),
    _Table("integers", "other_station wide_lane narrow_lane", "an adjustment's fixed integers"),
    _Table("differences", "station length_m in_fit", "the differences that compare found"),
    _Table("clock", "clock_s light_time_s word", "the clock's epochs that navpac found"),
    _Table("events", "event time word", "the events that navpac found"),
    _Table("skipped", "reason receiver word", "the words that navpac skipped"),
    _Table("tracks", "losses_of_lock switches", "the tracks that navpac found"),
    _Table("coefficients", "pass time term value", "a simulation's true error terms or forces"),
    _Table("instruments", "instrument noise_factor", "a simulation's true instruments"),
    _Table("receivers", "antenna clock_jumps", "a simulation's true receivers"),
    _Table("troposphere", "zenith_delay_m wet_m gradient_north_m", "a simulation's troposphere"),
    _Table("integers", "first last n1 n2", "a simulation's true ambiguities"),
    _Table("zenith_delays", "station time zenith_delay_m", "a table of zenith delays"),
    _Table("clocks", "time clock_m", "a table of clocks"),
)
_CENTRE_OF_MASS = _Table("centre_of_mass", "x_m y_m z_m", "a simulation's true centre of mass")

# By the keys that tell them.
_JSON = {
    "sigma0 iterations": "the summary of an adjustment or a plan",
    "words losses_of_lock": "the summary of navpac",
    "helmert in_fit": "the summary of a comparison",
    "batches_ahead state": "the status of a run",
    "series hardware": "the result of a benchmark, which netadj benchmark plot draws",
    "seal sha256": "the record of a run's cluster file",
}
_TOML = {
    "kind": "a cluster file, which --cluster takes",
    "host input": "the settings that netadj navpac takes",
    "input": "a project, which netadj adjust takes",
    "planned": "a project, which netadj plan takes",
    "plan": "a project, which netadj plan takes",
    "stations": "a scenario, which netadj simulate takes",
    "site": "a scenario, which netadj simulate takes",
}
# Their content is too plain to tell them.
_BY_NAME = {
    "store.url": Own("text", "the address of a run's store"),
    "store.url.json": Own("json", "the way from a folder of results to its store"),
    "netadj-run.json": Own("json", "the record of the run that a folder's tables are of"),
}
_OF_A_STORE = Own("store", "a part of a run's store")
_SIGNS_OF_RESULTS = ("store.zarr", "store.url", "summary.json")


def own_folder(path: Path) -> Own | None:
    if _is_in_store(path):
        return _OF_A_STORE
    if _is_store(path):
        return Own("store", "a run's store, which netadj status and verify read")
    if any((path / sign).exists() for sign in _SIGNS_OF_RESULTS):
        files = tuple(sorted(each.name for each in path.glob("[!.]*")))
        return Own("results", "a folder of results; inspect any of its files", files=files)
    if parts := sorted(each.name for each in path.glob("part-*.parquet")):
        return Own("parts", "a table of results in parts; inspect any of them", files=tuple(parts))
    return None


def own_file(path: Path) -> Own | None:
    """Ask only of a file that is no input, since a few columns or keys decide."""
    if not path.is_file():
        return None
    if _is_in_store(path):
        return _OF_A_STORE
    if path.name in _BY_NAME:
        return _BY_NAME[path.name]
    tellers: tuple[Callable[[Path], Own | None], ...] = (_report, _json, _toml, _table)
    for teller in tellers:
        with suppress(InputError, ValueError, RecursionError):
            if own := teller(path):
                return own
    return None


def _is_in_store(path: Path) -> bool:
    return any(map(_is_store, path.resolve().parents))


def _is_store(folder: Path) -> bool:
    with suppress(InputError):
        return b'"netadj_format"' in _head(folder / "zarr.json")
    return False


def _head(path: Path) -> bytes:
    with open_bytes(path) as stream:
        return stream.read(_HEAD_BYTES)


def _report(path: Path) -> Own | None:
    if _REPORT.match(_head(path)):
        return Own("html", "the report of an adjustment; open it in a browser")
    return None


def _json(path: Path) -> Own | None:
    if b"{" not in _head(path)[:16]:
        return None
    content = json.loads(read_text(path))
    if not isinstance(content, dict):
        return None
    if content.get("type") == "FeatureCollection":
        with suppress(LookupError, TypeError):
            names = tuple(str(each["properties"]["station"]) for each in content["features"])
            return Own("geojson", "a map of stations, as netadj export writes it", stations=names)
    return _by_keys(content, _JSON, "json")


def _toml(path: Path) -> Own | None:
    if b"=" not in _head(path):
        return None
    return _by_keys(tomllib.loads(read_text(path)), _TOML, "toml")


def _by_keys(content: dict[str, Any], kinds: dict[str, str], file_format: str) -> Own | None:
    for keys, what in kinds.items():
        if content.keys() >= set(keys.split()):
            return Own(file_format, what)
    return None


def _table(path: Path) -> Own | None:
    file_format = "parquet" if is_parquet(path) else "csv"
    for header in headers_of(path):
        fitting = [table for table in _TABLES if set(table.telling.split()) <= set(header)]
        if header == _CENTRE_OF_MASS.telling.split() and path.stem == _CENTRE_OF_MASS.kind:
            fitting.append(_CENTRE_OF_MASS)
        if fitting:
            return Own(file_format, fitting[0].what, fitting[0].kind, tuple(header))
    return None
