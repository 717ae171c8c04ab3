"""`cwviewer pack PROJECT --out FILE`: a whole study as one file."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from cwviewer.cli.progress import progress_bar


def add_parser(subparsers: Any) -> None:
    parser: ArgumentParser = subparsers.add_parser(
        "pack",
        help="write a whole study as one file, to archive or to send",
        description="Write one zip with a project's meshes, tables, tree, landmarks, decisions, "
        "results and kept figures. The window and every command open it as a project.",
    )
    add = parser.add_argument
    add("project", type=Path, metavar="PROJECT", help="a project file, or a folder of meshes")
    add("--out", type=Path, required=True, metavar="FILE", help="such as study.cwpack or study.zip")
    add("--without-scans", action="store_true", help="leave the meshes out")
    parser.set_defaults(run=run)


def run(arguments: Namespace) -> int:
    from cwviewer.figures.packing import pack_with_figures
    from cwviewer.study.project.from_folder import PROJECT_NAME
    from cwviewer.study.project.packing import WITHOUT_SCANS
    from cwviewer.study.study import Study

    inside = arguments.project / PROJECT_NAME  # A folder of results stands for its project.
    study = Study.open(inside if inside.is_file() else arguments.project)
    with progress_bar() as progress:
        pack_with_figures(study, arguments.out, not arguments.without_scans, progress)
    size = arguments.out.stat().st_size / 1e6
    print(f"{len(study.names):,} specimens are packed in {arguments.out} ({size:,.1f} MB).")
    if arguments.without_scans:
        print(WITHOUT_SCANS)
    return 0
