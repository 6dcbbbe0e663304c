"""Files as Orekit reads them, in plain lists. These run in a process of their own."""

from benchmarks.orekit.java import hipparchus, jpype, orekit, start

start()
TAI = orekit.time.TimeScalesFactory.getTAI()
ORIGIN = orekit.time.AbsoluteDate(1970, 1, 1, TAI)


def _source(path):
    return orekit.data.DataSource(str(path))


def _instant(date):
    offset = date.accurateDurationFrom(ORIGIN)
    return int(offset.getSeconds()) * 10**9 + round(offset.getAttoSeconds() / 1e9)


def _date(instant):
    return ORIGIN.shiftedBy(float(instant // 10**9)).shiftedBy(instant % 10**9 / 1e9)


def _floats(array):
    return [float(each) for each in array]


def _state(point):
    return _floats(point.getPosition().toArray()) + _floats(point.getVelocity().toArray())


def _arc(points):
    return [_instant(each.getDate()) for each in points], [_state(each) for each in points]


def _ccsds():
    return orekit.files.ccsds.ndm.ParserBuilder().withMu(3.986e14)


def tdm(path):
    """By segment: the keyword, instant and SI value of each observation."""
    message = _ccsds().buildTdmParser().parseMessage(_source(path))
    return [
        [
            (str(each.getType()), _instant(each.getEpoch()), float(each.getMeasurement()))
            for each in segment.getData().getObservations()
        ]
        for segment in message.getSegments()
    ]


def oem(path):
    """By segment: instants, states and covariances."""
    return [
        (
            *_arc(segment.getCoordinates()),
            [
                [_floats(row) for row in each.getCovarianceMatrix().getData()]
                for each in segment.getCovarianceMatrices()
            ],
        )
        for segment in _ccsds().buildOemParser().parseMessage(_source(path)).getSegments()
    ]


def cpf(path):
    found = orekit.files.ilrs.CPFParser().parse(_source(path))
    number, header = str(found.getHeader().getIlrsSatelliteId()), found.getHeader()
    arc = _arc(found.getSatellites().get(number).getCoordinates())
    return number, bool(header.isCenterOfMassCorrectionApplied()), *arc


def crd(path):
    """The instant and time of flight of each range."""
    blocks = orekit.files.ilrs.CRDParser().parse(_source(path)).getDataBlocks()
    ranges = [each for block in blocks for each in block.getRangeData()]
    return [(_instant(each.getDate()), float(each.getTimeOfFlight())) for each in ranges]


def sp3(path):
    found = orekit.files.sp3.SP3Parser().parse(_source(path))
    return {
        str(name): _arc([each for part in orbit.getSegments() for each in part.getCoordinates()])
        for name, orbit in found.getSatellites().items()
    }


def sinex(path):
    """By site: the epoch, position and velocity (m/s) of its last solution."""
    stations = orekit.files.sinex.SinexParser(orekit.time.TimeScalesFactory.getTimeScales())
    return {
        str(code): (_instant(each.getEpoch()), _state(each))
        for code, each in stations.parse(_source(path)).getStations().items()
        if each.getEpoch() is not None
    }


def earth_orientation(path):
    """By instant, the pole in radians and the length of day in seconds, as the file has them."""
    scales = orekit.time.TimeScalesFactory.getTimeScales()
    loader = orekit.files.sinex.SinexParser(scales).parse(_source(path))
    entries = jpype.JClass("java.util.TreeSet")(orekit.time.ChronologicalComparator())
    converter = orekit.utils.IERSConventions.IERS_2010.getNutationCorrectionConverter()
    loader.getEopLoader(orekit.frames.ITRFVersion.ITRF_2020).fillHistory(converter, entries)
    return {
        _instant(each.getDate()): _floats([each.getX(), each.getY(), each.getLOD()])
        for each in entries
    }


def post_seismic(path, positions, instants):
    """By site and earthquake, the Earth-fixed displacements of a marker at its position.

    Orekit's map of a site ends one earthquake's terms at the next, where the ITRF adds them all
    up. So each span of it gets a map of its own, without an end.
    """
    parser = orekit.files.sinex.SinexParser(orekit.time.TimeScalesFactory.getTimeScales())
    conventions = orekit.utils.IERSConventions.IERS_2010
    frame = orekit.frames.FramesFactory.getITRF(conventions, True)
    earth = orekit.bodies.OneAxisEllipsoid(6378137.0, 1 / 298.257222101, frame)
    arguments = conventions.getNutationArguments(TAI)
    moments = [arguments.evaluateAll(_date(each)) for each in instants]
    found = {}
    for code, station in parser.parse(_source(path)).getStations().items():
        where = hipparchus.geometry.euclidean.threed.Vector3D(*positions[str(code)])
        base, found[str(code)] = earth.transform(where, frame, None), []
        span = station.getPsdTimeSpanMap().getFirstSpan()
        while (span := span.next()) is not None:
            terms = orekit.utils.TimeSpanMap(None)
            terms.addValidAfter(span.getData(), span.getStart(), False)
            model = orekit.models.earth.displacement.PostSeismicDeformation(base, terms)
            moves = (model.displacement(each, frame, where) for each in moments)
            found[str(code)].append([_floats(each.toArray()) for each in moves])
    return found


def icgem(path, instant, degree):
    gravity = orekit.forces.gravity.potential
    reader = gravity.ICGEMFormatReader(".*", True)
    reader.setMaxParseDegree(degree)
    reader.setMaxParseOrder(degree)
    reader.loadData(jpype.JClass("java.io.FileInputStream")(str(path)), path.name)
    provider = reader.getProvider(True, degree, degree)
    at = provider.onDate(_date(instant))
    places = [(n, m) for n in range(degree + 1) for m in range(n + 1)]
    pairs = [(float(at.getRawCnm(*place)), float(at.getRawSnm(*place))) for place in places]
    return float(provider.getMu()), float(provider.getAe()), str(provider.getTideSystem()), pairs


def blq(path):
    """By site: amplitudes and phases, each as up, west and south by wave."""
    waves = [(2, 1), (2, 2), (2, 0), (2, 3), (1, 3), (1, 1), (1, 2), (1, 0), (0, 2), (0, 1), (0, 0)]
    sites = orekit.models.earth.displacement.OceanLoadingCoefficientsBlqParser().parse(
        _source(path)
    )
    return {
        str(site.getSiteName()): [
            [float(getattr(site, f"get{axis}{part}")(*wave)) for wave in waves]
            for part in ("Amplitude", "Phase")
            for axis in ("Zenith", "West", "South")
        ]
        for site in sites
    }


def tle(first, second, instants):
    """The epoch, and GCRF states."""
    elements = orekit.propagation.analytical.tle.TLE(first, second)
    model = orekit.propagation.analytical.tle.TLEPropagator.selectExtrapolator(elements)
    gcrf = orekit.frames.FramesFactory.getGCRF()
    states = [_state(model.getPVCoordinates(_date(each), gcrf)) for each in instants]
    return _instant(elements.getDate()), states


def to_gcrf(frame, instant, position):
    frames = orekit.frames.FramesFactory
    arguments = () if frame == "EME2000" else (orekit.utils.IERSConventions.IERS_2010,)
    source = getattr(frames, f"get{frame}")(*arguments, *[True] * (frame == "TOD"))
    vector = hipparchus.geometry.euclidean.threed.Vector3D(*position)
    turn = source.getStaticTransformTo(frames.getGCRF(), _date(instant))
    return _floats(turn.transformPosition(vector).toArray())


def ocean_loading(path, site, position, instants):
    """Earth-fixed displacements."""
    parser = orekit.models.earth.displacement.OceanLoadingCoefficientsBlqParser()
    (coefficients,) = (
        each for each in parser.parse(_source(path)) if str(each.getSiteName()).upper() == site
    )
    conventions = orekit.utils.IERSConventions.IERS_2010
    frame = orekit.frames.FramesFactory.getITRF(conventions, True)
    earth = orekit.bodies.OneAxisEllipsoid(6378137.0, 1 / 298.257222101, frame)
    model = orekit.models.earth.displacement.OceanLoading(earth, coefficients)
    arguments = conventions.getNutationArguments(
        orekit.time.TimeScalesFactory.getUT1(conventions, True)
    )
    where = hipparchus.geometry.euclidean.threed.Vector3D(*position)
    found = (model.displacement(arguments.evaluateAll(_date(t)), frame, where) for t in instants)
    return [_floats(each.toArray()) for each in found]


def sp3_clocks(path):
    """By satellite, the instant and offset of each clock that is not missing."""
    found = orekit.files.sp3.SP3Parser().parse(_source(path))
    return {
        str(name): [
            (_instant(each.getDate()), float(each.getClockCorrection()))
            for part in orbit.getSegments()
            for each in part.getCoordinates()
            if abs(each.getClockCorrection()) < 0.9
        ]
        for name, orbit in found.getSatellites().items()
    }


def rinex_clocks(path, names):
    found = orekit.files.rinex.clock.RinexClockParser().parse(_source(path)).getClockData()
    return {
        name: [(_instant(each.getEpoch()), float(each.getClockBias())) for each in found.get(name)]
        for name in names
    }


def code_biases(path, instant):
    """In metres, by satellite, signal and other signal."""
    scales = orekit.time.TimeScalesFactory.getTimeScales()
    parser = orekit.files.sinex.SinexBiasParser(scales, _bias_types())
    found, date, biases = parser.parse(_source(path)), _date(instant), {}
    for satellite, each in found.getSatellitesOsb().items():
        for signal in each.getOsb().getAvailableObservations():
            key = str(satellite), str(signal.getName()), ""
            biases[key] = float(each.getOsb().getBias(signal, date))
    for satellite, each in found.getSatellitesDsb().items():
        for pair in each.getDsb().getAvailableObservationPairs():
            first, second = pair.getFirst(), pair.getSecond()
            key = str(satellite), str(first.getName()), str(second.getName())
            biases[key] = float(each.getDsb().getBias(first, second, date))
    return biases


def _bias_types():
    return jpype.JProxy(
        "java.util.function.BiFunction",
        {"apply": lambda _, name: orekit.gnss.PredefinedObservationType.valueOf(name)},
    )


def antennas(path, instant, zenith, azimuth):
    """By PRN or type, and frequency: the offset, and the variation at an azimuth from east."""
    loader = orekit.gnss.antenna.AntexLoader(_source(path), orekit.time.TimeScalesFactory.getGPS())
    named = {str(each.getType()): each for each in loader.getReceiversAntennas()}
    for spans in loader.getSatellitesAntennas():
        each = spans.get(_date(instant))  # which may be the first or the last, beyond its dates
        if each and _date(instant).isBetweenOrEqualTo(each.getValidFrom(), each.getValidUntil()):
            named[str(each.getSatInSystem())] = each
    return {
        (name, str(wave)): [
            *_floats(each.getEccentricities(wave).toArray()),
            float(each.getPattern(wave).getPhaseCenterVariationFunction().value(zenith, azimuth)),
        ]
        for name, each in named.items()
        for wave in each.getRadioWaves()
    }
