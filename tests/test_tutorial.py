"""The tutorial's commands run, with a mirror on loopback in place of the archive."""

import os
import re
import shlex
import shutil
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

import netadj
from tests.cli.run import command
from tests.conftest import ROOT


@pytest.fixture
def mirror(data, tmp_path):
    root = tmp_path / "mirror"
    for path in data.glob("ilrs/*/lageos?/*"):
        satellite, day = path.parent.name, re.search(r"\d{6,8}", path.name)[0]
        home = f"data/npt_crd_v2/{satellite}/{day[:4]}"
        home = root / (f"products/orbits/{satellite}/{day}" if ".sp3" in path.name else home)
        home.mkdir(parents=True, exist_ok=True)
        (home / path.name).symlink_to(path)
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=root)) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.mark.slow
def test_the_tutorial(data, mirror, tmp_path):
    text = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
    first, *rest = re.findall(r"```sh\n(.*?)```", text, re.DOTALL)
    options = {"fetch": ["--url", mirror], "adjust": ["--workers", "1"]}

    def run(block):
        for program, name, *words in map(shlex.split, block.splitlines()):
            assert program == "netadj"
            words += options.get(name, [])
            done = command(name, *words, cwd=tmp_path, env=os.environ | {"no_proxy": "*"})
            assert done.returncode == 0, done.stderr
            print(done.stdout)

    run(first)
    assert len(first.splitlines()) == 3
    assert "7090" in (tmp_path / "results/report.html").read_text(encoding="utf-8")
    (slrf,) = data.glob("ilrs/stations/SLRF*")
    shutil.copy(slrf, tmp_path / "lageos/slrf2020.snx")
    shutil.copy(data / "ilrs/stations/ecc_xyz.snx", tmp_path / "lageos")
    run("".join(rest))
    assert netadj.compare(slrf, tmp_path / "results").summary["median_m"] < 0.04
    assert (tmp_path / "differences.csv").is_file()
