"""Synthetic jaws: a curved ridge of gum with a row of crowns, whose faces' labels are known."""

from functools import cache

import numpy as np

from cwcore import Settings, prepare
from cwcore.mesh.surface import Surface

WIDTHS = np.array([1.3, 1.15, 0.85, 0.75, 0.85, 1.15, 1.3])


@cache
def jaw(seed, missing=()):
    """A mesh and the labels of its faces: 1 to 7 along the row, and 0 for gum."""
    random = np.random.default_rng(seed)
    widths = WIDTHS * random.uniform(0.92, 1.08, len(WIDTHS))
    middles = widths.cumsum() - widths / 2 - widths.sum() / 2
    along, across = np.meshgrid(np.linspace(-4.2, 4.2, 96), np.linspace(-1, 1, 24), indexing="ij")
    along, across = along.ravel(), across.ravel()
    k = np.arange(96 * 24).reshape(96, 24)[:-1, :-1].ravel()
    faces = np.vstack([np.c_[k, k + 1, k + 25], np.c_[k, k + 25, k + 24]])
    height, labels = -0.5 * across**2, np.zeros(len(faces), int)
    for number, (middle, width) in enumerate(zip(middles, widths, strict=True), 1):
        if number not in missing:
            u, v = (along - middle) / (0.49 * width), across / (0.3 + 0.25 * width)
            inside = np.maximum(1 - u**2 - v**2, 0)
            height += np.sqrt(inside) * (0.6 + 0.12 * np.cos(4 * width**2 * u) * np.cos(3 * v))
            labels[(inside[faces] > 0).any(axis=1)] = number
    bend = random.uniform(2.6, 3)
    radius, angle = bend + across, -along / bend
    return Surface(np.c_[radius * np.cos(angle), -radius * np.sin(angle), height], faces), labels


@cache
def prepared_jaw(seed, missing=()):
    surface, labels = jaw(seed, missing)
    return prepare(
        surface.vertices, surface.faces, Settings(mirror="never"), conformal=False
    ), labels
