"""How a figure of a collection is declared."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from cwcore.progress import Progress
from cwviewer.figures.collection.view import CollectionView
from cwviewer.figures.spec import FigureSpec
from cwviewer.study.distances import Measure
from cwviewer.study.study import Study


def _compute_pairs(study: Study, measures: Collection[Measure], progress: Progress) -> None:
    """Compare the missing pairs. Another version's distances are drawn as they were saved."""
    if not study.project.outdated:
        study.compute(distances=measures, progress=progress)


def _has_distances(view: CollectionView) -> bool:
    return len(view.results.usable) > 1 and view.results.counts([view.measure])[0] > 0


@dataclass(frozen=True)
class CollectionKind:
    """A figure of a collection. `figures/catalogue.py` lists them all by name.

    build
        Returns the figure, or raises a CwError that says what it lacks.
    compute
        What `cwviewer figure` has the study work out first, given the distances that are shown.
    all_distances
        Whether it shows every distance, and not just the chosen one.
    ready
        Whether the export dialog offers it.
    plate
        Whether it takes the view's `chosen` specimens and `view_names`.
    subject
        The tab of the export dialog that it is on.
    """

    label: str
    build: Callable[[CollectionView], FigureSpec]
    compute: Callable[[Study, Collection[Measure], Progress], object] = _compute_pairs
    all_distances: bool = False
    ready: Callable[[CollectionView], bool] = _has_distances
    subject: str = "Specimens"
    plate: bool = False

    def make(self, view: CollectionView) -> FigureSpec:
        """Return the figure, which says so if it rests on specimens that are yet to be checked."""
        spec = self.build(view)
        return spec.with_caveat(view.overview.review.caveat(spec.specimens or view.results.usable))
