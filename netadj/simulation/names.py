"""The files of a simulated project."""

from netadj.tracking.kinds import KINDS

PROJECT = "project.toml"
ORBITS = "orbits.parquet"
STATIONS = "stations.csv"
OBSERVATIONS = {  # by kind
    kind.name: "observations.parquet" if kind.name == "range" else f"{kind.name}.parquet"
    for kind in KINDS
}

TRUTH = "truth"  # a folder, with these
TRUE_STATIONS = f"{TRUTH}/{STATIONS}"
TRUE_INSTRUMENTS = f"{TRUTH}/instruments.csv"
TRUE_CENTRE_OF_MASS = f"{TRUTH}/centre_of_mass.csv"
TRUE_ORBITS = f"{TRUTH}/{ORBITS}"
TRUE_COEFFICIENTS = f"{TRUTH}/coefficients.parquet"
TRUE_FORCES = f"{TRUTH}/forces.parquet"
