"""Rigorous least-squares adjustment of very large satellite tracking networks.

The public API is the names in `__all__` here and in `netadj.regression`. They are imported when
first used, so that the command line answers at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from netadj.errors import InputError, NetadjError, SingularError, StoreError

if TYPE_CHECKING:
    from netadj.engine.commands import adjust, combine, resume
    from netadj.engine.inspection import (
        NormalEquations,
        read_contribution,
        read_normals,
        status,
        verify,
    )
    from netadj.engine.output import Result
    from netadj.formats.contents import inspect
    from netadj.project.archive import Fetched, fetch
    from netadj.simulation.simulate import demo, simulate

__version__ = "0.1.0"
__all__ = [
    "Fetched",
    "InputError",
    "NetadjError",
    "NormalEquations",
    "Result",
    "SingularError",
    "StoreError",
    "adjust",
    "combine",
    "demo",
    "fetch",
    "inspect",
    "read_contribution",
    "read_normals",
    "resume",
    "simulate",
    "status",
    "verify",
]

_HOMES = {
    "engine.commands": ("adjust", "combine", "resume"),
    "engine.inspection": (
        "NormalEquations",
        "read_contribution",
        "read_normals",
        "status",
        "verify",
    ),
    "engine.output": ("Result",),
    "formats.contents": ("inspect",),
    "project.archive": ("Fetched", "fetch"),
    "simulation.simulate": ("demo", "simulate"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"netadj.{module}"), name)
    raise AttributeError(f"module 'netadj' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
