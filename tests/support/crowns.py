"""The bundled synthetic molars, and open shapes whose geometry is known."""

from functools import cache
from pathlib import Path

import numpy as np
from scipy.spatial import Delaunay

from cwcore import Settings, prepare
from cwviewer.files.meshes import read_mesh

MOLARS = Path(__file__).parents[2] / "assets" / "samples" / "molars"
QUICK = Settings(samples=64)


def molar_mesh(name):
    return read_mesh(MOLARS / f"synthetic_{name}.ply")


@cache
def molar(name):
    return prepare(*molar_mesh(name), QUICK)


def molar_landmarks(name):
    path = MOLARS / "landmarks" / f"synthetic_{name}.csv"
    return np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2, 3))


def flat_disk(rings=30):
    """The unit disk in the plane z = 0, meshed in rings."""
    circles = [
        k / rings * np.exp(2j * np.pi * (np.arange(6 * k) + 0.3 * k) / (6 * k))
        for k in range(1, rings + 1)
    ]
    z = np.concatenate([[0], *circles])
    plane = np.column_stack([z.real, z.imag])
    return np.column_stack([plane, np.zeros(len(z))]), Delaunay(plane).simplices.astype(np.int64)


def hemisphere(rings=30):
    """Half of the unit sphere. Its vertex k projects stereographically to the flat disk's."""
    vertices, faces = flat_disk(rings)
    squares = (vertices**2).sum(axis=1, keepdims=True)
    return np.hstack([2 * vertices[:, :2], 1 - squares]) / (1 + squares), faces


def gap_after_turning(points, reference):
    """The distance from each point to its reference, after the best rotation of the disk."""
    return abs(points * np.exp(1j * np.angle(np.vdot(points, reference))) - reference)
