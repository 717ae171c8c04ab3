"""The rigid fit of two whole specimens, from what is known of them or else by a search."""

import numpy as np

from cwcore.arrays import Complexes, Floats
from cwcore.conformal import mobius
from cwcore.errors import SettingsError
from cwcore.guidance import Guidance
from cwcore.prepared import Prepared
from cwcore.registration.closest_fit import Pins
from cwcore.registration.cloud import CLOSED_NORMAL_WEIGHT, NORMAL_WEIGHT, Cloud
from cwcore.registration.rigid.alignment import Fit, best_fit, promising, search_fit
from cwcore.registration.rigid.doubt import reconsidered
from cwcore.registration.rigid.pins import fit_to_pins, unit_pins
from cwcore.registration.rigid.starts import from_axes, from_mobius_maps
from cwcore.registration.similarity import (
    Similarity,
)
from cwcore.transport.correspondence import scouted_maps

_LEAST_BENDING_GAP = 0.045
_BENDING_GAP = 1.4  # In thicknesses.


def fit_pair(
    a: Prepared,
    b: Prepared,
    sides: list[bool],
    guidance: Guidance,
    maps: dict[bool, Complexes] | None = None,
) -> Fit:
    """Return the fit of B on A. `sides` are the values that `mirrored` may take.

    A side overrules pins, and pins overrule a start. With neither, the search begins from the
    Möbius `maps` from A to B for each side, if any are given.
    """
    if not _in_order(a, b):
        back = {s: mobius.inverse(m.conj() if s else m) for s, m in (maps or {}).items()}
        return fit_pair(b, a, sides, guidance.swapped(), back).inverse()
    start, pins = given_start(guidance, sides), unit_pins(a, b, guidance.pins)
    if a.is_open or b.is_open:
        start = start and Similarity.of(start.rotation, start.translation)
        if not maps and not pins and start is None and both_conformal(a, b):
            maps = {side: scouted_maps(a, b, side) for side in sides}
        return _fit_clouds(a, b, a.cloud, b.cloud, sides, start, pins, maps)

    if start is not None:
        start = Similarity.of(start.rotation, start.translation * a.cloud.closed_scale)
    if pins:
        shorter = CLOSED_NORMAL_WEIGHT / NORMAL_WEIGHT
        units_a, units_b = (np.repeat([each.cloud.closed_scale, shorter], 3) for each in (a, b))
        pins = Pins(pins.on_a * units_a, pins.on_b * units_b)
    fit = _fit_clouds(a, b, a.cloud.as_closed, b.cloud.as_closed, sides, start, pins, maps)
    return fit.before_scaling(a.cloud.closed_scale, b.cloud.closed_scale)


def _fit_clouds(
    a: Prepared,
    b: Prepared,
    cloud_a: Cloud,
    cloud_b: Cloud,
    sides: list[bool],
    start: Similarity | None,
    pins: Pins | None,
    maps: dict[bool, Complexes] | None,
) -> Fit:
    if pins:
        return fit_to_pins(cloud_a, cloud_b, pins, sides, start)
    if start is not None:
        return best_fit(cloud_a, cloud_b, [start])
    if maps:
        surfaces = a.uniformization, b.uniformization, cloud_a, cloud_b
        starts = {side: from_mobius_maps(*surfaces, maps[side], side) for side in sides}
        # The maps between two copies of a shape all agree, even if it also fits itself when turned.
        agreed = [side for side in sides if starts[side].count == 1]
        turned = [promising(cloud_a, cloud_b, from_axes(cloud_a, cloud_b, s)) for s in agreed]
        fit = best_fit(cloud_a, cloud_b, [*starts.values(), *turned])
    else:
        fit = search_fit(cloud_a, cloud_b, sides)
    return reconsidered(fit, cloud_a, cloud_b, (a.geometry, b.geometry))


def bends(a: Prepared, b: Prepared, fit: Fit) -> bool:
    """Return whether two spheres fit so loosely that they must be bodies in different poses.

    A limb that has moved leaves a gap wider than the body is thick, taken as volume over area.
    The bones of unlike species leave less, however long or slender they are.
    """
    if not a.topology == b.topology == "sphere" or fit.residual < _LEAST_BENDING_GAP:
        return False
    thickness = (_thickness(a) + _thickness(b)) / 2
    return fit.residual > _BENDING_GAP * thickness


def _thickness(prepared: Prepared) -> float:
    """Return a closed surface's volume over its area, at the size at which it is fitted."""
    surface = prepared.geometry.surface
    volume = np.vdot(surface.vertices[surface.faces[:, 0]], surface.face_vectors) / 3
    return float(volume) * prepared.cloud.closed_scale


def both_conformal(a: Prepared, b: Prepared) -> bool:
    """Return whether both surfaces are mapped to the disk, or both to the sphere."""
    return a.has_conformal_map and b.has_conformal_map and a.topology == b.topology


def check_guidance(guidance: Guidance) -> None:
    """Raise SettingsError if a start or the pins are malformed."""
    rotation, shift, pins = guidance.rotation, guidance.translation, guidance.pins
    if rotation is not None and not (_is_finite(rotation, (3, 3)) and np.linalg.det(rotation)):
        raise SettingsError("The rotation of a start must be an invertible 3 × 3 matrix.")
    if shift is not None and not _is_finite(shift, (3,)):
        raise SettingsError("The translation of a start must be three numbers.")
    if pins is not None and np.size(pins) and np.shape(pins)[1:] != (2, 3):
        raise SettingsError(f"Pins must have the shape (k, 2, 3), not {np.shape(pins)}.")


def _is_finite(values: Floats, shape: tuple[int, ...]) -> bool:
    return np.shape(values) == shape and bool(np.isfinite(values).all())


def given_start(guidance: Guidance, sides: list[bool]) -> Similarity | None:
    """Return the guidance's start, or None if it has none of an allowed side."""
    if guidance.rotation is None:
        return None
    shift = np.zeros(3) if guidance.translation is None else guidance.translation
    start = Similarity.from_matrix(np.column_stack([guidance.rotation, shift]))
    return start if start.mirrored in sides else None


def _in_order(a: Prepared, b: Prepared) -> bool:
    """Return whether A goes first in the search, which is not symmetric.

    The shapes themselves decide, so that swapping A and B cannot tip a close choice of side.
    """
    return a.cloud.spread <= b.cloud.spread
