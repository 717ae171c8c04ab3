"""From the arguments of `cwviewer figure` to the views that it draws."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import numpy as np

from cwcore import CwError
from cwviewer.cli.options import settings_from
from cwviewer.cli.progress import progress_bar
from cwviewer.cli.study_options import (
    apply_knowledge,
    named_column,
    named_specimen,
    report_specimens,
    warn,
)
from cwviewer.figures.collection.kind import CollectionKind
from cwviewer.figures.collection.view import CollectionView
from cwviewer.figures.named_views import NamedViews
from cwviewer.figures.naming import Naming
from cwviewer.figures.pair.kinds import PairKind, Readiness
from cwviewer.figures.pair.view import Look, PairView
from cwviewer.figures.scene import Camera
from cwviewer.figures.standing import Standing
from cwviewer.files.errors import FileError
from cwviewer.files.landmarks import read_landmarks
from cwviewer.files.notes import listing
from cwviewer.files.project_file import PROJECT_EXTENSION
from cwviewer.files.tables import read_rows
from cwviewer.study.distances import MEASURES
from cwviewer.study.landmarks.edits import NO_LANDMARKS, transfer
from cwviewer.study.overview import Overview
from cwviewer.study.pairs.analysis import groups_of
from cwviewer.study.pairs.pair import DRIVING_DISTANCES, Pair, compared_pair
from cwviewer.study.pairs.selection import select_rank
from cwviewer.study.poses.poses import Poses
from cwviewer.study.project.choices import chosen_column, chosen_measure, chosen_pair
from cwviewer.study.project.project import Project
from cwviewer.study.specimen import specimens_in
from cwviewer.study.study import Study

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


def pair_view(arguments: Namespace, kind: PairKind, study: Study, names: list[str]) -> PairView:
    """Return a pair as the window would show it, under the project's decisions."""
    pair, project = _pair(arguments, study, names), study.project
    sets = [project.landmarks.get(name, NO_LANDMARKS) for name in names]
    for side, path in enumerate(arguments.landmarks[: len(names)]):
        surface, mesh = pair.surfaces[side].cleaned.surface, project.specimen(names[side]).path
        sets[side] = read_landmarks(path, surface, names[side], mesh=mesh)
    views = NamedViews.of(project)
    posed = project.path or views.model
    standing, flipped = Standing(study, study.poses() if posed else Poses()).as_scanned(names[0])
    camera = next(iter(views.cameras(pair.surfaces[0].is_open, flipped).values()))
    for axis, degrees in zip(np.eye(3), arguments.turn or (), strict=False):
        camera = camera.turned(np.radians(degrees) * axis)
    look = Look(numbers=arguments.numbers, limits=_limits(arguments), units=units(arguments, study))
    if arguments.top is not None:
        look = replace(look, listing="ranked", last=arguments.top)
    view = replace(
        PairView.of(pair, standing if posed else None),
        look=look,
        landmarks=(*sets, NO_LANDMARKS)[:2],
        cameras=(camera, camera, Camera(), Camera()),
        naming=_naming(arguments, study),
    )
    if kind.landmarks:
        if not sets[0]:
            raise CwError(f"{names[0]} has no landmarks. Give its file with --landmarks.")
        if pair.comparison and (carried := transfer(pair.comparison, view.landmarks, 1)):
            view = replace(view, landmarks=(sets[0], sets[1] or carried.carried), transfer=carried)
    if arguments.rank is not None and pair.comparison:
        if not 1 <= arguments.rank <= (count := len(pair.plan)):
            raise CwError(f"--rank must be from 1 to {count}, not {arguments.rank}.")
        view = view.selecting(select_rank(pair, arguments.rank - 1))
    return view


def collection_view(arguments: Namespace, kind: CollectionKind) -> CollectionView:
    """Return a collection, having computed what the figure needs. It saves no project."""
    project = _project(arguments.inputs, arguments)
    if len(project.specimens) < 2:
        raise CwError(f"A {arguments.kind} figure needs a folder of meshes, or a project.")
    study = _study(project, arguments)
    column = arguments.group and named_column(study, arguments.group, "--group")
    focus = named_specimen(study, arguments.specimen) if arguments.specimen else project.names[0]
    naming, project.views.pair = _naming(arguments, study), [focus]
    if arguments.between:
        project.views.atlas_groups = _two_groups(study, column, arguments.between)
    if arguments.axes:
        project.views.atlas_axes = [axis - 1 for axis in arguments.axes]
    with progress_bar() as progress:
        shown = MEASURES if kind.all_distances else [arguments.distance or chosen_measure(project)]
        kind.compute(study, shown, progress)
        view = CollectionView.of(study, Overview.of(study.results(progress)), column)
    if view.results.outdated:
        warn("These are the distances that another version saved in the project.")
    report_specimens(study, study.skipped)
    return replace(
        view,
        measure=arguments.distance or view.measure,
        naming=naming,
        focus=focus,
        limits=_limits(arguments),
        order=arguments.order or view.order,
        units=units(arguments, study),
    )


def units(arguments: Namespace, study: Study) -> str:
    """Return the unit of length that the arguments give, or else the project's, or else ""."""
    return arguments.units or study.project.options.units


def _two_groups(study: Study, column: str | None, groups: list[str]) -> list[str]:
    column = column or chosen_column(study.project)
    known = groups_of(study.labels(column)) if column else []
    if len(set(groups) & set(known)) < 2:
        remedy = f"Those of “{column}” are {listing(known, 12)}." if known else "Give --specimens."
        raise CwError(f"--between needs two different groups. {remedy}")
    return groups


def _limits(arguments: Namespace) -> tuple[float, float] | None:
    return arguments.range and (arguments.range[0], arguments.range[1])


def _naming(arguments: Namespace, study: Study) -> Naming:
    column = arguments.label and named_column(study, arguments.label, "--label")
    return Naming.of(study.project.table, column)


def _pair(arguments: Namespace, study: Study, names: list[str]) -> Pair:
    specimens = [study.project.specimen(name) for name in names]
    with progress_bar() as progress:
        inputs = study.store, specimens, study.project.settings, progress
        if len(names) == 1:
            return compared_pair(*inputs)
        pair = compared_pair(
            *inputs, study.guidance(names[0], names[1], progress, wait=bool(study.project.path))
        )
        if arguments.distance in DRIVING_DISTANCES:
            pair = pair.driven_by(arguments.distance)
        pair = pair.with_dense_map(progress)
        return pair.with_floor() if "numbers" in arguments.extras else pair


def _project(paths: list[Path], arguments: Namespace) -> Project:
    stored = [path for path in paths if path.suffix.lower() == PROJECT_EXTENSION]
    project = Project.open(stored[0]) if stored else Project()
    project.settings = settings_from(arguments, project.settings)
    for path in (path for path in paths if path not in stored[:1]):
        project.add([each.path for each in specimens_in(path)] if path.is_dir() else [path])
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
