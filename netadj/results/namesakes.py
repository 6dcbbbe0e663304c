"""Tell a result from a user's own file of the same name.

Some tables came after the first release, so a results folder may hold such a file. It is neither
read, removed nor replaced.
"""

from contextlib import suppress
from pathlib import Path

from netadj.results import names

# How each of those tables begins.
_HEADS = {
    names.EARTH: b"time,pole_x_arcsec,pole_y_arcsec,length_of_day_s,sigma_pole_x_arcsec,",
    names.TROPOSPHERE: b"station,time,gps_time,zenith_delay_m,",
    names.CLOCKS: b"time,gps_time,station,satellite,clock_s,",
    names.AMBIGUITIES: b"station,satellite,arc,start,end,ambiguity_m,",
    names.INTEGERS: b"station,other_station,satellite,other_satellite,",
    names.SERIES: b"station,time,x_m,y_m,z_m,sigma_x_m,sigma_y_m,sigma_z_m,sigma_east_m,",
    names.SPANS: b"time,start,end,stations,observations,",
    names.SERIES_EARTH: b"epoch,time,pole_x_arcsec,",
    names.SERIES_COEFFICIENTS: b"epoch,station,term,",
    names.HELMERT: b"time,stations,tx_m,",
    names.SERIES_RESIDUALS: b"station,time,east_m,north_m,up_m,sigma_east_m,",
    names.REPEATABILITY: b"station,spans,spans_in_fit,",
}
LATER_TABLES = tuple(_HEADS)


def is_namesake(path: Path) -> bool:
    if head := _HEADS.get(path.name):
        with suppress(FileNotFoundError, IsADirectoryError), path.open("rb") as file:
            return file.read(len(head)) != head
    return False
