"""The mean slope of a crown."""

import numpy as np

from cwcore.arrays import Floats
from cwcore.measuring.declaration import FaceValues, SurfaceMeasure
from cwcore.measuring.upright import Upright


def slopes(surface: Upright) -> Floats:
    """Return each face's angle from up in whole degrees, from 0 to 180, as molaR takes it."""
    return np.rint(np.degrees(np.arccos(np.clip(surface.face_normals[:, 2], -1, 1))))


SLOPE = SurfaceMeasure(
    "slope",
    "Slope",
    "degrees",
    "The mean angle of the surface from level, weighted by area. Overhangs count, at over 90°.",
    "Ungar and Williamson 2000, as in molaR",
    lambda surface: float(slopes(surface) @ surface.face_areas / surface.area),
    "crown",
    FaceValues("Slope (°)", slopes, 0, 120),
)
