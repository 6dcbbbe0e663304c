"""A project as a store holds it. A run is named by a hash of this, so it must not drift.

A key that stands at its default is left out, unless it is one of those that the first store format
wrote even then. A new setting thus changes nothing for those who do not set it, and needs no entry
here. Its default must be what netadj did before it had that setting.
"""

import json
from typing import Any

from pydantic import BaseModel

_ANY_NAME = "*"  # of a station, a constraint or the like

_OF_INSTRUMENTS = """
    preset applied zero_set drift curvature scale timing refraction pan tilt swing focal_length
    rate_bias azimuth_bias elevation_bias droop mislevel_north mislevel_east velocity_lag
    acceleration_lag azimuth_rate_bias elevation_rate_bias east_bias north_bias east_rate_bias
    north_rate_bias separation_bias
"""
_OF_FORCES = "drag radiation acceleration acceleration_rate once_per_revolution pulse thrust"

# By table. This list is closed.
_STORED_AT_DEFAULT = {
    "": """
        model default instrument satellite station ellipsoid earth centre_of_mass constraint datum
        geodetic_datum budget editing weights statistics convergence input passes select engine
        plan planned
    """,
    "model": """
        gravity_degree sun moon solid_tide pole_tide relativity tidal_forces relativistic_forces
        varying_gravity subdaily_rotation
    """,
    "default": f"{_OF_INSTRUMENTS} {_OF_FORCES} position velocity orbit",
    "instrument.*": _OF_INSTRUMENTS,
    "satellite.*": f"{_OF_INSTRUMENTS} {_OF_FORCES} orbit_scale aliases orbit",
    "station.*": f"{_OF_INSTRUMENTS} position velocity",
    "earth": "gm gravity pole length_of_day",
    "centre_of_mass": "value_m",
    "constraint.*.vector": "axes",
    "datum": "no_net stations",
    "geodetic_datum.*": "parameters role shift_sigma_m rotation_sigma_arcsec scale_sigma",
    "budget": "times",
    "editing": "enabled threshold",
    "weights": "variance_components autoregression max_order loss max_rounds",
    "statistics": "detailed navigation",
    "convergence": "max_iterations tolerance_m sigma0_tolerance",
    "input": "observations orbits stations covariance loading gravity ocean_tides other_gravity",
    "passes": "track_gap_s longest_pass_s geometric simultaneous_s",
    "select": "drop_passes",
    "engine": "batch_size batch_observations fan_in",
    "plan": "satellites smoothing tracker orbit",
    "plan.tracker.*": "stations interval_s elevation_mask_deg twilight_deg",
    "plan.orbit.*": "eccentricity node_deg perigee_deg mean_anomaly_deg",
}


def stored_json(project: BaseModel) -> str:
    return json.dumps(stored_keys(project), sort_keys=True)


def stored_keys(table: BaseModel, path: tuple[str, ...] = ()) -> dict[str, Any]:
    """The keys of a project, or of its table at `path`, spelt as a file would give them."""
    always = _STORED_AT_DEFAULT.get(".".join(path), "").split()
    keys = {}
    for name, field in type(table).model_fields.items():
        key, value = field.alias or name, getattr(table, name)
        is_default = value == field.get_default(call_default_factory=True)
        if value is not None and (key in always or not is_default):
            keys[key] = _stored_value(value, (*path, key))
    return keys


def _stored_value(value: Any, path: tuple[str, ...]) -> Any:
    if isinstance(value, BaseModel):
        return stored_keys(value, path)
    if isinstance(value, dict):
        return {name: _stored_value(each, (*path, _ANY_NAME)) for name, each in value.items()}
    if isinstance(value, list):
        return [_stored_value(each, path) for each in value]
    return value
