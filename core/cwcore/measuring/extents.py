"""Length, width and height: the sides of the box that holds a surface as it stands."""

import numpy as np

from cwcore.measuring.declaration import FaceValues, SurfaceMeasure
from cwcore.measuring.upright import Upright


def _extent(name: str, axis: int, direction: str) -> SurfaceMeasure:
    def extent(surface: Upright) -> float:
        return float(np.ptp(surface.vertices[:, axis]))

    def along(surface: Upright) -> np.ndarray:
        places = surface.vertices[:, axis]
        return 100 * (places[surface.faces].mean(axis=1) - places.min()) / (np.ptp(places) or 1)

    explanation = f"The greatest extent {direction}."
    painted = FaceValues(f"% of the {name}", along, 0, 100)
    return SurfaceMeasure(
        name, name.title(), "length", explanation, "", extent, "axes", painted, axis
    )


LENGTH = _extent("length", 0, "along the long axis")
WIDTH = _extent("width", 1, "across the long axis, seen from above")
HEIGHT = _extent("height", 2, "from the lowest point to the highest")
