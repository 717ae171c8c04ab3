"""Cropping a specimen to the part that an example shows, such as a tooth to its crown."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from cwcore.arrays import Bools, Floats
from cwcore.errors import SurfaceError
from cwcore.guidance import Guidance
from cwcore.mesh.closest import closest_points, interpolate
from cwcore.mesh.crop import CurvedCut
from cwcore.prepared import Prepared
from cwcore.registration.nearest import PointSet
from cwcore.registration.partial.overlap import regions
from cwcore.registration.partial.pair_fit import fit_incomplete
from cwcore.registration.partial.search import gap_lengths
from cwcore.registration.rigid.alignment import Fit
from cwcore.registration.warping.warp import gaussians, pulls_of, warp_step

_BASES, _WIDTH = 32, 0.3  # Gaussians that bend the example, and their width at its unit area.
_RIDGE, _ROUNDS = 3e-3, 6
_BESIDE = 0.25  # Of the example's width.
_RIM_POINTS, _OTHER_POINTS = 48, 200
_CLEARANCE = 0.1  # Between the cut and the other points that define it, at the example's scale.


@dataclass(frozen=True, eq=False)
class LikeCrop:
    """The cut that leaves of a specimen what an example shows.

    `gap` is the RMS distance from the example to the specimen, at the example's unit area.
    `share` is how much of the specimen's area is kept. `rotation` turns the specimen into the
    example's pose, and reflects it if it is of the other side.
    """

    cut: CurvedCut
    gap: float
    share: float
    rotation: Floats


def crop_like(
    target: Prepared, example: Prepared, sides: tuple[bool, ...] = (False, True)
) -> LikeCrop:
    """Return the cut of `target` that corresponds to the rim of an open `example`.

    The example is fitted on the target with a free scale and bent smoothly onto it. Its rim then
    lies on the target, and is the cut. Neither surface needs a conformal map.
    """
    require_rim(example)
    fit, _ = fit_incomplete(target, example, list(sides), Guidance(incomplete=(False, True)))
    cut = _cut_at_rim(target, example, fit)
    share = float(target.geometry.surface.vertex_areas @ cut.keeps(target.vertices))
    return LikeCrop(cut, _gap(example, target, fit), share, fit.rotation.T)


def _cut_at_rim(target: Prepared, example: Prepared, fit: Fit) -> CurvedCut:
    """Return the cut along the example's rim, once it is fitted and bent onto the target."""
    mesh, ours = target.geometry.surface, example.geometry.surface
    bent = _bent(example, target, fit)
    rim = ours.border[_spread_out(ours.vertices[ours.border], _RIM_POINTS)]
    line = interpolate(mesh, mesh.vertices, *closest_points(mesh, bent[rim, :3]))

    others = target.cloud.fine.vertices[:_OTHER_POINTS]
    heights = cdist(mesh.vertices[others], bent[ours.border, :3]).min(axis=1)
    heights *= np.where(_inside(target, bent, example)[others], 1, -1)
    clear = abs(heights) > _CLEARANCE * fit.scale
    places = target.to_file(np.vstack([line, mesh.vertices[others[clear]]]))
    heights = np.concatenate([np.zeros(len(line)), heights[clear] * target.size])
    return CurvedCut(tuple(map(tuple, np.column_stack([places, heights]))))


def require_rim(example: Prepared) -> None:
    """Raise SurfaceError unless a surface has a rim, along which others can be cut."""
    if not example.is_open:
        raise SurfaceError(
            "it is closed, so it does not show where to cut the others",
            "Crop it first, and use the cropped mesh as the example.",
        )


def _gap(example: Prepared, target: Prepared, fit: Fit) -> float:
    """Return the RMS distance, in position and normal, from the fitted example to the target."""
    samples = example.cloud.fine
    moved = fit.apply(example.cloud.features[samples.vertices])
    offsets = target.cloud.features[target.cloud.all_points.nearest(moved)] - moved
    return float(np.sqrt(gap_lengths(offsets, 1 / fit.scale) ** 2 @ samples.masses))


def _bent(example: Prepared, target: Prepared, fit: Fit) -> Floats:
    """Return the example's points (n, 6) in the target's frame, bent smoothly onto it."""
    samples, places = example.cloud.fine, example.cloud.features[:, :3]
    bases = gaussians(places, places[samples.vertices[:_BASES]], _WIDTH)
    points = fit.apply(example.cloud.features)
    basis, start = bases[samples.vertices], points[samples.vertices]
    moved = start.copy()
    for _ in range(_ROUNDS):
        found = target.cloud.features[target.cloud.all_points.nearest(moved), :3]
        coefficients = warp_step(basis, pulls_of(found - start[:, :3], samples.masses), _RIDGE)
        moved[:, :3] = start[:, :3] + basis @ coefficients
    points[:, :3] += bases @ coefficients
    return points


def _inside(target: Prepared, bent: Floats, example: Prepared) -> Bools:
    """Return which of the target's vertices lie within the rim of the bent example.

    Those outside are closest to that rim, or far from all of it. A cusp or a pit that the
    example lacks may be so too, but is not beside the rim.
    """
    features, mesh = target.cloud.features, target.geometry.surface
    nearest = PointSet(bent, example.cloud.all_points).nearest(features)
    gaps = np.linalg.norm(bent[nearest] - features, axis=1)
    covered = target.cloud.all_points.nearest(bent)
    usual = np.median(np.linalg.norm(features[covered] - bent, axis=1))
    border = example.geometry.surface.border
    outside = np.isin(nearest, border) | (gaps > 4 * usual + 0.02)
    labels = regions(mesh.faces, outside)
    widest = np.argmax(np.bincount(labels, mesh.vertex_areas * outside))
    reach = cdist(bent[border, :3], mesh.vertices[labels == widest]).min()
    beside_rim = reach < _BESIDE * np.ptp(bent[:, :3], axis=0).max()
    outside &= np.isin(labels, labels[covered[border]]) | ((labels == widest) & beside_rim)
    labels = regions(mesh.faces, ~outside)
    return np.asarray(
        labels == np.argmax(np.bincount(labels[covered[~outside[covered]]], minlength=1))
    )


def _spread_out(points: Floats, count: int) -> list[int]:
    """Return the indices of up to `count` of the points, each the farthest from those before."""
    chosen, distances = [], np.linalg.norm(points - points.mean(axis=0), axis=1) + 1e9
    for _ in range(min(count, len(points))):
        chosen.append(int(np.argmax(distances)))
        distances = np.minimum(distances, np.linalg.norm(points - points[chosen[-1]], axis=1))
    return chosen
