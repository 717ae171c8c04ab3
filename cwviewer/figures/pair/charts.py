"""The scene of a surface's disk or sphere: its density, its samples and Ω."""

from dataclasses import replace

import numpy as np

from cwcore.conformal.curvature import convexity
from cwviewer.figures.colours import BONE, INK, Scale
from cwviewer.figures.pair.match_marks import match_markers, omega_handles, omega_lines
from cwviewer.figures.pair.view import PairView
from cwviewer.figures.scene import Body, Markers, Scene

_MARKER = 0.036


def chart_scene(view: PairView, side: int) -> Scene:
    """Return the scene of one side's disk or sphere. The view must have charts."""
    return with_marks(bare_chart(view, side), view, side)


def bare_chart(view: PairView, side: int) -> Scene:
    """Return a disk or a sphere with nothing marked on it, shaded as its surface is.

    The density tints that shading, except on a stretched sphere, which has one density all over.
    """
    posed, chart = view.posed[side], view.chart(side)
    scale = (
        None if view.evened and posed.prepared.topology == "sphere" else density_scale(view, side)
    )
    tint = scale.colours(posed.prepared.density) if scale else BONE
    # Flattening takes away the outline by which a cusp is known, so convex places are made lighter.
    convex = convexity(posed.prepared.geometry.curvature)[:, None]
    body = Body(
        chart, posed.faces, view.normals(side, 1), tint * posed.shade * (0.86 + 0.24 * convex)
    )
    return Scene((body,), (1, 1), scale=scale)


def with_marks(bare: Scene, view: PairView, side: int) -> Scene:
    """Return a `bare_chart` with the matches, Ω and, as the last markers, the samples."""
    prepared, chart = view.posed[side].prepared, view.chart(side)
    normals = (
        chart if prepared.topology == "sphere" else np.broadcast_to([0.0, 0.0, 1.0], chart.shape)
    )
    matches, *others = match_markers(view, side, chart, normals, _MARKER)
    markers = matches, *(replace(each, labels=()) for each in others)
    if view.look.samples:
        radius = 0.011 * min(1, (256 / prepared.settings.samples) ** 0.25)
        markers += (Markers(chart[prepared.samples.vertices], INK, radius, outlined=False),)
    if view.selection is None:
        return replace(bare, markers=markers)
    local = view.selection.match.local_coordinates(side)
    lines = omega_lines(view, side, local, chart, 0.012)
    handles = omega_handles(view, side, lines[0], chart, _MARKER)
    return replace(bare, markers=markers, lines=lines, handles=handles)


def density_scale(view: PairView, side: int) -> Scale:
    """Return the scale of the conformal density, which two disks or two spheres share."""
    topology = view.posed[side].prepared.topology
    alike = [each.density for each in view.pair.surfaces if each.topology == topology]
    if topology == "disk":
        high = max(float(np.quantile(density, 0.99)) for density in alike)
        low = high / 30
    else:
        # A limb is packed into a speck, so the density spans many powers of ten.
        low = min(float(density.min()) for density in alike)
        high = np.clip(max(float(density.max()) for density in alike), 2 * low, 300 * low)
    return Scale("Density (log)", "density", low, high, logarithmic=True)
