"""A geometric solution's paths tell nothing of its datum."""

import numpy as np
import pytest

import netadj
from netadj.ingest import geometric
from netadj.results.finished import finished_run
from netadj.store.batches import read_input
from netadj.store.objects import open_store
from netadj.survey.datum import similarity
from netadj.survey.unknowns import places
from netadj.tracking.equations import LinearisationPoint, evaluate, scene_at
from netadj.tracking.unknowns.layout import lay_out
from tests.networks import XYZ, simulated, station_errors

PRIOR_M = 20.0
NETWORK = f"""
stations = 20
passes = 30
model.gravity_degree = 2
default = {{ sigma_m = 0.01, sigma_arcsec = 0.002, position.sigma_m = {PRIOR_M} }}
"""
GEOMETRIC = {"passes.geometric": True, "passes.simultaneous_s": 10}
SHIFT, TURN, SCALE = slice(0, 3), slice(3, 6), slice(6, 7)


def helmert(result):
    """From the coordinates to the seven parameters, in metres on the ground."""
    motions = similarity(result.stations[XYZ].to_numpy()).motions
    return np.linalg.pinv(motions / np.repeat([1, 6.4e6], [3, 4]))


def share_of_the_priors(result):
    """Each parameter's sigma over what the priors alone give it."""
    fit = helmert(result)
    return np.sqrt(np.diag(fit @ result.covariance @ fit.T) / np.diag(fit @ fit.T)) / PRIOR_M


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("geometric"), NETWORK)


@pytest.fixture(scope="module")
def ranged(adjust, project):
    return adjust(project, project.parent.parent / "out", overrides=GEOMETRIC)


def test_only_the_priors_orient_a_network_of_ranges(ranged):
    assert ranged.converged
    assert share_of_the_priors(ranged)[TURN] == pytest.approx(1, abs=0.01)


@pytest.mark.slow
def test_translation_and_rotation_are_its_minimal_datum(adjust, project, tmp_path):
    keys = GEOMETRIC | {"datum.no_net": ["translation", "rotation"]}
    summary = adjust(project, tmp_path, overrides=keys).summary
    assert summary["datum"] == {"conditions": 6, "defect": 6, "excess": 0}


@pytest.mark.slow
def test_input_without_the_paths_unknowns_is_rebuilt(project, ranged, tmp_path, monkeypatch):
    """Earlier releases stored it so. These runs are small, and stay in this process."""
    quietly = {"progress": False, "report": False}
    with monkeypatch.context() as patch:
        patch.setattr(geometric, "_TELLING_RUN", np.inf)
        held = netadj.adjust(project, tmp_path, overrides=GEOMETRIC, **quietly).stations
    assert not held.equals(ranged.stations)
    min(tmp_path.glob("store.zarr/*.input.*/zarr.json")).unlink()
    mended = netadj.resume(tmp_path, **quietly)
    assert mended.summary["tasks"]["inputs_rebuilt"] == 1
    assert mended.stations.equals(held) and netadj.verify(tmp_path) == []


@pytest.mark.slow
def test_only_the_priors_scale_a_network_of_directions(adjust, tmp_path):
    """In a vacuum, since refraction tells a little of the stations' heights."""
    cameras = 'tracker.camera.observes = "plate"\n'
    vacuum = "instrument.camera.applied.parallactic_refraction = true"
    project = simulated(tmp_path, NETWORK + cameras + vacuum)
    result = adjust(project, tmp_path / "out", overrides=GEOMETRIC)
    assert share_of_the_priors(result)[SCALE] == pytest.approx(1, abs=0.05)


def test_the_partials_of_a_path_match_finite_differences(ranged):
    run = finished_run(open_store(str(ranged.directory / "store.zarr")))
    batch = read_input(run.store, run.plan.refs[0])
    layout, survey = lay_out(batch), run.last.values[places(batch.survey.name, run.last.names)]
    assert batch.passes.path_turns.all()

    def at(unknown, value):
        local = layout.mean.copy()
        local[layout.places.path[:, unknown]] = value
        point = LinearisationPoint(local, survey, run.plan.epoch)
        return evaluate(batch, scene_at(batch, layout, point))

    for unknown, partials in enumerate(at(0, 0.0).partials[-4:]):
        numeric = (at(unknown, 1e-4).computed - at(unknown, -1e-4).computed) / 2e-4
        assert np.abs(partials).max() > 1e4
        assert numeric == pytest.approx(partials, abs=2.0)  # the light time makes tens of metres


@pytest.mark.slow
def test_true_errors_match_the_sigmas_over_many_networks(adjust, tmp_path):
    """Of the translations, the rotations and the shape: e'C⁻¹e over its degrees of freedom."""
    figures, seeds = [], 20
    for seed in range(seeds):
        project = simulated(tmp_path / str(seed), NETWORK, seed=seed)
        result = adjust(project, tmp_path / str(seed) / "out", overrides=GEOMETRIC)
        errors, fit = station_errors(result, project).to_numpy().ravel(), helmert(result)
        shape = np.linalg.svd(fit[:6]).Vh[6:]
        figures.append(
            [
                part
                @ errors
                @ np.linalg.solve(part @ result.covariance @ part.T, part @ errors)
                / len(part)
                for part in (fit[SHIFT], fit[TURN], shape)
            ]
        )
    shift, turn, shape = np.mean(figures, axis=0)
    print(shift, turn, shape)
    assert (shift, turn) == pytest.approx((1, 1), abs=3 * np.sqrt(2 / (3 * seeds)))
    # The allowance for the motion is a bound, so the shape may be better than its sigmas say.
    assert 0.5 < shape < 1 + 3 * np.sqrt(2 / (54 * seeds))
