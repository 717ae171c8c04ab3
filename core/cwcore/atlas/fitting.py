"""Fitting an atlas's template to one specimen.

The mean shape is laid on the specimen and bent onto it. That shows which members of the template
the specimen is most like. Their own mean, which needs far less bending, is then fitted in its
place. The Gaussians that bend a template are the same for every specimen, and are made once.
"""

from dataclasses import dataclass, field

import numpy as np

from cwcore.analysis.procrustes import distances_to
from cwcore.arrays import Bools, Floats, Ints
from cwcore.atlas.template import (
    DISK_RADIUS,
    NORMAL,
    POSITION,
    MeanTemplate,
    averaged,
    features_of,
)
from cwcore.mesh.closest import closest_points, interpolate
from cwcore.mesh.surface import Surface
from cwcore.prepared import Prepared
from cwcore.registration.cloud import weighted_normals
from cwcore.registration.nearest import PointSet
from cwcore.registration.similarity import Similarity, fit_similarity
from cwcore.registration.warping.warp import gaussians, pulls_of, warp_step

_NEIGHBOURS = 5
_RIGID_ROUNDS, _BENDING_ROUNDS, _SETTLING_ROUNDS, _UNFOLDING_ROUNDS = 4, 3, 2, 6
_RIDGE = 1e-3
_PIN_MASS, _PIN_WIDTH = 0.1, 0.06
# A vertex has a counterpart on an incomplete specimen within these distances, on and off its rim.
_REACH_AT_RIM, _REACH = 0.015, 0.03


@dataclass(frozen=True, eq=False)
class Request:
    """What is known of a specimen before the template is fitted to it.

    pose
        Lays it, from unit area, roughly on the template.
    through_neighbours, member
        Whether to fit through the most similar members, and which member it is itself, if any.
    pinned, pins
        Vertices (p,) of the template, and the points (p, 3) at unit area where they must end.
    """

    pose: Similarity
    incomplete: bool = False
    through_neighbours: bool = False
    member: int | None = None
    pinned: Ints = field(default_factory=lambda: np.empty(0, int))
    pins: Floats = field(default_factory=lambda: np.empty((0, 3)))


def fit_template(
    surface: Prepared, template: MeanTemplate, request: Request
) -> tuple[Floats, Bools]:
    """Return the specimen's features (v, 8) at the template's vertices, and which of them it has.

    The features are in its own frame, at unit area. Those that it lacks are estimated: they are
    the template's, bent along with the rest.
    """
    target = _Target(surface, template, request)
    points = target.laid_on(template.mean)
    others = [k for k in range(len(template.members)) if k != request.member]
    if request.through_neighbours and len(others) > 1:
        samples = template.samples.vertices
        found, present = target.projected(target.bent(points)[samples])
        members = template.members[:, samples, POSITION][others]
        nearest = np.argsort(distances_to(members, found[:, POSITION], present))[:_NEIGHBOURS]
        points = target.laid_on(averaged(template.members[np.take(others, nearest)]))
    bent = target.settled(target.bent(points))

    # Projection jumps across a valley or a crest. Smoothing the displacement closes such tears,
    # and giving back the smooth part of what that took keeps the cusps where they are.
    smooth = template.geometry.smooth
    shifts = target.projected(bent)[0][:, POSITION] - points[:, POSITION]
    smoothed = smooth(shifts)
    bent[:, POSITION] = points[:, POSITION] + smoothed + smooth(shifts - smoothed)
    found, present = target.projected(target.pinned(bent))
    return request.pose.inverse().apply(target.unfolded(found)), present


class _Target:
    """A specimen in the template's frame, and the steps that bring a template's points onto it."""

    def __init__(self, surface: Prepared, template: MeanTemplate, request: Request) -> None:
        self._template, self._request = template, request
        self._mesh, self._samples = surface.geometry.surface, surface.cloud.fine
        self._features = request.pose.apply(features_of(surface))
        self._has_disk = bool(
            not request.incomplete
            and surface.cloud.radii is not None
            and template.mean[:, DISK_RADIUS].any()
        )
        self._features[:, DISK_RADIUS] *= self._has_disk
        self._searchable = PointSet(self._features, surface.cloud.all_points)
        self._pins = request.pose.apply(request.pins)
        self._on_rim = np.isin(np.arange(len(self._features)), self._mesh.border)
        self._share = request.pose.scale**2 if request.incomplete else 1.0

    def laid_on(self, features: Floats) -> Floats:
        """Return a template's features moved and turned onto the specimen."""
        points = features.copy()
        points[:, DISK_RADIUS] *= self._has_disk
        chosen = self._template.samples.vertices
        samples = points[chosen]
        for _ in range(_RIGID_ROUNDS):
            pulls = self._pulls(samples, everywhere=False)
            goals = samples[:, POSITION] + pulls[:, :3] / np.maximum(pulls[:, 3:], 1e-300)
            motion = fit_similarity(points[chosen, POSITION], goals, pulls[:, 3])
            samples = motion.apply(points[chosen])
        return motion.apply(points)

    def bent(self, points: Floats) -> Floats:
        """Return the points moved by sums of Gaussians, each fitted by ridge regression."""
        points, chosen = points.copy(), self._template.samples.vertices
        for bases in self._template.bases:
            basis, held, samples = bases[chosen], bases[self._request.pinned], points[chosen]
            total = np.zeros((basis.shape[1], 3))
            for _ in range(_BENDING_ROUNDS):
                gaps = self._pins - points[self._request.pinned, POSITION] - held @ total
                pins = pulls_of(gaps, np.full(len(gaps), _PIN_MASS))
                pulls = np.vstack([self._pulls(samples, everywhere=False), pins])
                step = warp_step(np.vstack([basis, held]), pulls, _RIDGE, total)
                total += step
                samples[:, POSITION] += basis @ step
            points[:, POSITION] += bases @ total
        return points

    def settled(self, points: Floats) -> Floats:
        """Return the points with their normals put right, and each moved with its neighbours."""
        points, geometry = points.copy(), self._template.geometry
        bent = Surface(points[:, POSITION], self._template.faces)
        points[:, NORMAL] = weighted_normals(geometry.smooth(bent.vertex_normals))
        least = 0.1 if self._request.incomplete else 0  # What nothing pulls stays where it is.
        for _ in range(_SETTLING_ROUNDS):
            pulls = self._pulls(points, everywhere=True) / geometry.surface.vertex_areas[:, None]
            smoothed = geometry.smooth(pulls)
            points[:, POSITION] += smoothed[:, :3] / (smoothed[:, 3:] + least)
        return points

    def pinned(self, points: Floats) -> Floats:
        """Return the points with the pinned ones on their pins, and those round them following."""
        if not len(self._pins):
            return points
        points, vertices = points.copy(), self._request.pinned
        bumps = gaussians(points[:, POSITION], points[vertices, POSITION], _PIN_WIDTH)
        among = bumps[vertices] + 1e-3 * np.eye(len(vertices))  # For pins that contradict others.
        gaps = self._pins - points[vertices, POSITION]
        points[:, POSITION] += bumps @ np.linalg.solve(among, gaps)
        return points

    def projected(self, points: Floats) -> tuple[Floats, Bools]:
        """Return the features of the closest points, and which points have a counterpart.

        Those that have none, and those beyond an incomplete specimen's rim, stay as they are.
        """
        own = self._request.pose.inverse().apply(points[:, POSITION])
        places = closest_points(self._mesh, own)
        found = interpolate(self._mesh, self._features, *places)
        if not self._has_disk:
            found[:, DISK_RADIUS] = points[:, DISK_RADIUS]
        if not self._request.incomplete:
            return found, np.ones(len(found), bool)
        at_rim = interpolate(self._mesh, self._on_rim.astype(float), *places) > 0.999
        present = self._reaches(points, found, at_rim)
        return np.where((present & ~at_rim)[:, None], found, points), present

    def unfolded(self, points: Floats) -> Floats:
        """Return projected points with the corners of folded faces drawn to their neighbours."""
        points, faces = points.copy(), self._template.faces
        for _ in range(_UNFOLDING_ROUNDS):
            facing = Surface(points[:, POSITION], faces).face_vectors
            folded = (facing * points[faces, NORMAL].sum(axis=1)).sum(axis=1) < 0
            loose = np.setdiff1d(faces[folded], self._request.pinned)
            if not len(loose):
                break
            points[loose, POSITION] = self._template.averaging[loose] @ points[:, POSITION]
            points[loose] = self.projected(points[loose])[0]
        return points

    def _reaches(self, points: Floats, closest: Floats, at_rim: Bools) -> Bools:
        gaps = np.linalg.norm(closest[:, POSITION] - points[:, POSITION], axis=1)
        facing = (closest[:, NORMAL] * points[:, NORMAL]).sum(axis=1) > 0
        return facing & (gaps < np.where(at_rim, _REACH_AT_RIM, _REACH))

    def _pulls(self, points: Floats, everywhere: bool) -> Floats:
        """Return (n, 4): Σ mass × gap and Σ mass at each of the template's samples, or vertices.

        A point is pulled to its closest on the specimen, and to those that it is closest to.
        """
        template = self._template
        if everywhere:
            masses, theirs = template.geometry.surface.vertex_areas, self._features
            their_masses = self._mesh.vertex_areas * self._share
        else:
            masses, theirs = template.samples.masses, self._features[self._samples.vertices]
            their_masses = self._samples.masses * self._share
        forth = self._searchable.nearest(points)
        back = PointSet(points, template.searchable[everywhere]).nearest(theirs)
        closest = self._features[forth]
        gaps_back = (theirs - points[back])[:, POSITION]
        if self._request.incomplete:
            at_rim = self._on_rim[forth]
            masses = masses * (~at_rim & self._reaches(points, closest, at_rim))
            # The face of a break has no counterpart either.
            their_masses = their_masses / (
                1 + ((gaps_back**2).sum(axis=1) / (2 * _REACH) ** 2) ** 2
            )
        pulls = pulls_of((closest - points)[:, POSITION], masses)
        for axis, values in enumerate((*(gaps_back.T * their_masses), their_masses)):
            pulls[:, axis] += np.bincount(back, values, len(points))
        return pulls
