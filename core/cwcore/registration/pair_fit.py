"""The rigid fit of two whole specimens, from what is known of them or else by a search."""

import numpy as np

from cwcore.arrays import Complexes
from cwcore.conformal import mobius
from cwcore.errors import SettingsError
from cwcore.guidance import Guidance
from cwcore.prepared import Prepared
from cwcore.registration.alignment import Fit, best_fit, search_fit
from cwcore.registration.pins import fit_to_pins, unit_pins
from cwcore.registration.rigid import Motions
from cwcore.registration.starts import from_mobius_maps
from cwcore.transport.correspondence import scouted_maps


def fit_pair(a: Prepared, b: Prepared, sides: list[bool], guidance: Guidance) -> Fit:
    """Return the fit of B on A. `sides` are the values that `mirrored` may take.

    A side overrules pins, and pins overrule a start.
    """
    if not _in_order(a, b):
        return fit_pair(b, a, sides, guidance.swapped()).inverse()
    start = given_start(guidance, sides)
    if pins := unit_pins(a, b, guidance.pins):
        return fit_to_pins(a.cloud, b.cloud, pins, sides, start)
    if start is not None:
        return best_fit(a.cloud, b.cloud, [start])
    if not both_conformal(a, b):
        return search_fit(a.cloud, b.cloud, sides)
    return fit_from_maps(a, b, {side: scouted_maps(a, b, side) for side in sides})


def fit_from_maps(a: Prepared, b: Prepared, maps: dict[bool, Complexes]) -> Fit:
    """Return the best fit that Möbius maps from A to B lead to, given for each side."""
    if not _in_order(a, b):
        back = {side: mobius.inverse(m.conj() if side else m) for side, m in maps.items()}
        return fit_from_maps(b, a, back).inverse()
    surfaces = a.uniformization, b.uniformization, a.cloud, b.cloud
    return best_fit(a.cloud, b.cloud, [from_mobius_maps(*surfaces, maps[s], s) for s in maps])


def both_conformal(a: Prepared, b: Prepared) -> bool:
    """Return whether both surfaces are mapped to the disk, or both to the sphere."""
    return a.has_conformal_map and b.has_conformal_map and a.topology == b.topology


def given_start(guidance: Guidance, sides: list[bool]) -> Motions | None:
    """Return the guidance's start as a rigid motion, or None if it has none of an allowed side."""
    if guidance.rotation is None:
        return None
    shift = np.zeros(3) if guidance.translation is None else np.asarray(guidance.translation, float)
    matrix = np.asarray(guidance.rotation, float)
    if matrix.shape != (3, 3) or shift.shape != (3,) or not np.isfinite(matrix + shift).all():
        raise SettingsError("A start needs a 3 × 3 rotation and a translation of 3 finite numbers.")
    left, _, right = np.linalg.svd(matrix)
    rotation = left @ right
    return Motions(rotation[None], shift[None]) if (np.linalg.det(rotation) < 0) in sides else None


def _in_order(a: Prepared, b: Prepared) -> bool:
    """Return whether A goes first in the search, which is not symmetric.

    The shapes themselves decide, so that swapping A and B cannot tip a close choice of side.
    """
    return a.cloud.spread <= b.cloud.spread
