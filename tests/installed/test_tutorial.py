"""The tutorial's commands run, with a mirror on loopback in place of the archive."""

import os
import re
import shlex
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
    homes = {
        "products/resource/ILRS_Data_Handling_File_20250513.snx": "models/ilrs_handling_2026.snx",
        # That of GNSS stations, which has the form of the lasers'.
        "products/resource/ITRF2020-psd-slr.snx": "formats/ITRF2020-psd-gnss.snx",
    }
    for path in data.glob("ilrs/stations/*"):
        homes[f"products/resource/{path.name}"] = path
    for path in data.glob("ilrs/*/lageos?/*"):
        satellite, day = path.parent.name, re.search(r"\d{6,8}", path.name)[0]
        folder = f"data/npt_crd_v2/{satellite}/{day[:4]}"
        if ".sp3" in path.name:
            folder = f"products/orbits/TRF/{satellite}/20{day[:2]}/{day}"
        homes[f"{folder}/{path.name}"] = path
    for home, path in homes.items():
        (root / home).parent.mkdir(parents=True, exist_ok=True)
        (root / home).symlink_to(data / path)
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=root)) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.mark.slow
def test_the_tutorial(mirror, tmp_path):
    text = (ROOT / "docs/tutorials/laser.md").read_text(encoding="utf-8")
    first, *rest = re.findall(r"```sh\n(.*?)```", text, re.DOTALL)
    options = {"fetch": ["--url", mirror], "adjust": ["--workers", "1"]}

    def run(block):
        for program, name, *words in map(shlex.split, block.splitlines()):
            assert program == "netadj"
            words = [str(*tmp_path.glob(word)) if "*" in word else word for word in words]
            words += options.get(name, [])
            done = command(name, *words, cwd=tmp_path, env=os.environ | {"no_proxy": "*"})
            assert done.returncode == 0, done.stderr
            print(done.stdout, done.stderr)

    run(first)
    assert len(first.splitlines()) == 3
    assert "7090" in (tmp_path / "results/report.html").read_text(encoding="utf-8")
    assert len(list(tmp_path.glob("lageos/stations/*"))) == 4
    summary = netadj.Result(tmp_path / "results").summary
    assert summary["converged"] and summary["rms"]["range_m"] <= 0.008
    (slrf,) = tmp_path.glob("lageos/stations/SLRF*")
    run("".join(rest))
    assert netadj.compare(slrf, tmp_path / "results").summary["median_m"] < 0.04
    assert (tmp_path / "differences.csv").is_file()
    weeks = netadj.Result(tmp_path / "weeks")
    assert weeks.summary["series"]["spans"] == len(list(tmp_path.glob("weeks/export/loose-*"))) == 4
    core = weeks.table("repeatability").query("spans_in_fit >= 3")
    assert len(core) >= 4 and core[["east_m", "north_m", "up_m"]].to_numpy().max() < 0.02
