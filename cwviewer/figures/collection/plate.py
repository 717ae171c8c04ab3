"""The plate: specimens in rows and views in columns, as scanned and at one true scale."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cwcore import CwError
from cwcore.analysis.size import mixed_units
from cwcore.mesh.surface import Surface
from cwviewer import __version__
from cwviewer.figures import methods
from cwviewer.figures.collection.kind import CollectionKind
from cwviewer.figures.collection.view import CollectionView
from cwviewer.figures.framing import centred
from cwviewer.figures.named_views import chosen_views
from cwviewer.figures.spec import FigureSpec, LabelPanel, Panel, ScenePanel
from cwviewer.figures.specimen_scene import Painting, specimen_scene
from cwviewer.study.pairs.analysis import by_group
from cwviewer.study.pairs.report import Table
from cwviewer.study.specimen import natural_key

MOST_ROWS = 24
USUAL_VIEWS = 3
_LABELS = 0.18  # The share of the width that the rows' labels take.

Painter = Callable[[str], tuple[Surface, Painting]]
"""Returns a specimen's surface, in its file's coordinates, with values to paint on it."""


def plate_figure(view: CollectionView, paint: Painter | None = None) -> FigureSpec:
    """Return the view's `chosen` specimens, or else the first of all, in its `view_names`."""
    everyone, titles = plate_specimens(view), plate_views(view)
    names, group, grid = everyone[:MOST_ROWS], object(), list[list[ScenePanel]]()
    for name in names:
        surface, painting = paint(name) if paint else (view.surface(name), None)
        rotation, flipped = view.standing.as_scanned(name)
        if view.one_side:
            rotation, flipped = view.standing.like_model(name), False
        scene, cameras = specimen_scene(surface, rotation, painting), view.standing.cameras(flipped)
        panel = ScenePanel(scene, cameras[titles[0]], sized_with=group, bar=True, lettered=False)
        grid.append([centred(replace(panel, camera=cameras[title])) for title in titles])
    sizes = np.array([[np.multiply(p.scene.reach, p.scene.unit or 1) for p in row] for row in grid])
    # A column is as wide as its widest picture, or as its highest needs.
    shares = sizes.max(axis=(0, 2))
    shares *= (1 - _LABELS) / shares.sum()
    rows: list[tuple[Panel, ...]] = [
        (
            LabelPanel(_label(view, name), _LABELS),
            *(
                replace(panel, share=share, title=title * (row is grid[0]))
                for panel, share, title in zip(row, shares.tolist(), titles, strict=True)
            ),
        )
        for name, row in zip(names, grid, strict=True)
    ]
    mirrored = [name for name in names if view.one_side and view.is_mirrored(name)]
    count = methods.counted(len(names), "specimen")
    count = count if names == everyone else f"The first {len(names)} of {len(everyone)} specimens"
    caption = f"{count} at one scale, "
    caption += "with those marked shown as mirror images." if mirrored else "as scanned."
    text = methods.paragraph(
        f"The scans were repaired and drawn in parallel projection with cwviewer {__version__}, "
        "all at one scale. Each was stood like the others by its fits on those most like it.",
        f"Shown as mirror images: {', '.join(mirrored)}." * bool(mirrored),
    )
    columns = [f"{title}_{side}" for title in titles for side in ("width", "height")]
    table: Table = [["name", "mirrored", *columns]]
    table += [
        [n, n in mirrored, *(2 * s).ravel().tolist()] for n, s in zip(names, sizes, strict=True)
    ]
    spec = FigureSpec(tuple(rows), caption, text, lambda: {"plate": table}, naming=view.naming)
    warning = mixed_units(names, sizes.max(axis=(1, 2))).partition(" Shape is")[0]
    return replace(spec, specimens=tuple(names)).with_caveat(warning)


def plate_specimens(view: CollectionView) -> list[str]:
    """Return the chosen specimens, or else all that can be used, by group."""
    usable = view.results.usable
    for name in view.chosen:
        if name not in usable:
            reason = view.results.skipped.get(name, "It is not in the project.")
            raise CwError(f"{name} cannot be put on the plate. {reason}")
    if not usable:
        raise CwError("None of the specimens can be used, so there is nothing to show.")
    return list(view.chosen) or by_group(sorted(usable, key=natural_key), view.labels)


def plate_views(view: CollectionView) -> list[str]:
    """Return the names of the chosen views as they are spelt, or else of the first few."""
    known = list(view.standing.cameras())
    return chosen_views(known, view.view_names) or known[:USUAL_VIEWS]


def _label(view: CollectionView, name: str) -> tuple[str, ...]:
    """Return a specimen's group, label, name, side and state, as far as those are known."""
    side = view.poses[name].side if name in view.poses else None
    remarks: list[str] = [side] if side else []
    remarks += ["mirrored"] * (view.one_side and view.is_mirrored(name))
    remarks += ["incomplete"] * (name in view.overview.incomplete)
    taxon = view.naming.texts.get(name) or view.labels.get(name) or view.naming.finest.get(name, "")
    return tuple(filter(None, dict.fromkeys((taxon, name, ", ".join(remarks)))))


PLATE = CollectionKind(
    "Plate of specimens in several views",
    plate_figure,
    lambda study, _, progress: study.poses(progress=progress),
    ready=lambda view: bool(view.results.usable),
    plate=True,
)
