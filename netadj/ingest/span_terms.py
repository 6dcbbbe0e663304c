"""Error terms of scope span: terms by interval, which the tree eliminates."""

import json
from dataclasses import replace

import numpy as np

from netadj.errors import InputError
from netadj.project.rules import NAMED_RULES, Rules, scope_key
from netadj.project.schema import Project
from netadj.project.stored_keys import stored_keys
from netadj.project.toml import flatten
from netadj.regression.scope import Scope
from netadj.survey.roles import Role
from netadj.survey.spans import interval_of
from netadj.survey.unknowns import Unknown
from netadj.tracking.batch import Batch


def with_spans(batch: Batch, rules: Rules) -> Batch:
    """Gives each such unknown of the batch's survey its interval and its prior."""
    if not rules.span_terms:
        return batch
    start, end = np.zeros((2, len(batch.survey)), np.int64)
    mean, sigma = np.zeros((2, len(batch.survey)))
    for k, unknown in enumerate(map(Unknown.parse, batch.survey.name.tolist())):
        interval = interval_of(unknown) if unknown.term in rules.span_terms else None
        keys = rules.keys(unknown.instrument, unknown.satellite, unknown.station)
        if interval and scope_key(keys, unknown.term) == Scope.SPAN.key:
            start[k], end[k] = np.array(interval)
            mean[k], (role, sigma[k]) = rules.survey_prior(unknown)
            if role == Role.CONSIDERED:
                raise InputError(f'{unknown.term} is considered, and so needs the scope "survey"')
    survey = replace(
        batch.survey, start=start, end=end, mean=mean, sigma=sigma, loose=np.isinf(sigma)
    )
    return replace(batch, survey=survey)


def span_settings(project: Project, rules: Rules) -> str:
    """All keys of these terms. Their priors are in the batches, so a change needs new ones."""
    tables = stored_keys(project)
    keys = flatten({title: tables[title] for title in ("default", *NAMED_RULES)})
    own = {key: value for key, value in keys.items() if rules.span_terms & set(key.split("."))}
    return json.dumps(own, sort_keys=True) if own else ""
