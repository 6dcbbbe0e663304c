"""Rigorous least-squares adjustment of very large satellite tracking networks.

The public API is the names in `__all__` here and in `netadj.regression`. They are imported when
first used, so that the command line answers at once.
"""

from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

from netadj.collector import importing
from netadj.errors import InputError, NetadjError, SingularError, StoreError
from netadj.frames import with_room_for_frames
from netadj.version import __version__ as __version__

if TYPE_CHECKING:
    from netadj.api.adjustments import adjust, demo, plan, resume
    from netadj.api.combinations import combine, series
    from netadj.api.files import fetch, init, inspect, navpac, simulate
    from netadj.api.stores import export, read_contribution, read_normals, status, verify
    from netadj.api.views import compare, report
    from netadj.prepare.archive.shelf import Fetched
    from netadj.prepare.draft import Draft
    from netadj.presentation.comparison import Comparison
    from netadj.presentation.result import Result
    from netadj.results.normals import NormalEquations

__all__ = [
    "Comparison",
    "Draft",
    "Fetched",
    "InputError",
    "NetadjError",
    "NormalEquations",
    "Result",
    "SingularError",
    "StoreError",
    "adjust",
    "combine",
    "compare",
    "demo",
    "export",
    "fetch",
    "init",
    "inspect",
    "navpac",
    "plan",
    "read_contribution",
    "read_normals",
    "report",
    "resume",
    "series",
    "simulate",
    "status",
    "verify",
]

_HOMES = {
    "api.adjustments": ("adjust", "demo", "plan", "resume"),
    "api.combinations": ("combine", "series"),
    "api.files": ("fetch", "init", "inspect", "navpac", "simulate"),
    "api.stores": ("export", "read_contribution", "read_normals", "status", "verify"),
    "api.views": ("compare", "report"),
    "presentation.comparison": ("Comparison",),
    "prepare.archive.shelf": ("Fetched",),
    "prepare.draft": ("Draft",),
    "results.normals": ("NormalEquations",),
    "presentation.result": ("Result",),
}


def _imported(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            with importing():
                home = with_room_for_frames(partial(import_module, f"netadj.{module}"))
            return getattr(home, name)
    raise AttributeError(f"module 'netadj' has no attribute '{name}'")


if not TYPE_CHECKING:  # or else a misspelt name would pass a user's type checker
    __getattr__ = _imported


def __dir__() -> list[str]:
    return __all__
