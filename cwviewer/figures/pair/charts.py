"""The scene of a surface's disk or sphere: its density, its samples and Ω."""

import numpy as np

from cwviewer.figures.colours import WHITE, Scale
from cwviewer.figures.pair.match_marks import match_markers, omega_lines
from cwviewer.figures.pair.view import PairView
from cwviewer.figures.scene import Body, Markers, Scene


def chart_scene(view: PairView, side: int) -> Scene:
    posed = view.posed[side]
    prepared, chart = posed.prepared, posed.chart
    alike = [each for each in view.pair.surfaces if each.topology == prepared.topology]
    if prepared.topology == "disk":
        normals = np.broadcast_to([0.0, 0.0, 1.0], chart.shape)
        high = max(float(np.quantile(each.density, 0.99)) for each in alike)
        low = high / 100
    else:
        # A limb is packed into a speck, so the density spans many powers of ten.
        normals, low = chart, min(float(each.density.min()) for each in alike)
        high = np.clip(max(float(each.density.max()) for each in alike), 2 * low, 300 * low)
    scale = Scale("Density (log)", "cividis", low, high, logarithmic=True)
    lighting = 0.35 * (prepared.topology == "sphere")
    body = Body(chart, posed.faces, normals, scale.colours(prepared.density), lighting=lighting)
    markers = match_markers(view, side, chart, normals, 0.045)
    if view.look.samples:
        radius = 0.011 * min(1, (256 / prepared.settings.samples) ** 0.25)
        markers += (Markers(chart[prepared.samples.vertices], WHITE, radius, outlined=False),)
    return Scene((body,), (1, 1), markers, omega_lines(view, side, chart, 0.014), scale)
