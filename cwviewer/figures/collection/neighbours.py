"""The figure of a specimen beside its nearest neighbours."""

from dataclasses import replace

import numpy as np

from cwcore.arrays import Floats
from cwcore.errors import CwError
from cwcore.mesh.surface import Surface
from cwcore.progress import Progress
from cwviewer.figures.collection import methods
from cwviewer.figures.collection.portraits import Portraits
from cwviewer.figures.collection.view import CollectionView
from cwviewer.figures.colours import BONE
from cwviewer.figures.methods import in_sentence
from cwviewer.figures.pose import relief
from cwviewer.figures.scene import Body, Camera, Scene
from cwviewer.figures.spec import FigureSpec, ScenePanel
from cwviewer.study.pairs.report import Table, digits
from cwviewer.study.project.choices import chosen_pair
from cwviewer.study.study import Study

_COUNT = 4


def compute_neighbours(study: Study, _: object, progress: Progress) -> None:
    """Compare the project's A with all the others, which is all that the figure needs."""
    study.compute_neighbours(chosen_pair(study.project)[0], progress)


def neighbours_figure(view: CollectionView) -> FigureSpec:
    """Return the view's `focus` and its nearest few, each turned by its fit to the first."""
    name, analysis = view.focus or view.results.names[0], view.analysis
    distance = in_sentence(analysis.title)
    if not (nearest := view.results.nearest(name, analysis.measure, _COUNT)):
        raise CwError(
            f"{name} has no {distance} to any other specimen. Compute the matrix, or choose "
            "another distance."
        )
    rotation = Portraits(replace(view, side=0)).rotation(name)
    rotation[1] *= np.linalg.det(rotation)  # The first is shown as its own side.
    bodies, titles = [_standing(view.surface(name), rotation)], [view.naming.text(name)]
    for other, _ in nearest:
        fit = view.results.table.fit(name, other)
        bodies.append(_standing(view.surface(other), rotation @ fit.rotation))
        titles.append(view.naming.text(other) + "*" * fit.mirrored)
    across, up = np.max([abs(body.vertices[:, :2]).max(axis=0) for body in bodies], axis=0)
    notes = [view.labels.get(name, "")]
    notes += [f"{digits(d)}  {view.labels.get(other, '')}".strip() for other, d in nearest]
    panels = tuple(
        ScenePanel(Scene((body,), (across, up)), Camera(), title, note=note)
        for body, title, note in zip(bodies, titles, notes, strict=True)
    )
    rows: Table = [["name", "neighbour", analysis.measure], *([name, *each] for each in nearest)]
    caption = f"{name} and its nearest neighbours, each with its {distance}."
    caption += " * Shown as its mirror image." * any(title.endswith("*") for title in titles[1:])
    own = f"The {len(nearest)} specimens nearest to {name} are shown in its pose, at one area."
    text = methods.of_figure(view, [analysis], own)
    return FigureSpec((panels,), caption, text, lambda: {"neighbours": rows}, naming=view.naming)


def _standing(surface: Surface, rotation: Floats) -> Body:
    surface = surface.normalized()
    points = surface.vertices @ rotation.T
    points -= (points.min(axis=0) + points.max(axis=0)) / 2
    faces = surface.faces[:, ::-1] if np.linalg.det(rotation) < 0 else surface.faces
    return Body(points, faces, surface.vertex_normals @ rotation.T, BONE * relief(surface))
