"""Every measure of a surface, in the order of the columns."""

from cwcore.measuring.area import AREA
from cwcore.measuring.ariadne import ARIADNE
from cwcore.measuring.declaration import SurfaceMeasure
from cwcore.measuring.dne import CONVEX_DNE, DNE
from cwcore.measuring.dne_fixed_scale import DNE_FIXED_SCALE
from cwcore.measuring.extents import HEIGHT, LENGTH, WIDTH
from cwcore.measuring.footprint import FOOTPRINT
from cwcore.measuring.opcr import OPCR
from cwcore.measuring.opcr_fixed_scale import OPCR_FIXED_SCALE
from cwcore.measuring.rfi import RFI
from cwcore.measuring.slope import SLOPE

SURFACE_MEASURES: dict[str, SurfaceMeasure] = {
    measure.name: measure
    for measure in (
        *(LENGTH, WIDTH, HEIGHT, AREA, FOOTPRINT),
        *(RFI, SLOPE, DNE, CONVEX_DNE, OPCR, ARIADNE),
        *(DNE_FIXED_SCALE, OPCR_FIXED_SCALE),
    )
}
