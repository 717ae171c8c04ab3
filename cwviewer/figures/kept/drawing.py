"""Making the figure of any recipe, and saving all that a project keeps."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import get_args

from cwcore import CwError
from cwcore.progress import Progress, portion, silent
from cwviewer.figures.catalogue import COLLECTION_KINDS, PAIR_KINDS
from cwviewer.figures.export import Extra, export, formats
from cwviewer.figures.kept.collections import collection_figure, collection_view
from cwviewer.figures.kept.composing import composed, only
from cwviewer.figures.kept.pairs import pair_figure, pair_view
from cwviewer.figures.kept.recipe import COMPOSED, Recipe, kept_recipe, kept_recipes
from cwviewer.figures.spec import FigureSpec
from cwviewer.files.file_names import safe_stem
from cwviewer.study.project.project import Project
from cwviewer.study.study import Study

Made = Mapping[str, tuple[Recipe, FigureSpec | CwError]]
"""Kept figures by name, each with its figure or with why there is none."""


class Maker:
    """Makes figures from recipes, computing what they need. It uses no OpenGL, so any thread may.

    It remembers what it has made, so use a new one after an edit.
    """

    def __init__(self, study: Study) -> None:
        self._study = study
        self._made: dict[str, FigureSpec] = {}

    def figure(self, recipe: Recipe, progress: Progress = silent) -> FigureSpec:
        if recipe.kind != COMPOSED:
            return finished(self._whole(recipe, progress), recipe)
        parts, count = [Recipe.of(part) for part in recipe.parts], len(recipe.parts)
        specs = [
            self.figure(part, portion(progress, k / count, (k + 1) / count))
            for k, part in enumerate(parts)
        ]
        rows = [part.starts_row for part in parts]
        return finished(composed(list(zip(specs, rows, strict=True))), recipe)

    def kept(self, names: Sequence[str] = (), progress: Progress = silent) -> Made:
        """Return the project's figures of these names, or all of them."""
        project, made = self._study.project, dict[str, tuple[Recipe, FigureSpec | CwError]]()
        recipes = {name: kept_recipe(project, name) for name in names or kept_recipes(project)}
        if not recipes:
            raise CwError("The project keeps no figures. Press Keep in the export dialog.")
        for k, (name, recipe) in enumerate(recipes.items()):
            part = portion(progress, k / len(recipes), (k + 1) / len(recipes), f"{name}: ")
            try:
                made[name] = recipe, self.figure(recipe, part)
            except CwError as error:
                made[name] = recipe, error
        return made

    def _whole(self, recipe: Recipe, progress: Progress) -> FigureSpec:
        study = self._study
        key = json.dumps(replace(recipe, one_scale=False, caption="").as_part([]), sort_keys=True)
        if key in self._made:
            return self._made[key]
        if recipe.kind in PAIR_KINDS:
            spec = pair_figure(recipe, pair_view(study, recipe, progress), study.project)
        elif recipe.kind in COLLECTION_KINDS:
            spec = collection_figure(recipe, collection_view(study, recipe, progress))
        else:
            kinds = ", ".join([*PAIR_KINDS, *COLLECTION_KINDS])
            raise CwError(f"There is no kind of figure “{recipe.kind}”. This version has {kinds}.")
        return self._made.setdefault(key, spec)


def finished(spec: FigureSpec, recipe: Recipe) -> FigureSpec:
    """Return a figure with the recipe's panels alone, its scale and its caption."""
    spec = only(spec, recipe.panels) if recipe.panels else spec
    if recipe.caption:
        spec = replace(spec, caption=" ".join([recipe.caption, *spec.caveats]))
    return spec.at_one_scale() if recipe.one_scale else spec


def kept_paths(made: Made, folder: Path) -> dict[str, Path]:
    """Return the file of each figure that could be made. No two differ in their case alone."""
    paths: dict[str, Path] = {}
    for name, (recipe, spec) in made.items():
        if isinstance(spec, FigureSpec):
            endings = [ending for each in formats(spec).values() for ending in each]
            stem, taken = safe_stem(name), {path.stem.casefold() for path in paths.values()}
            while stem.casefold() in taken:
                stem += "_"
            paths[name] = folder / (
                stem + (recipe.ending if recipe.ending in endings else endings[0])
            )
    return paths


def save_kept(
    made: Made, project: Project, folder: Path, progress: Progress = silent
) -> tuple[list[Path], list[str]]:
    """Write figures into a folder. Return the files, and a sentence on each that failed."""
    written, failures, paths = list[Path](), list[str](), kept_paths(made, folder)
    for k, (name, (recipe, spec)) in enumerate(made.items()):
        part = portion(progress, k / len(made), (k + 1) / len(made), f"{name}: ")
        try:
            if isinstance(spec, CwError):
                raise spec
            extras = [each for each in get_args(Extra) if each in recipe.extras]
            written += export(spec, paths[name], recipe.options(project), extras, part)
        except CwError as error:
            failures.append(f"{name} was not drawn. {error}")
    return written, failures
