"""An interval timer, which gives the round trip of a pulse in nanoseconds, tagged at the bounce.

This is the example of a new instrument. test_new_instrument.py puts it into a copy of the package.
"""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.tracking.kind import Column, Form, Kind
from netadj.tracking.scene import Evaluation, Scene
from netadj.tracking.settings import Settings
from netadj.tracking.terms import Term

_NS_A_METRE = 2e9 / SPEED_OF_LIGHT  # there and back
_NS_A_METRE_OF_CABLE = 5.0


@dataclass(frozen=True)
class TimerSettings(Settings):
    cable_m: Annotated[float, Field(ge=0, le=1000)] = 0.0  # from the detector to the timer


class TimerConstants(NamedTuple):
    cable_ns: float


def _constants(settings: TimerSettings) -> TimerConstants:
    return TimerConstants(cable_ns=_NS_A_METRE_OF_CABLE * settings.cable_m)


def _round_trips(scene: Scene) -> Evaluation:
    line = scene.line_of_sight()
    distance = np.linalg.norm(line, axis=1)
    cable_ns = scene.by_row(scene.constants(TimerConstants).cable_ns)
    return scene.evaluation(
        values=_NS_A_METRE * distance + cable_ns,
        by_satellite=_NS_A_METRE * line / distance[:, None],
        by_term=[1.0],
    )


ROUND_TRIP = Kind(
    name="round_trip",
    channels=("round_trip",),
    unit="ns",
    instrument="timer",
    forms=(Form((Column("round_trip_ns", limits=(1e5, 1e10), hint="is it in seconds?"),)),),
    terms=(Term("delay", "ns"),),
    evaluate=_round_trips,
    settings=TimerSettings,
    constants_of=_constants,
)
KINDS = (ROUND_TRIP,)
