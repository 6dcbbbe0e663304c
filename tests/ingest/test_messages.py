"""TDM, IOD, ICGEM and the ILRS's tables, as a project takes them."""

import numpy as np
import pytest

import netadj
from netadj.earth.time import NS
from netadj.formats.tables.inputs import STATE
from netadj.orbits.forces.gravity import coefficients
from tests.conftest import ROOT
from tests.ingest import build
from tests.networks import XYZ

SEGMENT = """META_START
TIME_SYSTEM = UTC
PARTICIPANT_1 = A
PARTICIPANT_2 = sat
MODE = SEQUENTIAL
{}
META_STOP
DATA_START
{}DATA_STOP
"""
NOISE = {"default.sigma_m_s": 0.1}


def lines(keyword, *values):
    return "".join(f"{keyword} = 2021-03-04T05:00:{10 * k:02} {v}\n" for k, v in enumerate(values))


def test_a_tdm_gives_what_the_same_table_gives(tmp_path):
    meta = "PATH = 1,2,1\nANGLE_TYPE = AZEL\nINTEGRATION_INTERVAL = 4\nINTEGRATION_REF = MIDDLE\n"
    meta += "CORRECTION_RANGE = 0.5\nCORRECTIONS_APPLIED = NO"
    data = lines("RANGE", 2000, 2001) + lines("ANGLE_1", 10, 11, 12) + lines("ANGLE_2", 40, 41)
    data += lines("DOPPLER_INTEGRATED", 1.5, 1.6) + lines("CARRIER_POWER", -3)
    text = "CCSDS_TDM_VERS = 2.0\n" + SEGMENT.format(meta, data)
    (tmp_path / "a.tdm").write_text(text + SEGMENT.format("PATH = 2,1", lines("RANGE", 7)))
    rows = [
        build.ranges(
            "A", [0, 10], range_m=[2000.5e3, 2001.5e3], azimuth_deg=[10, 11], elevation_deg=[40, 41]
        ),
        build.rows("A", [2, 12], range_rate_m_s=[1500, 1600], interval_s=4),
    ]
    table = build.batch_of(build.ingest(tmp_path, rows, NOISE))
    reader = build.ingest(tmp_path, rows, NOISE | {"input.observations": "a.tdm"})
    found = build.batch_of(reader)
    for name in "time", "observed", "interval":
        assert getattr(found.rows, name).tolist() == getattr(table.rows, name).tolist()
    assert reader.read == 11
    assert reader.notes.skipped == {
        "TDM CARRIER_POWER that is not adjusted": 1,
        "TDM RANGE with PATH = '2,1' (only two-way ranges are adjusted)": 1,
        "TDM angle without its other": 1,
    }


def test_the_real_iod_sample_reaches_its_plates(data, tmp_path):
    path = data / "formats/iod_23908_20200316.txt"
    place = {"latitude_deg": 52.8344, "longitude_deg": 6.3785, "height_m": 10.0}
    keys = {"input.observations": str(path), "station.4171.position": place}
    orbit = build.states("23908").assign(time="2020-03-16T20:00:00")[["satellite", "time", *STATE]]
    reader = build.ingest(tmp_path, [build.ranges("A", [0])], keys, orbits=orbit)
    assert len(build.batch_of(reader).rows) == reader.read == 2 * netadj.inspect(path)["records"]


def test_egm2008_from_its_icgem_file_is_the_built_in_one(data, tmp_path):
    keys = {"input.gravity": str(data / "models/egm2008_to70.gfc"), "model.gravity_degree": 30}
    field = np.frombuffer(build.ingest(tmp_path, [build.ranges("A", [0])], keys).model.field)
    assert field == pytest.approx(np.ravel(coefficients(30)), abs=1e-15)
    with pytest.raises(netadj.InputError, match="ends at degree 70"):
        build.ingest(tmp_path, [build.ranges("A", [0])], keys | {"model.gravity_degree": 71})


def test_the_ilrs_tables_change_ranges_tags_and_offsets(adjust, data, tmp_path):
    span = "A 26:001:00000 27:001:00000"
    blocks = {
        "MODEL/RANGE_BIAS": f" 7090 51  501 {span[:1]} {span[2:]} R     100.0\n",
        "MODEL/TIME_BIAS": f" 7090 --  501 {span} T      20.0\n",
        "MODEL/TARGET_SIGNATURE_GEOMETRY": f" 7810 51  532 {span}   0.345\n",
        "SOLUTION/DATA_HANDLING": f" 7840 --    A {span} X\n",
    }
    text = "%=SNX 2.02 TST 26:001:00000 TST 26:001:00000 27:001:00000 L 00000 2 S\n"
    text += "".join(f"+{name}\n{rows}-{name}\n" for name, rows in blocks.items())
    (tmp_path / "handling.snx").write_text(text + "%ENDSNX\n")
    keys = {
        "input.observations": "crd/lageos1/*2026020[2-4]*",
        "input.orbits": "sp3/lageos1/*260207*",
    }
    keys |= {
        "editing.enabled": False,
        "default.position.role": "fixed",
        "default.orbit.role": "fixed",
    }
    keys |= {"default.zero_set.role": "fixed"}
    stations = {"input.stations": ["stations/*.snx*", str(tmp_path / "handling.snx")]}
    project = ROOT / "datasets/ilrs-lageos/project.toml"
    plain, handled = (
        adjust(project, tmp_path / str(k), data=data / "ilrs", overrides=keys | more)
        for k, more in enumerate([{}, stations])
    )
    before, after = (each.residuals.groupby("station") for each in (plain, handled))
    change = after["residual"].mean() - before["residual"].mean()
    assert change["7090"] == pytest.approx(-0.1, abs=0.02)
    assert change["7810"] == pytest.approx(0.1, abs=1e-6)
    assert (before["time"].min() - after["time"].min())["7090"].value == 20e-6 * NS
    assert (
        handled.summary["skipped"]["deleted by the ILRS's data handling"] >= before.size()["7840"]
    )
    assert (handled.stations[XYZ] == plain.stations.loc[handled.stations.index, XYZ]).all(axis=None)
