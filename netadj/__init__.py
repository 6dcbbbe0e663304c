"""Rigorous least-squares adjustment of very large satellite tracking networks.

The public API is the names in `__all__` here and in `netadj.regression`. They are imported when
first used, so that the command line answers at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from netadj.errors import InputError, NetadjError, SingularError, StoreError
from netadj.version import __version__ as __version__

if TYPE_CHECKING:
    from netadj.analysis.compare import Comparison, compare
    from netadj.api.adjustments import adjust, combine, demo, plan, resume
    from netadj.prepare.contents import inspect
    from netadj.prepare.fetch import Fetched, fetch
    from netadj.prepare.init import Draft, init
    from netadj.prepare.navpac.command import navpac
    from netadj.reporting.page import report
    from netadj.results.exports import export
    from netadj.results.inspection import (
        NormalEquations,
        read_contribution,
        read_normals,
        status,
        verify,
    )
    from netadj.results.result import Result
    from netadj.simulation.simulate import simulate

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
    "simulate",
    "status",
    "verify",
]

_HOMES = {
    "analysis.compare": ("Comparison", "compare"),
    "results.inspection": (
        "NormalEquations",
        "read_contribution",
        "read_normals",
        "status",
        "verify",
    ),
    "results.exports": ("export",),
    "results.result": ("Result",),
    "prepare.contents": ("inspect",),
    "prepare.fetch": ("Fetched", "fetch"),
    "prepare.init": ("Draft", "init"),
    "prepare.navpac.command": ("navpac",),
    "api.adjustments": ("adjust", "combine", "demo", "plan", "resume"),
    "reporting.page": ("report",),
    "simulation.simulate": ("simulate",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"netadj.{module}"), name)
    raise AttributeError(f"module 'netadj' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
