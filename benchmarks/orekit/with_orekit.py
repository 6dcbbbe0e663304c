"""The adjustment by Orekit's `BatchLSEstimator`, with priors."""

import time
from pathlib import Path
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from benchmarks.orekit.agreement import Stations
from benchmarks.orekit.java import hipparchus, jpype, orekit
from benchmarks.orekit.network import Network
from netadj.arrays import Floats

OPTIMIZERS = ("gauss-newton-qr", "gauss-newton-cholesky", "levenberg-marquardt")

_SINGULAR = 1e-11  # Hipparchus's default
_MOST_ITERATIONS = 20
# In each driver's scale, which is 1 m for an orbit: netadj's tolerance.
_CONVERGED = 1e-3


def adjust(project: Path, optimizer: str) -> tuple[dict[str, Any], Stations]:
    """The measurements and the answer."""
    cpu, wall = time.process_time(), time.perf_counter()
    network = Network(project)
    solver = _WithPriors(_optimizer(optimizer))
    estimator = orekit.estimation.leastsquares.BatchLSEstimator(
        _implementing("LeastSquaresOptimizer", solver), *network.builders
    )
    for observed in network.ranges.values():
        estimator.addMeasurement(observed)
    estimator.setParametersConvergenceThreshold(_CONVERGED)
    estimator.setMaxIterations(_MOST_ITERATIONS)
    estimator.setMaxEvaluations(_MOST_ITERATIONS)
    # In the order of the Jacobian's columns.
    drivers = [
        *estimator.getOrbitalParametersDrivers(True).getDrivers(),
        *estimator.getMeasurementsParametersDrivers(True).getDrivers(),
    ]
    column = {driver.getName(): place for place, driver in enumerate(drivers)}
    solver.prior_rows = _prior_rows(network, column) * [each.getScale() for each in drivers]
    estimator.estimate()
    covariance = np.array(estimator.getPhysicalCovariances(_SINGULAR).getData())

    sites = network.sites.values()
    chosen = [column[driver.getName()] for site in sites for driver in site.offsets]
    turn = block_diag(*(site.axes for site in sites))
    stations = Stations(
        list(network.sites),
        np.array([x.first + [each.getValue() for each in x.offsets] @ x.axes for x in sites]),
        turn.T @ covariance[np.ix_(chosen, chosen)] @ turn,
    )
    model, solve = np.median(solver.models, axis=0), np.median(solver.solves, axis=0)
    record = {
        "optimizer": optimizer,
        "unknowns": len(drivers),
        "iterations": len(solver.models),
        "sigma0": estimator.getOptimum().getCost() / len(network.ranges) ** 0.5,
        "model_cpu_s": model[0],
        "iteration_cpu_s": model[0] + solve[0],
        "iteration_wall_s": model[1] + solve[1],
        "whole_cpu_s": time.process_time() - cpu,
        "whole_wall_s": time.perf_counter() - wall,
    }
    return record, stations


def modelled_ranges(project: Path, out: Path) -> Floats:
    """At netadj's solution in `out`, by row of the observations."""
    return Network(project, out).modelled_ranges()


def _least_squares() -> Any:
    return hipparchus.optim.nonlinear.vector.leastsquares


def _implementing(interface: str, instance: object) -> Any:
    return jpype.JProxy(getattr(_least_squares(), interface), inst=instance)


def _optimizer(name: str) -> Any:
    if name == "levenberg-marquardt":
        # A bound that lets the first step be a full one.
        return _least_squares().LevenbergMarquardtOptimizer().withInitialStepBoundFactor(1e6)
    if name == "gauss-newton-cholesky":
        decomposer = hipparchus.linear.CholeskyDecomposer(_SINGULAR, _SINGULAR)
        return _least_squares().GaussNewtonOptimizer(decomposer, True)
    return _least_squares().GaussNewtonOptimizer(hipparchus.linear.QRDecomposer(_SINGULAR), False)


def _prior_rows(network: Network, column: dict[str, int]) -> Floats:
    """Whitened equations in the unknowns' changes, whose right sides are zero."""
    rows = np.zeros((len(column), len(column)))
    orbits = np.arange(len(network.orbit_sigmas))
    rows[orbits, orbits] = 1 / np.array(network.orbit_sigmas)
    for prior in network.priors:
        place = column[prior.driver.getName()]
        rows[place, place] = 1 / prior.sigma
        if prior.follows is not None:
            rows[place, column[prior.follows.getName()]] = -prior.slope / prior.sigma
    return rows


def _clocks() -> Floats:
    """The CPU time is that of all the JVM's threads."""
    return np.array([time.process_time(), time.perf_counter()])


class _WithPriors:
    """An optimizer that adds the priors' rows to Orekit's problem, and hands that on.

    Hipparchus's `withAPrioriData` keeps a prior's residual at zero in every iteration, so that it
    damps the steps but does not hold the solution. Adding the rows is not timed.
    """

    prior_rows: Floats

    def __init__(self, optimizer: Any) -> None:
        self._optimizer = optimizer
        self.models: list[Floats] = []
        self.solves: list[Floats] = []
        self._evaluated: Floats | None = None

    def optimize(self, problem: Any) -> Any:
        self._problem, self._first = problem, problem.getStart()
        self._priors = hipparchus.linear.MatrixUtils.createRealMatrix(
            jpype.JArray.of(self.prior_rows)
        )
        # Asking for the counters is what hands them to Orekit's model.
        problem.getEvaluationCounter(), problem.getIterationCounter()
        rows = problem.getObservationSize() + problem.getParameterSize()
        return self._optimizer.optimize(
            _least_squares().LeastSquaresFactory.create(
                _implementing("MultivariateJacobianFunction", self),
                hipparchus.linear.ArrayRealVector(rows),
                self._first,
                problem.getConvergenceChecker(),
                _MOST_ITERATIONS,
                _MOST_ITERATIONS,
            )
        )

    def value(self, point: Any) -> Any:
        begun = _clocks()
        if self._evaluated is not None:
            self.solves.append(begun - self._evaluated)
        found = self._problem.evaluate(point)
        residuals, jacobian = found.getResiduals(), found.getJacobian()
        self.models.append(_clocks() - begun)

        rows, columns = jacobian.getRowDimension(), jacobian.getColumnDimension()
        whole = hipparchus.linear.MatrixUtils.createRealMatrix(rows + columns, columns)
        whole.setSubMatrix(jacobian.getData(), 0, 0)
        whole.setSubMatrix(self._priors.getData(), rows, 0)
        of_priors = self._priors.operate(point.subtract(self._first))
        pair = hipparchus.util.Pair(residuals.mapMultiply(-1.0).append(of_priors), whole)
        self._evaluated = _clocks()
        return pair
