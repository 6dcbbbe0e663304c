"""`netadj benchmark plot`, and the tables that `run` prints."""

import json
from xml.etree import ElementTree

import pytest

from netadj.benchmark.plot import draw
from netadj.benchmark.records import Benchmark
from netadj.benchmark.text import benchmark_lines
from tests.cli.run import call


def one_run(passes=8000, workers=2):
    total = 2 + passes / 500 / workers
    return {
        **{"stations": 500, "passes": passes, "ranges": 480 * passes, "batches": 20},
        **{"iterations": 4, "workers": workers, "peak_gb": {"largest": 0.5}, "store_gb": 0.4},
        "seconds": {"reduce": total - 2, "rest": 2, "total": total},
        "processor_s": {"command": 2, "scheduler": 0, "workers": passes / 500},
        "serial_share": 2 / (2 + passes / 500),
    }


def result(label="laptop", is_resizable=True):
    series = {
        "strong": [one_run(workers=1), one_run()] if is_resizable else [],
        "weak": [one_run(4000, 1), one_run()] if is_resizable else [],
        "passes": [one_run(2000), one_run()],
        "stations": [one_run(2000)],
    }
    return {"label": label, "left_out": ["compiling"], "added_serial_share": 0.02, "series": series}


@pytest.fixture
def plot(tmp_path, capsys):
    def plot(*contents, out="picture.png"):
        files = [tmp_path / f"{number}.json" for number in range(len(contents))]
        for file, content in zip(files, contents, strict=True):
            file.write_bytes(
                content if isinstance(content, bytes) else json.dumps(content).encode()
            )
        status, _, errors = call(capsys, "benchmark", "plot", *files, "--out", tmp_path / out)
        return status, errors

    return plot


def test_a_file_of_the_first_release_is_drawn_beside_a_new_one(plot, tmp_path):
    old = result("old")
    for runs in old["series"].values():
        for run in runs:
            del run["processor_s"], run["serial_share"]
            run["workers_used"] = 2
    assert plot(old, json.dumps(result()).encode("utf-16")) == (0, "")
    assert (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")


def test_labels_stay_text(plot, tmp_path):
    labels = ["_first", r"$\bad{ and $x^2$", "<b> & 東京"]
    assert plot(*map(result, labels), out="picture.svg") == (0, "")
    ElementTree.parse(tmp_path / "picture.svg")
    (legend,) = draw([Benchmark(**result(each)) for each in labels]).subfigs[0].legends
    assert [text.get_text() for text in legend.get_texts()] == [*labels, "ideal"]


def test_a_cluster_that_was_not_resized_gives_one_point():
    strong, _, _, weak, *_ = draw([Benchmark(**result(is_resizable=False))]).axes
    assert strong.lines[0].get_xydata().tolist() == [[2, 10]]
    assert [text.get_text() for text in weak.texts] == ["not measured"]


def with_run(**keys):
    changed = result()
    changed["series"]["passes"][0] |= keys
    return changed


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b'{"label":\n', "line 2: this is not a file of `netadj benchmark run`: it is not JSON"),
        (b"\x89PNG\xff", "it is not JSON"),
        (b"[" * 100_000, "it is not JSON"),
        ([], "this is not a file of `netadj benchmark run`"),
        ({"converged": True}, "label: Field required"),
        (with_run(workers=0), "series.passes.0.workers"),
        (with_run(seconds={"total": float("nan")}), "series.passes.0.seconds"),
        (with_run(seconds={"reduce": 1}), "needs a 'total'"),
    ],
    ids=range(8),
)
def test_another_file_is_refused(plot, tmp_path, content, cause):
    status, errors = plot(result(), content)
    assert status == 2
    assert errors.startswith(f"netadj: {tmp_path / '1.json'}")
    assert cause in errors
    assert not (tmp_path / "picture.png").exists()


def test_the_picture_cannot_replace_a_result(plot):
    status, errors = plot(result(), out="0.json")
    assert status == 2
    assert "ends in one of .png" in errors


def test_the_tables():
    lines = [" ".join(line.split()) for line in benchmark_lines(Benchmark(**result()))]
    assert lines.count("500 8,000 2 10.0 1.80 11.1% 0.50") == 1
    assert "500 2,000 2 4.0 33.3% 0.50" in lines
    assert "Of what going from 2,000 to 8,000 passes adds, it is 2.0%." in lines
    assert "reduce 8.0 80%" in lines
    assert lines[-2:] == ["Left out:", "compiling"]
