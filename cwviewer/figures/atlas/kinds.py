"""The figures of an atlas by name, for the export dialog and for `cwviewer figure`."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from cwcore import CwError
from cwcore.progress import Progress
from cwviewer.figures.atlas import figures, models
from cwviewer.figures.atlas.scenes import ShapeScenes
from cwviewer.figures.atlas.view import (
    AtlasView,
    build_chosen_atlas,
    chosen_atlas,
    with_chosen_size,
    with_chosen_unknown,
)
from cwviewer.figures.collection.kind import CollectionKind
from cwviewer.figures.collection.view import CollectionView
from cwviewer.figures.spec import FigureSpec
from cwviewer.study.atlas import choices
from cwviewer.study.study import Study

Maker = Callable[[AtlasView], FigureSpec]

FIGURES: dict[str, tuple[str, Maker]] = {
    "pca": ("Principal components, with shapes", figures.components_figure),
    "means": ("Mean shapes of the groups", figures.means_figure),
    "group-difference": ("Where two groups differ", figures.difference_figure),
    "size": ("Shape against size", figures.size_figure),
    "model": ("The effects of a model's terms", models.model_figure),
    "phylomorphospace": ("The tree among the shapes", models.tree_figure),
    "placement": ("A specimen placed in the atlas", figures.placement_figure),
}


def _make(figure: Maker, view: CollectionView) -> FigureSpec:
    study = view.study
    if (atlas := chosen_atlas(study)) is None:
        raise CwError("The atlas has not been built. Build it in the Collection view.")
    atlas = with_chosen_unknown(study, atlas)
    if figure is not figures.size_figure:
        atlas = with_chosen_size(study.project.views, atlas)
    own = AtlasView.of(study.project, atlas, view.column, view.focus, ShapeScenes.of(study, atlas))
    return figure(replace(own, naming=view.naming, units=view.units))


def _compute(study: Study, _: object, progress: Progress) -> None:
    if not choices.wants_landmarks(study.project):
        build_chosen_atlas(study, progress)


def _ready(view: CollectionView) -> bool:
    return choices.wants_landmarks(view.study.project) or view.study.has_atlas()


def _has_tree(view: CollectionView) -> bool:
    return _ready(view) and bool(view.study.project.options.tree)


ATLAS_KINDS: dict[str, CollectionKind] = {
    name: CollectionKind(
        label,
        partial(_make, figure),
        _compute,
        ready=_has_tree if figure is models.tree_figure else _ready,
    )
    for name, (label, figure) in FIGURES.items()
}
