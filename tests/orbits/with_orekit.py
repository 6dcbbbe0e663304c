"""Orekit's forces on a sphere of 1 kg. These run in a process of their own."""

from benchmarks.orekit.java import hipparchus, jpype, orekit
from tests.formats.with_orekit import _date, _floats, _state

GM, RADIUS = 3.986004415e14, 6378136.3
IERS = orekit.utils.IERSConventions.IERS_2010
FRAMES, BODIES = orekit.frames.FramesFactory, orekit.bodies.CelestialBodyFactory
GCRF, ITRF = FRAMES.getGCRF(), FRAMES.getITRF(IERS, True)
UT1 = orekit.time.TimeScalesFactory.getUT1(IERS, True)
SUN, MOON = BODIES.getSun(), BODIES.getMoon()
EARTH = orekit.models.earth.ReferenceEllipsoid.getGrs80(ITRF)
gravity, Vector = orekit.forces.gravity, hipparchus.geometry.euclidean.threed.Vector3D
FIELDS = gravity.potential.GravityFieldFactory


def use_models(folder):
    crawler = orekit.data.DirectoryCrawler(jpype.JClass("java.io.File")(str(folder)))
    orekit.data.DataContext.getDefault().getDataProvidersManager().addProvider(crawler)
    FIELDS.addOceanTidesReader(gravity.potential.FESCnmSnmReader("fes2004.*", 1e-11))


def _field(file, degree):
    FIELDS.clearPotentialCoefficientsReaders()
    FIELDS.addPotentialCoefficientsReader(gravity.potential.ICGEMFormatReader(file, True))
    provider = FIELDS.getNormalizedProvider(degree, degree)
    return [
        gravity.HolmesFeatherstoneAttractionModel(ITRF, provider),
        gravity.NewtonianAttraction(provider.getMu()),
    ]


def _given(cosine, sine):
    tables = (
        jpype.JArray(jpype.JDouble, 2)([row[: n + 1] for n, row in enumerate(table)])
        for table in (cosine, sine)
    )
    provider = FIELDS.getNormalizedProvider(
        RADIUS, GM, gravity.potential.TideSystem.TIDE_FREE, *tables
    )
    return [gravity.HolmesFeatherstoneAttractionModel(ITRF, provider)]


def _solid(pole=False):
    system = gravity.potential.TideSystem.TIDE_FREE
    return [gravity.SolidTides(ITRF, RADIUS, GM, system, pole, 600.0, 12, IERS, UT1, SUN, MOON)]


def _ocean(pole=False):
    return [gravity.OceanTides(ITRF, RADIUS, GM, pole, 600.0, 12, 8, 8, IERS, UT1)]


def _radiation(area):
    sphere = orekit.forces.radiation.IsotropicRadiationSingleCoefficient(area, 1.0)
    force = orekit.forces.radiation.SolarRadiationPressure(SUN, EARTH, sphere)
    force.addOccultingBody(MOON, 1.7374e6)
    return [force]


def _drag(area):
    air = orekit.models.earth.atmosphere.HarrisPriester(SUN, EARTH, 4.0)
    return [orekit.forces.drag.DragForce(air, orekit.forces.drag.IsotropicDrag(area, 1.0))]


_FORCES = {
    "field": _field,
    "given": _given,
    "bodies": lambda: [gravity.ThirdBodyAttraction(body) for body in (SUN, MOON)],
    "solid": _solid,
    "ocean": _ocean,
    "radiation": _radiation,
    "drag": _drag,
    "relativity": lambda: [
        gravity.Relativity(GM),
        gravity.LenseThirringRelativity(GM, ITRF),
    ],
}


def _models(forces):
    return [model for name, *arguments in forces for model in _FORCES[name](*arguments)]


def _craft(instant, state):
    motion = orekit.utils.PVCoordinates(Vector(*state[:3]), Vector(*state[3:]))
    orbit = orekit.orbits.CartesianOrbit(motion, GCRF, _date(instant), GM)
    return orekit.propagation.SpacecraftState(orbit).withMass(1.0)


def pulls(forces, instants, states):
    """The sum of the accelerations at each state, in the GCRS."""
    models, found = _models(forces), []
    for instant, state in zip(instants, states, strict=True):
        craft, total = _craft(instant, state), Vector.ZERO
        for model in models:
            total = total.add(model.acceleration(craft, model.getParameters(craft.getDate())))
        found.append(_floats(total.toArray()))
    return found


def flown(forces, instant, state, seconds):
    steps = hipparchus.ode.nonstiff.DormandPrince853Integrator(1e-4, 60.0, 1e-9, 1e-14)
    propagator = orekit.propagation.numerical.NumericalPropagator(steps)
    propagator.setOrbitType(orekit.orbits.OrbitType.CARTESIAN)
    propagator.setInitialState(_craft(instant, state))
    for model in _models(forces):
        propagator.addForceModel(model)
    return [
        _state(propagator.propagate(_date(instant).shiftedBy(each)).getPVCoordinates())
        for each in seconds
    ]


def subdaily_shifts(instants, point):
    """How the ocean's sub-daily rotation moves a GCRS point on the Earth-fixed axes."""

    def fixed(frame, instant):
        return GCRF.getStaticTransformTo(frame, _date(instant)).transformPosition(Vector(*point))

    tidal = FRAMES.getITRF(IERS, False)
    return [_floats(fixed(tidal, t).subtract(fixed(ITRF, t)).toArray()) for t in instants]


def itu_bending(elevation, height):
    return float(orekit.models.earth.ITURP834AtmosphericRefraction(height).getRefraction(elevation))
