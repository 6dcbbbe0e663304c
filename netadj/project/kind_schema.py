"""The keys that kinds of observation bring: for their error terms, noise and settings."""

from collections.abc import Iterable
from functools import cache
from typing import Any, Literal, Self

from pydantic import create_model, model_validator

from netadj.project.force_schema import SurveyInterval, in_unit
from netadj.project.values import Finite, Names, Positive, RoleKey, Sigma, Table, Times
from netadj.tracking.kinds import KEY_TYPES, TERM_UNITS, UNITS, in_released_order

# Messages and written project files have the first release's keys in this order. Any others follow
# them, so this list is closed.
_RELEASED = """
    preset sigma_m sigma_arcsec sigma_m_s sigma_arcsec_s sigma_ppm sigma_ppm_s timing_noise_s
    time_tag time_scale applied troposphere bending wavelength_nm centre_of_mass_m path
    tdm_range_halved frequency_mhz reference_offset_hz ionosphere_factor antenna_m grazing_height_m
    equinox focal_length_mm light reflection radius_m
    polar_motion light_time annual_aberration diurnal_aberration parallactic_refraction refraction
    phase ionosphere relativity
"""

_Fields = dict[str, Any]  # by name, a type and a default, as pydantic takes them


class TermRule(Table):
    """An error term. Its subclasses put the unit into the names of `sigma` and `value`."""

    scope: Literal["segment", "track", "pass", "span", "survey"] | None = None
    role: RoleKey | None = None
    sigma: Sigma | None = None
    value: Finite | None = None
    breaks: Times | None = None
    passes: dict[str, Names] | None = None
    interval_s: SurveyInterval | None = None

    @model_validator(mode="after")
    def _sound(self) -> Self:
        if self.breaks is not None and self.scope not in (None, "span", "survey"):
            raise ValueError('breaks need the scope "survey" or "span"')
        if self.interval_s is not None and self.scope not in (None, "span", "survey"):
            raise ValueError(f'interval_s needs the scope "survey", not "{self.scope}"')
        if not all(name.isprintable() and name for name in self.passes or ()):
            raise ValueError("a group of passes needs a name without control characters")
        return self


def with_keys_of_kinds(general: type[Table]) -> Any:
    """A table with the keys of `general`, and those of every kind.

    A kind's key has no default here, since a table that lacks it leaves it to a wider one.
    """
    terms = {name: (_term_rule(unit), _term_rule(unit)()) for name, unit in TERM_UNITS.items()}
    noise = _optional({f"sigma_{unit}": Positive for unit in UNITS})
    others = {name: (field.annotation, field) for name, field in general.model_fields.items()}
    settings = _optional(KEY_TYPES)
    refuse_clashes(terms, noise, others, settings)
    fields: _Fields = terms | in_released_order(others | noise | settings, _RELEASED)
    return create_model("InstrumentKeys", __base__=Table, **fields)


def refuse_clashes(*groups: Iterable[str]) -> None:
    """No name may be in two of these groups of keys."""
    taken: set[str] = set()
    for group in map(set, groups):
        if clashes := taken & group:
            raise ValueError(
                f"a kind of observation declares '{min(clashes)}', which a project file has as"
                " another key or term already"
            )
        taken |= group


@cache
def _term_rule(unit: str) -> type[TermRule]:
    return type("TermRule", (TermRule,), {"model_config": in_unit(unit)})


def _optional(types: dict[str, Any]) -> _Fields:
    """From the types of dotted keys. Those with a dot go into tables of their own."""
    values: _Fields = {}
    in_tables: dict[str, dict[str, Any]] = {}
    for key, value_type in types.items():
        name, dot, inner_key = key.partition(".")
        if dot:
            in_tables.setdefault(name, {})[inner_key] = value_type
        else:
            values[name] = (value_type | None, None)
    refuse_clashes(values, in_tables)

    for name, inner_types in in_tables.items():
        fields = in_released_order(_optional(inner_types), _RELEASED)
        table = create_model(name.title(), __base__=Table, **fields)
        values[name] = (table, table())
    return values
