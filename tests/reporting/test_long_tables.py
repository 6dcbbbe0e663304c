"""Tables that are read in pieces give the figures of the whole."""

from dataclasses import dataclass

import numpy as np
from scipy.stats import chisquare

from netadj.reporting.quantities import number
from netadj.results.overview.sample import MOST_SAMPLED, Sample, lots
from netadj.results.reader import Folder
from tests.reporting.folders import START, make_folder, write
from tests.reporting.pages import page_of, words

ROWS = 60_000


@dataclass(frozen=True, kw_only=True)
class Numbered(Sample):
    row: np.ndarray


def sample_of(rows):
    return Numbered(lot=lots([1.7e9 + rows, np.zeros(len(rows))]), row=rows).drawn()


def test_a_sample_is_fair_and_the_same_however_the_rows_come():
    whole = sample_of(np.arange(ROWS))
    a, b, c, d = map(sample_of, np.split(np.arange(ROWS), [7, 7, 33_333]))
    assert (a + b + c + d).row.tolist() == ((a + b) + (c + d)).row.tolist() == whole.row.tolist()
    assert len(set(whole.row)) == MOST_SAMPLED
    for classes in whole.row // (ROWS // 20), whole.row % 20:
        assert chisquare(np.bincount(classes)).pvalue > 0.01


def test_coefficients(tmp_path):
    random = np.random.default_rng(1)
    value, sigma = random.normal(2, 1, ROWS), random.uniform(1, 2, ROWS)
    value[ROWS // 2], sigma[:10] = -77, 0
    columns = {title: np.full(ROWS, "") for title in ("instrument", "satellite", "span")}
    columns |= {"station": np.full(ROWS, "A"), "unit": np.full(ROWS, "m")}
    columns["time"] = np.full(ROWS, START)
    columns["term"] = np.repeat(["zero_set", "scale"], [40_000, ROWS - 40_000])
    columns["scope"] = np.repeat(["survey", "track", "survey"], [1, ROWS - 2, 1])
    write(make_folder(tmp_path) / "coefficients.csv", columns | {"value": value, "sigma": sigma})
    assert len(list(Folder(tmp_path).pieces("coefficients.csv", ("term",)))) > 2
    text = words(page_of(tmp_path), "error-coefficients")
    own = slice(10, 40_000)
    figures = value[own].mean(), np.sqrt(np.mean(value[own] ** 2)), -77.0, np.median(sigma[own])
    assert f"range bias (zero_set) track 39,990 m {' '.join(map(number, figures))}" in text
    assert "scale track 19,999 m" in text
    assert "A range bias (zero_set)" in text
    assert f"A scale {number(value[-1])}" in text


def test_tracks(tmp_path):
    random = np.random.default_rng(1)
    columns = {"time": np.arange(ROWS).astype("M8[s]").astype("M8[ns]")}
    columns |= {"station": np.char.add("T", np.arange(ROWS).astype(str))}
    for axis in "along", "slant":
        columns |= {f"{axis}_m": random.normal(0, 1, ROWS), f"sigma_{axis}_m": np.ones(ROWS)}
    columns["along_m"][[5, 30_000, 59_999]] = 20, -40, 30
    columns["satellite"] = np.full(ROWS, "S")
    columns["status"] = np.where(abs(columns["along_m"]) > 10, "rejected", "used")
    write(make_folder(tmp_path) / "tracks.csv", columns)
    text = words(page_of(tmp_path), "tracks")
    assert "Of 60,000 tracks, 3 rejected" in text
    assert [word for word in text.split() if word[1:].isdigit() and word[0] == "T"][:3] == [
        "T30000",
        "T59999",
        "T5",
    ]
