"""How much of its scene each picture of a figure holds, and so how large it is drawn."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cwviewer.figures.scene import Camera
from cwviewer.figures.spec import Panel, ScenePanel

Row = tuple[Panel, ...]
TALLEST = 1.1
"""The greatest height of a picture, as a share of its width."""


def framed(row: Row) -> Row:
    """Return the row with room for shapes that are turned. Scenes of one reach keep one."""
    needed: dict[tuple[float, float], np.ndarray] = {}
    for panel in (p for p in row if isinstance(p, ScenePanel) and not p.framed):
        home = panel.scene.reach
        turned = abs(panel.scene.bodies[0].vertices @ panel.camera.axes[:2].T).max(axis=0)
        needed[home] = np.maximum(needed.get(home, home), turned / 1.03)
    return tuple(
        replace(p, scene=replace(p.scene, reach=tuple(needed[p.scene.reach])))
        if isinstance(p, ScenePanel) and not p.framed
        else p
        for p in row
    )


def centred(panel: ScenePanel) -> ScenePanel:
    """Return the panel with its whole surface in the middle, and with just the reach for that."""
    camera = Camera(panel.camera.axes)
    seen = camera.seen(panel.scene.bodies[0].vertices)[:, :2]
    low, high = seen.min(axis=0), seen.max(axis=0)
    across, up = np.maximum((high - low) / 2, 1e-6).tolist()
    scene = replace(panel.scene, reach=(across, up))
    return replace(panel, scene=scene, camera=camera.shifted(*-(low + high) / 2), framed=True)


def at_true_scales(rows: list[Row], room: Callable[[Panel, Row], float]) -> list[Row]:
    """Return the rows with the panels that are sized together at one scale, and with one bar.

    `room` gives a panel's width. The scale is the largest at which each of them fits.
    """
    groups: dict[object, list[tuple[ScenePanel, ScenePanel, float, float]]] = {}
    for row in rows:
        for panel in row:
            if isinstance(panel, ScenePanel) and panel.sized_with and (unit := panel.scene.unit):
                member = panel, centred(panel), unit, room(panel, row)
                groups.setdefault(panel.sized_with, []).append(member)
    new: dict[Panel, Panel] = {}
    for members in groups.values():
        half = max(
            max(panel.scene.reach[0], panel.scene.reach[1] / TALLEST) * unit / width
            for _, panel, unit, width in members
        )
        barred = [old for old, *_ in members if old.bar is not False][-1:]
        for old, panel, unit, width in members:
            across = half * width / unit
            scene = replace(panel.scene, reach=(across, panel.scene.reach[1]))
            new[old] = replace(panel, scene=scene, bar=old.bar if old in barred else False)
    return [tuple(new.get(panel, panel) for panel in row) for row in rows]
