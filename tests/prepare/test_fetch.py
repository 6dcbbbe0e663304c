"""`fetch`, against servers on loopback that each test fills."""

import gzip
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import quote

import pytest

import netadj
from netadj.formats.parsing import text
from netadj.prepare import fetch as archive
from netadj.prepare.archive import stations
from tests.cli.run import call
from tests.formats.samples import CRD, SINEX, SP3

POINTS = "/data/npt_crd_v2/lageos1/2024/lageos1_202403{:02d}.np2".format
WEEK = "/products/orbits/TRF/lageos1/2024/240302/"
ORBIT = "{}.orb.lageos1.240302.{}.sp3.gz".format
OFFICIAL = ORBIT("ilrsa", "v80")
RAPID = "/products/orbits/rapid/ajisai/20{0:.2}/{0}/nsgf.orb.ajisai.{0}.v000.sp3.gz".format
STATION_FILES = [
    "SLRF2020_POS+VEL.snx",
    "ecc_xyz.snx",
    "ILRS_Data_Handling_File.snx",
    "ITRF2020-psd-slr.snx",
]
SNX = SINEX.encode()
GOOD, PACKED = CRD.encode(), gzip.compress(SP3.encode())
NOT_FOUND = b"<html><body>File or directory not found!</body></html>"
CUT = (GOOD[:100], len(GOOD))


class Handler(BaseHTTPRequestHandler):
    """A path's answers come in turn, and the last stays.

    Each is a status, content, content and a length, or an address to go to.
    """

    def do_GET(self):
        self.server.asked.append(self.path)
        answers = self.server.answers.get(self.path) or [self.listing() or self.server.absent]
        answer = answers.pop(0) if len(answers) > 1 else answers[0]
        if isinstance(answer, int):
            return self.send_error(answer)
        if isinstance(answer, str):
            self.send_response(302)
            self.send_header("Location", answer)
            return self.end_headers()
        content, length = answer if isinstance(answer, tuple) else (answer, len(answer))
        self.send_response(200)
        self.send_header("Content-Length", str(length))
        self.end_headers()
        self.wfile.write(content)

    def listing(self):
        if not (self.server.lists and self.path.endswith("/")):
            return None
        below = [path for path in self.server.answers if path.startswith(self.path)]
        names = {path.removeprefix(self.path).split("/")[0] for path in below}
        return "".join(f'<a href="{quote(name)}">{name[:9]}..&gt;</a>' for name in names).encode()

    def log_message(self, *_):
        pass


@contextmanager
def serving():
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.answers, server.asked, server.lists, server.absent = {}, [], True, 404
        server.url = f"http://127.0.0.1:{server.server_port}"
        thread = threading.Thread(target=server.serve_forever, args=[0.002])
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()


@pytest.fixture(autouse=True)
def homes(monkeypatch):
    """It stands in for every default address, so that no test reaches a real one."""
    with serving() as homes:
        monkeypatch.setattr(archive, "EDC", homes.url + "/pub/slr")
        for name in "ILRS", "EDC_DOCUMENTS", "ITRF":
            monkeypatch.setattr(stations, name, f"{homes.url}/{name}")
        monkeypatch.setattr(archive, "FIRST_PAUSE_S", 0.0)
        monkeypatch.setenv("no_proxy", "*")
        yield homes


@pytest.fixture
def server():
    with serving() as server:
        yield server


@pytest.fixture
def fetch(server, tmp_path):
    def fetch(end="2024-03-01", start="2024-03-01", satellite="lageos1", **options):
        return netadj.fetch(satellite, start, end, tmp_path, url=server.url, **options)

    return fetch


def files(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def names(paths):
    return [path.name for path in paths]


@pytest.mark.parametrize(
    ("lists", "absent"),
    [(True, 404), (True, NOT_FOUND), (False, b"<title>404 Not Found</title>"), (False, 403)],
    ids=["404", "EDC's page", "no listings", "a bucket"],
)
def test_layout_gaps_and_no_second_download(server, homes, fetch, tmp_path, capsys, lists, absent):
    server.lists, server.absent = lists, absent
    server.answers = {POINTS(1): [GOOD], WEEK + OFFICIAL: [PACKED]}
    server.answers |= {f"/products/resource/{name}": [SNX] for name in STATION_FILES[:3]}
    first = fetch("2024-03-04")
    expected = {"crd/lageos1/lageos1_20240301.np2": GOOD, f"sp3/lageos1/{OFFICIAL}": PACKED}
    assert files(tmp_path) == expected | {f"stations/{name}": SNX for name in STATION_FILES[:3]}
    days = [f"lageos1_2024030{day}.np2" for day in (2, 3, 4)]
    week = "ilrsa.orb.lageos1.240309.v80.sp3.gz"
    assert sorted(first.missing) == [STATION_FILES[3], week, *days]
    assert first.warnings[0] == "lageos1 has no orbit for 2024-03-03 to 2024-03-04"
    assert "[5/5]" in capsys.readouterr().err
    second = fetch("2024-03-04", progress=False)
    assert (second.downloaded, second.present) == ([], first.downloaded)
    assert server.asked.count(POINTS(1)) == server.asked.count(WEEK + OFFICIAL) == 1
    assert (capsys.readouterr().err, homes.asked) == ("", [])


@pytest.mark.parametrize("folder", [WEEK, "/products/orbits/lageos1/240302/"])
@pytest.mark.parametrize(
    "offered",
    [
        "ilrsa.v135 ilrsa.v81 ilrsb.v180 nsgf.v200 asi.v80",
        "ilrsb.v70 nsgf.v80 asi.v80",
        "nsgf.v85 nsgf.v70 asi.v90",
        "jcet.v12",
    ],
)
def test_the_best_orbit_that_is_listed(server, fetch, folder, offered):
    best, *others = (ORBIT(*each.split(".")) for each in offered.split())
    server.answers = {folder + name: [PACKED] for name in (*others, best)}
    assert names(fetch().downloaded) == names(fetch().present) == [best]
    assert [path for path in server.asked if ".sp3" in path] == [folder + best]


def test_an_orbit_without_positions_gives_way(server, fetch):
    stub = gzip.compress(SP3[: SP3.index("*  ")].encode() + b"EOF\n")
    server.answers = {WEEK + OFFICIAL: [stub], WEEK + ORBIT("nsgf", "v80"): [PACKED]}
    fetched = fetch()
    assert names(fetched.downloaded) == [ORBIT("nsgf", "v80")]
    assert f"{OFFICIAL}: the orbit has no positions" in fetched.warnings[0]


@pytest.mark.parametrize("year", [2025, 2026])
def test_a_week_across_the_new_year(server, fetch, year):
    points = "/data/npt_crd_v2/lageos1/{0:.4}/lageos1_{0}.np2".format
    orbit = f"/products/orbits/TRF/lageos1/{year}/260103/ilrsa.orb.lageos1.260103.v80.sp3.gz"
    server.answers = {points("20251231"): [GOOD], points("20260101"): [GOOD], orbit: [PACKED]}
    fetched = fetch("2026-01-01", "2025-12-31")
    assert (len(fetched.downloaded), fetched.missing) == (3, STATION_FILES)


def test_rapid_orbits_leave_no_day_bare(server, fetch):
    dates = ["251230", "251231", *(f"2601{day:02}" for day in range(1, 12))]
    server.answers = {RAPID(day): [PACKED] for day in dates if day not in ("260103", "260104")}
    fetched = fetch("2026-01-04", "2025-12-29", "ajisai")
    taken = [name.split(".")[3] for name in names(fetched.downloaded)]
    assert taken == ["251231", "260101", "260102", "260105", "260106"]
    assert not [warning for warning in fetched.warnings if "no orbit" in warning]


def test_the_days_between_saturdays_are_named(server, fetch):
    earlier = "/products/orbits/ajisai/{0}/nsgf.orb.ajisai.{0}.v00.sp3.gz".format
    server.answers = {earlier(day): [PACKED] for day in ("260418", "260425")}
    fetched = fetch("2026-04-23", "2026-04-14", "ajisai")
    assert len(fetched.downloaded) == 2
    assert fetched.warnings[:2] == [
        "ajisai has no orbit for 2026-04-18 to 2026-04-20",
        "ajisai may have no orbit late on 2026-04-17",
    ]


def test_older_normal_points_by_the_day_and_by_the_month(server, fetch):
    old = "/data/npt_crd/lageos1/2024/lageos1_2024{}.npt".format
    server.answers = {path: [GOOD] for path in (POINTS(1), *map(old, ["02", "03", "0301", "0302"]))}
    fetched = fetch("2024-03-03", "2024-02-28")
    taken = ["lageos1_202402.npt", "lageos1_20240301.np2", "lageos1_20240302.npt"]
    assert names(fetched.downloaded) == names(fetch("2024-03-03", "2024-02-28").present) == taken
    assert [name for name in fetched.missing if ".np" in name] == ["lageos1_20240303.np2"]


def test_a_mirrors_newest_station_files(server, fetch):
    newest = ["SLRF2020_POS+VEL_2025.05.13.snx", "slrecc.250513.ILRS.une.snx"]
    newest += ["ILRS_Data_Handling_File_20250513.snx", "ITRF2020-psd-slr.snx"]
    older = ["SLRF2020_POS+VEL_2023.10.02.snx", "SLRF2020_POS+VEL_230322.snx", "ecc_xyz.snx"]
    older += ["slrecc.250513.ILRS.xyz.snx", "ILRS_Data_Handling_File_2024.02.13.snx"]
    server.answers = {f"/stations/{name}": [SNX] for name in older + newest} | {POINTS(1): [GOOD]}
    assert names(fetch().downloaded)[1:] == names(fetch().present)[1:] == newest


def test_the_weekly_solutions_stand_in_for_slrf2020(server, fetch):
    name = "ilrsa.pos+eop.240302.v80.snx.gz"
    weekly = f"/products/pos+eop/weekly/2024/240302/{name}"
    server.answers = {POINTS(1): [GOOD], weekly: [gzip.compress(SNX)]}
    fetched = fetch()
    assert names(fetched.downloaded)[1:] == [name]
    assert "SLRF2020 could not be had, so the weekly solutions" in fetched.warnings[1]


def test_without_a_mirror_the_station_files_come_from_their_homes(homes, server, tmp_path):
    newer = "/ILRS/docs/2027/ILRS_Data_Handling_File_20270101.snx"
    elsewhere = f"{server.url}/slrecc.270101.ILRS.une.snx"
    page = f'<a href="{newer}">new</a> <a href="{elsewhere}">behind a login</a>'
    homes.answers = {
        "/pub/slr" + POINTS(1): [GOOD],
        "/ILRS/science/dataAnalysisResources/index.html": [page.encode()],
        newer: [SNX],
        "/ILRS/docs/2026/SLRF2020_POS%2BVEL_2026.02.05.snx": [SNX],
        "/EDC_DOCUMENTS/slrecc.260527.ILRS.une.snx": [SNX],
        "/ITRF/ITRF2020-psd-slr.snx": [500],
    }
    fetched = netadj.fetch("lageos1", "2024-03-01", "2024-03-01", tmp_path)
    assert names(fetched.downloaded)[1:] == [
        "SLRF2020_POS+VEL_2026.02.05.snx",
        "slrecc.260527.ILRS.une.snx",
        "ILRS_Data_Handling_File_20270101.snx",
    ]
    assert "the post-seismic model could not be had" in fetched.warnings[-1]
    assert "answers 500" in fetched.warnings[-1] and server.asked == []


def test_a_mirror_cannot_lead_to_another_host(server, homes, fetch):
    server.answers = {POINTS(1): ["/moved"], "/moved": [GOOD], POINTS(2): [homes.url + "/there"]}
    assert len(fetch().downloaded) == 1
    with pytest.raises(netadj.NetadjError, match="leads to another host"):
        fetch("2024-03-02")
    assert homes.asked == []


def test_a_listed_name_cannot_leave_the_folder(server, homes, fetch, tmp_path):
    links = [f"../../{OFFICIAL}", f"..%2F..%2F{OFFICIAL}", f"{homes.url}/{OFFICIAL}"]
    page = "".join(f'<a href="{link}">orbit</a>' for link in links).encode()
    server.answers = {WEEK: [page], WEEK + OFFICIAL: [PACKED]}
    assert fetch().downloaded == [tmp_path / "sp3/lageos1" / OFFICIAL]
    assert homes.asked == [] and not [path for path in server.asked if ".." in path]


def test_passing_failures_are_retried(server, fetch, tmp_path):
    server.answers = {
        POINTS(1): [503, CUT, b"<html>Back soon</html>", GOOD],
        WEEK + OFFICIAL: [PACKED[:-9], PACKED],
    }
    fetch()
    assert sorted(files(tmp_path).values()) == sorted([GOOD, PACKED])


@pytest.mark.parametrize(
    ("answer", "cause", "attempts"),
    [
        (500, "answers 500", 3),
        (CUT, "cut short", 3),
        (b"<html>Log in</html>", "HTML page", 3),
        (b"Hello", "not CRD", 3),
        (403, "answers 403", 1),
        (GOOD * 10, "larger than the limit", 1),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_lasting_failure_leaves_no_file(
    server, fetch, tmp_path, monkeypatch, answer, cause, attempts
):
    monkeypatch.setattr(text, "MAX_BYTES", 2000)
    server.answers = {POINTS(1): [answer]}
    with pytest.raises(netadj.NetadjError, match=cause):
        fetch(retries=2)
    assert (files(tmp_path), server.asked.count(POINTS(1))) == ({}, attempts)


def test_a_saved_error_page_is_replaced(server, fetch):
    server.answers = {POINTS(1): [GOOD]}
    (path,) = fetch().downloaded
    path.write_bytes(NOT_FOUND)
    assert fetch().downloaded == [path] and path.read_bytes() == GOOD


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("LAGEOS1 --end 2024-03-02", 0, "2 downloaded, 0 already there, 5 not in the archive"),
        ("lageos1 --end 2024-03-03", 0, "warning: lageos1 has no orbit for 2024-03-03"),
        ("lageos1 --start 2024-03-04 --end 2024-03-04", 1, "the archive has no orbit for these"),
        ("lageos9 --end 2024-03-02", 1, "has none of the files"),
        ("../lageos1 --end 2024-03-02", 2, "is not an ILRS name"),
        ("lageos1 --end 2024-02-02", 2, "is before the start"),
        ("lageos1 --end 02.03.2024", 2, "is not a date like"),
        ("lageos1 --end 2024-03-02 --url mirror", 2, "is not an address"),
    ],
)
def test_the_command(server, tmp_path, capsys, words, status, message):
    server.answers = {POINTS(1): [GOOD], POINTS(4): [GOOD], WEEK + OFFICIAL: [PACKED]}
    common = "--start", "2024-03-01", "--out", tmp_path, "--url", server.url
    found, out, err = call(capsys, "fetch", *common, *words.split())
    assert found == status and message in out + err
