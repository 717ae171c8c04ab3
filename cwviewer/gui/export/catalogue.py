"""The figures that can be made of what is open."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from cwviewer.figures.catalogue import COLLECTION_KINDS, PAIR_KINDS
from cwviewer.figures.collection.view import CollectionView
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
    for key, of_all in COLLECTION_KINDS.items():
        if collection and of_all.ready(collection):
            make = partial(_of_collection, of_all.make, collection)
            choices[key] = FigureChoice(f"Collection: {of_all.label}", key, make)
    return choices


def _of_pair(
    make: Callable[[PairView], FigureSpec], view: PairView, numbers: bool, limits: Limits
) -> FigureSpec:
    return make(replace(view, look=replace(view.look, numbers=numbers, limits=limits)))


def _of_collection(
    make: Callable[[CollectionView], FigureSpec], view: CollectionView, _: bool, limits: Limits
) -> FigureSpec:
    return make(replace(view, limits=limits))
