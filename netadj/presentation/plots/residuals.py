"""The residuals of one observable, by time or by elevation."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from netadj.arrays import Array, Floats
from netadj.errors import InputError, suggestion
from netadj.presentation.plots import style
from netadj.reporting.quantities import Unit, unit_for
from netadj.results.names import RESIDUALS
from netadj.results.reader import Folder

MOST_POINTS = 50_000  # of those in use, and of the rejected
_COLUMNS = {"time": "time", "elevation": "elevation_deg"}
_ROOM = 1.5  # for rejected residuals, in units of the largest one in use


class Wanted(NamedTuple):
    station: str | None
    observable: str | None
    by: str
    normalised: bool


class _Sample:
    """A uniform sample of a stream of points: those that drew the lowest lots."""

    def __init__(self) -> None:
        self.count = 0
        self.squares = 0.0
        self.x, self.y, self._lots = np.empty((3, 0))
        self._random = np.random.default_rng(0)

    def add(self, x: Floats, y: Floats) -> None:
        self.count += len(y)
        self.squares += float(y @ y)
        lots = np.append(self._lots, self._random.random(len(y)))
        kept: Array | slice = slice(None)
        if len(lots) > MOST_POINTS:
            kept = np.argpartition(lots, MOST_POINTS)[:MOST_POINTS]
        self.x, self.y = np.append(self.x, x)[kept], np.append(self.y, y)[kept]
        self._lots = lots[kept]

    def label(self, fate: str) -> str:
        drawn = f" ({len(self.y):,} drawn)" if len(self.y) < self.count else ""
        return f"{self.count:,} {fate}{drawn}"


@dataclass
class _Observed:
    unit: str = ""
    used: _Sample = field(default_factory=_Sample)
    rejected: _Sample = field(default_factory=_Sample)


def plot_residuals(directory: Path, wanted: Wanted, ax: Axes | None) -> Axes:
    style.check_choice("by", wanted.by, list(_COLUMNS))
    folder = Folder(directory)
    if not folder.files(RESIDUALS):
        raise InputError(f"{RESIDUALS} is missing; netadj resume writes it", directory)
    found = _read(folder, wanted)
    whose = "the network" if wanted.station is None else f"station {wanted.station}"
    if not found:
        raise InputError(f"{whose} has no residuals with a known {wanted.by}", directory)
    name = next(iter(found)) if wanted.observable is None else wanted.observable
    if name not in found:
        cause = f"{whose} has no residuals of '{name}'; {suggestion(str(name), found)}"
        raise InputError(cause, directory)

    observed = found[name]
    used = observed.used
    unit = Unit(1.0, "") if wanted.normalised else unit_for(used.y, observed.unit)
    ax = style.axes_or_new(ax)
    _draw(ax, observed, unit, wanted.by)
    quantity = f"{name.replace('_', ' ')} residual"
    in_unit = " / sigma" if wanted.normalised else f" ({unit.name})"
    ax.set_ylabel(quantity + in_unit, **style.AS_TEXT)
    title = "All stations" if wanted.station is None else style.name_text(wanted.station)
    rms = f": RMS {unit.text(np.sqrt(used.squares / used.count))}" if used.count else ""
    style.finish(ax, title + rms)
    return ax


def _read(folder: Folder, wanted: Wanted) -> dict[str, _Observed]:
    """By observable, in the order of the table."""
    along = _COLUMNS[wanted.by]
    titles = ("station", "observable", "unit", "residual", "sigma", "used", along)
    found: dict[str, _Observed] = defaultdict(_Observed)
    for piece in folder.pieces(RESIDUALS, titles):
        stations, observables, units = piece["station"], piece["observable"], piece["unit"]
        x, y = piece[along], piece["residual"] / (piece["sigma"] if wanted.normalised else 1)
        chosen = np.isfinite(x) & np.isfinite(y)
        if wanted.station is not None:
            chosen &= np.array([name == wanted.station for name in stations.names])[stations.codes]
        firsts = np.unique(observables.codes[chosen], return_index=True)[1]
        for row in np.flatnonzero(chosen)[np.sort(firsts)]:
            code = observables.codes[row]
            observed = found[observables.names[code]]
            observed.unit = units.names[units.codes[row]]
            own = chosen & (observables.codes == code)
            used, rejected = own & piece["used"], own & ~piece["used"]
            observed.used.add(x[used], y[used])
            observed.rejected.add(x[rejected], y[rejected])
    return dict(found)


def _draw(ax: Axes, observed: _Observed, unit: Unit, by: str) -> None:
    used, rejected = observed.used, observed.rejected

    def places(sample: _Sample) -> Array:
        return (1e6 * sample.x).astype("datetime64[us]") if by == "time" else sample.x

    is_crowded = len(used.y) > 5000
    ax.plot(
        places(used),
        unit.factor * used.y,
        ".",
        color=style.BLUE,
        markersize=2.5 if is_crowded else 5,
        markeredgewidth=0,
        rasterized=is_crowded,
        label=used.label("used"),
    )
    if rejected.count:
        # A blunder of kilometres would else flatten all the rest.
        limit = _ROOM * unit.factor * np.abs(used.y).max() if used.y.any() else np.inf
        x, y = places(rejected), unit.factor * rejected.y
        within = np.abs(y) <= limit
        label = rejected.label("rejected") + ("" if within.all() else "; triangles are off scale")
        ax.plot(x[within], y[within], "x", color=style.RED, markersize=4, zorder=1.5, label=label)
        style.at_edges(ax, x, y, limit, style.RED)
    style.zero_line(ax)
    if by == "time":
        style.along_time(ax)
    else:
        ax.set_xlabel("elevation (degrees)")
