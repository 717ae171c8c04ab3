"""The landmarks of a pair, on its surfaces."""

from dataclasses import replace

import numpy as np

from cwviewer.figures.colours import OMEGA, WHITE, rank_colours
from cwviewer.figures.pair.view import PairView
from cwviewer.figures.scene import Lines, Markers, Scene
from cwviewer.study.landmark_edits import all_names


def with_landmarks(view: PairView, side: int, plain: Scene) -> Scene:
    """Return a surface's scene with its landmarks, and the errors of those carried to it."""
    posed, own, radius = view.posed[side], view.landmarks[side], 0.85 * plain.marker_radius
    order = {name: k for k, name in enumerate(all_names(view.landmarks))}
    names = tuple(name for name, there in zip(own.names, own.present, strict=True) if there)
    radii = np.array([radius * (1.45 if name == view.look.landmark else 1) for name in names])
    colours = rank_colours([order[name] for name in names])
    markers = Markers(posed.from_file(own.points[own.present]), colours, radii, names, names)
    scene, transfer = replace(plain, markers=(markers,)), view.transfer
    if not transfer or transfer.target != side or not np.isfinite(transfer.errors).any():
        return scene
    carried = posed.from_file(transfer.carried.points)
    errors = np.stack([carried, posed.from_file(transfer.own)], axis=1)
    return replace(
        scene,
        markers=(markers, Markers(carried[transfer.carried.present], WHITE, 0.7 * radius)),
        lines=(Lines(errors[np.isfinite(transfer.errors)], OMEGA, 0.22 * radius),),
        key=((WHITE, "Transferred"), (OMEGA, "Error")),
    )
