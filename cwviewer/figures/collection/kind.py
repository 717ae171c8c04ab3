"""How a figure of a collection is declared."""

from collections.abc import Callable
from dataclasses import dataclass

from cwviewer.figures.collection.view import CollectionView
from cwviewer.figures.spec import FigureSpec


def _has_distances(view: CollectionView) -> bool:
    return view.results.counts()[0] > 0


@dataclass(frozen=True)
class CollectionKind:
    """A figure of a collection. `figures/catalogue.py` lists them all by name.

    make
        Returns the figure, or raises a CwError that says what it lacks.
    ready
        Whether the export dialog offers it.
    """

    label: str
    make: Callable[[CollectionView], FigureSpec]
    ready: Callable[[CollectionView], bool] = _has_distances
