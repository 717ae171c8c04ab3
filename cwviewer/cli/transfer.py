"""`cwviewer transfer SOURCE LANDMARKS TARGET...`: the landmarks of templates on other specimens."""

import os
from argparse import Namespace, _SubParsersAction
from functools import partial
from pathlib import Path

from cwcore import Landmarks
from cwcore.progress import portion
from cwviewer.cli.options import add_settings, settings_from, whole_number
from cwviewer.cli.progress import progress_bar
from cwviewer.cli.study_options import named_specimen, warn
from cwviewer.files.errors import FileError
from cwviewer.files.for_r import slider_rows
from cwviewer.files.landmarks import write_landmarks
from cwviewer.files.r_scripts import point_folder_script
from cwviewer.files.tables import read_rows, write_rows
from cwviewer.files.text import write_text
from cwviewer.study.collection.landmark_folders import (
    SCRIPT,
    SLIDERS,
    TABLES,
    TYPES,
    ResultFolder,
    landmark_files,
    read_templates,
)
from cwviewer.study.collection.landmarks import place_landmarks
from cwviewer.study.collection.placed_landmarks import QUALITY_TABLE, PlacedLandmarks
from cwviewer.study.pair_report import settings_json
from cwviewer.study.project import Project
from cwviewer.study.specimen import Specimen, specimens_in
from cwviewer.study.study import Study


def add_parser(commands: _SubParsersAction) -> None:
    parser = commands.add_parser(
        "transfer",
        help="carry the landmarks of one or several specimens to others",
        description="Write DIR/<target's name>.csv for each target, in that mesh's coordinates, "
        f"and how sure each point is in DIR/{QUALITY_TABLE}. It exits with 3 if it skips any.",
    )
    add = parser.add_argument
    add(
        "source",
        type=Path,
        metavar="SOURCE",
        help="a mesh that has landmarks, or a folder of meshes",
    )
    add(
        "landmarks",
        type=Path,
        metavar="LANDMARKS",
        help="its landmarks in any format, or a folder of files named as the meshes are",
    )
    add("targets", type=Path, nargs="+", metavar="TARGET", help="meshes, or folders of them")
    add("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")
    add(
        "--incomplete",
        nargs="+",
        action="extend",
        default=[],
        metavar="NAME",
        help="these are broken or cut short",
    )
    add("--estimate-missing", action="store_true", help="estimate the points that are broken off")
    add("--force", action="store_true", help="replace files that were not written by this command")
    add("--jobs", type=whole_number(1, 1024), metavar="N", help="cores to use (default: all)")
    add_settings(parser)
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> int:
    study, out = Study(Project()), ResultFolder(arguments.out)
    project = study.project
    project.settings = settings_from(arguments)
    # The targets come first, so that they keep their names where a template has the same.
    targets = list(dict.fromkeys(project.add(_meshes(arguments.targets))))
    given = _template_files(arguments.source, arguments.landmarks)
    sources = project.add(specimen.path for specimen in given)
    files = {source.name: path for source, path in zip(sources, given.values(), strict=True)}
    study.declare_incomplete(*(_named(study, name) for name in arguments.incomplete))
    paths = out.places([target.path for target in targets])
    for path in (*paths, *(out.path / name for name in TABLES)):
        out.require_free(path, files.values(), arguments.force)

    with progress_bar() as progress:
        sets, unread = read_templates(study, files, portion(progress, 0, 0.1))
        placed = place_landmarks(
            study,
            sets=sets,
            names=[target.name for target in targets],
            estimate_missing=arguments.estimate_missing,
            jobs=arguments.jobs,
            progress=portion(progress, 0.1, 1),
        )
    warn(*(f"{name} is no template: {reason}" for name, reason in unread.items()))
    warn(*(f"Skipped {name}: {reason}" for name, reason in placed.skipped.items()))
    if not placed.landmarks:
        return 2
    for target, path in zip(targets, paths, strict=True):
        if target.name in placed.landmarks:
            _write_result(study, out, path, target, placed)
    _write_tables(out, placed, {t.name: path.stem for t, path in zip(targets, paths, strict=True)})
    print(placed.summary())
    warn(*placed.warnings())
    return 3 if placed.skipped or unread else 0


def _template_files(source: Path, landmarks: Path) -> dict[Specimen, Path]:
    if landmarks.is_dir():
        meshes = specimens_in(source) if source.is_dir() else [Specimen.from_path(source)]
        return landmark_files(landmarks, meshes)
    if source.is_dir():
        cause = "it is not a folder, although the templates' meshes are given as one"
        raise FileError(landmarks, cause, "Give two folders, or one mesh and its landmarks.")
    return {Specimen.from_path(source): landmarks}


def _meshes(paths: list[Path]) -> list[Path]:
    files = [[s.path for s in specimens_in(path)] if path.is_dir() else [path] for path in paths]
    if [] in files:
        raise FileError(paths[files.index([])], "it holds no meshes", "Choose another folder.")
    return [path for group in files for path in group]


def _named(study: Study, name: str) -> str:
    """Return the specimen that a name means. A path tells apart two meshes of one name."""
    by_path = {os.path.realpath(each.path): each.name for each in study.project.specimens}
    return by_path.get(os.path.realpath(name)) or named_specimen(study, name)


def _write_result(
    study: Study, out: ResultFolder, path: Path, target: Specimen, placed: PlacedLandmarks
) -> None:
    report = placed.reports[target.name]
    # Without kinds and origins, so that the file has its four columns and no more.
    points = Landmarks(placed.names, placed.landmarks[target.name].points)
    nearest = study.project.specimen(next(iter(report.templates), target.name))
    out.write(
        path,
        partial(write_landmarks, landmarks=points, specimen=target.name, mesh=target.path),
        settings=settings_json(study.project.settings),
        mesh=os.path.realpath(target.path),
        source=nearest.path.name,
        mirrored=report.mirrored,
        doubtful=report.doubtful,
    )
    counts = ((report.status.count(word), word) for word in ("uncertain", "missing", "estimated"))
    remarks = ["mirror image"] * report.mirrored + ["doubtful fit"] * report.doubtful
    remarks += [f"{count} {word}" for count, word in counts if count]
    print(f"{path}  for {target.path}" + "".join(f"  ({remark})" for remark in remarks))


def _write_tables(out: ResultFolder, placed: PlacedLandmarks, stems: dict[str, str]) -> None:
    """Write the quality of the results, and which points are semilandmarks."""
    # Results of other specimens may be in the folder from earlier runs, and keep their rows.
    path, ours = out.path / QUALITY_TABLE, {stems[name] for name in placed.landmarks}
    earlier = read_rows(path)[1:] if path.exists() and out.is_as_written(path) else []
    tables = placed.tables(stems, [row for row in earlier if row[0] not in ours])
    marks = next(iter(placed.landmarks.values()))
    if set(marks.kinds) != {"fixed"}:
        rows = [("landmark", "type"), *zip(marks.names, marks.kinds, strict=True)]
        tables[TYPES] = partial(write_rows, rows=rows)
    if len(sliders := slider_rows(marks)) > 1:
        tables[SLIDERS] = partial(write_rows, rows=sliders)
    script = point_folder_script(
        QUALITY_TABLE, *(n if n in tables else None for n in (TYPES, SLIDERS))
    )
    tables[SCRIPT] = partial(write_text, text=script)
    for name in TABLES:
        if name in tables:
            out.write(out.path / name, tables[name])
        elif (out.path / name).exists() and out.is_as_written(out.path / name):
            (out.path / name).unlink()  # It would describe other results than these.
