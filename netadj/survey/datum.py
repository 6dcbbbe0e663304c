"""Say in a geodesist's words what a singular survey leaves undetermined."""

from typing import NamedTuple

import numpy as np

from netadj.arrays import Array, Floats
from netadj.errors import listing
from netadj.survey.unknowns import AXES, CENTRE_OF_MASS, Unknown, station_places

# A motion is undetermined if no more than this share of it lies outside the null space.
_OUTSIDE = 0.02


class Similarity(NamedTuple):
    """The seven motions of a Helmert transformation."""

    labels: list[str]
    motions: Floats  # (3 * points, 7), for a metre, a radian and a scale of one


def similarity(positions: Floats) -> Similarity:
    axes = dict(zip(AXES, np.eye(3), strict=True))
    motions = {
        **{
            f"translation in {a}": np.broadcast_to(unit, positions.shape)
            for a, unit in axes.items()
        },
        **{f"rotation about {a}": np.cross(unit, positions) for a, unit in axes.items()},
        "scale": positions,
    }
    return Similarity(list(motions), np.column_stack([each.ravel() for each in motions.values()]))


def describe_defect(null_space: Floats, names: Array, values: Floats) -> str:
    """Motions of the whole network where they explain the defect, and else the unknowns' owners."""
    motions, rest = _free_motions(np.linalg.qr(null_space).Q, names, values)
    parts = [f"the network's {', '.join(motions)}"] if motions else []
    if rest.shape[1]:
        parts.append(listing(_owners(rest, names)))
    return (
        f"the normal equations are singular, with a rank defect of {null_space.shape[1]}:"
        " nothing determines "
        + "; nor ".join(parts)
        + '. Give stations or orbits a prior (position.sigma_m, orbit.sigma_m) or role = "fixed",'
        + " or set datum.no_net. If they have one, look for a sigma that is tiny beside the others"
    )


def _free_motions(basis: Floats, names: Array, values: Floats) -> tuple[list[str], Floats]:
    """The motions that lie in the null space, and a basis of what they leave of it."""
    coordinates = station_places(names).places
    if len(coordinates) <= 2:
        return [], basis
    labels, of_stations = similarity(values[coordinates])
    motions = np.zeros((len(names), len(labels)))
    motions[coordinates.ravel()] = of_stations
    # A centre of mass that is an unknown moves with the network.
    centre = np.isin(names, [Unknown("", term).name for term in CENTRE_OF_MASS])
    if basis[centre].any():
        motions[centre] = similarity(values[centre][None]).motions
    outside = motions - basis @ (basis.T @ motions)
    free = np.linalg.norm(outside, axis=0) < _OUTSIDE * np.linalg.norm(motions, axis=0)
    if not free.any():
        return [], basis
    explained = np.linalg.qr(motions[:, free]).Q
    rest = np.linalg.svd(basis - explained @ (explained.T @ basis), full_matrices=False)
    return np.array(labels)[free].tolist(), rest.U[:, rest.S > 0.5]


def _owners(basis: Floats, names: Array) -> list[str]:
    """Of the unknowns that have a good share in it, each once."""
    share = np.linalg.norm(basis, axis=1)
    unknowns = map(Unknown.parse, names[share > 0.1 * share.max()].tolist())
    owners = [f"station {each.station}" if each.term in AXES else each.label for each in unknowns]
    return list(dict.fromkeys(owners))
