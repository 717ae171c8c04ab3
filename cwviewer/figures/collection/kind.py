"""How a figure of a collection is declared."""

from collections.abc import Callable
from dataclasses import dataclass

from cwcore.progress import Progress
from cwviewer.figures.collection.view import CollectionView
from cwviewer.figures.spec import FigureSpec
from cwviewer.study.study import Study


def _compute_pairs(study: Study, progress: Progress) -> None:
    """Compare the missing pairs. Another version's distances are drawn as they were saved."""
    if not study.project.outdated:
        study.compute(progress=progress)


def _has_distances(view: CollectionView) -> bool:
    return len(view.results.usable) > 1 and view.results.counts()[0] > 0


@dataclass(frozen=True)
class CollectionKind:
    """A figure of a collection. `figures/catalogue.py` lists them all by name.

    make
        Returns the figure, or raises a CwError that says what it lacks.
    compute
        What `cwviewer figure` has the study work out first.
    ready
        Whether the export dialog offers it.
    """

    label: str
    make: Callable[[CollectionView], FigureSpec]
    compute: Callable[[Study, Progress], object] = _compute_pairs
    ready: Callable[[CollectionView], bool] = _has_distances
