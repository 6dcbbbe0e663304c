"""Ingest as tasks: its checkpoints, its hashes, and workers that do not see the files."""

import hashlib
import shutil
import signal
import subprocess
import sys
import threading

import pandas as pd
import pytest

import netadj
from netadj.engine.planning import from_files
from netadj.engine.reading import hashes, ingest, inputs, pieces, sources
from netadj.ingest.grouping import spans
from netadj.store.objects import open_store
from netadj.store.settings import Settings
from tests.conftest import ROOT
from tests.networks import changed_copy, stations_bytes

KEYS = {"engine.batch_size": 30}


class Stopped(Exception):
    pass


@pytest.fixture(scope="module", autouse=True)
def small_pieces():
    """The tests' worker is in this process, and so has these too."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pieces, "PIECE_BYTES", 1 << 20)
        patch.setattr(spans, "LEAST_OBSERVATIONS", 1)
        patch.setattr(sources, "SENT_BYTES", 700_000)
        yield


@pytest.fixture(scope="module")
def project(network, tmp_path_factory):
    """With one CSV file of some megabytes."""
    copy = changed_copy(network, tmp_path_factory.mktemp("csv"))
    pd.read_parquet(copy.parent / "observations.parquet").to_csv(copy.parent / "a.csv", index=False)
    copy.write_text(copy.read_text().replace("observations.parquet", "a.csv"))
    return copy


@pytest.fixture(scope="module")
def reference(adjust, project, tmp_path_factory):
    return adjust(project, tmp_path_factory.mktemp("reference"), overrides=KEYS)


def stopped_in(project, out, name, after, module=from_files):
    """A run that ends when a function has been called so often."""
    function, calls = getattr(module, name), []

    def limited(*arguments):
        if len(calls) == after:
            raise Stopped
        calls.append(name)
        return function(*arguments)

    with pytest.MonkeyPatch.context() as patch, pytest.raises(Stopped):
        patch.setattr(module, name, limited)
        netadj.adjust(project, out, overrides=KEYS, progress=False, report=False)


def ingest_counts(result):
    titles = "pieces_read", "pieces_reused", "spans_grouped", "spans_reused"
    return [result.summary["tasks"][title] for title in titles]


@pytest.mark.slow
def test_a_small_run_needs_no_cluster_and_gives_the_same_bits(network, adjust, tmp_path):
    script = (
        "import sys, netadj;"
        f" netadj.adjust({str(network)!r}, {str(tmp_path / 'own')!r}, overrides={KEYS});"
        " print({'distributed', 'pandas'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "set()\n", done.stderr
    adjust(network, tmp_path / "dask", overrides=KEYS)
    assert stations_bytes(tmp_path / "own") == stations_bytes(tmp_path / "dask")


def test_finished_pieces_and_spans_are_not_done_again(adjust, project, reference, tmp_path):
    read, _, grouped, _ = ingest_counts(reference)
    assert (read > 4, grouped) == (True, 4)
    stopped_in(project, tmp_path, "span_task", after=3)
    result = adjust(project, tmp_path, overrides=KEYS)
    assert ingest_counts(result) == [0, read, 1, 3]
    assert stations_bytes(tmp_path) == stations_bytes(reference.directory)
    assert not list(tmp_path.glob("store.zarr/*.p[oi][ie]*"))


def test_a_run_that_stops_while_reading_keeps_its_pieces(adjust, project, reference, tmp_path):
    read, _, grouped, _ = ingest_counts(reference)
    stopped_in(project, tmp_path, "save_piece", after=2, module=pieces)
    assert ingest_counts(adjust(project, tmp_path, overrides=KEYS)) == [read - 2, 2, grouped, 0]
    assert stations_bytes(tmp_path) == stations_bytes(reference.directory)


def test_damaged_checkpoints_are_made_again(adjust, project, reference, tmp_path):
    stopped_in(project, tmp_path, "span_task", after=1)
    for pattern in "*.points.*/words/c/0/0", "*.span.*/int64/c/0":
        path = min(tmp_path.glob(f"store.zarr/{pattern}"))
        path.write_bytes(path.read_bytes()[::-1])
    result = adjust(project, tmp_path, overrides=KEYS)
    assert ingest_counts(result) == [1, ingest_counts(reference)[0] - 1, 4, 0]
    assert stations_bytes(tmp_path) == stations_bytes(reference.directory)


def hide_the_input_from_workers(monkeypatch):
    is_in = sources.FoundFile.is_in
    monkeypatch.setattr(
        sources.FoundFile,
        "is_in",
        lambda *given: threading.current_thread() is threading.main_thread() and is_in(*given),
    )


def test_workers_that_do_not_see_the_input_are_sent_it(
    adjust, project, reference, tmp_path, monkeypatch, capfd
):
    hide_the_input_from_workers(monkeypatch)
    adjust(project, tmp_path, overrides=KEYS, progress=True)
    assert capfd.readouterr().err.count("workers do not see the input") == 1
    assert stations_bytes(tmp_path) == stations_bytes(reference.directory)
    assert not list(tmp_path.glob("store.zarr/*.sent.*"))


@pytest.mark.slow
def test_a_run_killed_while_it_sends_the_input_resumes(
    client, project, reference, tmp_path, monkeypatch
):
    script = f"""if True:
        import signal, distributed, pytest, netadj
        from netadj.engine.reading import sources
        from tests.engine.test_reading import hide_the_input_from_workers

        def one_object_and_no_more(*given, in_objects=sources._in_objects):
            yield next(in_objects(*given))
            signal.raise_signal(signal.SIGKILL)

        hide_the_input_from_workers(pytest.MonkeyPatch())
        sources.SENT_BYTES, sources._in_objects = {sources.SENT_BYTES}, one_object_and_no_more
        client = distributed.Client(processes=False, dashboard_address="127.0.0.1:0")
        netadj.adjust({str(project)!r}, {str(tmp_path)!r}, overrides={KEYS}, client=client)
    """
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode == -signal.SIGKILL
    assert len(list(tmp_path.glob("store.zarr/*.sent.*"))) == 1
    hide_the_input_from_workers(monkeypatch)
    netadj.resume(tmp_path, client=client, progress=False, report=False)
    assert stations_bytes(tmp_path) == stations_bytes(reference.directory)
    assert not list(tmp_path.glob("store.zarr/*.sent.*"))


def test_a_worker_names_the_first_bad_line(adjust, project, tmp_path):
    copy = changed_copy(project, tmp_path / "in")
    lines = (copy.parent / "a.csv").read_text().splitlines()
    for number in 20_000, 20_001, len(lines):
        lines[number - 1] += "m"
    (copy.parent / "a.csv").write_text("\n".join(lines))
    with pytest.raises(netadj.InputError, match=r"a\.csv, line 20000: range_m '.*m' is not a"):
        adjust(copy, tmp_path / "out")


def test_of_many_bad_files_the_first_is_named(adjust, project, tmp_path, monkeypatch):
    copy = changed_copy(project, tmp_path / "in")
    titles, *lines = (copy.parent / "a.csv").read_text().splitlines()
    for number in range(70):
        fault = "m" if number in (41, 42, 69) else ""
        (copy.parent / f"b{number:02}.csv").write_text(f"{titles}\n{lines[number]}{fault}\n")
    copy.write_text(copy.read_text().replace("a.csv", "b*.csv"))
    monkeypatch.setattr(pieces, "PIECE_BYTES", 20_000)
    with pytest.raises(netadj.InputError, match=r"b41\.csv, line 2: range_m"):
        adjust(copy, tmp_path / "out")


@pytest.mark.parametrize("name", ["a.csv", "stations.csv"])
@pytest.mark.parametrize("step", ["into_pieces", "merged_links"])
def test_a_file_that_changes_during_the_run_is_never_read(
    adjust, project, reference, tmp_path, monkeypatch, name, step
):
    copy, function = changed_copy(project, tmp_path / "in"), getattr(ingest, step)

    def after_a_change(*given):
        (copy.parent / name).write_text("something else")
        return function(*given)

    monkeypatch.setattr(ingest, step, after_a_change)
    if (name, step) == ("a.csv", "merged_links"):  # by when it is no longer needed
        adjust(copy, tmp_path / "out", overrides=KEYS)
        assert stations_bytes(tmp_path / "out") == stations_bytes(reference.directory)
        return
    with pytest.raises(netadj.StoreError, match=f"gone or changed: {name}"):
        adjust(copy, tmp_path / "out")


@pytest.mark.slow
def test_a_large_file_is_hashed_in_parts_unless_its_store_has_the_whole(
    adjust, project, tmp_path, monkeypatch
):
    def stored_hash(out):
        return Settings.load(open_store(str(out / "store.zarr"))).files[0].sha256

    copy = changed_copy(project, tmp_path / "in")
    content = (copy.parent / "a.csv").read_bytes()
    adjust(copy, tmp_path / "whole")
    assert stored_hash(tmp_path / "whole") == hashlib.sha256(content).hexdigest()

    monkeypatch.setattr(hashes, "PART_BYTES", 1 << 20)
    monkeypatch.setattr(inputs, "PART_BYTES", 1 << 20)
    assert adjust(copy, tmp_path / "whole").summary["tasks"]["reduced"] == 0
    for lost in "settings", "settings.copy":
        shutil.rmtree(tmp_path / "whole/store.zarr" / lost)
    assert adjust(copy, tmp_path / "whole").summary["tasks"]["reduced"] == 0
    adjust(copy, tmp_path / "parts")
    assert stored_hash(tmp_path / "parts").startswith("parts:")
    (copy.parent / "a.csv").write_bytes(content[:-1] + b"0")
    with pytest.raises(netadj.InputError, match=r"changed files: a\.csv"):
        adjust(copy, tmp_path / "parts")
