"""The figures that can be made of what is open."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from cwviewer.figures.collection.figures import COLLECTION_KINDS, CollectionView
from cwviewer.figures.pair.kinds import PAIR_KINDS
from cwviewer.figures.pair.view import PairView
from cwviewer.figures.spec import FigureSpec

Limits = tuple[float, float] | None


@dataclass(frozen=True)
class FigureChoice:
    """`stem` names the file. `make` takes whether to number markers, and the colours' range."""

    label: str
    stem: str
    make: Callable[[bool, Limits], FigureSpec]


def figure_choices(
    pair: PairView | None, collection: CollectionView | None
) -> dict[str, FigureChoice]:
    choices = {}
    if pair:
        known = 3 if pair.pair.dense else 2 if pair.pair.comparison else 1
        for key, kind in PAIR_KINDS.items():
            if kind.needs <= known:
                stem = "_".join([*pair.pair.names, key])
                choices[key] = FigureChoice(kind.label, stem, partial(_of_pair, kind.make, pair))
    if collection and collection.results.counts()[0]:
        for key, (label, make) in COLLECTION_KINDS.items():
            choices[key] = FigureChoice(
                f"Collection: {label}", key, partial(_of_collection, make, collection)
            )
    return choices


def _of_pair(
    make: Callable[[PairView], FigureSpec], view: PairView, numbers: bool, limits: Limits
) -> FigureSpec:
    return make(replace(view, look=replace(view.look, numbers=numbers, limits=limits)))


def _of_collection(
    make: Callable[[CollectionView], FigureSpec], view: CollectionView, _: bool, limits: Limits
) -> FigureSpec:
    return make(replace(view, limits=limits))
