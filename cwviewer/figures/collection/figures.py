"""The figures of a collection."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from matplotlib.figure import FigureBase

from cwcore.arrays import Floats
from cwcore.errors import CwError
from cwcore.mesh.surface import Surface
from cwviewer.figures.collection import KINDS, Plot, draw_collection
from cwviewer.figures.colours import BONE
from cwviewer.figures.pose import relief, upright
from cwviewer.figures.scene import Body, Camera, Scene
from cwviewer.figures.spec import FigureSpec, Panel, PlotPanel, ScenePanel
from cwviewer.figures.thumbnail import thumbnail
from cwviewer.study.collection import tables
from cwviewer.study.collection.analysis import Analysis, Labels
from cwviewer.study.collection.frame import Frame
from cwviewer.study.collection.results import Results
from cwviewer.study.pair_report import Table, digits, methods
from cwviewer.study.surface_store import SurfaceStore

_NEIGHBOURS = 4


@dataclass(frozen=True, eq=False)
class CollectionView:
    """The first of `analyses` is of the distance to show. `focus` is the specimen whose neighbours
    are shown, and `limits` locks the range of the matrix's colours."""

    results: Results
    store: SurfaceStore
    analyses: tuple[Analysis, ...]
    labels: Labels
    column: str = ""
    frame: Frame | None = None
    focus: str | None = None
    grouped: bool = True
    limits: tuple[float, float] | None = None

    def surface(self, name: str) -> Surface:
        topology = self.results.settings.topology
        return self.store.cleaned(self.results.specimen(name), topology).surface

    def draw(self, kind: str, figure: FigureBase, pictures: Mapping | None = None) -> Plot:
        inputs = figure, kind, self.results, self.analyses, self.labels
        plot = draw_collection(*inputs, grouped=self.grouped, thumbnails=pictures)
        if kind == "matrix" and self.limits and plot.ax.images:
            plot.ax.images[0].set_clim(*self.limits)
        return plot


class Portraits(Mapping[str, np.ndarray]):
    """Thumbnails that are made when asked for, all in one pose if there is a common frame."""

    def __init__(self, view: CollectionView, size: int) -> None:
        self._view, self._size = view, size

    def __getitem__(self, name: str) -> np.ndarray:
        view, frame = self._view, self._view.frame
        rotation = None
        if frame and name in frame.names:
            rotation = upright(view.surface(frame.reference))[0] @ frame.pose(name)
        return thumbnail(view.surface(name), self._size, rotation)

    def __iter__(self) -> Iterator[str]:
        return iter(self._view.results.usable)

    def __len__(self) -> int:
        return len(self._view.results.usable)


def _plot(kind: str, view: CollectionView, pictured: bool = False) -> FigureSpec:
    count = len(view.analyses[0].names)
    shapes = {"matrix": 0.88, "confusion": 0.88, "mds-3d": 0.8}
    tall = float(np.clip(0.15 + count / 75, 0.4, 1.3))
    shape = tall if kind in ("upgma", "neighbour-joining") else shapes.get(kind, 0.72)
    draw = partial(view.draw, kind, pictures=Portraits(view, 320) if pictured else None)
    spec = _spec(view, kind, PlotPanel(draw, shape=shape))
    known = view.results.matrix(view.analyses[0].measure)
    known = known[known > 0] if kind == "matrix" else known[:0]
    return replace(spec, span=(known.min(), known.max()) if known.size else None)


def _curves(view: CollectionView) -> FigureSpec:
    panels = (PlotPanel(partial(view.draw, k), KINDS[k], shape=0.8) for k in ("rate", "roc"))
    return _spec(view, "rate", *panels)


def _neighbours(view: CollectionView) -> FigureSpec:
    name, analysis = view.focus or view.results.names[0], view.analyses[0]
    nearest = view.results.nearest(name, analysis.measure, _NEIGHBOURS)
    if not nearest:
        raise CwError(
            f"{name} has not been compared with the others yet. Compute the matrix first."
        )
    rotation = upright(view.surface(name))[0]
    bodies, titles = [_standing(view.surface(name), rotation)], [name]
    for other, _ in nearest:
        fit = view.results.pair(name, other)
        assert fit
        bodies.append(_standing(view.surface(other), rotation @ fit.rotation))
        titles.append(other + "*" * fit.mirrored)
    across, up = np.max([abs(body.vertices[:, :2]).max(axis=0) for body in bodies], axis=0)
    notes = [view.labels.get(name, "")]
    notes += [f"{digits(d)}  {view.labels.get(other, '')}".strip() for other, d in nearest]
    panels = (
        ScenePanel(Scene((body,), (across, up)), Camera(), title, note=note)
        for body, title, note in zip(bodies, titles, notes, strict=True)
    )
    rows: Table = [["name", "neighbour", analysis.measure], *([name, *each] for each in nearest)]
    caption = f"{name} and its nearest neighbours. {analysis.title} is under each."
    caption += " * Shown as its mirror image." * any(title.endswith("*") for title in titles[1:])
    return replace(_spec(view, "", *panels), caption=caption, tables=lambda: {"neighbours": rows})


def _standing(surface: Surface, rotation: Floats) -> Body:
    surface = surface.normalized()
    points = surface.vertices @ rotation.T
    points -= (points.min(axis=0) + points.max(axis=0)) / 2
    faces = surface.faces[:, ::-1] if np.linalg.det(rotation) < 0 else surface.faces
    return Body(points, faces, surface.vertex_normals @ rotation.T, BONE * relief(surface))


def _spec(view: CollectionView, kind: str, *panels: Panel) -> FigureSpec:
    analysis, caption = view.analyses[0], ""
    if kind in ("mds", "mds-3d"):
        caption = f"{analysis.title} among {len(analysis.names)} specimens."
    if kind not in ("", "matrix") and len(analysis.names) < len(view.results.usable):
        caption = f"Unfinished: {len(analysis.names)} of {len(view.results.usable)} specimens."
    if kind in ("confusion", "rate", "roc") and analysis.classification(view.labels) is None:
        raise CwError("This figure needs groups. Give it a specimen table, and compute the matrix.")
    if kind not in ("", "matrix") and len(analysis.names) < 3:
        raise CwError("This figure needs three specimens or more whose pairs have been compared.")
    topology = next(filter(None, map(view.results.topology, view.results.usable)), "disk")
    return FigureSpec(
        (panels,), caption, methods(view.results.settings, topology), partial(_tables, view, kind)
    )


def _tables(view: CollectionView, kind: str) -> dict[str, Table]:
    analysis = view.analyses[0]
    found = {(view.column, a): c for a in view.analyses if (c := a.classification(view.labels))}
    if kind in ("mds", "mds-3d"):
        label, rows = "mds", tables.ordination_rows(analysis)
    elif kind == "confusion":
        label, rows = "confusion", tables.confusion_rows(found[view.column, analysis])
    elif kind in ("rate", "roc"):
        label, rows = "rate_and_roc", tables.curve_rows(found)
    else:
        label, rows = analysis.measure, tables.matrix_rows(analysis)
    return {label: [list(row) for row in rows]}


COLLECTION_KINDS: dict[str, tuple[str, Callable[[CollectionView], FigureSpec]]] = {
    **{kind: (label, partial(_plot, kind)) for kind, label in KINDS.items()},
    "mds-pictures": ("MDS plot with thumbnails", partial(_plot, "mds", pictured=True)),
    "curves": ("Rate and ROC curves", _curves),
    "neighbours": ("A specimen and its four nearest", _neighbours),
}
