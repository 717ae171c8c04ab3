"""A surface together with its conformal map, whether that is to the disk or to the sphere."""

from dataclasses import dataclass

import numpy as np

from cwcore.arrays import Bools, Complexes, Floats
from cwcore.conformal import mobius
from cwcore.conformal.density import smoothed_density, sphere_density
from cwcore.conformal.disk import map_to_disk
from cwcore.conformal.locate import DiskLocator, SphereLocator
from cwcore.conformal.midedge import map_midpoints_to_disk, vertices_from_midpoints
from cwcore.conformal.patches import Locator
from cwcore.conformal.sphere import map_to_sphere
from cwcore.mesh.geometry import SMOOTHING_TIME, Geometry, measure_geometry
from cwcore.mesh.sampling import Geodesics, Samples
from cwcore.mesh.solving import Solver
from cwcore.mesh.surface import Surface, Topology
from cwcore.progress import Progress, silent

__all__ = ["SMOOTHING_TIME", "Uniformization", "map_conformally", "uniformize"]


@dataclass(frozen=True, eq=False)
class Uniformization:
    """A surface with its conformal map. No sample count or neighborhood size changes it.

    surface
        At unit area, with its centroid at the origin.
    points
        Each vertex in the unit disk, or on the sphere in the stereographic coordinate. The centre
        of mass is in the middle, and the shape itself fixes the rotation: so a moved or renumbered
        mesh gets the same points, and a mirrored one their conjugates.
    density
        Area per hyperbolic area of the disk, or per area of the unit sphere.
    normals
        Smoothed, and so shorter than one on a sharp crest.
    midpoints
        The mid-edge map, where the paper's flattening made the disk.
    """

    surface: Surface
    topology: Topology
    points: Complexes
    density: Floats
    normals: Floats
    locator: Locator
    geodesics: Geodesics
    first: int
    off_rim: Bools
    midpoints: Complexes | None

    def sample(self, count: int) -> Samples:
        """Return farthest points off the rim. A longer sampling begins with the shorter one."""
        return self.geodesics.farthest_points(self.first, count, self.off_rim)


def uniformize(
    surface: Surface, topology: Topology, mid_edge: bool = False, progress: Progress = silent
) -> Uniformization:
    """Measure a repaired disk or sphere, and map it conformally."""
    return map_conformally(*measure_geometry(surface), topology, mid_edge, progress)


def map_conformally(
    geometry: Geometry,
    smooth: Solver,
    topology: Topology,
    mid_edge: bool = False,
    progress: Progress = silent,
) -> Uniformization:
    """Map a measured disk or sphere conformally, given its `geometry.smoother()`.

    `mid_edge` asks for the paper's flattening of a disk.
    """
    progress(f"Mapping to the {topology}", 0)
    surface, laplacian, geodesics = geometry.surface, geometry.laplacian, geometry.geodesics
    midpoints = None
    locator: Locator
    if topology == "disk":
        points = map_to_disk(surface, laplacian)
        if mid_edge:
            midpoints = map_midpoints_to_disk(surface, abs(points))
            points = vertices_from_midpoints(surface, midpoints)
        first = int(np.argmin(abs(points)))
        farthest = np.argmax(geodesics.distance_from(np.array([first])))
        turn = np.exp(-1j * np.angle(points[farthest]))
        points, midpoints = points * turn, None if midpoints is None else midpoints * turn
        density = smoothed_density(surface, points, smooth)
        locator = DiskLocator(points, surface.faces)
    else:
        points = map_to_sphere(surface, laplacian)
        density = sphere_density(surface, points, smooth)
        # The point farthest from the roomiest one is the tip of a long limb, in any pose.
        first = int(np.argmax(geodesics.distance_from(np.array([np.argmin(density)]))))
        points = _turned(points, first, geodesics)
        locator = SphereLocator(points)
    normals, off_rim = geometry.normals, geometry.off_rim.copy()
    off_rim[first] = True
    return Uniformization(
        surface, topology, points, density, normals, locator, geodesics, first, off_rim, midpoints
    )


def _turned(points: Complexes, first: int, geodesics: Geodesics) -> Complexes:
    """Turn the sphere so that `first` is at 0, and the next sample off that axis is towards +x."""
    points = mobius.apply(mobius.inverse(mobius.sphere_rotation(points[first])), points)
    others = points[geodesics.farthest_points(first, 16).vertices]
    marker = others[np.argmax(abs(mobius.to_sphere(others)[:, 2]) < 0.9)]
    return points * np.exp(-1j * np.angle(marker))
