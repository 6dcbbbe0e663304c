"""Tasks encode and tally the long tables, and the command joins them or keeps them as parts."""

import shutil
from types import SimpleNamespace

import pandas as pd
import pytest

import netadj
from netadj.engine import batch_tables, finish_tasks
from netadj.errors import InputError, StoreError
from netadj.presentation.run_text import summary_text
from netadj.results.reader import Folder
from netadj.results.tables.output import Destination
from tests.reporting.pages import words

KEYS = {
    "engine": {"batch_size": 25, "fan_in": 2},
    "statistics": {"detailed": True, "navigation": True},
    "default.scale": {"scope": "survey", "sigma": 1e-8},
}
AS_PARTS = {**KEYS, "output.parts": True}
TABLES = ("orbits", "coefficients", "segments", "tracks")
FILES = ("stations.csv", "residuals.parquet", *(f"{name}.csv" for name in TABLES))
BATCHES = 5


@pytest.fixture(scope="module")
def single(adjust, network, tmp_path_factory):
    return adjust(network, tmp_path_factory.mktemp("single") / "out", overrides=KEYS, report=True)


@pytest.fixture
def out(single, tmp_path):
    return shutil.copytree(single.directory, tmp_path / "out")


def assert_same_tables(result, single):
    for name in TABLES:
        pd.testing.assert_frame_equal(result.table(name), single.table(name), check_exact=True)
    pd.testing.assert_frame_equal(result.residuals, single.residuals, check_exact=True)


def assert_same_files(out, single):
    for name in FILES:
        assert (out / name).read_bytes() == (single.directory / name).read_bytes()
    assert not [*out.glob("store.zarr/*.part.*"), *out.glob(".*")]


def test_a_run_reports_what_its_tables_hold_without_reading_them(single, out, client, monkeypatch):
    of_the_run = (out / "report.html").read_text()
    assert "Terms common to all passes" in of_the_run and "stand out most" in of_the_run
    assert netadj.report(out).read_text() == of_the_run

    monkeypatch.delattr(Folder, "pieces")
    for name in FILES:
        (out / name).unlink()
    assert netadj.resume(out, client=client, progress=False).summary["tasks"]["finished"] == 0
    assert (out / "report.html").read_text() == of_the_run
    assert_same_files(out, single)


def test_a_report_follows_tables_that_were_changed(single, out):
    rows = single.residuals[:1000].astype({"station": "category", "time": "M8[ns, UTC]"})
    rows.assign(used=True, time=rows.time.dt.as_unit("ms")).to_parquet(out / "residuals.parquet")
    text = words(netadj.report(out).read_text(), "residuals")
    assert "1,000 used and 0 rejected" in text
    assert f"{rows.time.min():%Y-%m-%d}" in text


def test_parts_are_read_alike_and_the_key_reduces_nothing(adjust, network, single, out):
    result = adjust(network, out, overrides=AS_PARTS, report=True)
    tasks = result.summary["tasks"]
    assert tasks["passes_reduced"] == tasks["finished"] == 0
    assert [name for name in FILES if (out / name).exists()] == ["stations.csv"]
    assert len(list(out.glob("parts/residuals/*"))) == BATCHES
    assert_same_tables(result, single)
    pd.testing.assert_frame_equal(pd.read_parquet(out / "parts/residuals"), single.residuals)
    assert "parts/orbits/, parts/coefficients/" in summary_text(result.summary, out)
    assert Folder(out).table("orbits.csv")["pass"].tolist() == single.orbits["pass"].tolist()

    page, before = ((each / "report.html").read_text() for each in (out, single.directory))
    assert netadj.report(out).read_text() == page
    assert words(page, "residuals") == words(before, "residuals")

    (out / "parts/coefficients/part-000005.parquet").unlink()
    for read in netadj.report, lambda folder: netadj.Result(folder).coefficients:
        with pytest.raises(InputError, match=r"part-000005\.parquet.*this part is missing"):
            read(out)

    mine = out / "parts/orbits/part-mine.parquet"
    mine.write_text("mine")
    assert adjust(network, out, overrides=KEYS).summary["tasks"]["passes_reduced"] == 0
    assert_same_files(out, single)
    assert list(out.glob("parts/**/*")) == [mine.parent, mine]


@pytest.mark.parametrize("is_seen", [True, False])
def test_the_command_saves_only_the_parts_that_workers_cannot(
    adjust, network, single, out, monkeypatch, is_seen
):
    sent, send, deliver = [], finish_tasks.send_parts, Destination.deliver
    elsewhere = out.with_name("elsewhere")  # what a worker has under the folder's path
    elsewhere.mkdir()
    monkeypatch.setattr(finish_tasks, "send_parts", lambda *given: sent.append(1) or send(*given))
    if not is_seen:
        monkeypatch.setattr(
            Destination, "deliver", lambda to, *given: deliver(to._replace(out=elsewhere), *given)
        )
    assert_same_tables(adjust(network, out, overrides=AS_PARTS), single)
    assert len(sent) == (0 if is_seen else BATCHES)
    assert not [*elsewhere.iterdir(), *out.glob(".*")]


@pytest.mark.parametrize("fault", [None, "unseen", "lost", "spoilt edge"])
def test_the_command_copies_only_what_workers_have_not_put_into_the_files(
    adjust, network, single, out, monkeypatch, capfd, fault
):
    fill, fetched = finish_tasks.fill, []

    def fill_badly(slot, part):
        """As a file system would that does not take writers on several machines."""
        filled = fill(slot, part)
        if slot.offset and "orbits" in slot.file.name:
            start = slot.offset if fault == "lost" else slot.end - 3
            with slot.file.open("r+b") as file:
                file.seek(start)
                file.write(bytes(slot.end - start))
        return filled

    take = batch_tables.take_parts
    monkeypatch.setattr(batch_tables, "take_parts", lambda *a: fetched.append(1) or take(*a))
    if fault == "unseen":
        monkeypatch.setattr(finish_tasks, "os", SimpleNamespace(access=lambda *_: False, W_OK=0))
    elif fault:
        monkeypatch.setattr(finish_tasks, "fill", fill_badly)
    adjust(network, out, overrides=KEYS, progress=True)
    assert_same_files(out, single)
    # A part that a worker has taken is looked for, and then made again.
    assert len(fetched) == {None: 0, "unseen": BATCHES}.get(fault, 2 * (BATCHES - 1))
    assert ("the command copies them" in capfd.readouterr().err) == bool(fault)


def test_a_damaged_part_is_made_again_and_never_joined(adjust, network, single, out, monkeypatch):
    send, damages = finish_tasks.send_parts, [1]

    def send_badly(store, run, number, parts):
        parcel = send(store, run, number, parts)
        if number == 2 and damages:
            damages.pop()
            path = out / "store.zarr" / parcel.name / "coefficients.csv"
            path.write_bytes(path.read_bytes().replace(b"0.0", b"0.1", 1))
        return parcel

    monkeypatch.setattr(finish_tasks, "send_parts", send_badly)
    adjust(network, out, overrides=KEYS)
    assert not damages
    assert_same_files(out, single)

    damages += [1, 1]
    with pytest.raises(StoreError, match=r"coefficients\.csv is damaged"):
        adjust(network, out, overrides=KEYS)
    assert (out / "coefficients.csv").read_bytes() == (single.directory / FILES[3]).read_bytes()


def test_parts_that_are_no_results_are_not_replaced(adjust, network, tmp_path):
    (tmp_path / "parts/orbits").mkdir(parents=True)
    (tmp_path / "parts/orbits/part-000000.parquet").touch()
    with pytest.raises(InputError, match=r"would replace its parts/orbits/part-000000\.parquet"):
        adjust(network, tmp_path)


def test_a_combination_without_batches_has_parts_too(single, out, client, tmp_path):
    files = netadj.export(out, "normals")
    keys = {"output.parts": True, "default.position.sigma_m": 10}
    result = netadj.combine(files, tmp_path / "both", overrides=keys, client=client, progress=False)
    assert result.summary["batches"] == 0
    assert len(result.stations) == len(single.stations)
    assert result.orbits.empty and result.residuals.empty and result.coefficients.empty
    assert not (result.directory / "orbits.csv").exists()
