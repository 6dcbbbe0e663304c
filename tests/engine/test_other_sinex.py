"""Other programs' Earth orientation and biases in `combine`, against least squares in NumPy."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

import netadj
from netadj.engine.planning.from_sinex import read_sinex_normals
from netadj.engine.planning.sinex_priors import stated_datum
from netadj.formats.sinex import vocabulary as words
from netadj.survey.unknowns import labels_of
from tests.formats import made_up_sinex as made
from tests.formats.made_up_sinex import Estimate

ROWS = 40
STATION = made.coordinates(epoch="24:004:43200", sigma=1.0)


def daily(kind, day, value, unit, second=0, year=24, sigma=30.0):
    return Estimate(kind, value, unit, f"{year}:{day:03}:{second:05}", "---- --    1", sigma)


def bias(point, kind="RBIAS", unit="m", solution=1, value=0.0):
    return Estimate(kind, value, unit, "24:004:43200", f"ALFA {point} {solution:4}", 1.0)


def dates(parameter, start, end):
    return f" {parameter.key} {parameter.type[0]} {start} {end} {start}"


class Observed(NamedTuple):
    """Whitened observations of a file's parameters, whose values are the a priori ones."""

    parameters: list[Estimate]
    design: np.ndarray
    misclosure: np.ndarray

    @classmethod
    def of(cls, parameters, seed=0):
        random = np.random.default_rng(seed)
        design = random.normal(0, 10, (ROWS, len(parameters)))
        errors = random.normal(0, 0.3, len(parameters))
        return cls(parameters, design, design @ errors + random.normal(size=ROWS))

    @property
    def apriori(self):
        return np.array([each.value for each in self.parameters])

    def normal_equations(self, blocks=None):
        vector = self.design.T @ self.misclosure
        figures = {words.SQUARES: self.misclosure @ self.misclosure}
        blocks = self._blocks(figures) | (blocks or {})
        blocks[words.NORMAL_VECTOR] = [
            each.record(k + 1, vector[k]) for k, each in enumerate(self.parameters)
        ]
        blocks[f"{words.NORMAL_MATRIX} L"] = triangle(self.design.T @ self.design)
        return made.sinex(self.parameters, blocks)

    def solution(self, variance_factor=1.0, blocks=None):
        """With the parameters' sigmas for constraints. Also returns estimates and covariance."""
        weights = np.diag([each.sigma**-2 for each in self.parameters])
        covariance = np.linalg.inv(self.design.T @ self.design + weights)
        correction = covariance @ self.design.T @ self.misclosure
        left = np.square(self.misclosure - self.design @ correction).sum()
        figures = {words.RESIDUAL_SQUARES: left, words.VARIANCE_FACTOR: variance_factor}
        blocks = self._blocks(figures) | (blocks or {})
        blocks[f"{words.MATRIX_ESTIMATE} L COVA"] = triangle(covariance * variance_factor)
        values = self.apriori + correction
        estimates = [e._replace(value=v) for e, v in zip(self.parameters, values, strict=True)]
        return made.sinex(estimates, blocks), values, covariance

    def _blocks(self, figures):
        counts = {words.OBSERVATIONS: ROWS, words.UNKNOWNS: len(self.parameters)}
        apriori = [f"{e.record(k)} {e.sigma}" for k, e in enumerate(self.parameters, 1)]
        return made.statistics(counts | figures) | {words.APRIORI: apriori}


def triangle(matrix):
    return [
        f" {row + 1:5} {column + 1:5} {matrix[row, column]:21.14E}"
        for row, column in zip(*np.tril_indices(len(matrix)), strict=True)
    ]


def least_squares(*parts):
    """Each is an `Observed`, and the matrix that gives its parameters from the common unknowns.

    The first three are the station's, less `PLACE`. Returns values, sigmas and the sum of squares.
    """
    design = np.vstack([part.design @ turn for part, turn in parts])
    observed = []
    for part, _ in parts:
        apriori = part.apriori
        apriori[:3] -= made.PLACE
        observed.append(part.misclosure + part.design @ apriori)
    values, squares, *_ = np.linalg.lstsq(design, np.concatenate(observed))
    return values, np.sqrt(np.linalg.pinv(design.T @ design).diagonal()), squares.sum()


def solved(normals):
    values = normals.values + np.linalg.solve(normals.matrix, normals.right_side)
    return pd.Series(values, labels_of(normals.names))


@pytest.fixture
def combine(client, tmp_path):
    def combine(*texts, **options):
        paths = [tmp_path / f"{k}.snx" for k in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        quietly = partial(netadj.combine, client=client, progress=False, report=False, restart=True)
        return quietly(paths, tmp_path / "out", **options)

    return combine


def causes(result):
    return " ".join(warning["cause"] for warning in result.summary["warnings"])


def test_two_centres_with_their_own_a_priori_values_units_codes_and_dates(combine):
    first = [daily("XPO", 1, 120.0, "mas"), daily("XPO", 2, 121.0, "mas")]
    first += [daily("LOD", 1, 0.4, "ms", 43200), bias("51"), bias("--", "TBIAS", "ms")]
    second = [daily("XPO", 2, 121.7, "mas", 18), daily("XPO", 3, 122.0, "mas")]
    second += [daily("LOD", 1, 450.0, "us", 43185), bias("L1", unit="mm", value=3.0), bias("L2")]
    one, other = Observed.of(STATION + first, 1), Observed.of(STATION + second, 2)
    week = "24:001:00000", "24:008:00000"
    result = combine(
        one.normal_equations({words.BIAS_EPOCHS: [dates(each, *week) for each in first[3:]]}),
        other.normal_equations(
            {words.BIAS_EPOCHS: [dates(e, "24:002:03000", "24:007:86000") for e in second[3:]]}
        ),
    )
    # After the station: three poles, the day, the biases of LAGEOS-1 and -2, and the time bias.
    every = np.eye(10)
    values, sigmas, squares = least_squares(
        (one, every[[0, 1, 2, 3, 4, 6, 7, 9]]),
        (other, every[[0, 1, 2, 4, 5, 6, 7, 8]] * np.array([1] * 5 + [1000, 1000, 1])[:, None]),
    )
    position = result.stations[["x_m", "y_m", "z_m"]].to_numpy()[0]
    assert position - made.PLACE == pytest.approx(values[:3], abs=1e-7)
    earth = result.table("earth")
    hours = (earth["time"] - pd.Timestamp("2024-01-01", tz="UTC")) / pd.Timedelta(hours=1)
    assert hours.tolist() == [0, 12, 24, 48] and earth["pole_y_arcsec"].isna().all()
    assert 1e3 * earth["pole_x_arcsec"].dropna().to_numpy() == pytest.approx(values[3:6])
    assert 1e3 * earth["sigma_pole_x_arcsec"].dropna().to_numpy() == pytest.approx(sigmas[3:6])
    assert 1e3 * earth["length_of_day_s"][1] == pytest.approx(values[6])
    biases = result.coefficients.query("station == 'ALFA'")
    assert biases["satellite"].tolist() == ["", "lageos1", "lageos2"]
    assert biases["span"].tolist()[:2] == ["2024-01-01/2024-01-08"] * 2
    assert biases["value"].to_numpy() == pytest.approx([-1e-3 * values[9], *values[7:9]])
    assert result.summary["degrees_of_freedom"] == 2 * ROWS - 10
    assert result.summary["sigma0"] ** 2 == pytest.approx(squares / (2 * ROWS - 10), rel=1e-6)
    assert "SINEX" not in causes(result)


def test_offsets_and_rates_at_noon_become_the_pole_at_midnight(save, notes):
    days = [daily("YPO", 1, 300.0, "mas", 43200), daily("YPO", 2, 301.6, "mas", 43200)]
    days += [daily("YPOR", 1, 1.4, "ma/d", 43200), daily("YPOR", 2, 1.1, "ma/d", 43200)]
    observed, turn = Observed.of(STATION + days), np.eye(7, 6)
    turn[3:, 3:] = [[0.5, 0.5, 0], [0, 0.5, 0.5], [-1, 1, 0], [0, -1, 1]]
    values, _, squares = least_squares((observed, turn))
    normals = read_sinex_normals(save(observed.normal_equations()), notes)
    pole = solved(normals)[[f"pole_y:2024-01-0{day}" for day in (1, 2, 3)]]
    assert 1e3 * pole.to_numpy() == pytest.approx(values[3:])
    explained = normals.right_side @ np.linalg.solve(normals.matrix, normals.right_side)
    assert normals.squares - explained == pytest.approx(squares)
    assert normals.freedom == ROWS and notes.causes() == []


def test_ut1_at_midnights_gives_the_lengths_of_days_across_a_leap_second(save, notes):
    days = [daily("UT", 365, -406.9, "ms", year=16), daily("UT", 366, -407.8, "ms", year=16)]
    observed = Observed.of([*STATION, *days, daily("UT", 1, 591.3, "ms", year=17)])
    # As for satellites, which do not see a shift of all three.
    observed.design[:, 3:] -= observed.design[:, 3:].mean(axis=1, keepdims=True)
    values, *_ = least_squares((observed, np.eye(6)))
    normals = read_sinex_normals(save(observed.normal_equations()), notes)
    lengths = solved(normals)[["length_of_day:2016-12-30", "length_of_day:2016-12-31"]]
    assert 1e3 * lengths.to_numpy() == pytest.approx([0, 1000] - np.diff(values[3:]))
    assert solved(normals)["ALFA:x"] - made.PLACE[0] == pytest.approx(values[0], abs=1e-7)
    assert notes.causes() == [
        "of SINEX type UT, only the lengths of days were stacked; UT1 itself was eliminated"
    ]


def test_what_cannot_be_stacked_is_eliminated_and_named(save, notes):
    session = [daily("XPO", 1, 120.0, "mas", 18000), daily("XPOR", 1, 1.0, "ma/d", 18000)]
    session += [daily("UT", 1, 9.0, "ms", 18000), daily("LOD", 1, 0.4, "ms", 18000)]
    stranger = bias("51")._replace(key="BETA 51    1")
    unseen = daily("YPO", 2, 300.0, "mas")
    observed = Observed.of([*STATION, *session, daily("YPO", 1, 0.3, "grad"), stranger, unseen])
    observed.design[:, -1] = 0
    values, *_ = least_squares((observed, np.eye(10)))
    found = solved(read_sinex_normals(save(observed.normal_equations()), notes))
    assert 1e3 * found[:2].to_numpy() == pytest.approx(values[[6, 3]])
    assert found.index[:3].tolist() == [
        "length_of_day:2023-12-31T17:00:00Z",
        "pole_x:2024-01-01T05:00:00Z",
        "ALFA:x",
    ]
    assert [cause.split(" were")[0] for cause in notes.causes()] == [
        "SINEX parameters of types UT, XPOR",
        "SINEX parameters of types RBIAS, YPO",
    ]


def test_biases_of_passes_and_of_colours_stay_apart(combine):
    weekly, green, red = bias("51"), bias("52", solution=501), bias("52", solution=1001)
    passes = [bias("51", solution=k) for k in (1, 2)]
    of_passes = [dates(e, f"24:00{k}:01000", f"24:00{k}:03000") for k, e in enumerate(passes, 2)]
    of_week = [dates(each, "24:001:00000", "24:008:00000") for each in (weekly, green, red)]
    result = combine(
        Observed.of([*STATION, weekly, green, red]).normal_equations({words.BIAS_EPOCHS: of_week}),
        Observed.of(STATION + passes).normal_equations({words.BIAS_EPOCHS: of_passes}),
    )
    counts = result.coefficients.groupby(["instrument", "satellite"]).size()
    assert counts.to_dict() == {
        ("laser", "lageos1"): 3,
        ("laser", "lageos2"): 1,
        ("laser 1001", "lageos2"): 1,
    }


NOON = [daily("XPO", 1, 120.0, "mas", 43200), daily("LOD", 1, 0.4, "ms", 43200, sigma=2.0)]


def test_a_loose_solution_loses_its_constraints_but_that_of_ut1(save, notes):
    observed = Observed.of([*STATION, *NOON, daily("UT", 1, 9.0, "ms", 43200, sigma=1e-6)])
    normals = read_sinex_normals(save(observed.solution()[0]), notes)
    held = Observed(observed.parameters[:5], observed.design[:, :5], observed.misclosure)
    expected = read_sinex_normals(save(held.normal_equations()), notes)
    assert normals.matrix == pytest.approx(expected.matrix, rel=1e-6)
    assert normals.right_side == pytest.approx(expected.right_side, rel=1e-5)
    assert normals.squares == pytest.approx(expected.squares, rel=1e-6)
    assert normals.sigma == pytest.approx([2e-3, 0.03, 1, 1, 1])
    assert notes.causes() == ["SINEX parameters of type UT were eliminated"]


def test_no_more_is_removed_than_a_scaled_covariance_has(save, notes):
    observed = Observed.of(STATION + NOON)
    observed.design[:, 0] = observed.design[:, 3]  # only the constraints tell the two apart
    normals = read_sinex_normals(save(observed.solution(variance_factor=4.0)[0]), notes)
    expected = read_sinex_normals(save(observed.normal_equations()), notes)
    assert normals.matrix == pytest.approx(expected.matrix / 4, rel=1e-6)
    assert "states tighter constraints than it has" in notes.causes()[0]


def test_the_ilrs_s_pole_stays_at_noon(combine):
    text, values, covariance = Observed.of(STATION + NOON).solution()
    (row,) = combine(text).table("earth").itertuples()
    assert row.time == pd.Timestamp("2024-01-01T12", tz="UTC")
    assert [1e3 * row.pole_x_arcsec, 1e3 * row.length_of_day_s] == pytest.approx(values[3:])
    assert 1e3 * row.sigma_pole_x_arcsec == pytest.approx(np.sqrt(covariance[3, 3]))
    midnight = Observed.of([*STATION, daily("XPO", 1, 119.0, "mas")]).normal_equations()
    assert "give term pole_x at different times of one day" in causes(combine(text, midnight))


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        (NOON, "no stations' coordinates here"),
        ([*STATION[:2], STATION[1]], "one STAX, STAY and STAZ: ALFA"),
    ],
)
def test_lacking_coordinates_are_named(save, notes, parameters, cause):
    observed = Observed.of(parameters)
    for text in observed.normal_equations(), observed.solution()[0]:
        with pytest.raises(netadj.InputError, match=cause):
            read_sinex_normals(save(text), notes)


def test_a_lone_path_is_one_source_and_none_is_refused(tmp_path):
    with pytest.raises(netadj.InputError, match=r"normals\.snx: there is no adjustment here"):
        netadj.combine(str(tmp_path / "normals.snx"), tmp_path / "out")
    with pytest.raises(netadj.InputError, match="needs a list"):
        netadj.combine([], tmp_path / "out")


def test_a_solution_that_may_hold_a_datum_is_refused(save, notes):
    tight = Observed.of([each._replace(sigma=0.001) for each in STATION])
    for text in tight.solution()[0], made.sinex(STATION):
        with pytest.raises(netadj.InputError, match="no loosely constrained solution"):
            read_sinex_normals(save(text), notes)


@pytest.mark.parametrize(
    ("comment", "cause"),
    [
        ("STATION VELOCITY ALFA [0.01,0.02", "STATION VELOCITY ALFA is damaged"),
        ("STATION VELOCITY ALFA [0.01,0.02,NaN]", "STATION VELOCITY ALFA is damaged"),
        ('BIAS NAME RBIAS:ALFA:51:1 ["a%5Ctb","",""]', "BIAS NAME RBIAS:ALFA:51:1 is damaged"),
        ('PROJECT TABLE datum {"no_net":"twist"}', "PROJECT TABLE is damaged"),
        ('PROJECT TABLE output {"parts":true}', "cannot set the project's table 'output'"),
    ],
)
def test_a_damaged_comment_is_named(save, notes, comment, cause):
    path = save(Observed.of(STATION).normal_equations({words.COMMENT: [f" {comment}"]}))
    with pytest.raises(netadj.InputError, match=cause):
        stated_datum([path])
        read_sinex_normals(path, notes)
