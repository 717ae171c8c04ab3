"""The figures that can be made of what is open."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from cwviewer.figures.atlas.kinds import ATLAS_KINDS
from cwviewer.figures.catalogue import COLLECTION_KINDS, PAIR_KINDS
from cwviewer.figures.collection.view import CollectionView
from cwviewer.figures.kept.collections import collection_figure, recipe_of_collection
from cwviewer.figures.kept.pairs import pair_figure, recipe_of_pair
from cwviewer.figures.kept.recipe import Recipe, kept_recipes
from cwviewer.figures.pair.view import PairView
from cwviewer.figures.spec import FigureSpec
from cwviewer.study.project.project import Project

KEPT = "Kept"
"""The subject of the figures that the project keeps."""


@dataclass(frozen=True)
class FigureChoice:
    """A figure that is on offer. `stem` is the name proposed for its file.

    `make` gives it at once from what is on screen. A kept figure has none, and must be worked out.
    """

    label: str
    subject: str
    stem: str
    recipe: Recipe
    make: Callable[[Recipe], FigureSpec] | None = None


def kept_key(name: str) -> str:
    return f"kept/{name}"


def figure_choices(
    project: Project,
    pair: PairView | None,
    collection: CollectionView | None,
    picked: Sequence[str],
) -> dict[str, FigureChoice]:
    """Return the figures for which enough is known, by their keys. `picked` are for a plate."""
    choices = {}
    if pair:
        recipe, of_pair = (
            recipe_of_pair("", pair, project),
            partial(pair_figure, view=pair, project=project),
        )
        for key, kind in PAIR_KINDS.items():
            if kind.is_ready(pair):
                stem, own = "_".join([*pair.pair.names, key]), replace(recipe, kind=key)
                choices[key] = FigureChoice(kind.label, kind.subject, stem, own, of_pair)
    for key, of_all in COLLECTION_KINDS.items():
        if collection and of_all.ready(collection):
            recipe = recipe_of_collection(key, collection)
            if of_all.plate:
                recipe.specimens = [name for name in picked if name in collection.results.usable]
            subject = "Atlas" if key in ATLAS_KINDS else of_all.subject
            make = partial(collection_figure, view=collection)
            choices[key] = FigureChoice(of_all.label, subject, key, recipe, make)
    for name, recipe in kept_recipes(project).items():
        choices[kept_key(name)] = FigureChoice(name, KEPT, name, recipe)
    return choices
