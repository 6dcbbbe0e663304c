"""The examples of the public docstrings and of the guide to Python, run as they are written."""

import doctest
import inspect
import re
import shutil
from functools import partial

import matplotlib
import pytest

import netadj
from tests.api.public import PUBLIC
from tests.conftest import ROOT
from tests.navpac_day import transit, write_day
from tests.prepare.navpac.judge import START
from tests.prepare.test_fetch import GOOD, POINTS, serving

WITH_EXAMPLES = [name for name, thing in PUBLIC.items() if ">>> " in (inspect.getdoc(thing) or "")]
OF_REGRESSION = [name for name in WITH_EXAMPLES if name.startswith("netadj.regression")]


def run_example(name):
    text = inspect.getdoc(PUBLIC[name])
    example = doctest.DocTestParser().get_doctest(text, {"netadj": netadj}, name, None, 0)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    failed, tried = doctest.DocTestRunner(verbose=False, optionflags=flags).run(example)
    assert tried and not failed


@pytest.fixture(scope="module")
def given(tmp_path_factory):
    """What an example may read without making it."""
    folder = tmp_path_factory.mktemp("given")
    project = netadj.simulate("global-ranging", folder / "network", stations=12, passes=60)
    netadj.series(netadj.adjust(project, folder / "results"), folder / "days", days=0.25)
    (folder / "receiver").mkdir()
    write_day(folder / "receiver", *transit(), START, seconds=10_800, first_tick=10**9)
    return folder


@pytest.fixture
def mirror(monkeypatch):
    """With a mirror, `fetch` asks no other host."""
    with serving() as server:
        server.answers[POINTS(1)] = [GOOD]
        monkeypatch.setenv("no_proxy", "*")
        monkeypatch.setattr(netadj, "fetch", partial(netadj.fetch, url=server.url), raising=False)
        yield


@pytest.mark.parametrize("name", OF_REGRESSION)
def test_an_example_of_the_regression(name):
    run_example(name)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in WITH_EXAMPLES if name not in OF_REGRESSION])
def test_an_example(name, given, mirror, tmp_path, monkeypatch):
    text = inspect.getdoc(PUBLIC[name])
    if "netadj.simulate(" not in text:
        shutil.copytree(given, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    run_example(name)


@pytest.mark.slow
def test_the_guide(tmp_path, monkeypatch):
    text = (ROOT / "docs/guides/python.md").read_text(encoding="utf-8")
    blocks = re.findall(r"^```python\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(blocks), names)
    assert names["from_tables"].stations.equals(names["result"].stations)
