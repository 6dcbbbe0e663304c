"""GNSS terms as Orekit models them, in plain lists. These run in a process of their own."""

from functools import cache

from tests.formats.with_orekit import _date, _source, hipparchus, jpype, orekit

Vector = hipparchus.geometry.euclidean.threed.Vector3D
measurements, troposphere = orekit.estimation.measurements, orekit.models.earth.troposphere
GCRF = orekit.frames.FramesFactory.getGCRF()
ITRF = orekit.frames.FramesFactory.getITRF(orekit.utils.IERSConventions.IERS_2010, True)
EARTH = orekit.models.earth.ReferenceEllipsoid.getGrs80(ITRF)
SUN = orekit.bodies.CelestialBodyFactory.getSun()
UTC = orekit.time.TimeScalesFactory.getUTC()
EVER = orekit.time.AbsoluteDate.PAST_INFINITY, orekit.time.AbsoluteDate.FUTURE_INFINITY
GM = 3.986004415e14


def _unpacked(path):
    return orekit.data.GzipFilter().filter(_source(path))


@cache
def _antex(path):
    return orekit.gnss.antenna.AntexLoader(_unpacked(path), orekit.time.TimeScalesFactory.getGPS())


@cache
def _gpt3(path):
    return orekit.models.earth.weather.GlobalPressureTemperature3(_unpacked(path), UTC)


def _in_space(date, motion):
    fixed = orekit.utils.TimeStampedPVCoordinates(date, *(Vector(*each) for each in motion))
    return ITRF.getTransformTo(GCRF, date).transformPVCoordinates(fixed)


def phase_terms(antex, antenna, position, satellite, band, instants, motions):
    """In metres, by instant: the range, and what each of Orekit's modifiers adds to one carrier."""
    signals = orekit.gnss.PredefinedGnssSignal
    of_gps = [signals.G01, signals.G02][band]
    wave = of_gps if satellite[0] == "G" else [signals.E01, signals.E05][band]
    loader = _antex(antex)
    receiver = next(each for each in loader.getReceiversAntennas() if each.getType() == antenna)
    sender = loader.findSatelliteAntenna(orekit.gnss.SatInSystem(satellite)).get(_date(instants[0]))
    place = EARTH.transform(Vector(*position), ITRF, _date(instants[0]))
    station = measurements.GroundStation(orekit.frames.TopocentricFrame(EARTH, place, "site"))
    pattern = receiver.getPattern(wave if receiver.getRadioWaves().contains(wave) else of_gps)
    # Orekit keeps the file's north, east and up, but applies them on axes that begin with east.
    north, east, up = pattern.getEccentricities().toArray()
    pattern = type(pattern)(Vector(east, north, up), pattern.getPhaseCenterVariationFunction())
    none = orekit.gnss.antenna.FrequencyPattern.ZERO_CORRECTION
    dipole = measurements.gnss.Dipole.CANONICAL_I_J
    modifiers = {
        "receiver": measurements.modifiers.PhaseCentersPhaseModifier(pattern, none),
        "satellite": measurements.modifiers.PhaseCentersPhaseModifier(
            none, sender.getPattern(wave)
        ),
        "wind_up": measurements.gnss.WindUpFactory().getWindUp(
            sender.getSatInSystem().getSystem(), 1, dipole, "site"
        ),
        "shapiro": measurements.modifiers.ShapiroPhaseModifier(GM),
        "clock": measurements.modifiers.RelativisticClockPhaseModifier(),
    }
    terms = {name: [] for name in ("range", *modifiers)}
    for instant, motion in zip(instants, motions, strict=True):
        estimate = _phase(station, _date(instant), motion, wave.getWavelength())
        bare = estimate.getEstimatedValue()[0]
        terms["range"].append(bare * wave.getWavelength())
        for name, modifier in modifiers.items():
            before = estimate.getEstimatedValue()[0]
            modifier.modifyWithoutDerivatives(estimate)
            terms[name].append((estimate.getEstimatedValue()[0] - before) * wave.getWavelength())
    terms["relativity"] = map(sum, zip(terms.pop("shapiro"), terms.pop("clock"), strict=True))
    return {name: [float(each) for each in values] for name, values in terms.items()}


def _phase(station, date, motion, wavelength):
    path = orekit.utils.AbsolutePVCoordinates(GCRF, _in_space(date, motion))
    orbit = orekit.orbits.CartesianOrbit(path.getPVCoordinates(), GCRF, GM)
    attitude = orekit.gnss.attitude.GenericGNSS(*EVER, SUN, GCRF).getAttitude(orbit, date, GCRF)
    satellite, cache = measurements.ObservableSatellite(0), measurements.gnss.AmbiguityCache()
    phase = measurements.gnss.Phase(station, date, 0.0, wavelength, 1.0, 1.0, satellite, cache)
    for driver in phase.getParametersDrivers():
        driver.setReferenceDate(date)
    return phase.estimateWithoutDerivatives([orekit.propagation.SpacecraftState(path, attitude)])


def yaw_errors(block, instants, motions):
    """The angle in radians between a block's attitude and the nominal one."""
    laws = orekit.gnss.attitude
    law = {
        "BLOCK IIA": lambda: laws.GPSBlockIIA(
            laws.GPSBlockIIA.getDefaultYawRate(8),
            laws.GPSBlockIIA.DEFAULT_YAW_BIAS,
            *EVER,
            SUN,
            GCRF,
        ),
        "BLOCK IIF": lambda: laws.GPSBlockIIF(
            laws.GPSBlockIIF.DEFAULT_YAW_RATE, laws.GPSBlockIIF.DEFAULT_YAW_BIAS, *EVER, SUN, GCRF
        ),
        "BLOCK IIR": lambda: laws.GPSBlockIIR(laws.GPSBlockIIR.DEFAULT_YAW_RATE, *EVER, SUN, GCRF),
        "GALILEO-1": lambda: laws.Galileo(laws.Galileo.DEFAULT_YAW_RATE, *EVER, SUN, GCRF),
    }[block]()
    nominal, errors = laws.GenericGNSS(*EVER, SUN, GCRF), []
    for instant, motion in zip(instants, motions, strict=True):
        date = _date(instant)
        orbit = orekit.orbits.CartesianOrbit(_in_space(date, motion), GCRF, GM)
        real, ideal = (each.getAttitude(orbit, date, GCRF).getRotation() for each in (law, nominal))
        errors.append(float(real.distance(real, ideal)))
    return errors


def delays(grid, place, instant, directions, gradient):
    """GPT3's weather and zenith delays, and by direction the mappings and a gradient's delay."""
    gpt3, point, date = _gpt3(grid), orekit.bodies.GeodeticPoint(*place), _date(instant)
    air = gpt3.getWeatherParameters(point, date)
    zenith = troposphere.AskneNordiusModel(troposphere.NiellMappingFunctionModel(UTC), gpt3)
    a = troposphere.ConstantViennaAProvider(gpt3.getA(point, date))
    later = date.shiftedBy(43_200.0)  # ViennaThree's day 1.0 is at noon, and TU Wien's at midnight

    def vienna(north, east):
        tilt = troposphere.AzimuthalGradientCoefficients(north, east, 0.0, 0.0)
        provider = troposphere.ConstantAzimuthalGradientProvider(tilt)
        return troposphere.ViennaThree(a, provider, zenith, UTC)

    level, tilted, nothing = vienna(0.0, 0.0), vienna(*gradient), jpype.JArray(jpype.JDouble)(0)
    weather = air.getPressure() / 100, air.getTemperature(), air.getWaterVaporPressure() / 100
    found = {"air": [float(each) for each in weather], "mapping": [], "gradient": []}
    for azimuth, elevation in directions:
        sight = orekit.utils.TrackingCoordinates(azimuth, elevation, 2e7)
        plain, full = (each.pathDelay(sight, point, nothing, date) for each in (level, tilted))
        found["zenith"] = [float(plain.getZh()), float(plain.getZw())]
        hydrostatic, wet = level.mappingFactors(sight, point, later)
        # ViennaThree is for a station's own coefficients. GPT3's are for a height of zero.
        per_km = troposphere.TroposphericModelUtils.computeHeightCorrection(elevation, 1000.0)
        higher = per_km * place[2] / 1000
        found["mapping"].append([float(hydrostatic + higher), float(wet)])
        found["gradient"].append(float(full.getDelay() - plain.getDelay()))
    return found
