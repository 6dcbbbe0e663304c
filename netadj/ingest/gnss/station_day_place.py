"""Where a station stands on a day, and which of its points and epochs do not fit that place."""

from pathlib import Path

import numpy as np

from netadj.arrays import Bools, Ints
from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.earth.time import NS
from netadj.errors import listing
from netadj.gnss.antennas import PhaseCentres
from netadj.gnss.code_fix import CodeFix, Codes, code_fix
from netadj.gnss.misclosures import ionosphere_free
from netadj.gnss.modelled import centre_motion, satellite_clock
from netadj.gnss.ranges import periodic_clock_term
from netadj.gnss.recordings import Points
from netadj.gnss.sites import centre_of
from netadj.gnss.sky import Sky
from netadj.gnss.surroundings import Surroundings
from netadj.gnss.systems import satellite_names, system_of
from netadj.ingest.gnss.station_day_screen import Screen
from netadj.notes import Notes
from netadj.project.gnss_schema import GnssRule

# At the zenith, and in units of gnss.code_sigma_m where that is over a metre.
_BLUNDER_M = 10.0
_UNFIT_M = 3.0  # the median misfit of an epoch
_MOST_UNFIT = 1 / 3  # of the epochs. With more, nobody can say which position is the marker's
_FEW_UNFIT = 0.02
_MANY_GROSS, _FEW_GROSS = 0.25, 10  # a share of a satellite's points, and a count
_LARGEST_CLOCK_M = SPEED_OF_LIGHT * 1.0  # the sky's motion serves no further from an epoch
_NO_CLOCK = "no satellite with a clock at the epoch"


def located(
    station: str,
    points: Points,
    centres: PhaseCentres,
    screen: Screen,
    shared: Surroundings,
    rule: GnssRule,
    notes: Notes,
) -> CodeFix | None:
    """Drops the points whose code, or whose epoch, does not fit the position."""
    kept = screen.kept()
    if not len(kept):
        return None
    file = screen.file_of(int(kept[0]))
    timed = kept[np.isfinite(shared.sky.clock_m.ravel()[screen.cell[kept]])]
    if not len(timed):
        cause = "input.products has no clock of a satellite that <<station>> saw on a day"
        notes.warn_of(station, f"{cause}, so its observations were skipped", file)
        screen.drop(kept, _NO_CLOCK)
        return None
    fix = code_fix(_codes(points, timed, centres, screen, shared), len(shared.sky.epochs))
    if fix is None:
        cause = (
            f"the code of {file} gives no fixed position on the ground, so the station {station}"
            " was skipped that day: it has too few observations, or it moves, or its code is wrong"
        )
        notes.warn(cause, file)
        screen.drop(kept, "no position from the code")
        return None

    scale = max(1.0, rule.code_sigma_m)
    if drop_moved(station, fix.epoch_misfit_m > _UNFIT_M * scale, fix, screen, notes):
        return None
    epoch = screen.epoch[kept]
    screen.drop(kept[np.isnan(fix.clock_m[epoch])], _NO_CLOCK)
    screen.drop(kept[abs(fix.clock_m[epoch]) > _LARGEST_CLOCK_M], "receiver clock over 1 s off")
    is_gross, is_left = fix.misfit_m > _BLUNDER_M * scale, screen.usable[timed]
    _warn_of_satellites(points.satellite[timed[is_left]], is_gross[is_left], shared.sky, notes)
    screen.drop(timed[is_gross], "gross error in the code")
    return fix


def _warn_of_satellites(satellite: Ints, is_gross: Bools, sky: Sky, notes: Notes) -> None:
    """Of those that have many of the gross errors, for which the products are then to blame."""
    suspects, gross = np.unique(satellite[is_gross], return_counts=True)
    is_wrong = gross > np.maximum(_MANY_GROSS * np.bincount(satellite)[suspects], _FEW_GROSS)
    files = listing(Path(each.file).name for each in sky.conventions) or "input.products"
    cause = (
        "many codes of <<satellite>> have gross errors, and were skipped; the orbit or the clock in"
        f" {files} may be wrong"
    )
    for name in satellite_names(suspects[is_wrong]).tolist():
        notes.warn_of(name, cause)


def drop_moved(station: str, unfit: Bools, fix: CodeFix, screen: Screen, notes: Notes) -> bool:
    """Drops the epochs that do not fit the station's position. True if its day is lost."""
    kept, has_data = screen.kept(), np.isfinite(fix.clock_m)
    share = float(unfit[has_data].mean())
    is_lost = share > _MOST_UNFIT
    dropped = kept[unfit[screen.epoch[kept]] | is_lost]
    if share > _FEW_UNFIT and len(dropped):
        file = screen.file_of(int(dropped[0]))
        cause = (
            f"the station {station} moves, or its data are wrong: {share:.0%} of the epochs in"
            f" {file} fit no one position, so {'its day was' if is_lost else 'they were'} skipped"
        )
        notes.warn(cause, file)
    screen.drop(dropped, "the station moves, or its data are wrong")
    return is_lost


def _codes(
    points: Points, rows: Ints, centres: PhaseCentres, screen: Screen, shared: Surroundings
) -> Codes:
    satellite, cell = points.satellite[rows], screen.cell[rows]
    code = ionosphere_free(points.code[rows], satellite)
    # The receiver's clock is in both the tag and the code, and so not in the time of sending.
    by_its_clock_s = screen.late_ns[rows] / NS - code / SPEED_OF_LIGHT
    clock = satellite_clock(shared, cell, by_its_clock_s)
    sent_s = by_its_clock_s - clock / SPEED_OF_LIGHT
    motion = centre_motion(shared, cell)
    if shared.effects.relativity:
        clock += periodic_clock_term(motion.position, motion.velocity)
    return Codes(
        epoch=screen.epoch[rows],
        system=system_of(satellite),
        satellite=motion.position_after(sent_s),
        range_m=code + clock,
        antenna=centres.offset_m[centre_of(points.setup[rows], satellite)],
    )
