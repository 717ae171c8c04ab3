"""From the arguments of `cwviewer figure` to a study, and the recipes of what it draws."""

from argparse import Namespace
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from cwcore import CwError
from cwviewer.cli.options import settings_from
from cwviewer.cli.study_options import (
    apply_knowledge,
    named_column,
    named_specimen,
    specimens_at,
)
from cwviewer.figures.kept.collections import stored_views
from cwviewer.figures.kept.recipe import Recipe, kept_recipe, kept_recipes
from cwviewer.figures.layout import letter
from cwviewer.figures.named_views import NamedViews, chosen_views
from cwviewer.figures.pair.kinds import PairKind, Readiness
from cwviewer.figures.pair.stored_look import stored_cameras
from cwviewer.figures.pair.view import PairView
from cwviewer.figures.spec import Options
from cwviewer.files.errors import FileError
from cwviewer.files.landmarks import read_landmarks
from cwviewer.files.notes import listing
from cwviewer.files.tables import read_rows
from cwviewer.study.pairs.analysis import groups_of
from cwviewer.study.project.choices import chosen_column, chosen_pair
from cwviewer.study.project.from_folder import is_project
from cwviewer.study.project.project import Project
from cwviewer.study.study import Study

_MOST_PANELS = 52
_LISTS = (".csv", ".tsv", ".txt")


def pairs_in(arguments: Namespace, kind: PairKind) -> tuple[Study, list[list[str]]]:
    """Return the study of the inputs, and the names of each pair or single mesh to draw."""
    lists = [path for path in arguments.inputs if path.suffix.lower() in _LISTS]
    paths = [path for path in arguments.inputs if path not in lists]
    project, alone = _project(paths, arguments), kind.needs == Readiness.SURFACE and len(paths) == 1
    if lists:
        pairs = [pair for path in lists for pair in _listed_pairs(path, project)]
    elif project.path:
        pairs = [chosen_pair(project)]
    elif any(map(Path.is_dir, paths)) or (len(paths) % 2 and not alone):
        raise CwError(f"A {arguments.kind} figure needs meshes two by two, or a table of pairs.")
    else:
        names = [specimen.name for specimen in project.add(paths)]
        pairs = [names[k : k + 2] for k in range(0, len(names), 2)]
    return _study(project, arguments), pairs


def study_of(arguments: Namespace, fewest: int) -> Study:
    """Return the study of a folder, a project or some meshes. It saves no project."""
    project = _project(arguments.inputs, arguments)
    if len(project.specimens) < fewest:
        raise CwError(f"A {arguments.kind} figure needs a folder of meshes, or a project.")
    return _study(project, arguments)


def pair_recipe(arguments: Namespace, kind: PairKind, study: Study, names: list[str]) -> Recipe:
    """Return the recipe of a pair, having given its specimens the landmarks that are named."""
    project, recipe = study.project, replace(_recipe(arguments, study), specimens=names)
    for name, path in zip(names, arguments.landmarks, strict=False):
        specimen = project.specimen(name)
        surface = study.store.cleaned(specimen, project.settings.topology).surface
        project.landmarks[name] = read_landmarks(path, surface, name, mesh=specimen.path)
    if kind.landmarks and not project.landmarks.get(names[0]):
        raise CwError(f"{names[0]} has no landmarks. Give its file with --landmarks.")
    look: dict[str, Any] = {"flat": arguments.flatten / 100}
    look |= {} if arguments.top is None else {"listing": "ranked", "last": arguments.top}
    rank = None if arguments.rank is None else arguments.rank - 1
    return replace(recipe, look=look, rank=rank, transfer=1 if kind.landmarks else None)


def turned(
    view: PairView, recipe: Recipe, arguments: Namespace, study: Study
) -> tuple[PairView, Recipe]:
    """Return a pair and its recipe, seen in the view and with the turn that the arguments give."""
    named = view.named_cameras(NamedViews.of(study.project))
    name = chosen_views(named, arguments.views[:1] or list(named)[:1])[0]
    camera = named[name]
    for axis, degrees in zip(np.eye(3), arguments.turn or (), strict=False):
        camera = camera.turned(np.radians(degrees) * axis)
    view = replace(view, cameras=(camera, camera, *view.cameras[2:]))
    return view, replace(
        recipe, view=name * (not arguments.turn), cameras=stored_cameras(view.cameras)
    )


def collection_recipe(arguments: Namespace, study: Study) -> Recipe:
    project = study.project
    views, names = project.views, [*filter(None, [arguments.specimen]), *arguments.only]
    views.group = (
        named_column(study, arguments.group, "--group") if arguments.group else views.group
    )
    views.gallery_order = arguments.order or views.gallery_order
    if arguments.between:
        views.atlas_groups = _two_groups(study, views.group, arguments.between)
    if arguments.measure:
        measure = named_column(study, arguments.measure, "--measure")
        views.measured = views.gallery_paint = study.measure().column(measure).name
    if arguments.against:
        views.measured_against = named_column(study, arguments.against, "--against")
    if arguments.axes:
        views.atlas_axes = [axis - 1 for axis in arguments.axes]
    return replace(
        _recipe(arguments, study),
        specimens=[named_specimen(study, name) for name in names],
        views=stored_views(views),
        view_names=arguments.views,
        one_side=arguments.one_side,
    )


def composed_recipe(arguments: Namespace, study: Study) -> Recipe:
    """Return the recipe that --row gives: kept figures, each whole or as NAME:LETTERS."""
    if not arguments.rows:
        raise CwError("Say what to compose, as in --row 'Figure 1:a,c' --row 'Figure 2'.")
    parts, kept = [], kept_recipes(study.project)
    for row in arguments.rows:
        for k, word in enumerate(row):
            name, _, letters = (
                (word, "", "") if word in kept or ":" not in word else word.rpartition(":")
            )
            places = {letter(place): place for place in range(_MOST_PANELS)}
            wanted = letters.replace(",", " ").split()
            if not set(wanted) <= places.keys():
                raise CwError(f"“{letters}” names no panels. Give their letters, as in {name}:a,c.")
            recipe = kept_recipe(study.project, name)
            parts.append(recipe.as_part([places[each] for each in wanted] or recipe.panels, k == 0))
    return replace(_recipe(arguments, study), parts=parts)


def _recipe(arguments: Namespace, study: Study) -> Recipe:
    """Return the choices that all kinds share."""
    if arguments.range and not arguments.range[0] < arguments.range[1]:
        raise CwError("--range must run from a lower to a higher value.")
    usual_dpi = 100 if arguments.out.suffix.lower() == ".gif" else Options().dpi
    given = {field.name: getattr(arguments, field.name) for field in fields(Options)}
    given["dpi"] = arguments.dpi or usual_dpi
    recipe = Recipe(
        arguments.kind,
        label=named_column(study, arguments.label, "--label") if arguments.label else "",
        units=arguments.units or "",
        limits=arguments.range or [],
        numbers=arguments.numbers,
        one_scale=arguments.one_scale,
        distance=arguments.distance or "",
        ending=arguments.out.suffix.lower(),
        extras=arguments.extras,
    )
    return recipe.printed(Options(**given))


def _two_groups(study: Study, column: str | None, groups: list[str]) -> list[str]:
    column = column or chosen_column(study.project)
    known = groups_of(study.labels(column)) if column else []
    if len(set(groups) & set(known)) < 2:
        remedy = f"Those of “{column}” are {listing(known, 12)}." if known else "Give --specimens."
        raise CwError(f"--between needs two different groups. {remedy}")
    return groups


def _project(paths: list[Path], arguments: Namespace) -> Project:
    stored = [path for path in paths if is_project(path)]
    project = Project.open(stored[0]) if stored else Project()
    project.settings = settings_from(arguments, project.settings)
    for path in (path for path in paths if path not in stored[:1]):
        project.add(specimens_at([path]))
    return project


def _study(project: Project, arguments: Namespace) -> Study:
    """Return the project's study, with the table, sides and incomplete specimens that are given."""
    apply_knowledge(study := Study(project), arguments)
    return study


def _listed_pairs(table: Path, project: Project) -> list[list[str]]:
    """Return a table's pairs, after adding their meshes to the project.

    Cells are names in the project, or mesh files beside the table or in the working folder.
    """

    def place(cell: str) -> Path:
        if cell in project.names:
            return project.specimen(cell).path
        return table.parent / cell if (table.parent / cell).is_file() else Path(cell)

    rows = [[place(cell) for cell in cells[:2]] for cells in read_rows(table)]
    if not any(map(Path.is_file, rows[0])) and not any(path.suffix for path in rows[0]):
        del rows[0]  # The header.
    if not rows or len(rows[0]) < 2:
        raise FileError(table, "it lists no pairs", "Give two meshes in each row.")
    return [[specimen.name for specimen in project.add(paths)] for paths in rows]
