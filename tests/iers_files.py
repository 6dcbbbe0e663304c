"""The IERS's files in each of their forms, written from rows in the columns of C04."""

from datetime import date, timedelta
from functools import cache

import numpy as np
from astropy_iers_data import IERS_B_FILE

CSV_TITLES = (
    "MJD;Year;Month;Day;Type;x_pole;sigma_x_pole;y_pole;sigma_y_pole;x_rate;sigma_x_rate;y_rate;"
    "sigma_y_rate;Type;UT1-UTC;sigma_UT1-UTC;LOD;sigma_LOD;Type;dPsi;sigma_dPsi;dEpsilon;"
    "sigma_dEpsilon;dX;sigma_dX;dY;sigma_dY"
)
_OF_BULLETIN_B = (
    ";Type;bulB/x_pole;bulB/y_pole;Type;bulB/UT-UTC;Type;bulB/dPsi;bulB/dEpsilon;bulB/dX;bulB/dY"
)
_ORIGIN = date(1858, 11, 17)


def mjd_of(day):
    return (date.fromisoformat(day) - _ORIGIN).days


@cache
def _final():
    return np.loadtxt(IERS_B_FILE, usecols=range(4, 10))


def final_rows(first, last):
    """MJD, x, y, UT1 - UTC, dX and dY of the installed C04."""
    rows = _final()
    return rows[(mjd_of(first) <= rows[:, 0]) & (rows[:, 0] <= mjd_of(last))]


def _dated(rows):
    for mjd, *values in rows:
        yield _ORIGIN + timedelta(days=mjd), mjd, *values


def finals(rows, measured_until="2199-01-01"):
    lines = []
    for day, mjd, x, y, ut1, dx, dy in _dated(rows):
        flag = "I" if mjd <= mjd_of(measured_until) else "P"
        lines.append(
            f"{day.year % 100:2}{day.month:2}{day.day:2} {mjd:8.2f} {flag} {x:9.6f} 0.000020"
            f" {y:9.6f} 0.000030  {flag}{ut1:10.7f} 0.0000100  0.5000 0.0100  {flag}"
            f" {1000 * dx:9.3f}    0.100 {1000 * dy:9.3f}    0.100\n"
        )
    return "".join(lines)


def c04_20(rows):
    return '# YR  MM  DD  HH       MJD        x(")        y(")  UT1-UTC(s)       dX(")\n' + "".join(
        f"{day.year}{day.month:4}{day.day:4}   0{mjd:10.2f}{x:12.6f}{y:12.6f}{ut1:12.7f}"
        f"{dx:12.6f}{dy:12.6f}{'    0.000100' * 11}\n"
        for day, mjd, x, y, ut1, dx, dy in _dated(rows)
    )


def c04_14(rows, offsets="dX        dY"):
    return (
        "                                    EOP (IERS) 14 C04 TIME SERIES\n\n"
        f"      Date      MJD      x          y        UT1-UTC       LOD         {offsets}\n"
        "     (0h UTC)\n\n"
    ) + "".join(
        f"{day.year}{day.month:4}{day.day:4}{mjd:7.0f}{x:11.6f}{y:11.6f}{ut1:12.7f}   0.0017230"
        f"{dx:11.6f}{dy:11.6f}{'   0.000100' * 6}\n"
        for day, mjd, x, y, ut1, dx, dy in _dated(rows)
    )


def c04_csv(rows):
    return f"{CSV_TITLES}\n" + "".join(
        f"{mjd:.0f};{day:%Y;%m;%d};;{x:.6f};0.03;{y:.6f};0.03;;;;;;{ut1:.7f};0.002;0.001;0.001"
        f";;;;;;{dx:.6f};0.004;{dy:.6f};0.002\n"
        for day, mjd, x, y, ut1, dx, dy in _dated(rows)
    )


def finals_csv(rows, measured_until="2199-01-01", in_longitude=False):
    lines = [f"{CSV_TITLES}{_OF_BULLETIN_B}\n"]
    for day, mjd, x, y, ut1, dx, dy in _dated(rows):
        kind = "final" if mjd <= mjd_of(measured_until) else "prediction"
        offsets = f"{1000 * dx:.3f};0.1;{1000 * dy:.3f};0.1"
        offsets = f"{offsets};;;;" if in_longitude else f";;;;{offsets}"
        lines.append(
            f"{mjd:.0f};{day:%Y;%m;%d};{kind};{x:.6f};0.01;{y:.6f};0.01;;;;;{kind};{ut1:.7f};0.001"
            f";0.5;0.1;prediction;{offsets}{';' * 10}\n"
        )
    return "".join(lines)
