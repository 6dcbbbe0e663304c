"""What a kind of observation consists of: its columns, its settings, its terms and its model.

docs/extending.md says how to add one.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from netadj.arrays import Bools, Columns, Floats, Ints
from netadj.tracking.records import flattened
from netadj.tracking.scene import Evaluation, Scene
from netadj.tracking.settings import Keys, Settings, read_settings
from netadj.tracking.terms import Term


class Column(NamedTuple):
    """A column of numbers in the table of observations."""

    title: str
    limits: tuple[float, float] | None = None  # a value beyond them is refused
    hint: str = ""  # the usual cause of such a value
    is_angle: bool = False  # in degrees, which may be spelt with minutes and seconds


# The time that an observation reaches back from its tag.
LONGEST_INTERVAL_S = 7200
INTERVAL = Column("interval_s", limits=(1e-3, LONGEST_INTERVAL_S))


class Form(NamedTuple):
    """One way for a table to give a kind's observations.

    A point has a first and a second value. Unless there is a `conversion`, they are the first two
    columns named here, with the `observed` ones times `scale`.
    """

    observed: tuple[Column, ...]  # a row has all of these or none
    required: tuple[Column, ...] = ()  # and then these too
    allowed: tuple[Column, ...] = ()  # and perhaps these
    scale: float = 1.0  # from the unit of the columns to the kind's
    # From those columns with "time", and from the kind's settings.
    conversion: Callable[[Columns, Any], tuple[Floats, Floats]] | None = None
    declares: tuple[tuple[str, Any], ...] = ()  # keys that the form itself settles

    @property
    def observed_titles(self) -> tuple[str, ...]:
        return tuple(column.title for column in self.observed)

    @property
    def columns(self) -> tuple[Column, ...]:
        return self.observed + self.required + self.allowed


class Points(NamedTuple):
    """What was observed, in order of time within each track."""

    time: Ints
    first: Floats
    second: Floats
    begins: Bools  # a segment
    track: Ints
    constants: Floats  # by track


class Prepared(NamedTuple):
    begins: Bools  # by point
    values: Floats  # (points, 2)
    constants: Floats  # by segment


def as_they_are(points: Points) -> Prepared:
    values = np.column_stack([points.first, points.second])
    return Prepared(points.begins, values, points.constants[points.track[points.begins]])


class Directions(NamedTuple):
    """Observed directions, by point."""

    first: Floats  # the values of the two channels
    second: Floats
    horizon: Floats  # (points, 3, 3): the station's east, north and up, as rows
    constants: Floats


class Geometry(NamedTuple):
    """What a solution without orbits needs of a kind, which must be a range or a direction."""

    time_tags: Callable[[Floats], Floats]  # from segments' constants to their `TimeTag`
    unit_size: float = 1.0  # in metres or radians
    lines_of_sight: Callable[[Directions], Floats] | None = None  # Earth-fixed, of any length


class Simulated(NamedTuple):
    """Simulated observations that have the same settings, by point."""

    time: Ints
    values: Floats  # (points, channels)
    sine_of_elevation: Floats
    segment: Ints  # its row in `constants`; a segment's points are together
    constants: Floats


class Recorded(NamedTuple):
    """Simulated observations as the instrument writes them down."""

    columns: Columns  # of a table of observations
    # By term, what that way of writing adds to its true value in each segment.
    added_to_terms: dict[str, Floats]


@dataclass(frozen=True, kw_only=True)
class Kind:
    """A point has a row for each of its one or two channels, one after the other."""

    name: str
    channels: tuple[str, ...]
    unit: str  # as it ends the name of a key or a column, such as sigma_m_s
    instrument: str  # the name of one that a file leaves unnamed
    forms: tuple[Form, ...]
    terms: tuple[Term, ...]
    evaluate: Callable[[Scene], Evaluation]

    settings: type[Settings] = Settings
    # From its settings to the numbers that each segment keeps for the model, in a layout of
    # records.py. Stores hold them, and a pass whose numbers change is reduced again.
    constants_of: Callable[[Any], tuple[Any, ...]] = lambda settings: ()
    prepare: Callable[[Points], Prepared] = as_they_are
    defaults: Keys = field(default_factory=dict)  # these prevail over a project's [default]

    looks_back: bool = False  # a point's second value is the seconds that it reaches back
    in_orbit: bool = False  # its station is a satellite
    among_stars: bool = False  # it is a direction that ingest turns onto the Earth's axes
    pooled: bool = True  # the channels have one RMS

    geometry: Geometry | None = None  # without it, the kind needs orbits
    # Of a ray between satellites: from segments' constants to the height that it must clear.
    grazing_height: Callable[[Floats], Floats] | None = None
    # The reverse of ingest, for simulations. Without it, the first form is written as it is.
    record: Callable[[Simulated, Any], Recorded] | None = None

    def __post_init__(self) -> None:
        if len(self.channels) not in (1, 2) or not (self.unit and self.forms and self.terms):
            raise ValueError(
                f"the kind {self.name} needs one or two channels, a unit, a form and an error term"
            )

    def point_values(self, form: Form, table: Columns, keys: Keys) -> Sequence[Floats]:
        """Each point's first value, and its second if it has one, from a table of that form."""
        if form.conversion:
            return form.conversion(table, read_settings(self.settings, keys))
        values = [table[column.title] for column in form.columns[:2]]
        if form.scale != 1.0:
            observed = len(form.observed)
            values[:observed] = [form.scale * value for value in values[:observed]]
        return values

    def constants(self, keys: Keys) -> list[float]:
        """A segment's row of constants, which may not be empty."""
        return flattened(self.constants_of(read_settings(self.settings, keys))) or [0.0]

    def rms_key(self, channel: int) -> str:
        return f"{self.name if self.pooled else self.channels[channel]}_{self.unit}"
