"""The figure of a specimen beside its nearest neighbours."""

from dataclasses import replace

import numpy as np

from cwcore.errors import CwError
from cwcore.progress import Progress
from cwviewer.figures.collection import methods
from cwviewer.figures.collection.view import CollectionView
from cwviewer.figures.methods import in_sentence
from cwviewer.figures.scene import Camera
from cwviewer.figures.spec import FigureSpec, ScenePanel
from cwviewer.figures.specimen_scene import specimen_scene
from cwviewer.study.distances import FOR_FRAGMENTS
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
    names = [name, *(other for other, _ in nearest)]
    rotation, flipped = view.standing.as_scanned(name)
    camera = next(iter(view.standing.cameras(flipped).values()))
    turns = [np.eye(3), *(view.results.table.fit(name, other).rotation for other in names[1:])]
    mirrored = [bool(np.linalg.det(turn) < 0) for turn in turns]
    scenes = [
        specimen_scene(view.surface(each), camera.axes @ rotation @ turn)
        for each, turn in zip(names, turns, strict=True)
    ]
    across, up = np.max([scene.reach for scene in scenes], axis=0)
    notes = [view.labels.get(name, "")]
    notes += [f"{digits(d)}  {view.labels.get(other, '')}".strip() for other, d in nearest]
    panels = tuple(
        ScenePanel(
            replace(scene, reach=(across, up)),
            Camera(),
            view.naming.text(each) + " (mirror image)" * flag,
            note=note,
        )
        for scene, each, flag, note in zip(scenes, names, mirrored, notes, strict=True)
    )
    rows: Table = [["name", "neighbour", analysis.measure], *([name, *each] for each in nearest)]
    caption = f"{name} and its nearest neighbours, each with its {distance}."
    own = f"The {len(nearest)} specimens nearest to {name} are shown in its pose."
    text = methods.of_figure(view, [analysis], own)
    spec = FigureSpec((panels,), caption, text, lambda: {"neighbours": rows}, naming=view.naming)
    misleading = view.overview.incomplete & {*names} and analysis.measure not in FOR_FRAGMENTS
    caveat = "By this distance an incomplete specimen is near to everything." * bool(misleading)
    return spec.with_caveat(caveat)
