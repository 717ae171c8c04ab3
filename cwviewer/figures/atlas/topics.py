"""What the window can show of an atlas: a plot, and a shape that follows a cursor in it.

Making a topic does its statistics, so that the window can leave that to a worker thread.
"""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import ClassVar, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from scipy.spatial.distance import pdist, squareform

from cwcore import CwError
from cwcore.analysis.permutation import UntestableError
from cwcore.arrays import Floats
from cwcore.mesh.surface import Surface
from cwviewer.figures.atlas import models, plots
from cwviewer.figures.atlas.view import NEEDS_GROUPS, AtlasView
from cwviewer.figures.collection.ordination import PointPlot
from cwviewer.figures.scene import Scene
from cwviewer.study.atlas.differences import Difference
from cwviewer.study.design.results import TermResult, sentences_of


class Cursor(NamedTuple):
    """How far along the slider, from 0 to 1, and for components the score on the second axis."""

    along: float
    across: float = 0.0


class Topic(ABC):
    """`ends` name the two ends of the slider, and `sentence` gives the result in words."""

    label: ClassVar[str]
    start = Cursor(0)
    ends = ("", "")
    sentence = ""

    def __init__(self, view: AtlasView) -> None:
        self.view = view
        self.line: Floats = np.zeros((2, 2))
        """The places in the plot of the slider's two ends."""

    def draw(self, ax: Axes) -> PointPlot:
        return plots.draw_components(ax, self.view)

    def place(self, cursor: Cursor) -> Floats:
        """Return where a cursor is in the plot."""
        return self.line[0] + cursor.along * (self.line[1] - self.line[0])

    def cursor_at(self, x: float, y: float) -> Cursor:
        """Return the cursor that a click in the plot asks for."""
        step = self.line[1] - self.line[0]
        return Cursor(
            float(np.clip(((x, y) - self.line[0]) @ step / max(step @ step, 1e-30), 0, 1))
        )

    @abstractmethod
    def scene(self, cursor: Cursor, only_significant: bool) -> tuple[Scene, str]:
        """Return the shape at a cursor, and its title."""


class Variation(Topic):
    label = "Main ways of varying (PCA)"

    def __init__(self, view: AtlasView) -> None:
        super().__init__(view)
        (low, high), scenes = view.extremes(view.axes[0]), view.scenes
        self.line = np.array([[low, 0], [high, 0]])
        self.start = Cursor(low / (low - high))
        self.ends = f"PC{view.axes[0] + 1} least", "greatest"
        ends = (view.atlas.shape_at({k: score}) for k in view.axes for score in view.extremes(k))
        self._scale = scenes.scale(map(scenes.outward, ends), view.units)
        self.sentence = " ".join(sentences_of(view.tested))

    def place(self, cursor: Cursor) -> Floats:
        return super().place(cursor) + np.array([0, cursor.across])

    def cursor_at(self, x: float, y: float) -> Cursor:
        return Cursor(float((x - self.line[0, 0]) / np.ptp(self.line[:, 0])), y)

    def scene(self, cursor: Cursor, only_significant: bool) -> tuple[Scene, str]:
        view, place = self.view, self.place(cursor)
        if abs(place).max() < 1e-9:
            return view.scenes.plain(view.scenes.mean), "Mean shape"
        scores = dict(zip(view.axes[::-1], place[::-1].tolist(), strict=True))
        shape = view.atlas.shape_at(scores)
        title = ", ".join(
            plots.score_title(axis, scores[axis]) for axis in reversed(scores) if scores[axis]
        )
        return view.scenes.coloured(shape, view.scenes.outward(shape), self._scale), title


class OnTheTree(Variation):
    label = "Shapes on a tree"

    def __init__(self, view: AtlasView) -> None:
        self._sample = view.atlas.response.on_the_tree()
        super().__init__(view)
        self.sentence = view.atlas.response.signal().sentence

    def draw(self, ax: Axes) -> PointPlot:
        return models.draw_tree(ax, self.view, self._sample)


class Groups(Topic):
    label = "Where two groups differ"
    start = Cursor(0.5)

    def __init__(self, view: AtlasView) -> None:
        super().__init__(view)
        if view.pair is None:
            raise CwError(NEEDS_GROUPS)
        self.ends, groups = view.pair, view.atlas.groups(view.labels)
        self._means = view.group_mean(view.pair[0]), view.group_mean(view.pair[1])
        centres = [view.atlas.scores[groups[group]].mean(axis=0) for group in view.pair]
        self.line = np.array(centres)[:, list(view.axes)]
        first, second = self._means
        self._outward = view.scenes.outward(second, first)
        self.tested: Difference | None = None
        try:
            self.tested = view.difference
            self._means, self._outward = self.tested.means, self.tested.outward
            self.sentence = " ".join([self.tested.sentence, *self.tested.test.sample.notes])
        except UntestableError as error:
            self.sentence = f"Not tested, so the colours may be chance. {error}"
        except CwError as error:
            self.sentence = str(error)
        self._scale = view.scenes.scale([self._outward], view.units)

    def draw(self, ax: Axes) -> PointPlot:
        plot = plots.draw_components(ax, self.view, only=self.ends)
        plots.draw_arrow(ax, *self.line)
        return plot

    def scene(self, cursor: Cursor, only_significant: bool) -> tuple[Scene, str]:
        shape, scenes = _between(*self._means, cursor.along), self.view.scenes
        if cursor.along in (0, 1):
            return scenes.plain(shape), f"Mean of {self.ends[int(cursor.along)]}"
        title = f"{self.ends[1]} against {self.ends[0]}"
        if only_significant and self.tested:
            return scenes.significant(shape, self.tested, self._scale), title
        return scenes.coloured(shape, self._outward, self._scale), title


class Size(Topic):
    label = "Shape against size"
    ends = ("smallest", "largest")

    def __init__(self, view: AtlasView) -> None:
        super().__init__(view)
        self._found, self._logs = view.atlas.allometry(), np.log(view.size_range())
        self.sentence = " ".join(sentences_of(view.atlas.size_tests))
        ends = (view.atlas.shape_at_size(size) for size in view.size_range())
        self._scale = view.scenes.scale(map(view.scenes.outward, ends), view.units)

    def draw(self, ax: Axes) -> PointPlot:
        return plots.draw_allometry(ax, self.view, self._found)

    def place(self, cursor: Cursor) -> Floats:
        size = np.exp(np.interp(cursor.along, (0, 1), self._logs))
        return np.array([size, self._found.slope * np.log(size / self.view.atlas.mean_size)])

    def cursor_at(self, x: float, y: float) -> Cursor:
        return Cursor(float(np.interp(np.log(x), self._logs, (0, 1))))

    def scene(self, cursor: Cursor, only_significant: bool) -> tuple[Scene, str]:
        view, size = self.view, self.place(cursor)[0]
        shape, title = view.atlas.shape_at_size(size), f"At a size of {size:.3g} {view.units}"
        return view.scenes.coloured(shape, view.scenes.outward(shape), self._scale), title.strip()


class Modelling(Topic):
    """`shown` is the test of the term whose two most different effects the slider joins."""

    label = "A model of several terms"
    start = Cursor(1)

    def __init__(self, view: AtlasView) -> None:
        super().__init__(view)
        fitted = {each.term: each for each in view.model if isinstance(each.result, TermResult)}
        simple = [each for term, each in fitted.items() if ":" not in term]
        self.shown = fitted.get(view.term or "") or [*view.model, *fitted.values(), *simple][-1]
        effects = view.atlas.mixtures(result := self.shown.required)
        scores = np.array([mixed.scores for mixed in effects.values()])
        ends = list(np.unravel_index(squareform(pdist(scores)).argmax(), (len(scores),) * 2))
        first, second = ([*effects][k] for k in ends)
        self.ends, self.line = (first, second), scores[np.ix_(ends, view.axes)]
        self._shapes, self._mean = (
            (effects[first].surface, effects[second].surface),
            view.baseline(result),
        )
        maps = (view.scenes.outward(shape, self._mean) for shape in self._shapes)
        self._scale = view.scenes.scale(maps, view.units)
        refused = (each for each in view.model if each.term not in fitted)
        self.sentence = " ".join(sentences_of([self.shown, *refused]))

    def draw(self, ax: Axes) -> PointPlot:
        plot = super().draw(ax)
        plots.draw_arrow(ax, *self.line)
        return plot

    def scene(self, cursor: Cursor, only_significant: bool) -> tuple[Scene, str]:
        shape, scenes = _between(*self._shapes, cursor.along), self.view.scenes
        state = self.ends[int(cursor.along)] if cursor.along in (0, 1) else "between the two"
        scene = scenes.coloured(shape, scenes.outward(shape, self._mean), self._scale)
        return scene, f"Effect of {self.shown.term}: {state}"


class Placing(Topic):
    label = "What a specimen is like"

    def __init__(self, view: AtlasView) -> None:
        super().__init__(view)
        atlas, name = view.atlas, view.focus or view.atlas.names[-1]
        self.found = atlas.place(name, view.labels)
        self.sentence, groups = self.found.sentence, self.found.groups
        like = [self.found.nearest[0].name]
        if groups:
            rows = atlas.groups(view.labels)[groups[0].group]
            like = [atlas.names[k] for k in rows if atlas.names[k] != name]
        self.ends = name, f"Mean of {groups[0].group}" if groups else like[0]
        self._shapes, self._lost = (
            (atlas.mean_shape([name]), atlas.mean_shape(like)),
            view.lost(name),
        )
        centre = atlas.scores[[atlas.index(each) for each in like]].mean(axis=0)
        self.line = np.array([self.found.scores, centre])[:, list(view.axes)]

    def scene(self, cursor: Cursor, only_significant: bool) -> tuple[Scene, str]:
        name = self.found.name
        if cursor.along == 0 and (scan := self.view.scenes.scan(self.view.atlas, name)):
            return scan[0], name + " (mirror image)" * scan[1]
        lost = self._lost if cursor.along < 1 else None
        scene = self.view.scenes.plain(_between(*self._shapes, cursor.along), lost)
        if cursor.along in (0, 1):
            return scene, f"{self.ends[int(cursor.along)]} (fitted shape)"
        return scene, "Between their fitted shapes"


TOPICS: dict[str, type[Topic]] = {
    "pca": Variation,
    "group-difference": Groups,
    "size": Size,
    "model": Modelling,
    "phylomorphospace": OnTheTree,
    "placement": Placing,
}
"""By the name of the figure that is most like each."""


def _between(first: Surface, second: Surface, share: float) -> Surface:
    return replace(first, vertices=first.vertices + share * (second.vertices - first.vertices))
