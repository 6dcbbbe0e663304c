import gzip
import json
import re

import ncompress
import pytest

import netadj
from netadj.formats.parsing import text
from tests.cli.run import call
from tests.formats import samples
from tests.formats.ingested import as_parquet

SAMPLES = {
    **{"CRD": ("crd", 2), "CPF": ("cpf", 2), "SP3": ("sp3", 6), "SINEX": ("sinex", 2)},
    **{"TDM": ("tdm", 3), "TDM_XML": ("tdm", 3), "OEM": ("oem", 2), "OEM_XML": ("oem", 2)},
    **{"TLE": ("tle", 2), "IOD": ("iod", 7), "ICGEM": ("icgem", 7), "BLQ": ("blq", 1)},
    **{"OBSERVATIONS": ("csv", 2), "STATIONS": ("csv", 3), "STATES": ("csv", 2)},
    **{"SINEX_MATRICES": ("sinex", 1), "SINEX_ILRS": ("sinex", 0)},
}
# What begins a record, for a count that owes nothing to the readers.
RECORDS = {
    "crd": r"1[01] ",
    "cpf": r"10 ",
    "sp3": r"P[A-Z]\d\d",
    "oem": r"\d{4}-",
    "iod": r"\d{5} ",
    "tdm": r"\s*(\w+\s*= \S+T\S+ +\S+$|<observation>)",
    "icgem": r"(gfct?|trnd|acos|asin) +\d",
    "blq": r"\$\$.*lon/lat",
}


@pytest.mark.parametrize("name", SAMPLES)
def test_every_format_is_known_by_its_content_however_it_is_packed(save, name):
    content = getattr(samples, name).encode()
    found = netadj.inspect(save(content))
    assert (found["format"], found["records"]) == SAMPLES[name]
    assert found["warnings"] == []
    windows = content.decode().replace("\n", "\r\n").encode("utf-16")
    for saved in (gzip.compress(content), ncompress.compress(content), windows):
        assert netadj.inspect(save(saved)) == found


def test_packed_parquet(save):
    found = netadj.inspect(save(ncompress.compress(as_parquet(samples.STATES))))
    assert (found["format"], found["details"]) == ("parquet", {"table": "states"})
    assert found["satellites"] == ["ball"]


def test_compress_stops_at_the_limit(save, monkeypatch):
    monkeypatch.setattr(text, "MAX_BYTES", 1 << 20)
    # The damaged end is never reached.
    with pytest.raises(netadj.InputError, match="limit of 1 MiB"):
        netadj.inspect(save(ncompress.compress(b"a\n" * (1 << 20)) + b"\xff" * 9))


def test_the_command(save, capsys):
    path = save(samples.edit(samples.CRD, "0.040000000000", "-1").removesuffix("H9\n"))
    status, out, err = call(capsys, "inspect", path, "--json")
    cause = "a CRD file does not end with H9; it may be cut short"
    assert status == 0 and cause in err
    assert json.loads(out) == {
        "format": "crd",
        "records": 2,
        "stations": ["1234"],
        "satellites": ["0304206"],
        "start": "2024-03-01T23:55:00.123456789Z",
        "end": "2024-03-01T23:55:00.123456789Z",
        "types": {"normal point": 1},
        "details": {"names": ["ball"], "blocks": 1},
        "skipped": {"no time of flight": 1},
        "warnings": [{"cause": cause, "count": 1, "first": str(path)}],
    }
    out = call(capsys, "inspect", path)[1]
    assert out.startswith("CRD, 2 records\n") and "1 no time of flight" in out
    for content, cause in (("<html>Not found", "HTML page"), ("Dear all,\n", "format is unknown")):
        status, _, err = call(capsys, "inspect", save(content))
        assert status == 2 and cause in err


def test_every_real_sample_is_read_whole(data):
    folders = ("formats", "models", "optical", "ilrs/loading")
    others = ("*.dat", "*.??d.Z", "TN-14*")  # ocean tides, and formats that netadj does not read
    files = [path for name in folders for path in (data / name).iterdir()]
    paths = [path for path in files if not any(map(path.match, others))]
    kinds = set()
    for path in paths:
        found, content = netadj.inspect(path), path.read_text("latin-1")
        kinds.add(found["format"])
        if found["format"] == "sinex":
            content = content.partition("+SOLUTION/ESTIMATE")[2].partition("-SOLUTION")[0]
        start = RECORDS.get(found["format"], r" +\d+ STAX")
        assert found["records"] == sum(bool(re.match(start, x)) for x in content.splitlines()), path
    assert kinds == {*RECORDS, "sinex"}
