"""The files of an output folder."""

SUMMARY = "summary.json"
REPORT = "report.html"
MANIFEST = "netadj-run.json"  # which run the tables are of

STATIONS = "stations.csv"
ORBITS = "orbits.csv"
COEFFICIENTS = "coefficients.csv"
RESIDUALS = "residuals.parquet"

# Of some settings only.
EARTH = "earth.csv"
SEGMENTS = "segments.csv"
NOISE = "noise.csv"
SPECTRUM = "spectrum.csv"
TARGETS = "targets.csv"
TRACKS = "tracks.csv"
BUDGET = "budget.csv"
BUDGET_ORBITS = "budget_orbits.csv"
BUDGET_COEFFICIENTS = "budget_coefficients.csv"
BUDGET_RESIDUALS = "budget_residuals.parquet"
INSTANTANEOUS = "instantaneous.csv"

# Of GNSS.
TROPOSPHERE = "troposphere.csv"
CLOCKS = "clocks.csv"
AMBIGUITIES = "ambiguities.csv"
INTEGERS = "integers.csv"
OF_GNSS = (TROPOSPHERE, CLOCKS, AMBIGUITIES, INTEGERS)

# Of a series.
SERIES = "series.csv"
SPANS = "spans.csv"
SERIES_EARTH = "series_earth.csv"
SERIES_COEFFICIENTS = "series_coefficients.csv"
HELMERT = "helmert.csv"
SERIES_RESIDUALS = "series_residuals.csv"
REPEATABILITY = "repeatability.csv"

# Those that follow from the store.
TABLES = (
    STATIONS,
    ORBITS,
    COEFFICIENTS,
    RESIDUALS,
    EARTH,
    SEGMENTS,
    NOISE,
    SPECTRUM,
    TARGETS,
    TRACKS,
    BUDGET,
    BUDGET_ORBITS,
    BUDGET_COEFFICIENTS,
    BUDGET_RESIDUALS,
    *OF_GNSS,
    SERIES,
    SPANS,
    SERIES_EARTH,
    SERIES_COEFFICIENTS,
    HELMERT,
    SERIES_RESIDUALS,
    REPEATABILITY,
)
# They are removed in this order, so that a folder with a summary is whole.
OUTPUTS = (SUMMARY, *TABLES, INSTANTANEOUS, REPORT, MANIFEST)

# These grow with the passes. With `output.parts`, each is a folder of Parquet files in PARTS.
GROWING = (ORBITS, COEFFICIENTS, RESIDUALS, SEGMENTS, TRACKS, TARGETS, *OF_GNSS)
PARTS = "parts"

STORE = "store.zarr"
STORE_ADDRESS = "store.url"  # of a store that is elsewhere
STORE_PATH = "store.url.json"  # from the folder to such a store, in case both are moved

EXPORT = "export"  # a folder, with these
EXPORTS = (
    "solution.snx",
    "loose.snx",
    "normals.snx",
    "solution-[0-9]*.snx",
    "loose-[0-9]*.snx",
    "normals-[0-9]*.snx",
    "orbits.sp3",
    "orbits-[1-9]*-*.oem",
    "stations.geojson",
    "residuals.csv",
)
