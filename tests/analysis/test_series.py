"""Helmert parameters and repeatability, of made-up series whose truth is known."""

import numpy as np
import pandas as pd
import pytest

from netadj.analysis.series import series_statistics
from netadj.earth.ellipsoid import local_axes, to_cartesian, to_geodetic
from netadj.notes import Notes
from tests.networks import XYZ

LOCAL = ["east_m", "north_m", "up_m"]
VELOCITY = ["vx_m_y", "vy_m_y", "vz_m_y"]
PARAMETERS = ["tx_m", "ty_m", "tz_m", "rx_mas", "ry_mas", "rz_mas", "scale_ppb"]
MAS = np.radians(1 / 3.6e6)
START = np.datetime64("2020-01-08T12:00", "ns")


class MadeUp:
    """Each span is the frame, moved by its own parameters, and with noise in east, north and up."""

    def __init__(self, stations=20, spans=60, noise_m=(0.002, 0.003, 0.006), absent=0.2):
        rng = np.random.default_rng(4)
        latitude, longitude = np.arcsin(rng.uniform(-1, 1, stations)), rng.uniform(-3, 3, stations)
        self.names = np.array([f"S{k:02}" for k in range(stations)])
        self.position = to_cartesian(latitude, longitude, np.zeros(stations))
        self.velocity = rng.normal(0, 0.05, (stations, 3))
        self.parameters = rng.normal(0, [0.01] * 3 + [0.5] * 3 + [2.0], (spans, 7))
        axes, off = local_axes(latitude, longitude), rng.normal(0, 0.02, (stations, 3))
        tables = []
        for k, (*shift, rx, ry, rz, scale) in enumerate(self.parameters):
            now = self.position + self.velocity * k * 7 / 365.25
            noise = np.einsum("nij,ni->nj", axes, rng.normal(0, noise_m, (stations, 3)))
            seen = now + shift + 1e-9 * scale * now + np.cross([rx, ry, rz], now) * MAS + noise
            table = pd.DataFrame(
                {"station": self.names, "time": START + np.timedelta64(7 * k, "D")}
            )
            table[XYZ], table[VELOCITY] = seen, self.velocity
            table[[f"change_{each}" for each in LOCAL]] = np.einsum(
                "nij,nj->ni", axes, seen - now - off
            )
            table[[f"sigma_{each}" for each in LOCAL]] = 0.001
            table["unfit_for_datum"] = 0
            tables.append(table[rng.random(stations) >= absent])
        self.table = pd.concat(tables, ignore_index=True)

    def frame(self, path, moved_m=0.0, velocities=True):
        table = pd.DataFrame({"station": self.names, "epoch": f"{START}Z"})
        table[XYZ] = self.position
        table.loc[0, "x_m"] += moved_m
        if velocities:
            table[VELOCITY] = self.velocity
        table[:-1].to_csv(path, index=False)
        return str(path)

    def statistics(self, notes=None, frame=None, stations=(), of_datum=False):
        columns = {title: column.to_numpy() for title, column in self.table.items()}
        columns["station"] = columns["station"].astype(str)
        outcome = {"frame": frame, "fit_stations": list(stations), "fits_follow_datum": of_datum}
        tables = series_statistics(columns, outcome, notes or Notes())
        return {name.removesuffix(".csv"): pd.DataFrame(each) for name, each in tables.items()}


def test_repeatability_is_the_noise_and_not_the_motion_of_the_frame():
    made = MadeUp(stations=60, noise_m=(0.004, 0.004, 0.008))
    tables = made.statistics(stations=made.names)
    scatter = np.sqrt((tables["repeatability"][LOCAL] ** 2).mean())
    np.testing.assert_allclose(scatter, [0.004, 0.004, 0.008], rtol=0.06)
    means = tables["series_residuals"].groupby("station")[LOCAL].mean()
    assert np.abs(means.to_numpy()).max() < 2e-6


def test_parameters_against_the_mean_are_the_true_ones_less_a_constant():
    made = MadeUp(noise_m=(0, 0, 0))
    tables = made.statistics()
    errors = tables["helmert"][PARAMETERS].to_numpy() - made.parameters
    assert errors.std(axis=0).max() < 1e-3
    assert np.nanmax(tables["repeatability"][LOCAL].to_numpy()) < 1e-5


@pytest.mark.parametrize("velocities", [True, False])
def test_parameters_against_a_frame_have_honest_sigmas(tmp_path, velocities):
    """The frame lacks one station, and has another 60 m off."""
    made = MadeUp(noise_m=(0.003,) * 3)
    fits = made.statistics(frame=made.frame(tmp_path / "frame.csv", 60.0, velocities))["helmert"]
    errors = fits[PARAMETERS].to_numpy() - made.parameters
    in_sigmas = errors / fits[[f"sigma_{each}" for each in PARAMETERS]].to_numpy()
    assert np.sqrt(np.mean(in_sigmas**2)) == pytest.approx(1, abs=0.15)
    sound = made.table[made.table["station"].isin(made.names[1:-1])]
    assert fits["stations"].sum() == pytest.approx(len(sound), rel=0.01)


def test_named_stations_take_part_whatever_they_do(tmp_path):
    made = MadeUp(absent=0)
    frame = made.frame(tmp_path / "frame.csv", 60.0)
    fits = made.statistics(frame=frame, stations=made.names[:6])["helmert"]
    assert set(fits["stations"]) == {6} and fits["rms_up_m"].min() > 1


def test_a_fit_to_a_frame_goes_without_unfit_datum_stations(tmp_path, notes):
    made = MadeUp(absent=0, noise_m=(0, 0, 0))
    made.table["unfit_for_datum"] = (made.table["station"] == made.names[0]).astype(int)
    frame = made.frame(tmp_path / "frame.csv", 10.0)
    fits = made.statistics(notes, frame, made.names, of_datum=True)["helmert"]
    np.testing.assert_allclose(fits[PARAMETERS], made.parameters, atol=1e-3)
    (cause,) = notes.causes()
    assert f"no coordinates of {made.names[-1]}," in cause
    assert made.statistics(frame=frame, stations=made.names)["helmert"]["rms_up_m"].min() > 0.1


def test_a_blunder_that_the_fits_leave_out_does_not_move_the_parameters():
    made = MadeUp(absent=0)
    clean = made.statistics()["helmert"][PARAMETERS]
    blunder = np.array([0.0, 0.0, 1.0])
    axes = local_axes(*to_geodetic(made.table.loc[[0], XYZ].to_numpy())[:2])[0]
    made.table.loc[0, XYZ] += blunder @ axes
    made.table.loc[0, [f"change_{each}" for each in LOCAL]] += blunder
    tables = made.statistics()
    shift = (tables["helmert"][PARAMETERS] - clean).mean()
    assert shift[["tx_m", "ty_m", "tz_m"]].abs().max() < 1e-4
    first = tables["series_residuals"].query("station == @made.names[0]")
    assert first["in_fit"].iloc[0] == 0 and abs(first["up_m"].mean()) < 1e-9


def test_a_network_too_small_for_a_fit_repeats_without_one(notes):
    tables = MadeUp(stations=2, absent=0).statistics(notes)
    assert tables["helmert"]["tx_m"].isna().all()
    assert tables["repeatability"][LOCAL].to_numpy().min() > 0.01  # with the frame's motion
    assert "60 of 60 spans have no Helmert fit" in notes.causes()[0]
