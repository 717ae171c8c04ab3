"""Arrays as the data that VTK draws."""

from functools import cache
from typing import Any

import numpy as np
import pyvista as pv
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkPolyData

from cwcore.arrays import Floats, Ints


def coloured_mesh(points: Floats, faces: Ints, normals: Floats, colours: Floats) -> vtkPolyData:
    """Return a mesh in VTK's own classes, which are quicker to make than pyvista's."""
    mesh = vtkPolyData()
    mesh.SetPoints(vtk_points(points))
    mesh.SetPolys(vtk_cells(faces))
    mesh.GetPointData().SetScalars(colour_array(colours, len(points)))
    mesh.GetPointData().SetNormals(float_array(normals))
    return mesh


def tubes(segments: Floats, radius: float, colour: Floats) -> vtkPolyData:
    """Return a five-sided tube round each segment (k, 2, 3), long enough to meet the next."""
    along = segments[:, 1] - segments[:, 0]
    along /= np.maximum(np.linalg.norm(along, axis=1, keepdims=True), 1e-300)
    across = np.cross(along, np.eye(3)[abs(along).argmin(axis=1)])
    across /= np.maximum(np.linalg.norm(across, axis=1, keepdims=True), 1e-300)
    angles, sides = np.linspace(0, 2 * np.pi, 5, endpoint=False)[:, None], np.arange(5)
    ring = np.cos(angles) * across[:, None] + np.sin(angles) * np.cross(along, across)[:, None]
    ends = segments + 0.4 * radius * np.stack([-along, along], axis=1)
    points, after = ends[:, :, None] + 1.05 * radius * ring[:, None], (sides + 1) % 5
    walls = np.column_stack([sides, after, after + 5, sides, after + 5, sides + 5]).reshape(-1, 3)
    faces = walls + 10 * np.arange(len(segments))[:, None, None]
    normals = np.broadcast_to(ring[:, None], points.shape).reshape(-1, 3)
    return coloured_mesh(points.reshape(-1, 3), faces.reshape(-1, 3), normals, colour)


def float_array(values: Floats) -> Any:
    return numpy_to_vtk(np.ascontiguousarray(values, np.float32), deep=True)


def colour_array(colours: Floats, count: int) -> Any:
    shades = (255 * np.clip(colours, 0, 1) + 0.5).astype(np.uint8)
    return numpy_to_vtk(np.ascontiguousarray(np.broadcast_to(shades, (count, 3))), deep=True)


def vtk_points(values: Floats) -> vtkPoints:
    points = vtkPoints()
    points.SetData(float_array(values))
    return points


def vtk_cells(corners: Ints) -> vtkCellArray:
    cells, size = vtkCellArray(), corners.shape[1]
    arrays = np.arange(0, corners.size + 1, size), corners.ravel()
    cells.SetData(*(numpy_to_vtk(each.astype(np.int64), deep=True) for each in arrays))
    return cells


@cache
def unit_ball(subdivisions: int) -> tuple[Floats, Ints]:
    ball = pv.Icosphere(nsub=subdivisions)
    return np.array(ball.points), np.array(ball.regular_faces)


def checker_texture() -> pv.Texture:
    half = np.arange(256) < 128
    shades = np.where(half[:, None] == half, 255, 135).astype(np.uint8)
    texture = pv.Texture(np.repeat(shades[..., None], 3, axis=2))
    texture.repeat, texture.interpolate, texture.mipmap = True, True, True
    return texture
