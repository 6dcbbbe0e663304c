"""A sample of each kind of input, with what ingest does with it. The fuzzing damages these."""

import io
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
from astropy_iers_data import IERS_LEAP_SECOND_FILE
from pyarrow import csv

from netadj.earth.ellipsoid import to_cartesian
from netadj.engine.planning.from_sinex import read_sinex_normals
from netadj.formats.navpac import read_words
from netadj.formats.tables.inputs import read_covariance
from netadj.ingest.earth import read_earth
from netadj.ingest.grouping.gaps import Gaps
from netadj.ingest.observations.extents import Period
from netadj.ingest.observations.handling import Handling
from netadj.ingest.observations.reader import Reader
from netadj.ingest.ocean_loading import Loading
from netadj.ingest.orbits.files import OrbitFiles
from netadj.ingest.orbits.gravity import model_of
from netadj.ingest.stations import Catalogue
from netadj.project.rules import Rules
from netadj.project.schema import Project
from netadj.project.toml import Document
from tests import iers_files
from tests.formats import samples, test_crd_vocabulary, test_sinex_vocabulary
from tests.ingest import lasers, orbit_files, test_model_vocabularies, test_tdm

FAULTS = Path(__file__).parents[1] / "faults" / "inputs"
KEYS = {"model.gravity_degree": 2, "model.tidal_forces": True}
PROJECT = Document(lasers.KEYS).override(KEYS).validate(Project)
RULES = Rules(PROJECT)
INSTANTS = [samples.tai(day) for day in ("2001-01-01", "2021-03-04", "2024-03-01T00:10")]
SITE = to_cartesian(np.radians(45.25), np.radians(-10.5), 100.0)

TYPED_STATIONS = """\
station;x [km];y [km];z [km];sigma_east_mm;sigma_north_mm;sigma_up_mm;vx_mm_y;vy_mm_y;vz_mm_y;epoch
a; 4194,426263; 1162,694286; 4647,246842; 1; 2; 3; -16,9; 18,1; 10,7; 2015,0
b; 4331,283311; 567,549958; 4633,140235; ; ; ; -13,9; 18,0; 11,7; 15:001:00000
"""
TYPED_STATES = """\
satellite,jd,x_km,y_km,z_km,vx_km_s,vy_km_s,vz_km_s,frame
a,2460370.5,7000,0,0,0,7.5,0,TEME
a,2460371.75,7000,0,0,0,7.5,0,J2000
"""
TYPED_OBSERVATIONS = """\
mjd,station,satellite,range_km,right_ascension_h,declination_rad,sigma_mm,temperature_c,humidity_pct
60370.520833333333,a,s,7123.456,,,5,-3.5,40
60370.75,b,s,,12h30m36s,0.5,,,
"""
COVARIANCE = "station,axis,other_station,other_axis,covariance\na,x,a,x,4\na,x,b,vy,-1\n"
WORDS = """\
kind,word,receiver,clock_count,doppler_count,time_over_count,refraction_count,satellite_id
TMTM,1,1,5,,,,7
DW,2,1,,900000,12,32768,
"""


def as_parquet(text, **options):
    file = io.BytesIO()
    pq.write_table(csv.read_csv(io.BytesIO(text.encode())), file, compression="none", **options)
    return file.getvalue()


def observations(path, notes, handling=None):
    reader = Reader(RULES, handling or Handling([], RULES, notes, []), Gaps.of(PROJECT.passes), 0)
    list(reader.read(path))
    reader.index(Period(0, 0))[0].blocks.superseded()


def handling(path, notes):
    tables = Catalogue([path], RULES, notes).handling
    observations(FAULTS / "ilrs-handling" / "ranges.np2", notes, tables)


def stations(*before):
    """Its file comes after these."""

    def place(path, notes):
        catalogue = Catalogue([*before, path], RULES, notes)
        for station in catalogue.with_coordinates():
            catalogue.marker_name(station, INSTANTS[0])
            for instant in INSTANTS:
                catalogue.marker(station, instant).at(instant)
                catalogue.placement(station, "", instant, INSTANTS[1], notes)

    return place


def orbits(path, notes):
    files = OrbitFiles([], RULES, notes)
    files.add_stored(OrbitFiles([path], RULES, notes).stored())
    for satellite in files.ephemerides.satellites:
        orbit_files.positions(files, orbit_files.MINUTES, satellite)
    for satellite in files.elements.satellites:
        files.elements.states(satellite, np.array(INSTANTS), notes)


def model(key):
    paths = {"gravity": [], "ocean_tides": []}
    return lambda path, notes: model_of(PROJECT, paths | {key: [path]}, INSTANTS[1], notes)


def zonals(path, notes):
    varying = Document(lasers.KEYS).override({"model.varying_gravity": True}).validate(Project)
    model_of(varying, {"gravity": [path], "ocean_tides": []}, INSTANTS[1], notes)


def offsets(path, notes):
    named = path.with_name("com_lg1.dat")
    named.write_bytes(path.read_bytes())
    handling(named, notes)


def _text(name):
    return (FAULTS / name).read_text()


_FRAME = FAULTS / "sinex-post-seismic-ignored" / "frame.snx"
_DAYS = iers_files.final_rows("2016-12-28", "2017-01-04")
_FORMS = ("finals", "finals_csv", "c04_14", "c04_20", "c04_csv")
_FEW = orbit_files.MINUTES[:14]
_FROZEN = {"REF_FRAME": "TOD", "REF_FRAME_EPOCH": "2024-01-01T00:00:00"}
_WORDS_OF_TDM = {"TRANSMIT_DELAY_1": "1e-6", "CORRECTION_RANGE": "-5 [m]", "PRESSURE": "990"}
_WORDS_OF_TDM |= {"RANGE_MODULUS": "1e6", "RANGE_UNITS": "km", "TEMPERATURE": "280"}
_BY_PREFIXES = {"use_dictionary": False, "column_encoding": {"station": "DELTA_BYTE_ARRAY"}}

# By name: what takes a path and notes, and the file's content.
CASES = {
    "crd": (observations, test_crd_vocabulary.CLEAN),
    "crd-colours": (observations, _text("crd-two-colour/two.np2")),
    "tdm": (observations, test_tdm.message(_WORDS_OF_TDM)),
    "tdm-xml": (observations, test_tdm.message(_WORDS_OF_TDM, xml=True)),
    "iod": (observations, samples.IOD),
    "aer": (observations, samples.AER),
    "observations": (observations, TYPED_OBSERVATIONS),
    "parquet": (observations, as_parquet(TYPED_OBSERVATIONS)),
    "parquet-prefixes": (observations, as_parquet(TYPED_OBSERVATIONS, **_BY_PREFIXES)),
    "handling": (handling, _text("ilrs-handling/handling.snx")),
    "ilrs": (handling, samples.SINEX_ILRS),
    "stations": (stations(), TYPED_STATIONS),
    "sinex": (stations(), test_sinex_vocabulary.CLEAN),
    "eccentricities": (stations(), samples.SINEX),
    "post-seismic": (stations(_FRAME), _text("sinex-post-seismic-ignored/psd.snx")),
    "headerless": (stations(_FRAME), _text("sinex-discontinuities-no-header/breaks.snx")),
    "normals": (read_sinex_normals, _text("neq-unit-weight/scaled.snx")),
    "decomposed": (read_sinex_normals, _text("neq-decomposed-blocks/vlbi.snx")),
    "covariance": (read_covariance, COVARIANCE),
    "words": (lambda path, notes: read_words([path], {}, notes), WORDS),
    "states": (orbits, TYPED_STATES),
    "sp3": (orbits, orbit_files.sp3_text(flagged=[14])),
    "sp3-velocities": (orbits, samples.SP3),
    "sp3-1992": (orbits, _text("sp3-no-version-letter/old.sp3")),
    "oem": (orbits, orbit_files.OEM_HEADER + orbit_files.oem_segment(_FEW, **_FROZEN)),
    "oem-xml": (orbits, samples.OEM_XML),
    "cpf": (orbits, samples.CPF),
    "tle": (orbits, samples.TLE),
    "icgem": (model("gravity"), test_model_vocabularies.CLEAN_ICGEM),
    "tn14": (zonals, samples.TN14),
    "centre-of-mass": (offsets, samples.CENTRE_OF_MASS),
    "ocean": (model("ocean_tides"), samples.OCEAN_TIDES),
    "blq": (
        lambda path, notes: Loading([path], {"0042": SITE}, notes),
        test_model_vocabularies.CLEAN_BLQ,
    ),
    **{
        form: (lambda path, notes: read_earth([path], [], notes), getattr(iers_files, form)(_DAYS))
        for form in _FORMS
    },
    "leap-seconds": (
        lambda path, notes: read_earth([], [path], notes),
        Path(IERS_LEAP_SECOND_FILE).read_text(),
    ),
}
CASES = {
    name: (use, content.encode() if isinstance(content, str) else content)
    for name, (use, content) in CASES.items()
}
