"""Nothing that a release has offered may go. `make.py` adds to the lists at each release."""

import re

import pytest

from tests.promises import surface
from tests.promises.conftest import RELEASES, unpack
from tests.promises.samples import write_stores


def gone(listed, offered):
    return sorted(set(listed.read_text().splitlines()) - set(offered))


def test_names_signatures_flags_and_keys_stay():
    assert gone(surface.INTERFACE, surface.interface()) == []


def test_a_lost_argument_is_noticed(monkeypatch):
    monkeypatch.setattr("netadj.verify", lambda out: [], raising=False)
    assert "netadj.verify(store=)" in gone(surface.INTERFACE, surface.interface())


@pytest.mark.parametrize("listed", [surface.INTERFACE, surface.OUTPUT], ids=lambda path: path.name)
def test_a_list_holds_no_absolute_path(listed):
    """Such an entry would hold only in the checkout that wrote it."""
    assert re.findall(r".*[ '\"]/\w.*", listed.read_text()) == []


@pytest.mark.slow
def test_result_files_columns_and_keys_stay(client, tmp_path):
    (unpack(RELEASES[0], tmp_path / "archive") / "in").rename(tmp_path / "in")
    write_stores(tmp_path, client)
    assert gone(surface.OUTPUT, surface.output(tmp_path)) == []
