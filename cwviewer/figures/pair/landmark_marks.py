"""The landmarks of a pair, on its surfaces."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from cwviewer.figures.colours import OMEGA, WHITE, rank_colours
from cwviewer.figures.pair.view import PairView
from cwviewer.figures.scene import Lines, Markers, Scene
from cwviewer.study.landmarks.edits import all_names

_ESTIMATED, _CURVE = np.full(3, 0.55), np.full(3, 0.25)


def with_landmarks(view: PairView, side: int, plain: Scene) -> Scene:
    """Return a surface's scene with its landmarks, and the errors of those carried to it.

    The user's are balls and the program's are rings, grey where they are only estimates.
    Semilandmarks are small, are named only when chosen, and are joined along their curves.
    """
    posed, own, radius = view.posed[side], view.landmarks[side], 0.85 * plain.marker_radius
    order = {name: k for k, name in enumerate(all_names(view.landmarks))}
    points, names = posed.from_file(own.points), np.array(own.names, object)
    chosen, fixed = names == view.look.landmark, np.array(own.kinds, object) == "fixed"
    radii = radius * np.where(chosen, 1.45, np.where(fixed, 1, 0.45))
    colours = rank_colours([order[name] for name in own.names]).reshape(-1, 3).copy()
    estimated = np.array(own.origins, object) == "estimated"
    colours[estimated] = _ESTIMATED
    labels = np.where(fixed | chosen, names, "")
    markers = tuple(
        Markers(points[k], colours[k], radii[k], tuple(labels[k]), tuple(names[k]), hollow=hollow)
        for k, hollow in ((own.present & own.by_user, False), (own.present & ~own.by_user, True))
        if k.any()
    )
    rows = {name: k for k, name in enumerate(own.names)}
    links = [(rows[a], rows[b]) for curve in own.curves for a, b in pairwise(curve)]
    segments = points[np.array(links, int).reshape(-1, 2)]
    segments = segments[np.isfinite(segments).all(axis=(1, 2))]
    curves = (Lines(segments, _CURVE, 0.15 * radius),) if len(segments) else ()
    key = ((_ESTIMATED, "Estimated"),) if (estimated & own.present).any() else ()
    scene, transfer = replace(plain, markers=markers, lines=curves, key=key), view.transfer
    if not transfer or transfer.target != side or not np.isfinite(transfer.errors).any():
        return scene
    carried = posed.from_file(transfer.carried.points)
    errors = np.stack([carried, posed.from_file(transfer.own)], axis=1)
    return replace(
        scene,
        markers=(*markers, Markers(carried[transfer.carried.present], WHITE, 0.7 * radius)),
        lines=(
            *curves,
            Lines(errors[np.isfinite(transfer.errors)], OMEGA, 0.22 * radius),
        ),
        key=(*key, (WHITE, "Transferred"), (OMEGA, "Error")),
    )
