"""`fetch`, against a server on loopback that each test fills."""

import gzip
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import netadj
from netadj.formats.parsing import text
from netadj.prepare import fetch as archive
from tests.cli.run import call
from tests.formats.samples import CRD, SP3

POINTS = "/data/npt_crd_v2/lageos1/2024/lageos1_202403{:02d}.np2".format
WEEK = "/products/orbits/lageos1/240302/"
ORBIT = "nsgf.orb.lageos1.240302.{}.sp3.gz".format
GOOD, PACKED = CRD.encode(), gzip.compress(SP3.encode())
NOT_FOUND = b"<html><body>File or directory not found!</body></html>"
CUT = (GOOD[:100], len(GOOD))


class Handler(BaseHTTPRequestHandler):
    """A path's answers come in turn, and the last stays: a status, content, or it and a length."""

    def do_GET(self):
        self.server.asked.append(self.path)
        answers = self.server.answers.get(self.path, [404])
        answer = answers.pop(0) if len(answers) > 1 else answers[0]
        if isinstance(answer, int):
            return self.send_error(answer)
        content, length = answer if isinstance(answer, tuple) else (answer, len(answer))
        self.send_response(200)
        self.send_header("Content-Length", str(length))
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.answers, server.asked = {}, []
        server.url = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setattr(archive, "EDC", server.url + "/default")  # no test reaches the real one
        monkeypatch.setattr(archive, "FIRST_PAUSE_S", 0.0)
        monkeypatch.setenv("no_proxy", "*")
        thread = threading.Thread(target=server.serve_forever, args=[0.01])
        thread.start()
        yield server
        server.shutdown()
        thread.join()


@pytest.fixture
def fetch(server, tmp_path):
    def fetch(end="2024-03-01", **options):
        return netadj.fetch("lageos1", "2024-03-01", end, tmp_path, url=server.url, **options)

    return fetch


def files(folder):
    return {str(p.relative_to(folder)): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_layout_missing_files_and_no_second_download(server, fetch, tmp_path, capsys):
    server.answers = {POINTS(1): [GOOD], POINTS(2): [NOT_FOUND], WEEK + ORBIT("v80"): [PACKED]}
    first = fetch("2024-03-03")
    expected = {"crd/lageos1/lageos1_20240301.np2": GOOD, f"sp3/lageos1/{ORBIT('v80')}": PACKED}
    assert files(tmp_path) == expected
    days = ["lageos1_20240302.np2", "lageos1_20240303.np2"]
    assert first.missing == [*days, "nsgf.orb.lageos1.240309.v80.sp3.gz"]
    assert "[5/5]" in capsys.readouterr().err
    second = fetch("2024-03-03", progress=False)
    assert (second.downloaded, second.present) == ([], first.downloaded)
    assert server.asked.count(POINTS(1)) == server.asked.count(WEEK + ORBIT("v80")) == 1
    assert capsys.readouterr().err == ""


def test_another_version_is_found_in_the_listing(server, fetch):
    page = "".join(f'<a href="{ORBIT(v)}">orbit</a>' for v in ("v70", "v85")).encode()
    server.answers = {WEEK: [page], WEEK + ORBIT("v85"): [PACKED]}
    assert [path.name for path in fetch().downloaded] == [ORBIT("v85")]
    assert [path.name for path in fetch().present] == [ORBIT("v85")]


def test_passing_failures_are_retried(server, fetch, tmp_path):
    server.answers = {
        POINTS(1): [503, CUT, b"<html>Back soon</html>", GOOD],
        WEEK + ORBIT("v80"): [PACKED[:-9], PACKED],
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
    assert (files(tmp_path), len(server.asked)) == ({}, attempts)


def test_a_saved_error_page_is_replaced(server, fetch):
    server.answers = {POINTS(1): [GOOD]}
    (path,) = fetch().downloaded
    path.write_bytes(NOT_FOUND)
    assert fetch().downloaded == [path] and path.read_bytes() == GOOD


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("LAGEOS1 --end 2024-03-02", 0, "1 downloaded, 0 already there, 2 not in the archive"),
        ("lageos9 --end 2024-03-02", 1, "has none of the files"),
        ("../lageos1 --end 2024-03-02", 2, "is not an ILRS name"),
        ("lageos1 --end 2024-02-02", 2, "is before the start"),
        ("lageos1 --end 02.03.2024", 2, "is not a date like"),
        ("lageos1 --end 2024-03-02 --url mirror", 2, "is not an address"),
    ],
)
def test_the_command(server, tmp_path, capsys, words, status, message):
    server.answers = {POINTS(1): [GOOD]}
    common = "--start", "2024-03-01", "--out", tmp_path, "--url", server.url
    found, out, err = call(capsys, "fetch", *common, *words.split())
    assert found == status and message in out + err
