"""The public surface as lines of text, one for each thing that a user's program may rely on."""

import csv
import dataclasses
import inspect
import json
import sys
from pathlib import Path
from typing import Literal, get_args, get_origin

import pyarrow.parquet as pq
import typer.main
import zarr
from pydantic import BaseModel

import netadj
import netadj.regression
from netadj.cli.main import app
from netadj.cluster.schema import KINDS as CLUSTER_FILES
from netadj.formats.navpac import WORDS
from netadj.formats.tables.inputs import COVARIANCE, STATES, STATIONS
from netadj.ingest.observation_table import OBSERVATIONS
from netadj.prepare.navpac.settings import Settings as NavpacSettings
from netadj.project.schema import Project, presets
from netadj.simulation.scenario import Scenario
from tests.navpac_day import transit, write_day
from tests.prepare.navpac.judge import START

INTERFACE = Path(__file__).with_name("interface.txt")
OUTPUT = Path(__file__).with_name("output.txt")
EXPORTS = ["sinex", "normals", "sp3", "oem", "geojson", "csv"]


def interface():
    """Names and signatures, commands and flags, and the keys and columns of input files."""
    for module in netadj, netadj.regression:
        for name in module.__all__:
            yield from of_object(f"{module.__name__}.{name}", getattr(module, name))
    yield from of_command("netadj", typer.main.get_command(app))
    yield from of_keys("project", Project)
    # A scenario also has the keys of a project's adjustment.
    own = Scenario.model_fields.keys() - Project.model_fields.keys()
    yield from of_keys("scenario", Scenario, own)
    yield from (f"scenario {name}" for name in Scenario.model_fields.keys() - own)
    yield from of_keys("navpac", NavpacSettings)
    for kind, schema in CLUSTER_FILES.items():
        yield from of_keys(f"cluster {kind}", schema)
    yield from (f"preset {name}" for name in presets())
    tables = {"stations": STATIONS, "covariance": COVARIANCE, "states": STATES}
    for name, table in (tables | {"observations": OBSERVATIONS, "words": WORDS}).items():
        for column in table.columns:
            yield f"table {name} {column.name}" + ("" if column.required else " is optional")


def of_object(name, thing):
    yield name
    if not inspect.isclass(thing):
        yield from of_signature(name, thing)
        return
    yield from (f"{name} is a {base.__name__}" for base in thing.__mro__[1:-1])
    members = own_members(thing)
    if "__init__" in members or "__new__" in members:
        yield from of_signature(name, thing)
    if dataclasses.is_dataclass(thing):
        yield from (f"{name}.{field.name}" for field in dataclasses.fields(thing))
    for title, member in members.items():
        if not title.startswith("_"):
            yield f"{name}.{title}"
            if inspect.isfunction(member):
                yield from of_signature(f"{name}.{title}", member)


def own_members(cls):
    """With those that it inherits from netadj's other classes."""
    ours = [each for each in reversed(cls.__mro__) if each.__module__.startswith("netadj")]
    return {title: member for each in ours for title, member in vars(each).items()}


def of_signature(name, function):
    """The count of required arguments is listed too, since a new one would break every call."""
    parameters = inspect.signature(function).parameters.values()
    required = 0
    for place, parameter in enumerate(parameters):
        if parameter.kind is parameter.VAR_KEYWORD:
            continue
        yield f"{name}({parameter.name}=)"
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"{name}({parameter.name}) is argument {place + 1}"
        if parameter.default is parameter.empty:
            required += 1
        else:
            yield f"{name}({parameter.name}) defaults to {parameter.default!r}"
    yield f"{name}() requires {required}"


def of_command(name, command):
    yield f"command {name}"
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for place, argument in enumerate(arguments):
        yield f"command {name} argument {place + 1} takes {argument.nargs}"
    for option in (each for each in command.params if each not in arguments):
        for flag in option.opts:
            how = "" if option.required else f" defaults to {option.default!r}"
            yield f"command {name} {flag}{' (repeats)' if option.multiple else ''}{how}"
    yield f"command {name} requires {sum(each.required for each in command.params)}"
    for title, inner in getattr(command, "commands", {}).items():
        yield from of_command(f"{name} {title}", inner)


def of_keys(file, schema, only=None, prefix=""):
    for name, field in schema.model_fields.items():
        if only is not None and name not in only:
            continue
        key = prefix + (field.alias or name)
        parts = list(parts_of(field.annotation))
        tables = [each for each in parts if inspect.isclass(each) and issubclass(each, BaseModel)]
        named = any(get_origin(each) is dict for each in parts)
        for table in tables:
            yield from of_keys(file, table, prefix=f"{key}.NAME." if named else f"{key}.")
        choices = [c for each in parts if get_origin(each) is Literal for c in get_args(each)]
        yield from (f"{file} {key} = {choice!r}" for choice in choices)
        if not tables:
            yield f"{file} {key}{default_of(field)}"


def default_of(field):
    if field.is_required():
        return " is required"
    default = field.get_default(call_default_factory=True)
    if default == sys.executable:
        return " defaults to the Python that runs netadj"
    return "" if default is None else f" defaults to {default!r}"


def parts_of(annotation):
    yield annotation
    if get_origin(annotation) is not Literal:
        for each in get_args(annotation):
            yield from parts_of(each)


def output(folder):
    """Files, columns and keys of results. `folder` is as `samples.write_stores` leaves it."""
    finished = folder / "out/finished"
    netadj.export(finished, EXPORTS)
    netadj.report(finished)
    for out in folder.glob("out/*/summary.json"):
        yield from of_folder("adjust", out.parent)
        results = zarr.open_group(out.parent / "store.zarr", path="results", mode="r")
        yield from (f"adjust store.zarr/results {name}" for name in results.array_keys())
    yield from of_json("status", netadj.status(finished))
    yield from of_json("inspect", netadj.inspect(folder / "in/arc/ranges.csv"))
    table = folder / "compare/residuals.csv"
    table.parent.mkdir()
    yield from of_json(
        "compare", netadj.compare(finished, folder / "out/survey", out=table).summary
    )
    yield from of_folder("compare", table.parent)
    netadj.simulate("global-mixed", folder / "simulate", stations=8, passes=4, progress=False)
    yield from of_folder("simulate", folder / "simulate")
    day = write_day(folder / "words", *transit(), START, seconds=10_800)
    netadj.navpac(day.settings, folder / "navpac")
    yield from of_folder("navpac", folder / "navpac")


def of_folder(command, folder):
    for path in sorted(folder.rglob("*.*")):
        name = path.relative_to(folder).as_posix()
        if name.startswith(("store.zarr", "schedule")):
            continue
        title = f"{command} {name}"
        yield title
        if path.suffix == ".csv":
            columns = next(csv.reader(path.read_text().splitlines()), [])
            yield from (f"{title} {column}" for column in columns)
        elif path.suffix == ".parquet":
            yield from (f"{title} {column}" for column in pq.read_schema(path).names)
        elif path.suffix == ".json":
            yield from of_json(title, json.loads(path.read_text()))


def of_json(title, value, key=""):
    if isinstance(value, dict):
        for name, each in value.items():
            yield f"{title} {key}{name}"
            yield from of_json(title, each, f"{key}{name}.")
    elif isinstance(value, list):
        for each in value:
            yield from of_json(title, each, key)
