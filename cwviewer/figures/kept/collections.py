"""From the view of a collection to a recipe, and back."""

from copy import copy
from dataclasses import asdict, replace
from typing import Any

from cwcore.progress import Progress, portion, silent
from cwviewer.figures.catalogue import COLLECTION_KINDS
from cwviewer.figures.collection.view import CollectionView
from cwviewer.figures.kept.recipe import Recipe
from cwviewer.figures.naming import Naming
from cwviewer.figures.spec import FigureSpec
from cwviewer.study.distances import MEASURES
from cwviewer.study.overview import Overview
from cwviewer.study.project.choices import chosen_measure
from cwviewer.study.project.options import Views
from cwviewer.study.study import Study

_OF_THE_WINDOW = ("page", "tab", "section", "plot", "pair", "distance", "look", "cameras")


def recipe_of_collection(kind: str, view: CollectionView) -> Recipe:
    """Return the recipe of a figure of the collection as it is shown."""
    views = stored_views(replace(view.study.project.views, group=view.column or None))
    return Recipe(kind, [view.focus] if view.focus else [], distance=view.measure, views=views)


def stored_views(views: Views) -> dict[str, Any]:
    """Return those of a project's views that a figure of its collection may depend on."""
    usual = asdict(Views())
    return {k: v for k, v in asdict(views).items() if k not in _OF_THE_WINDOW and v != usual[k]}


def collection_view(study: Study, recipe: Recipe, progress: Progress = silent) -> CollectionView:
    """Return the collection under a recipe's views, having computed what its figure needs."""
    kind, study = COLLECTION_KINDS[recipe.kind], copy(study)
    study.project = project = copy(study.project)  # All but the views is shared.
    names = [project.specimen(name).name for name in recipe.specimens]
    project.views = replace(Views.of(recipe.views), pair=names[:1])
    measure = recipe.distance if recipe.distance in MEASURES else ""
    shown = MEASURES if kind.all_distances else [measure or chosen_measure(project)]
    kind.compute(study, shown, portion(progress, 0, 0.9))
    view = CollectionView.of(study, Overview.of(study.results(portion(progress, 0.9, 1))))
    return replace(view, measure=measure or view.measure, focus=(names or project.names)[0])


def collection_figure(recipe: Recipe, view: CollectionView) -> FigureSpec:
    """Return a recipe's figure of a collection that is at hand."""
    project, kind = view.study.project, COLLECTION_KINDS[recipe.kind]
    view = replace(
        view,
        naming=Naming.of(project.table, recipe.label),
        limits=recipe.range,
        units=recipe.units or project.options.units,
        chosen=tuple(recipe.specimens) if kind.plate else (),
        view_names=tuple(recipe.view_names),
        one_side=recipe.one_side,
    )
    return kind.make(view)
