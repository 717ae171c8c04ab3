"""From the arguments of `cwviewer figure` to the views that it draws."""

import sys
from argparse import Namespace
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from cwcore import CwError
from cwviewer.cli.options import settings_from
from cwviewer.cli.progress import progress_bar
from cwviewer.figures.collection.view import CollectionView
from cwviewer.figures.pair.kinds import PAIR_KINDS
from cwviewer.figures.pair.view import Look, PairView
from cwviewer.figures.scene import Camera
from cwviewer.files.errors import FileError
from cwviewer.files.landmarks import read_landmarks
from cwviewer.files.tables import read_rows
from cwviewer.study.batch import run_batch
from cwviewer.study.choices import chosen_column, chosen_measure, chosen_pair, pair_settings
from cwviewer.study.collection.analysis import Analysis
from cwviewer.study.collection.frame import common_frame
from cwviewer.study.collection.neighbours import compute_neighbours
from cwviewer.study.collection.results import MEASURES
from cwviewer.study.landmark_edits import NO_LANDMARKS, transfer
from cwviewer.study.pair import compared_pair
from cwviewer.study.project import PROJECT_EXTENSION, Project
from cwviewer.study.selection import select_rank
from cwviewer.study.specimen import specimens_in
from cwviewer.study.surface_store import SurfaceStore

_LISTS = (".csv", ".tsv", ".txt")


def pairs_in(arguments: Namespace, alone: bool) -> tuple[Project, list[list[str]]]:
    """The specimens, and the names of each pair. `alone` allows a single mesh."""
    lists = [path for path in arguments.inputs if path.suffix.lower() in _LISTS]
    paths = [path for path in arguments.inputs if path not in lists]
    project = _project(paths, arguments)
    if lists:
        return project, [pair for path in lists for pair in _listed_pairs(path, project)]
    if project.path:
        return project, [chosen_pair(project)]
    if any(map(Path.is_dir, paths)) or (len(paths) % 2 and not (alone and len(paths) == 1)):
        raise CwError(f"A {arguments.kind} figure needs meshes two by two, or a table of pairs.")
    names = [specimen.name for specimen in project.add(paths)]
    return project, [names[k : k + 2] for k in range(0, len(names), 2)]


def pair_view(
    arguments: Namespace, project: Project, store: SurfaceStore, names: list[str]
) -> PairView:
    with progress_bar() as progress:
        specimens = [project.specimen(name) for name in names]
        pair = compared_pair(store, specimens, pair_settings(project, names), progress)
        pair = pair.with_dense_map(progress) if PAIR_KINDS[arguments.kind].needs > 2 else pair
        pair = pair.with_floor() if "numbers" in arguments.extras else pair
    sets = [project.landmarks.get(name, NO_LANDMARKS) for name in names]
    for side, path in enumerate(arguments.landmarks[: len(names)]):
        sets[side] = read_landmarks(path, pair.surfaces[side].cleaned.surface, names[side])
    camera = Camera()
    for axis, degrees in zip(np.eye(3), arguments.turn or (), strict=False):
        camera = camera.turned(np.radians(degrees) * axis)
    limits = arguments.range and tuple(arguments.range)
    view = replace(
        PairView.of(pair),
        look=Look(last=arguments.top, numbers=arguments.numbers, limits=limits),
        landmarks=(*sets, NO_LANDMARKS)[:2],
        cameras=(camera, camera, Camera(), Camera()),
    )
    if arguments.kind == "landmarks":
        if not sets[0]:
            raise CwError(f"{names[0]} has no landmarks. Give its file with --landmarks.")
        if pair.comparison and (carried := transfer(pair, view.landmarks, 1)):
            shown = (sets[0], sets[1] or carried.carried)
            view = replace(view, landmarks=shown, transfer=carried)
    if arguments.rank is not None and pair.comparison:
        if not 1 <= arguments.rank <= (count := len(pair.comparison.correspondences)):
            raise CwError(f"--rank must be from 1 to {count}, not {arguments.rank}.")
        view = view.selecting(select_rank(pair, arguments.rank - 1))
    return view


def collection_view(arguments: Namespace) -> CollectionView:
    project, store = _project(arguments.inputs, arguments), SurfaceStore()
    if len(project.specimens) < 2:
        raise CwError(f"A {arguments.kind} figure needs a folder of meshes, or a project.")
    for remark in project.load_table(arguments.specimens).remarks if arguments.specimens else ():
        print(remark, file=sys.stderr)
    columns = project.table.columns if project.table else ()
    if arguments.group and arguments.group not in columns:
        remedy = f"Choose one of {', '.join(columns)}." if columns else "Give --specimens."
        raise CwError(f"There is no column “{arguments.group}”. {remedy}")
    focus = arguments.specimen or project.names[0]
    if focus not in project.names:
        raise CwError(f"There is no specimen “{focus}”. Give a file's name without its extension.")

    with progress_bar() as progress:
        results = project.results(progress)
        if arguments.kind == "neighbours":
            compute_neighbours(results, store, focus, progress)
        elif not results.outdated:
            run_batch(results, store, progress)
    if results.outdated:
        print("These are the distances that another version saved in the project.", file=sys.stderr)
    for name, reason in results.skipped.items():
        print(f"Skipped {name}: {reason}", file=sys.stderr)
    measure = arguments.distance or chosen_measure(project)
    analyses = tuple(Analysis(results, m) for m in sorted(MEASURES, key=lambda m: m != measure))
    column, frame = arguments.group or chosen_column(project) or "", None
    labels = project.table.labels(column) if project.table and column else {}
    with suppress(CwError):
        frame = common_frame(results)
    limits = arguments.range and tuple(arguments.range)
    return CollectionView(results, store, analyses, labels, column, frame, focus, limits=limits)


def _project(paths: list[Path], arguments: Namespace) -> Project:
    stored = [path for path in paths if path.suffix.lower() == PROJECT_EXTENSION]
    project = Project.open(stored[0]) if stored else Project()
    project.settings = settings_from(arguments, project.settings)
    for path in (path for path in paths if path not in stored[:1]):
        project.add([each.path for each in specimens_in(path)] if path.is_dir() else [path])
    return project


def _listed_pairs(table: Path, project: Project) -> list[list[str]]:
    """Cells are names in the project, or mesh files beside the table or in the working folder."""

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
