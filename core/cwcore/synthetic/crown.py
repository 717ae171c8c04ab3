"""A crown as a solid: cones for cusps, ridges for crests, bowls for basins, all blended."""

from collections.abc import Mapping

import numpy as np
from scipy.ndimage import gaussian_filter

from cwcore.arrays import Complexes, Floats
from cwcore.synthetic.solids import Solid
from cwcore.synthetic.species import CUSPS, RINGS, Pattern

_STEP = 0.009
_LOW, _HIGH = np.array([-0.76, -0.60, -0.16]), np.array([0.76, 0.60, 0.90])
_STOUTNESS = dict(zip(CUSPS, (1.04, 0.88, 0.72, 1.04, 0.84, 0.66), strict=True))


def crown_solid(
    pattern: Pattern, points: Mapping[str, Floats], rounding: float, rng: np.random.Generator
) -> Solid:
    """Raise a crown under its named points, with edges rounded to the radius `rounding`."""
    x, y, z = (np.arange(low, high, _STEP) for low, high in zip(_LOW, _HIGH, strict=True))
    plane = x[:, None] + 1j * y
    parts = [_cone(plane, points[name], pattern.girth * _STOUTNESS[name]) for name in CUSPS]
    for basin, ring in RINGS.items():
        parts.append(_basin(plane, _crest(points, ring), points[basin], pattern.girth))
    height = np.logaddexp.reduce(np.array(parts) * 60) / 60
    height = _fuse(height, min(points[basin][2] for basin in RINGS))
    grain = gaussian_filter(rng.normal(size=height.shape), 0.035 / _STEP)
    height += 0.0025 * grain / grain.std()

    # Dividing by the slope turns height above the surface into distance from it.
    slope = np.sqrt(1 + sum(part**2 for part in np.gradient(height, _STEP)))
    outside = (z - height[..., None]) / slope[..., None]
    outside -= pattern.cingulid * _cingulid(x[:, None, None], y[:, None], z)
    # A dome closes the solid below the neck. Points on a flat base have no unique Delaunay mesh.
    base = 0.15 * np.abs(plane[..., None]) ** 2 - 0.12
    field = np.clip(np.maximum(outside, base - z), -2 * _STEP, 2 * _STEP).astype(np.float32)
    return Solid(gaussian_filter(field, rounding / _STEP, truncate=3), _LOW, _STEP)


def _fall(distance: Floats, girth: float) -> Floats:
    """Return how far a flank has dropped at a distance from its summit. It steepens outward."""
    reach = distance / girth
    return 0.17 * reach + 0.20 * reach**2 + 0.03 * reach**4


def _cone(plane: Complexes, tip: Floats, girth: float) -> Floats:
    """Return a cusp with a rounded tip. The side toward the tongue is the flatter."""
    offset = plane - complex(*tip[:2])
    across = offset.imag * np.where(offset.imag < 0, 1.22, 1.04)
    blunt = 0.16 * girth
    return tip[2] - _fall(np.sqrt(offset.real**2 + across**2 + blunt**2) - blunt / 2, girth)


def _fuse(height: Floats, floor: float) -> Floats:
    """Fill the clefts in the walls, so that cusps merge into one body below the basins' floor."""
    body = gaussian_filter((height > 0.06).astype(float), 0.10 / _STEP)
    plinth = floor - 0.03 + 2.2 * np.minimum(body - 0.56, 0) - 9 * np.minimum(body - 0.62, 0) ** 2
    return np.logaddexp(height * 40, plinth * 40) / 40


def _crest(points: Mapping[str, Floats], ring: tuple[str, ...]) -> Floats:
    """Return a closed curve (n, 3) through the ring's points, which sags at the notches."""
    corners = np.array([points[name] for name in ring])
    before, after, beyond = (np.roll(corners, shift, axis=0) for shift in (1, -1, -2))
    t = np.linspace(0, 1, 20, endpoint=False)[:, None, None]
    chord = after - corners
    bow = t * (1 - t) * ((1 - t) * (corners - before - chord) - t * (beyond - after - chord))
    curve = corners + t * chord + bow * [0.3, 0.3, 0.0]
    curve[..., 2] -= 0.45 * (t * (1 - t))[..., 0] * np.abs(chord[:, 2])
    return curve.transpose(1, 0, 2).reshape(-1, 3)


def _basin(plane: Complexes, crest: Floats, floor: Floats, girth: float) -> Floats:
    """Return a bowl inside the crest, and a wall falling from it outside."""
    spokes = (crest[:, 0] + 1j * crest[:, 1] - plane[..., None]).astype(np.complex64)
    gaps = np.abs(spokes) + 1e-6
    inside = np.abs(np.angle(spokes * np.roll(spokes, 1, axis=-1).conj()).sum(axis=-1)) > np.pi
    wall = (crest[:, 2].astype(np.float32) - _fall(gaps, 0.62 * girth)).max(axis=-1)

    weights = gaps**-3
    brim = weights @ crest[:, 2] / weights.sum(axis=-1)
    from_floor = np.abs(plane - complex(*floor[:2]))
    climb = (from_floor / (from_floor + gaps.min(axis=-1))) ** 1.8
    return np.where(inside, np.maximum(floor[2] + (brim - floor[2]) * climb, wall), wall)


def _cingulid(x: Floats, y: Floats, z: Floats) -> Floats:
    """Return, from 0 to 1, a ledge round the cheek wall that climbs to the front and back."""
    above = z - 0.13 - 0.45 * x**2
    return np.exp(-((above / np.where(above > 0, 0.016, 0.09)) ** 2)) * np.clip(y / 0.18, 0, 1)
