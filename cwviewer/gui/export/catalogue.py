"""The figures that can be made of what is open."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from cwviewer.figures.catalogue import COLLECTION_KINDS, PAIR_KINDS
from cwviewer.figures.collection.kind import CollectionKind
from cwviewer.figures.collection.view import CollectionView
from cwviewer.figures.naming import BY_NAME, Naming
from cwviewer.figures.pair.kinds import PairKind
from cwviewer.figures.pair.view import PairView
from cwviewer.figures.spec import FigureSpec


@dataclass(frozen=True)
class Content:
    """The choices that change what a figure shows. `limits` locks the range of its colours."""

    numbers: bool = False
    limits: tuple[float, float] | None = None
    naming: Naming = BY_NAME
    units: str = ""


@dataclass(frozen=True)
class FigureChoice:
    """A figure that is on offer. `stem` is the name proposed for its file."""

    label: str
    stem: str
    make: Callable[[Content], FigureSpec]


def figure_choices(
    pair: PairView | None, collection: CollectionView | None, files: Sequence[Path] = ()
) -> dict[str, FigureChoice]:
    """Return the figures for which enough is known, by their names.

    `files` are the pair's meshes.
    """
    choices = {}
    for key, kind in PAIR_KINDS.items():
        if pair and kind.is_ready(pair):
            stem = "_".join([*pair.pair.names, key])
            choices[key] = FigureChoice(kind.label, stem, partial(_of_pair, kind, pair, files))
    for key, of_all in COLLECTION_KINDS.items():
        if collection and of_all.ready(collection):
            make = partial(_of_collection, of_all, collection)
            choices[key] = FigureChoice(f"Collection: {of_all.label}", key, make)
    return choices


def _of_pair(kind: PairKind, view: PairView, files: Sequence[Path], content: Content) -> FigureSpec:
    look = replace(view.look, numbers=content.numbers, limits=content.limits, units=content.units)
    return kind.make(replace(view, look=look, naming=content.naming), files)


def _of_collection(kind: CollectionKind, view: CollectionView, content: Content) -> FigureSpec:
    view = replace(view, limits=content.limits, naming=content.naming, units=content.units)
    return kind.make(view)
