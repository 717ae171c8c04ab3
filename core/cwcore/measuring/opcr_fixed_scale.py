"""OPCR at a fixed scale, which hardly depends on how a mesh was prepared."""

from cwcore.arrays import Floats
from cwcore.measuring.declaration import FaceValues, SurfaceMeasure
from cwcore.measuring.opcr import directions, mean_count
from cwcore.measuring.upright import Upright

_LEAST_AREA = 0.001


def _by_area(surface: Upright) -> tuple[Upright, Floats, Floats, float]:
    mesh, normals = surface.smoothed
    return mesh, normals[mesh.faces].sum(axis=1), mesh.face_areas, _LEAST_AREA


def _directions(surface: Upright) -> Floats:
    return directions(*_by_area(surface)).reshape(len(surface.faces), -1)[:, -1]


OPCR_FIXED_SCALE = SurfaceMeasure(
    "opcr_fixed_scale",
    "OPCR at a fixed scale",
    "",
    "The patch count of normals smoothed by two implicit heat steps of time 0.00015 at unit "
    "area, counting patches of over 0.1% of the area. It can be compared between meshes of "
    "different resolution and noise.",
    "",
    lambda surface: mean_count(*_by_area(surface)),
    "crown",
    FaceValues("Facing (°)", _directions, 0, 360, True),
)
