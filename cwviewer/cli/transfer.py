"""`cwviewer transfer SOURCE LANDMARKS TARGET...`: the landmarks of templates on other specimens."""

from argparse import Namespace, _SubParsersAction
from pathlib import Path

from cwcore import Landmarks
from cwcore.progress import portion
from cwviewer.cli.progress import progress_bar
from cwviewer.cli.study_options import (
    add_target_arguments,
    apply_knowledge,
    report_specimens,
    study_of_targets,
    warn,
)
from cwviewer.files.errors import FileError
from cwviewer.files.output_folder import Clash
from cwviewer.study.landmarks.edits import accepted
from cwviewer.study.landmarks.exports import TABLES, write_transferred
from cwviewer.study.landmarks.folders import landmark_files
from cwviewer.study.landmarks.placed import QUALITY_TABLE
from cwviewer.study.landmarks.placing import is_template
from cwviewer.study.project.from_folder import holds_meshes, is_project
from cwviewer.study.project.project import Project
from cwviewer.study.specimen import Specimen, specimens_in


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
        help="its landmarks in any format, or a folder of files named as the meshes are, "
        "or a project or a pack that has both",
    )
    add("--estimate-missing", action="store_true", help="estimate the points that are broken off")
    add_target_arguments(parser)
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> int:
    study = study_of_targets(arguments)
    project = study.project
    targets = {each.name: each.path for each in project.specimens}
    given, stored = {}, {}
    if is_project(arguments.landmarks):
        stored = _stored_templates(arguments.landmarks, project)
    else:
        given = _template_files(arguments.source, arguments.landmarks)
    sources = dict(zip(project.add(given), given.values(), strict=True))
    apply_knowledge(study, arguments)
    clash: Clash = "replace" if arguments.force else "refuse"
    out = study.output(
        arguments.out,
        "transfer",
        *sources.values(),
        *arguments.tables,
        clash=clash,
    )
    files = dict(zip(targets, out.places(list(targets.values()), ".csv", TABLES), strict=True))
    out.require_free([*files.values(), *TABLES])

    with progress_bar() as progress:
        project.landmarks, unread = study.read_landmarks(sources, portion(progress, 0, 0.1))
        # A file that is named outright is a template, whoever placed its points.
        project.landmarks = {name: accepted(marks) for name, marks in project.landmarks.items()}
        project.landmarks |= stored
        placed = study.landmarks(
            names=list(targets),
            estimate_missing=arguments.estimate_missing,
            progress=portion(progress, 0.1, 1),
        )
    warn(*(f"{name} is no template: {reason}" for name, reason in unread.items()))
    report_specimens(study, placed.skipped)
    if not placed.landmarks:
        return 2
    write_transferred(out, project.inputs(), placed, files)
    for name, report in placed.reports.items():
        counts = (
            (report.status.count(word), word) for word in ("uncertain", "missing", "estimated")
        )
        remarks = ["mirror image"] * report.mirrored + ["doubtful fit"] * report.doubtful
        remarks += [f"{count} {word}" for count, word in counts if count]
        print(
            f"{out.path / files[name]}  for {targets[name]}" + "".join(f"  ({x})" for x in remarks)
        )
    print(placed.summary())
    warn(*placed.warnings())
    return 3 if placed.skipped or unread else 0


def _stored_templates(path: Path, project: Project) -> dict[str, Landmarks]:
    """Add the templates of a project or a pack as they are there, and return their points."""
    source, sets = Project.open(path), {}
    for old in (s for s in source.specimens if is_template(source.landmarks.get(s.name))):
        name = project.add([old.path])[0].name
        project.set_crop(name, old.crop)
        project.set_keep(name, **vars(old.keep))
        project.decide_specimen(name, side=source.sides().get(old.name))
        sets[name] = source.landmarks[old.name]
    if not sets:
        raise FileError(path, "it has no landmarks that a user placed", "Choose other templates.")
    return sets


def _template_files(source: Path, landmarks: Path) -> dict[Specimen, Path]:
    if landmarks.is_dir():
        meshes = specimens_in(source) if holds_meshes(source) else [Specimen.from_path(source)]
        return landmark_files(landmarks, meshes)
    if source.is_dir():
        cause = "it is not a folder, although the templates' meshes are given as one"
        raise FileError(landmarks, cause, "Give two folders, or one mesh and its landmarks.")
    return {Specimen.from_path(source): landmarks}
