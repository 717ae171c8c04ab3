"""The relief index."""

import numpy as np

from cwcore.measuring.declaration import SurfaceMeasure
from cwcore.measuring.extents import HEIGHT
from cwcore.measuring.footprint import footprint
from cwcore.measuring.upright import Upright


def relief_index(surface: Upright) -> float:
    """Return ½ ln(area / footprint), or NaN if there is no footprint."""
    below = surface.shared(footprint)
    return float(np.log(surface.area / below) / 2) if below > 0 else np.nan


RFI = SurfaceMeasure(
    "rfi",
    "Relief index (RFI)",
    "",
    "Half the natural logarithm of the area over the footprint. Tall cusps and walls raise it.",
    "Boyer 2008",
    relief_index,
    "crown",
    HEIGHT.faces,
)
