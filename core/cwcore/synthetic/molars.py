"""Synthetic lower molar crowns, with homologous landmarks. Real scans cannot be bundled."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from cwcore.arrays import Floats
from cwcore.errors import SettingsError
from cwcore.landmarks import Landmarks
from cwcore.mesh.surface import Surface
from cwcore.synthetic.crown import crown_solid
from cwcore.synthetic.solids import Solid, is_manifold, keep_faces, scatter, triangulate
from cwcore.synthetic.species import CUSPS, LANDMARKS, PATTERNS

Side = Literal["left", "right"]

SPECIES = tuple(PATTERNS)
SIDES: tuple[Side, ...] = ("left", "right")
FEWEST_FACES = 500


@dataclass(frozen=True, eq=False)
class Molar:
    """A crown in millimetres, x to the front of the jaw and z up. Landmarks are on vertices."""

    surface: Surface
    landmarks: Landmarks


def molar(species: str, individual: int = 1, side: Side = "left", faces: int = 8000) -> Molar:
    """Return the crown of one tooth, as a disk of about `faces` triangles.

    The same arguments give the same tooth. Individuals (any number from 0 up) differ less than
    species do, and an individual's two sides are nearly mirror images, each with its own mesh.
    """
    if species not in SPECIES or side not in SIDES or individual < 0 or faces < FEWEST_FACES:
        raise SettingsError(
            f"A synthetic molar needs a species among {', '.join(SPECIES)}; an individual from 0 "
            f"up; the side left or right; and at least {FEWEST_FACES} faces."
        )
    pattern = PATTERNS[species]
    seed = [SPECIES.index(species), individual]
    animal = np.random.default_rng(seed)
    tooth = np.random.default_rng([*seed, 1 + SIDES.index(side)])

    places = np.array(pattern.cusps + pattern.notches + pattern.floors)
    places += animal.normal(0, 0.009, places.shape) + tooth.normal(0, 0.002, places.shape)
    size = pattern.length * animal.normal(1, 0.04) * animal.normal(1, 0.025, 3)
    waves = animal.normal(0, 0.007, (4, 2)) + tooth.normal(0, 0.002, (4, 2))

    # A coarse mesh cannot follow a sharp crest.
    rounding = max(pattern.bluntness, 0.85 / np.sqrt(faces))
    solid = crown_solid(pattern, dict(zip(LANDMARKS, places, strict=True)), rounding, tooth)
    crown = _mesh_above_neck(solid, waves, faces, tooth)
    marked = [_find(crown, name, place) for name, place in zip(LANDMARKS, places, strict=True)]

    vertices = _swell(crown.vertices) * size
    if side == "right":
        surface = Surface(vertices * [1, -1, 1], crown.faces[:, ::-1].copy())
    else:
        surface = Surface(vertices, crown.faces)
    return Molar(surface, Landmarks(LANDMARKS, surface.vertices[marked]))


def _neck(points: Floats, waves: Floats) -> Floats:
    """Return the height at which enamel ends: high at front and back, and low over each root."""
    turn = np.arctan2(points[:, 1], points[:, 0])
    phases = turn[:, None] * np.array([2, 3, 5, 7])
    uneven = np.cos(phases) @ waves[:, 0] + np.sin(phases) @ waves[:, 1]
    return 0.025 + 0.02 * np.cos(2 * turn) + 0.012 * np.cos(4 * turn) + 0.6 * uneven


def _mesh_above_neck(solid: Solid, waves: Floats, faces: int, rng: np.random.Generator) -> Surface:
    cloud, areas = solid.cloud
    area = areas[cloud[:, 2] > _neck(cloud, waves)].sum()
    spacing = np.sqrt(4 / np.sqrt(3) * area / faces)
    for _ in range(20):  # Now and then a scatter bridges a crest or pinches the rim.
        points = scatter(solid, spacing, rng, rounds=12)
        triangles = triangulate(solid, points)
        above = points[:, 2] - _neck(points, waves) > -0.45 * spacing
        crown = keep_faces(points, triangles, above[triangles].sum(axis=1) == 3)
        if is_manifold(crown, euler=1):
            return _even_rim(crown, solid, waves)
    raise RuntimeError("No scatter of points gave a manifold crown.")


def _even_rim(crown: Surface, solid: Solid, waves: Floats) -> Surface:
    """Draw the ragged edge of whole triangles onto the neck line."""
    # A face with all its corners on the rim would be flattened.
    while (ears := np.isin(crown.faces, crown.rim).all(axis=1)).any():
        crown = keep_faces(crown.vertices, crown.faces, ~np.asarray(ears))
    vertices, rim = crown.vertices.copy(), crown.rim
    beside = np.setdiff1d(crown.faces[np.isin(crown.faces, rim).any(axis=1)], rim)
    valence = crown.sum_at_vertices(np.ones(len(crown.faces)))[beside, None]
    for _ in range(4):
        edge = vertices[rim]
        edge = (2 * edge + np.roll(edge, 1, axis=0) + np.roll(edge, -1, axis=0)) / 4
        edge[:, 2] = _neck(edge, waves)
        vertices[rim] = solid.project(edge)
        centres = vertices[crown.faces].mean(axis=1)
        sums = np.column_stack([crown.sum_at_vertices(axis) for axis in centres.T])
        vertices[beside] = solid.project(sums[beside] / valence)
    return Surface(vertices, crown.faces)


def _find(crown: Surface, name: str, place: Floats) -> int:
    """Return the vertex that an observer looking from above would pick for a landmark."""
    offsets = np.linalg.norm(crown.vertices[:, :2] - place[:2], axis=1)
    if name in CUSPS:
        return int(np.argmax(crown.vertices[:, 2] - 25 * offsets**2))
    return int(np.argmin(offsets))


def _swell(vertices: Floats) -> Floats:
    """Tuck the walls in toward the neck, so that they bulge, and lean the cusps to the tongue."""
    x, y, z = vertices.T
    tuck = 1 - 0.16 * np.clip(1 - z / 0.22, 0, None) ** 2
    return np.column_stack([x * tuck + 0.06 * z**2, y * tuck - 0.08 * z**2, z]) * 0.87
