"""How a measure of a surface is declared. `catalogue.py` lists them all."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from cwcore.arrays import Floats
from cwcore.measuring.upright import Upright

Unit = Literal["", "length", "area", "degrees"]


@dataclass(frozen=True)
class FaceValues:
    """A measure's value on each face, for painting. NaN is a face that does not count.

    Colours run from `low` to `high` on every specimen, which holds most of the values of molars.
    Values that are `circular` are degrees of the compass.
    """

    label: str
    of: Callable[[Upright], Floats]
    low: float
    high: float
    circular: bool = False


@dataclass(frozen=True)
class SurfaceMeasure:
    """One number that describes a surface.

    name, title
        Its column in tables, and what it is called in the window and on plots.
    explanation, source
        A sentence for tooltips and methods, and the publication that defines it, if any.
    needs
        "surface" if it is the same in any pose, "axes" if it needs the specimen stood up, and
        "crown" if it also needs an open surface that faces up.
    axis
        For an extent, the axis along which it is taken.
    by_resolution
        Whether it changes much with the number of faces and with smoothing.
    """

    name: str
    title: str
    unit: Unit
    explanation: str
    source: str
    of: Callable[[Upright], float]
    needs: Literal["surface", "axes", "crown"] = "surface"
    faces: FaceValues | None = None
    axis: int | None = None
    by_resolution: bool = False
