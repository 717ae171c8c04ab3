"""`cwviewer suggest FOLDER`: the specimens that are most worth landmarking by hand."""

from argparse import Namespace, _SubParsersAction
from pathlib import Path

from cwcore.progress import portion
from cwviewer.cli.options import add_settings, settings_from, whole_number
from cwviewer.cli.progress import progress_bar
from cwviewer.cli.study_options import warn
from cwviewer.study.landmarks.folders import landmark_files
from cwviewer.study.study import Study


def add_parser(commands: _SubParsersAction) -> None:
    parser = commands.add_parser(
        "suggest",
        help="name the specimens to landmark by hand",
        description="Print the specimens that would make the best templates, the most useful "
        "first and one a line. It writes no file, and exits with 3 if it skips any.",
    )
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER", help="a folder of meshes, or a project file")
    add("--count", type=whole_number(1, 1000), default=5, metavar="N", help="how many (default 5)")
    add("--landmarks", type=Path, metavar="DIR", help="the landmark files that you have already")
    add("--jobs", type=whole_number(1, 1024), metavar="N", help="cores to use (default: all)")
    add_settings(parser)
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> int:
    study = Study.open(arguments.folder)
    project, jobs = study.project, arguments.jobs
    project.settings = settings_from(arguments, project.settings)
    unread: dict[str, str] = {}
    with progress_bar() as progress:
        if arguments.landmarks:
            files = landmark_files(arguments.landmarks, project.specimens)
            sets, unread = study.read_landmarks(files, portion(progress, 0, 0.1))
            project.landmarks |= sets
        names = study.suggest_templates(
            arguments.count, jobs=jobs, progress=portion(progress, 0.1, 1)
        )
    warn(*(f"{name} is no template: {reason}" for name, reason in unread.items()))
    warn(*(f"Skipped {name}: {reason}" for name, reason in study.skipped.items()))
    review = study.review()
    warn(*map(str, review.remarks), *(f"Check {n}: {why}" for n, why in review.suspects.items()))
    for name in names:
        print(name)
    if len(study.skipped) == len(study.names):
        return 2
    return 3 if study.skipped or unread else 0
