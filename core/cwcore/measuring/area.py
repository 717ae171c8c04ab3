"""The area of a surface."""

from cwcore.measuring.declaration import SurfaceMeasure

AREA = SurfaceMeasure(
    "area", "Area", "area", "The area of the surface in three dimensions.", "", lambda s: s.area
)
