"""Painting the gallery with the measure that is chosen for it."""

from collections.abc import Callable
from functools import cache

from cwcore.arrays import Floats
from cwviewer.figures.collection.view import CollectionView
from cwviewer.figures.measurements.painting import PAINTED, painting_on


def gallery_paint(view: CollectionView) -> Callable[[str], Floats | None]:
    """Return the function that gives a specimen's vertices the colours chosen for the gallery."""
    measure, found = view.study.project.views.gallery_paint or "", cache(view.study.measure)

    def colours(name: str) -> Floats | None:
        if measure not in PAINTED:
            return None
        scale, values = painting_on(view.surface(name), found(), name, measure)
        return scale.colours(values)

    return colours


def gallery_sentence(view: CollectionView) -> str:
    """Return what the colours of the gallery mean, or "" if it is not painted."""
    measure = PAINTED.get(view.study.project.views.gallery_paint or "")
    if not (measure and (what := measure.faces)):
        return ""
    if what.circular:
        return f"{measure.title}: colours are the directions that patches face."
    first = "blue" if what.low < 0 else "pale yellow"
    return f"{measure.title}: {what.label} from {what.low:g} ({first}) to {what.high:g} (red)."
