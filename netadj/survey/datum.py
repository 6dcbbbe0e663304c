"""Say in a geodesist's words what a singular survey leaves undetermined."""

import numpy as np

from netadj.arrays import Array, Floats
from netadj.errors import listing
from netadj.survey.unknowns import AXES, CENTRE_OF_MASS, Unknown, station_places

# A motion is undetermined if no more than this share of it lies outside the null space.
_OUTSIDE = 0.02


def describe_defect(null_space: Floats, names: Array, values: Floats) -> str:
    """Motions of the whole network where they explain the defect, and else the unknowns' owners."""
    basis = np.linalg.qr(null_space)[0]
    _, place = station_places(names)
    parts = []
    if len(place) > 2:
        labels, motions = similarity(values[place])
        embedded = np.zeros((len(names), len(labels)))
        embedded[place.ravel()] = motions
        # A centre of mass that is an unknown moves with the network.
        centre = np.isin(names, [Unknown("", term).name for term in CENTRE_OF_MASS])
        if centre.any() and basis[centre].any():
            embedded[centre] = similarity(values[centre][None])[1]
        outside = embedded - basis @ (basis.T @ embedded)
        free = np.linalg.norm(outside, axis=0) < _OUTSIDE * np.linalg.norm(embedded, axis=0)
        if free.any():
            chosen = [label for label, is_free in zip(labels, free, strict=True) if is_free]
            parts.append("the network's " + ", ".join(chosen))
            known = np.linalg.qr(embedded[:, free])[0]
            left, size, _ = np.linalg.svd(basis - known @ (known.T @ basis), full_matrices=False)
            basis = left[:, size > 0.5]
    if basis.shape[1]:
        share = np.linalg.norm(basis, axis=1)
        unknowns = map(Unknown.parse, names[share > 0.1 * share.max()].tolist())
        owners = [
            f"station {each.station}" if each.term in AXES else each.label for each in unknowns
        ]
        parts.append(listing(dict.fromkeys(owners)))
    return (
        f"the survey is singular, with a rank defect of {null_space.shape[1]}: nothing determines "
        + "; nor ".join(parts)
        + '. Give stations or orbits a prior (position.sigma_m, orbit.sigma_m) or role = "fixed",'
        + " or set datum.no_net"
    )


def similarity(positions: Floats) -> tuple[list[str], Floats]:
    """The seven motions of a Helmert transformation, a column each."""
    unit = np.eye(3)
    motions = {
        f"translation in {AXES[k]}": np.broadcast_to(unit[k], positions.shape) for k in range(3)
    }
    motions |= {f"rotation about {AXES[k]}": np.cross(unit[k], positions) for k in range(3)}
    motions["scale"] = positions
    return list(motions), np.column_stack([motion.ravel() for motion in motions.values()])
