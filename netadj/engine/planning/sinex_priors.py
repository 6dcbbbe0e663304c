"""The priors and the datum that SINEX files bring into a combination.

Normal equations leave their stations free. Only a combination that has no datum of its own takes
the stations' priors and the datum that netadj's files state, so that two datums never add up.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from netadj.earth.time import NS, YEAR_S
from netadj.engine.planning.combination import sets_datum
from netadj.engine.planning.from_sinex import SinexNormals
from netadj.errors import InputError
from netadj.formats.sinex.remarks import DATUM_TABLES, Topic
from netadj.formats.sinex.sites import read_remarks
from netadj.project.rules import Rules, scope_key
from netadj.project.schema import Project
from netadj.project.survey import survey_priors
from netadj.project.toml import Document, Overrides
from netadj.store.settings import Source
from netadj.survey.post_seismic import PostSeismic
from netadj.survey.priors import Stations, SurveyPriors
from netadj.survey.roles import Role
from netadj.survey.unknowns import Unknown, station_places

_TABLE = TypeAdapter(dict[str, Any])


def takes_stated_datum(stores: Sequence[Source], overrides: Overrides) -> bool:
    return not stores and not sets_datum(overrides)


def with_free_stations(file: SinexNormals, rules: Rules) -> SinexNormals:
    """A loose solution keeps its sigmas, and so does a station whose project asks for a file's."""
    if file.is_loose:
        return file
    names = file.stations.name.tolist()
    kept = np.array(["position.least_sigma_m" in rules.keys(station=name) for name in names])
    sigma = np.where(kept[:, None], file.stations.sigma, np.nan)
    return file._replace(stations=replace(file.stations, sigma=sigma))


def stated_datum(paths: Sequence[Path]) -> dict[str, Any]:
    """As overrides: the tables of the first file that states any, which only netadj's do."""
    for path in paths:
        tables = read_remarks(path).values(Topic.TABLE, _TABLE, path)
        if others := sorted(tables.keys() - set(DATUM_TABLES)):
            raise InputError(f"a comment cannot set the project's table '{others[0]}'", path)
        try:
            Document({}).override(tables).validate(Project)
        except InputError as error:
            cause = f"a comment {Topic.TABLE.value} is damaged; mend it, or delete its lines"
            raise InputError(f"{cause} ({error})", path) from None
        if tables:
            return tables
    return {}


def file_priors(
    file: SinexNormals, rules: Rules, post_seismic: PostSeismic, epoch: int, has_stores: bool
) -> tuple[Stations, SurveyPriors]:
    """At the epoch. What the combination's project says prevails over what the file does."""
    years = (epoch - file.epochs) / (NS * YEAR_S)
    position = file.stations.position + file.stations.velocity * years
    position -= post_seismic.displacements(file.stations.name, file.epoch)
    stations = replace(file.stations, position=position)
    priors = survey_priors(file.names, stations, rules)
    place = station_places(file.names).places
    as_stated = (priors.sigma[place] == stations.sigma).all(axis=1)
    priors.correlation[place[as_stated]] = file.correlation[as_stated]
    for k, unknown in enumerate(map(Unknown.parse, file.names.tolist())):
        if unknown.of_station:
            continue
        given = _given_settings(unknown, rules, has_stores)
        if not given & {"sigma", "role"}:
            priors.role[k], priors.sigma[k] = Role.ESTIMATED, file.sigma[k]
        if "value" not in given:  # Earth orientation is a correction to the a priori values
            priors.mean[k] = file.values[k] if unknown.station else 0.0
    return stations, replace(priors, start=priors.mean.copy())


def _given_settings(unknown: Unknown, rules: Rules, has_stores: bool) -> set[str]:
    """Such as "sigma". A store's prior for the biases of tracks or passes is none for a week's."""
    keys = rules.earth
    if unknown.station:
        keys = rules.keys(unknown.instrument, unknown.satellite, unknown.station)
        if has_stores and scope_key(keys, unknown.term) != "survey":
            return set()
    return {key.partition(".")[2] for key in keys if key.startswith(f"{unknown.term}.")}
