"""A simulated project as Orekit's objects: a propagator a pass, and a `Range` an observation."""

import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from benchmarks.orekit.java import hipparchus, jpype, orekit, start
from netadj.arrays import Floats
from netadj.earth.atmosphere import standard_weather
from netadj.orbits.forces.gravity import coefficients

POSITION = ["x_m", "y_m", "z_m"]
STATE = [*POSITION, "vx_m_s", "vy_m_s", "vz_m_s"]

_GM, _RADIUS = 3.986004415e14, 6_378_136.3  # of EGM2008
_WAVELENGTH_NM = 532.0
# The shortest and longest step. With a tolerance of 1 mm, a low orbit is still off by 3 mm.
_STEPS_S, _TOLERANCE_M = (0.001, 300.0), 1e-5


class Prior(NamedTuple):
    """On a driver's first value. The mean moves by `slope` times the change of `follows`."""

    driver: Any
    sigma: float
    follows: Any = None
    slope: float = 0.0


class Site(NamedTuple):
    frame: Any  # topocentric, at the first position
    first: Floats
    axes: Floats  # east, north and up, as rows
    offsets: list[Any]  # the drivers along these


class Network:
    """The orbits, stations and terms start from `values` if given, and else from the project's."""

    def __init__(self, project: Path, values: Path | None = None) -> None:
        start()
        keys, folder = tomllib.loads(project.read_text()), project.parent
        self._sigmas, self._degree = keys["default"], keys["model"]["gravity_degree"]
        frames, bodies = orekit.frames.FramesFactory, orekit.bodies.CelestialBodyFactory
        conventions = orekit.utils.IERSConventions.IERS_2010
        # True leaves out the diurnal and semidiurnal terms of the Earth's orientation.
        self._itrf, self._gcrf = frames.getITRF(conventions, True), frames.getGCRF()
        self._orientation = frames.findEOP(self._itrf)
        self._earth = orekit.models.earth.ReferenceEllipsoid.getGrs80(self._itrf)
        self._bodies = bodies.getSun(), bodies.getMoon()
        sun, moon = (body.getGM() for body in self._bodies)
        # False keeps the permanent tide in the displacement.
        self._tide = orekit.models.earth.displacement.TidalDisplacement(
            _RADIUS, sun / (_GM + moon), _GM / moon, *self._bodies, conventions, False
        )

        self.observations = pd.read_parquet(folder / "observations.parquet")
        stations = pd.read_csv((values or folder) / "stations.csv")
        self._positions = dict(zip(stations["station"], stations[POSITION].to_numpy(), strict=True))
        self._terms: dict[tuple[str, str, str], float] = {}
        if values:
            orbits = pd.read_csv(values / "orbits.csv")
            terms = pd.read_csv(values / "coefficients.csv")
            self._terms = terms.set_index(["pass", "station", "term"])["value"].to_dict()
        else:
            orbits = pd.read_parquet(folder / "orbits.parquet")

        self.builders: list[Any] = []
        self.orbit_sigmas: list[float] = []
        self.priors: list[Prior] = []
        self.sites: dict[str, Site] = {}
        self.ranges: dict[int, Any] = {}  # by row of the observations
        rows = dict(iter(self.observations.groupby("pass", observed=True)))
        for number, (_, orbit) in enumerate(orbits.iterrows()):
            self._add_orbit(orbit["time"], orbit[STATE].to_numpy(float))
            satellite = orekit.estimation.measurements.ObservableSatellite(number)
            for station, track in rows[orbit["pass"]].groupby("station", observed=True):
                self._add_track(orbit["pass"], satellite, station, track)

    def modelled_ranges(self) -> Floats:
        """At the drivers' present values, by row of the observations."""
        modelled = np.full(len(self.observations), np.nan)
        for number, builder in enumerate(self.builders):
            own = {
                row: each
                for row, each in self.ranges.items()
                if each.getSatellites().get(0).getPropagatorIndex() == number
            }
            dates = sorted(each.getDate() for each in own.values())
            propagator = builder.buildPropagator()
            generator = propagator.getEphemerisGenerator()
            propagator.propagate(dates[0].shiftedBy(-1.0), dates[-1].shiftedBy(1.0))
            orbit = generator.getGeneratedEphemeris()
            for row, each in own.items():
                found = each.estimateWithoutDerivatives([orbit.propagate(each.getDate())])
                modelled[row] = found.getEstimatedValue()[0]
        return modelled

    def _add_orbit(self, time: Any, state: Floats) -> None:
        conversion = orekit.propagation.conversion
        motion = orekit.utils.PVCoordinates(_vector(state[:3]), _vector(state[3:]))
        builder = conversion.NumericalPropagatorBuilder(
            orekit.orbits.CartesianOrbit(motion, self._gcrf, _date(time), _GM),
            conversion.DormandPrince853IntegratorBuilder(*_STEPS_S, _TOLERANCE_M),
            orekit.orbits.PositionAngleType.TRUE,
            1.0,
        )
        for force in self._forces():
            builder.addForceModel(force)
        self.builders.append(builder)
        # The prior is the same on all axes, so these need not be radial, along and across.
        sigma = self._sigmas["orbit"]["sigma_m"]
        mean_motion = np.sqrt(_GM / np.linalg.norm(state[:3]) ** 3)
        self.orbit_sigmas += [sigma] * 3 + [sigma * mean_motion] * 3

    def _forces(self) -> Iterator[Any]:
        """New ones for each orbit, since each is flown in a thread of its own."""
        gravity = orekit.forces.gravity
        cosine, sine = (
            jpype.JArray(jpype.JDouble, 2)([row[: n + 1].tolist() for n, row in enumerate(table)])
            for table in coefficients(self._degree)
        )
        field = gravity.potential.GravityFieldFactory.getNormalizedProvider(
            _RADIUS, _GM, gravity.potential.TideSystem.TIDE_FREE, cosine, sine
        )
        yield gravity.HolmesFeatherstoneAttractionModel(self._itrf, field)
        yield from map(gravity.ThirdBodyAttraction, self._bodies)

    def _add_track(self, name: str, satellite: Any, station: str, rows: pd.DataFrame) -> None:
        measurements = orekit.estimation.measurements

        def free(term: str, driver: Any, unit: str, mean: float = 0.0, sign: int = 1) -> Prior:
            driver.setName(f"{name} {station} {term}")
            driver.setValue(mean + sign * self._terms.get((name, station, term), 0.0))
            driver.setSelected(True)
            return Prior(driver, self._sigmas[term][f"sigma_{unit}"])

        ground, date = self._ground_station(station), _date(rows["time"].iloc[0])
        bias = measurements.modifiers.Bias(["bias"], [0.0], [1.0], [-np.inf], [np.inf])
        point = ground.getBaseFrame().getPoint()
        model, zenith = _troposphere(point, date, 0.0)
        estimated = orekit.models.earth.troposphere.EstimatedModel(model, model, zenith)
        self.priors += [
            free("zero_set", bias.getParametersDrivers().get(0), "m"),
            # A clock that is ahead gives tags that are too late.
            free("timing", ground.getClockOffsetDriver(), "s", sign=-1),
            # Orekit estimates the whole zenith delay; netadj what the standard weather at the
            # station's adjusted height leaves of it.
            free("refraction", estimated.getParametersDrivers().get(0), "m", zenith)._replace(
                follows=ground.getZenithOffsetDriver(),
                slope=_troposphere(point, date, 1.0)[1] - zenith,
            ),
        ]
        modifiers = (
            measurements.modifiers.RangeTroposphericDelayModifier(estimated),
            measurements.modifiers.ShapiroRangeModifier(_GM),
            bias,
        )
        sigma = self._sigmas["sigma_m"]
        for row, time, value in zip(rows.index, rows["time"], rows["range_m"], strict=True):
            observed = measurements.Range(ground, True, _date(time), value, sigma, 1.0, satellite)
            for modifier in modifiers:
                observed.addModifier(modifier)
            self.ranges[row] = observed
        for driver in self.ranges[rows.index[0]].getParametersDrivers():
            driver.setReferenceDate(date)

    def _ground_station(self, name: str) -> Any:
        """A new one for each track, for a clock of its own. Orekit joins the offsets by name."""
        first, site = self._positions[name], self.sites.get(name)
        if site:
            frame = site.frame
        else:
            point = self._earth.transform(_vector(first), self._itrf, None)
            frame = orekit.frames.TopocentricFrame(self._earth, point, name)
        ground = orekit.estimation.measurements.GroundStation(frame, self._orientation, self._tide)
        offsets = [
            ground.getEastOffsetDriver(),
            ground.getNorthOffsetDriver(),
            ground.getZenithOffsetDriver(),
        ]
        for driver in offsets:
            driver.setSelected(True)
        if not site:
            axes = [x.toArray() for x in (frame.getEast(), frame.getNorth(), frame.getZenith())]
            self.sites[name] = Site(frame, first, np.array(axes), offsets)
            self.priors += [Prior(each, self._sigmas["position"]["sigma_m"]) for each in offsets]
        return ground


def _troposphere(point: Any, date: Any, above: float) -> tuple[Any, float]:
    """Mendes and Pavlis's model and its zenith delay, in the weather so many metres above."""
    weather, troposphere = orekit.models.earth.weather, orekit.models.earth.troposphere
    pressure, temperature, vapour = standard_weather(point.getAltitude() + above)
    air = weather.PressureTemperatureHumidity(
        point.getAltitude(), 100 * pressure, temperature, 100 * vapour, np.nan, np.nan
    )
    model = troposphere.MendesPavlisModel(
        weather.ConstantPressureTemperatureHumidityProvider(air),
        _WAVELENGTH_NM,
        troposphere.TroposphericModelUtils.NANO_M,
    )
    return model, sum(model.computeZenithDelay(point, date))


def _vector(values: Floats) -> Any:
    return hipparchus.geometry.euclidean.threed.Vector3D(*values.tolist())


def _date(time: Any) -> Any:
    text = str(pd.Timestamp(time).to_datetime64())
    return orekit.time.AbsoluteDate(text, orekit.time.TimeScalesFactory.getUTC())
