"""The paper's synthetic experiment: flat disks that differ only in where three bumps stand."""

import numpy as np
from scipy.spatial import Delaunay

from cwcore.mesh.surface import Surface

LETTERS = ("A", "B", "C", "D", "E")

_FIRST = np.array([0.22 + 0.10j, -0.18 + 0.20j, -0.04 - 0.26j])
_LAST = np.array([0.62 + 0.18j, -0.34 + 0.48j, -0.22 - 0.40j])
_HEIGHT, _WIDTH = 0.25, 0.1


def bumpy_disk(letter: str, meshing: int = 0, vertices: int = 2400) -> Surface:
    """Return the unit disk with three equal bumps, which move apart in even steps from A to E.

    No two letters or `meshing` numbers share a mesh, so only the shapes can be alike.
    """
    step = LETTERS.index(letter)
    rng = np.random.default_rng([step, meshing])
    spacing = np.sqrt(np.pi / vertices)
    k, around = np.arange(vertices) + 0.5, int(2 * np.pi / spacing)
    sunflower = (1 - spacing / 2) * np.sqrt(k / vertices) * np.exp(1j * np.pi * (1 + 5**0.5) * k)
    sunflower += spacing / 20 * rng.normal(size=(vertices, 2)) @ [1, 1j]
    rim = np.exp(2j * np.pi * np.arange(around) / around)
    points = np.append(sunflower, rim) * np.exp(2j * np.pi * rng.random())

    centres = _FIRST + (_LAST - _FIRST) * step / (len(LETTERS) - 1)
    heights = _HEIGHT * np.exp(-((abs(points[:, None] - centres) / _WIDTH) ** 2) / 2).sum(axis=1)
    flat = np.column_stack([points.real, points.imag])
    return Surface(np.column_stack([flat, heights]), Delaunay(flat).simplices.astype(np.int64))
