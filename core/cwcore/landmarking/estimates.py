"""Where each template says that its landmarks are on a target."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from cwcore.arrays import Bools, Floats, Ints
from cwcore.comparison import Comparison
from cwcore.mesh.closest import Places, closest_points, interpolate
from cwcore.prepared import Prepared
from cwcore.registration.nearest import PointSet
from cwcore.registration.warping.dense import dense_map

NEAREST = 7
"""How many templates have a say in each landmark."""

_PATCH_WIDTH = 0.01  # The standard deviation of a patch's Gaussian weights, at unit area.
_PATCH_VERTICES = 48
_NORMAL_WEIGHT = 0.04
_DAMPING = 0.005  # A patch that is flatter than this in some direction does not slide along it.
_ROUNDS = 5


@dataclass(frozen=True, eq=False, repr=False)
class Template:
    """A surface with landmarks, ready to lend them. Make one with `make_template`.

    present
        (k,) which landmarks it has. The other fields have a row for each of those, at unit area.
    places, heights
        Their closest points on the surface, and their offsets (p, 3) from there.
    patches, weights
        (p, m, 6) the offsets and normals of the vertices round each, and their weights (p, m).
    """

    surface: Prepared
    present: Bools
    places: Places
    heights: Floats
    patches: Floats
    weights: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """One template's landmarks in a target's unit frame, with rows of NaN for those that it lacks.

    points
        (k, 3) where the dense map takes them, as far off the surface as they are on the template.
    shifts
        (k, 3) from there to where the patch round each fits best.
    excess
        (k,) above 1 where the target has lost the landmark, as in `SurfaceMap`.
    distance
        The aligned distance between the template and the target.
    """

    points: Floats
    shifts: Floats
    excess: Floats
    distance: float
    mirrored: bool
    doubtful: bool


def make_template(surface: Prepared, points: Floats) -> Template:
    """Return a template from landmarks (k, 3) in the mesh's coordinates, with NaN where missing."""
    mesh, present = surface.geometry.surface, np.isfinite(points.sum(axis=1))
    points = surface.to_unit(points[present])
    places = closest_points(mesh, points)
    gaps, near = KDTree(mesh.vertices).query(points, _PATCH_VERTICES)
    patches = np.concatenate([mesh.vertices[near] - points[:, None], mesh.vertex_normals[near]], 2)
    weights = mesh.vertex_areas[near] * np.exp((gaps[:, :1] ** 2 - gaps**2) / (2 * _PATCH_WIDTH**2))
    heights = points - interpolate(mesh, mesh.vertices, *places)
    weights /= weights.sum(axis=1, keepdims=True)
    return Template(surface, present, places, heights, patches, weights)


def nearest_templates(present: Sequence[Bools], distances: Sequence[float]) -> list[int]:
    """Return the templates to take estimates from, the nearest first.

    Each has the landmarks `present[i]` and is at `distances[i]`. They are taken until
    every landmark has NEAREST of them. One at infinity is taken only for what no other has.
    """
    counts, chosen = np.zeros(len(present[0]), int), []
    for i in np.argsort(distances, kind="stable").tolist():
        if (present[i] & (counts < (NEAREST if np.isfinite(distances[i]) else 1))).any():
            chosen.append(i)
            counts += present[i]
    return chosen


def estimate(template: Template, comparison: Comparison) -> Estimate:
    """Carry a template's landmarks across a comparison that has the template as A."""
    onto = comparison.fit.inverse()
    images, beyond, excess = dense_map(comparison).a_to_b.follow(template.places)
    if not comparison.guidance.incomplete[1]:
        excess = np.zeros_like(excess)
    lost = (excess > 1)[:, None]
    points = images + lost * beyond + onto.scale * template.heights @ onto.rotation.T
    offsets, normals = (template.patches[..., k : k + 3] @ onto.rotation.T for k in (0, 3))
    offsets = points[:, None] + onto.scale * offsets
    shifts = ~lost * _best_shifts(offsets, normals, template.weights, comparison.b)
    if (pins := comparison.guidance.pins) is not None and len(pins):
        # The user's word on a place is better than the fit of a patch.
        gaps = KDTree(comparison.b.to_unit(np.nan_to_num(pins[:, 1]))).query(points)[0]
        shifts *= np.minimum(gaps / (3 * _PATCH_WIDTH), 1)[:, None] ** 2

    def filled(rows: Floats) -> Floats:
        every = np.full((len(template.present), *rows.shape[1:]), np.nan)
        every[template.present] = rows
        return every

    fit = comparison.aligned_distance, comparison.mirrored, comparison.doubtful
    return Estimate(filled(points), filled(shifts), filled(excess), *fit)


def _best_shifts(points: Floats, normals: Floats, weights: Floats, target: Prepared) -> Floats:
    """Return the translations (p, 3) that lay patches (p, m, 3) on the target.

    Each minimises Σ w (n · gap)² + _DAMPING |shift|² over closest points, with n the mean of the
    two normals. So a patch finds a tip or a crest, and stays where it is on a smooth slope.
    """
    mesh = target.geometry.surface
    features = np.hstack([mesh.vertices, _NORMAL_WEIGHT * mesh.vertex_normals])
    searchable = PointSet(features, target.cloud.all_points)
    inland = np.ones(len(features), bool)
    inland[mesh.border] = False
    shifts = np.zeros((len(points), 3))
    for _ in range(_ROUNDS):
        moved = points + shifts[:, None]
        nearest: Ints = searchable.nearest(np.concatenate([moved, _NORMAL_WEIGHT * normals], 2))
        across = normals + mesh.vertex_normals[nearest]
        across /= np.linalg.norm(across, axis=2, keepdims=True) + 1e-12
        weighted = (across * (weights * inland[nearest])[..., None]).mT
        gaps = (across * (mesh.vertices[nearest] - points)).sum(axis=2, keepdims=True)
        shifts = np.linalg.solve(weighted @ across + _DAMPING * np.eye(3), weighted @ gaps)[..., 0]
    return shifts
