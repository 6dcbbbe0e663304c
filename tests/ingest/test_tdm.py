"""Each keyword of a TDM, by what reaches the adjustment."""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

import erfa
import numpy as np
import pytest
from scipy.optimize import brentq

from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.earth.time import NS, parse_time
from netadj.errors import InputError
from netadj.formats.ccsds.tdm_vocabulary import DATA, HEADER, TDM
from netadj.ingest.links import LinkNumbers
from netadj.ingest.observations.chunks import ChunkConverter, PassNames
from netadj.ingest.observations.tdm import tdm_chunks
from netadj.notes import Notes
from netadj.project.rules import Rules
from netadj.project.schema import Project
from netadj.project.toml import Document
from netadj.tracking.settings import TimeTag
from tests.formats.vocabularies import assert_treated_as_listed, assert_unsupported_are_documented
from tests.ingest import build

EPOCH = "2021-03-04T05:00:00"
START = parse_time(EPOCH)
CLEAN = {
    **{"CCSDS_TDM_VERS": "2.0", "CREATION_DATE": EPOCH, "ORIGINATOR": "TEST", "TIME_SYSTEM": "UTC"},
    **{"PARTICIPANT_1": "A", "PARTICIPANT_2": "sat", "MODE": "SEQUENTIAL", "PATH": "1,2,1"},
    **{"INTEGRATION_INTERVAL": "4", "INTEGRATION_REF": "END", "CORRECTIONS_APPLIED": "NO"},
    **{"ANGLE_TYPE": "RADEC", "REFERENCE_FRAME": "EME2000", "ANGLE_1": "10", "ANGLE_2": "40"},
    **{"RANGE": "2000", "DOPPLER_INSTANTANEOUS": "1.5", "DOPPLER_INTEGRATED": "1.6"},
}
NO_DATA = dict.fromkeys(DATA.words)
BOTH_FORMS = pytest.mark.parametrize("xml", [False, True], ids=["text", "xml"])


def message(words, xml=False):
    """One segment. A word that is None is left out, and data are of EPOCH."""
    words = {name: value for name, value in (CLEAN | words).items() if value is not None}
    version = words.pop("CCSDS_TDM_VERS")
    header = {name: words.pop(name) for name in HEADER.words if name in words}
    data = {name: words.pop(name) for name in DATA.words if name in words}
    if xml:
        observations = "".join(
            f"<observation><EPOCH>{EPOCH}</EPOCH>{elements({name: value})}</observation>"
            for name, value in data.items()
        )
        segment = f"<metadata>{elements(words)}</metadata><data>{observations}</data>"
        body = f"<header>{elements(header)}</header><body><segment>{segment}</segment></body>"
        return f'<tdm version="{version}">{body}</tdm>\n'
    header, metadata, data = (
        "".join(f"{name} = {prefix}{value}\n" for name, value in section.items())
        for section, prefix in [(header, ""), (words, ""), (data, f"{EPOCH} ")]
    )
    segment = f"META_START\n{metadata}META_STOP\nDATA_START\n{data}DATA_STOP\n"
    return f"CCSDS_TDM_VERS = {version}\n{header}{segment}"


def elements(words):
    text = ""
    for name, given in words.items():
        value, _, unit = given.removesuffix("]").partition(" [")
        attribute = f' units="{unit}"' if unit else ""
        text += f"<{name}{attribute}>{value}</{name}>\n"
    return text


@cache
def rules_of(halved):
    keys = {"default.tdm_range_halved": halved}
    return Rules(Document({"input": build.INPUT}).override(keys).validate(Project))


class Outcome(NamedTuple):
    points: dict  # by kind
    links: dict  # by kind
    notes: Notes

    @property
    def result(self):
        """A track's name has the number of its line, which is no part of it."""
        fields = ("time", "first", "second", "weather")
        links = [
            (link[:4], link.kind.constants(link.keys(rules_of(True))))
            for link in self.links.values()
        ]
        return links, [each[field].tobytes() for each in self.points.values() for field in fields]

    @property
    def remarks(self):
        return {*self.notes.causes(), *self.notes.skipped}


@pytest.fixture
def ingest(save):
    def ingest(text, halved=True):
        path, notes, links, rules = save(text), Notes(), LinkNumbers(), rules_of(halved)
        converter = ChunkConverter(rules, links, PassNames())
        parts = defaultdict(list)
        for chunk, declared in tdm_chunks(path, notes, rules):
            for kind, points in converter.points(chunk, path, declared):
                parts[kind.name].append(points)
        points = {kind: np.concatenate(its_parts) for kind, its_parts in parts.items()}
        return Outcome(points, {link.kind_name: link for link in links}, notes)

    return ingest


def indexed(stem, value):
    return {f"{stem}_{number}": value for number in range(1, 6)}


def as_station(number):
    other = 2 if number == 1 else 1
    names = {f"PARTICIPANT_{number}": "A", f"PARTICIPANT_{other}": "sat"}
    return names | {"PATH": f"{number},{other},{number}"}


SIGNAL = ("CARRIER_POWER", "PC_N0", "PR_N0", "MAG", "RCS")
CHANGES = {
    **{"CCSDS_TDM_VERS": "3.0", "CREATION_DATE": "2022-001T00:00:00", "ORIGINATOR": "OTHER"},
    **{"MESSAGE_ID": "7", "CLASSIFICATION": "none", "TRACK_ID": "7", "DATA_TYPES": "RANGE"},
    **{"TIME_SYSTEM": "GPS", "START_TIME": EPOCH, "STOP_TIME": EPOCH, "MODE": "SINGLE_DIFF"},
    **{"PATH": "2,1", "PATH_1": "1,2", "PATH_2": "1,3", "TIMETAG_REF": "TRANSMIT"},
    **{"TRANSMIT_BAND": "GREEN", "RECEIVE_BAND": "GREEN", "FREQ_OFFSET": "8e9"},
    **{"TURNAROUND_NUMERATOR": "240", "TURNAROUND_DENOMINATOR": "221"},
    **{"INTEGRATION_INTERVAL": "8", "INTEGRATION_REF": "START", "DATA_QUALITY": "DEGRADED"},
    **{"RANGE_MODE": "ONE_WAY", "RANGE_MODULUS": "4096", "RANGE_UNITS": "m"},
    **{"ANGLE_TYPE": "AZEL", "REFERENCE_FRAME": "ICRF", "CORRECTIONS_APPLIED": "YES"},
    **{"INTERPOLATION": "HERMITE", "INTERPOLATION_DEGREE": "7", "DOPPLER_COUNT_BIAS": "2.4e6"},
    **{"DOPPLER_COUNT_SCALE": "1000", "DOPPLER_COUNT_ROLLOVER": "YES"},
    **indexed("PARTICIPANT", "B"),
    **indexed("EPHEMERIS_NAME", "orbit"),
    **indexed("TRANSMIT_DELAY", "1e-6"),
    **indexed("RECEIVE_DELAY", "1e-6"),
    **{
        f"CORRECTION_{what}": "0.005"
        for what in ["ANGLE_1", "ANGLE_2", "DOPPLER", "RANGE", "MAG", "RCS", "RECEIVE", "TRANSMIT"]
    },
    **{"CORRECTION_ABERRATION_YEARLY": "0.005", "CORRECTION_ABERRATION_DIURNAL": "0.00005"},
    **{"RANGE": "2001", "ANGLE_1": "11", "ANGLE_2": "41"},
    **{"DOPPLER_INSTANTANEOUS": "2", "DOPPLER_INTEGRATED": "2"},
    **{"PRESSURE": "950", "TEMPERATURE": "280", "RHUMIDITY": "60"},
    **dict.fromkeys((*SIGNAL, "DOPPLER_COUNT", "RECEIVE_FREQ", "DOR", "VLBI_DELAY"), "2"),
    **dict.fromkeys(("CLOCK_BIAS", "CLOCK_DRIFT", "STEC", "TROPO_DRY", "TROPO_WET"), "0.1"),
    **indexed("RECEIVE_FREQ", "2e9"),
    **indexed("TRANSMIT_FREQ", "2e9"),
    **indexed("TRANSMIT_FREQ_RATE", "0.5"),
    **indexed("RECEIVE_PHASE_CT", "7"),
    **indexed("TRANSMIT_PHASE_CT", "7"),
}
# What must be there, both before and after, for a change to have a bearing.
SETTINGS = {
    **{
        f"{stem}_{number}": as_station(number)
        for stem in ("PARTICIPANT", "TRANSMIT_DELAY", "RECEIVE_DELAY")
        for number in range(1, 6)
    },
    **{name: {name: "1"} for name in SIGNAL},  # whose lines are counted, whatever their value
    "CORRECTIONS_APPLIED": {"CORRECTION_RANGE": "0.5"},
    "CORRECTION_ABERRATION_YEARLY": {"CORRECTIONS_APPLIED": "YES"},
    "CORRECTION_ABERRATION_DIURNAL": {"CORRECTIONS_APPLIED": "YES"},
    "RHUMIDITY": {"TEMPERATURE": "280"},
}


@pytest.mark.parametrize("xml", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", TDM.words)
def test_each_keyword_is_treated_as_the_vocabulary_says(ingest, name, xml):
    setting = SETTINGS.get(name, {})
    before = ingest(message(setting, xml))
    after = ingest(message(setting | {name: CHANGES[name]}, xml))
    remarks = after.remarks - before.remarks
    assert_treated_as_listed(
        TDM, name, result_changed=after.result != before.result, remarks=remarks
    )
    if name not in DATA.words:
        assert all(CHANGES[name] in remark for remark in remarks)


def test_what_is_unsupported_is_documented():
    stems = {name.rstrip("_12345"): word for name, word in TDM.words.items()}
    assert_unsupported_are_documented(TDM._replace(words=stems), "tdm.md")


def test_a_clean_file_gives_no_remark_and_the_same_in_both_forms(ingest):
    harmless = {"DATA_QUALITY": "raw", "RECEIVE_BAND": "Ka", "CORRECTION_RECEIVE": "0.0"}
    text, xml = (ingest(message(harmless | {"RANGE_MODULUS": "0"}, xml)) for xml in (False, True))
    assert text.remarks == xml.remarks == set()
    assert text.result == xml.result == ingest(message({})).result


@pytest.mark.parametrize(
    ("name", "value", "lost"),
    [
        ("RANGE_UNITS", "RU", 1),
        ("RANGE_MODULUS", "32768", 1),
        ("RANGE_MODULUS", "1e5", 0),
        ("CORRECTION_RANGE", "5 [deg]", 1),
        ("CORRECTION_DOPPLER", "fast", 2),
        ("ANGLE_TYPE", "XEYN", 2),
        ("REFERENCE_FRAME", "ITRF2000", 2),
        ("INTEGRATION_REF", "CENTRE", 1),
        ("INTEGRATION_INTERVAL", "-1", 1),
        ("TIMETAG_REF", "BOUNCE", 5),
        ("RECEIVE_DELAY_1", "770", 5),
        ("PATH", "1,4,1", 5),
        ("PATH", "3,2,1", 3),
        ("PATH", "1,2,3,2,1", 3),
        ("PATH", "2,1", 1),
        ("RECEIVE_BAND", "INFRARED", 0),
        ("RANGE_BIAS", "12", 0),
    ],
)
def test_what_is_not_obeyed_is_named_with_its_value(ingest, name, value, lost):
    found = ingest(message({"PARTICIPANT_3": "B", name: value}))
    assert found.notes.skipped.total() == lost
    assert found.remarks
    assert all(name in remark and value in remark for remark in found.remarks)


@pytest.mark.parametrize("name", ["PATH", "ANGLE_TYPE", "REFERENCE_FRAME", "INTEGRATION_REF"])
def test_what_is_missing_is_named(ingest, name):
    reasons = ingest(message({name: None})).notes.skipped
    assert {reason.rpartition(" without ")[2] for reason in reasons} == {name}


@pytest.mark.parametrize(
    ("words", "named"),
    [
        ({"CORRECTIONS_APPLIED": "PARTLY", "CORRECTION_RANGE": "1"}, "APPLIED = 'PARTLY'"),
        ({"ANGLE_TYPE": "AZEL", "CORRECTION_ABERRATION_DIURNAL": "1e-5"}, "DIURNAL = 1e-5"),
        ({"DOPPLER_INTEGRATED": None}, "INTEGRATION_REF = END"),
        ({"TIMETAG_REF": "TRANSMIT"}, "two-way RADEC"),
    ],
)
def test_what_cannot_be_obeyed_together_is_named(ingest, words, named):
    (remark,) = ingest(message(words)).remarks
    assert named in remark


def test_a_keyword_in_the_wrong_section_is_named(ingest):
    text = message({}).replace("META_START", "CORRECTION_RANGE = 5\nMETA_START")
    (remark,) = ingest(text).remarks
    assert "'CORRECTION_RANGE' = '5' is unknown" in remark


def test_values_that_differ_by_segment_make_one_warning(ingest):
    (remark,) = ingest(message({"SHIFT": "1"}) + message({"SHIFT": "2"})).remarks
    assert remark == "TDM 'SHIFT' is unknown, and was ignored; it has the values '1', '2'"


@BOTH_FORMS
@pytest.mark.parametrize(
    ("name", "plain", "with_unit"),
    [
        ("RANGE", "2000.5", "2000500 [m]"),
        ("RANGE", "2997.92458", "10 [ms]"),
        ("ANGLE_1", "28.64788975654116", "0.5 [rad]"),
        ("DOPPLER_INTEGRATED", "1.25", "1250 [m/s]"),
        ("PRESSURE", "950", "95000 [Pa]"),
        ("TEMPERATURE", "283.15", "10 [degC]"),
        ("CORRECTION_RANGE", "-0.5", "-500 [m]"),
        ("CORRECTION_ANGLE_2", "0.01", "36 [arcsec]"),
        ("CORRECTION_DOPPLER", "0.001", "100 [cm/s]"),
        ("INTEGRATION_INTERVAL", "0.5", "500 [ms]"),
        ("RECEIVE_DELAY_1", "7.7e-5", "77 [us]"),
        ("RANGE_MODULUS", "1e7", "1e10 [m]"),
    ],
)
def test_units(ingest, name, plain, with_unit, xml):
    expected, found = ingest(message({name: plain})), ingest(message({name: with_unit}, xml))
    assert found.remarks == set()
    for kind, points in expected.points.items():
        assert found.points[kind]["time"].tolist() == points["time"].tolist()
        for field in ("first", "second", "weather"):
            np.testing.assert_allclose(found.points[kind][field], points[field], 1e-14)


def place(seconds):
    """Of a satellite, from a station at rest."""
    return np.array([1.5e6, 1e6, 0.0]) + seconds * np.array([7e3, 0.0, 1e3])


def flight(seconds):
    """The light time of a signal that is at the satellite then."""
    return np.linalg.norm(place(seconds)) / SPEED_OF_LIGHT


@pytest.mark.parametrize("halved", [True, False])
@pytest.mark.parametrize("tag", ["RECEIVE", "TRANSMIT"])
def test_delays_give_the_range_and_the_tag_of_a_signal_without_them(ingest, tag, halved):
    """The signal is followed through each delay. Left in the tags, they would cost metres."""
    sending, hearing, answering, receiving = 3e-4, 1e-4, 6e-4, 5e-4
    arrival, departure = 0.0, hearing + answering  # at the satellite
    sent = arrival - flight(arrival) - sending
    received = departure + flight(departure) + receiving
    words = {
        **{"TRANSMIT_DELAY_1": sending, "RECEIVE_DELAY_2": hearing},
        **{"TRANSMIT_DELAY_2": answering, "RECEIVE_DELAY_1": receiving},
        "RANGE": SPEED_OF_LIGHT * (received - sent) / (2000 if halved else 1000),
        **{"TIMETAG_REF": tag, "ANGLE_TYPE": "AZEL"},
    }
    points = ingest(message(words), halved).points
    written, sign = (received, 1) if tag == "RECEIVE" else (sent, -1)

    def at_satellite(kind):
        seconds = written + (points[kind]["time"][0] - START) / NS
        return brentq(lambda time: time + sign * flight(time) - seconds, -1, 1)

    distance = np.linalg.norm(place(at_satellite("range")))
    assert points["range"]["first"][0] == pytest.approx(distance, abs=1e-4)
    assert at_satellite("azimuth_elevation") == pytest.approx(departure, abs=2e-8)


def test_one_way_angles_with_transmit_tags_are_tagged_at_the_satellite(ingest):
    words = {"PATH": "2,1", "TIMETAG_REF": "TRANSMIT", "ANGLE_TYPE": "AZEL"}
    link = ingest(message(words)).links["azimuth_elevation"]
    assert link.kind.constants(link.keys(rules_of(True)))[1] == TimeTag.BOUNCE


def test_angles_of_a_relay_are_of_the_last_leg(ingest):
    links = ingest(message({"PARTICIPANT_3": "low", "PATH": "1,2,3,2,1"})).links
    assert [link[:2] for link in links.values()] == [("A", "sat")]


def test_angles_with_aberration_give_the_direction_of_those_without(ingest):
    velocity = erfa.epv00(*erfa.dtf2d("TT", 2021, 3, 4, 5, 1, 9.184))[1]["v"] / erfa.DC
    seen = erfa.s2c(*np.radians([10, 40])) + velocity
    first, second = np.degrees(erfa.c2s(seen))
    words = {"ANGLE_1": first, "ANGLE_2": second, "CORRECTION_ABERRATION_YEARLY": "0.004"}

    def miss_arcsec(applied):
        plates = [
            ingest(message(each)).points["plate"][0]
            for each in ({}, words | {"CORRECTIONS_APPLIED": applied})
        ]
        angles = [plate[field] for plate in plates for field in ("first", "second")]
        return erfa.seps(*angles) / erfa.DAS2R

    assert miss_arcsec("YES") < 0.002
    assert miss_arcsec("NO") > 14


def weather_segment(station, keyword, readings):
    data = "".join(f"{keyword} = 2021-03-04T{time}:00 {value}\n" for time, value in readings)
    metadata = f"TIME_SYSTEM = UTC\nPARTICIPANT_1 = {station}\n"
    return f"META_START\n{metadata}META_STOP\nDATA_START\n{data}DATA_STOP\n"


@pytest.mark.parametrize(
    ("station", "readings", "pressure", "skipped"),
    [
        ("A", [("05:30", 908), ("04:50", 900)], 902, 0),
        ("A", [("04:50", 900), ("09:00", 990)], 900, 0),
        ("A", [("05:10", 900), ("05:00", 90_000)], 900, 1),
        ("A", [("03:00", 900)], np.nan, 1),
        ("B", [("05:00", 900)], np.nan, 1),
    ],
)
def test_weather_in_a_segment_of_its_own(ingest, station, readings, pressure, skipped):
    found = ingest(message({}) + weather_segment(station, "PRESSURE", readings))
    np.testing.assert_equal(found.points["range"]["weather"][0, 0], pressure)
    assert found.notes.skipped.total() == len(found.notes.warnings) == skipped


def test_a_segment_in_another_time_system_costs_only_itself(ingest):
    found = ingest(message({"TIME_SYSTEM": "SCLK"}) + message({}))
    assert found.result == ingest(message({})).result
    ((reason, count),) = found.notes.skipped.items()
    assert ("TIME_SYSTEM = 'SCLK'" in reason, count) == (True, 5)


def test_an_impossible_value_costs_only_itself(ingest):
    found = ingest(message({"ANGLE_2": "95"}))
    assert set(found.points) == {"range", "range_rate"}
    assert found.notes.skipped == {"TDM observation with an impossible declination_deg": 2}
    with pytest.raises(InputError, match="declination_deg 95 is not between"):
        ingest(message(NO_DATA | {"ANGLE_1": "10", "ANGLE_2": "95"}))
