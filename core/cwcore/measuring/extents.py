"""Length, width and height: the sides of the box that holds a surface as it stands."""

import numpy as np

from cwcore.measuring.declaration import FaceValues, SurfaceMeasure
from cwcore.measuring.upright import Upright


def _extent(name: str, axis: int, direction: str, label: str) -> SurfaceMeasure:
    def extent(surface: Upright) -> float:
        return float(np.ptp(surface.vertices[:, axis]))

    def along(surface: Upright) -> np.ndarray:
        places = surface.vertices[:, axis]
        return places[surface.faces].mean(axis=1) - places.min()

    explanation = f"The greatest extent {direction}."
    painted = FaceValues(label, along)
    return SurfaceMeasure(
        name, name.title(), "length", explanation, "", extent, "axes", painted, axis
    )


LENGTH = _extent("length", 0, "along the long axis", "along the length")
WIDTH = _extent("width", 1, "across the long axis, seen from above", "across the width")
HEIGHT = _extent("height", 2, "from the lowest point to the highest", "height")
