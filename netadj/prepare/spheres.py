"""The geodetic spheres that the ILRS tracks, with settings that suit their published orbits."""

from typing import NamedTuple


class Sphere(NamedTuple):
    number: str  # the ILRS's, as in CRD
    sp3: str
    centre_of_mass_m: float  # typical: it varies by station
    orbit_sigma_m: float
    zero_set_sigma_m: float  # grows with the spread of the centre-of-mass offset

    @property
    def is_deep(self) -> bool:
        """Whether its range biases need a wider prior than LAGEOS's."""
        return self.zero_set_sigma_m > SPHERES["lageos1"].zero_set_sigma_m


# datasets/ilrs-spheres/project.toml has the same values, and the reasons for them.
SPHERES = {
    "lageos1": Sphere("7603901", "L51", 0.245, 0.05, 0.005),
    "lageos2": Sphere("9207002", "L52", 0.245, 0.05, 0.005),
    "lares2": Sphere("2208001", "L67", 0.174, 0.05, 0.005),
    "etalon1": Sphere("8900103", "L53", 0.58, 0.2, 0.02),
    "etalon2": Sphere("8903903", "L54", 0.58, 0.2, 0.02),
    "ajisai": Sphere("8606101", "L50", 0.99, 0.2, 0.02),
    "lares": Sphere("1200601", "L60", 0.133, 0.2, 0.005),
    "starlette": Sphere("7501001", "L55", 0.076, 0.2, 0.005),
    "stella": Sphere("9306102", "L56", 0.076, 0.2, 0.005),
    "larets": Sphere("0304206", "L59", 0.056, 0.2, 0.005),
}


def sphere_names(satellites: set[str]) -> list[str]:
    """Of the spheres that files call by any of these names."""
    return [name for name, each in SPHERES.items() if satellites & {name, each.number, each.sp3}]
