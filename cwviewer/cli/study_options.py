"""The arguments that the commands on a whole collection share, and the study that they describe."""

import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from cwcore.errors import CwError
from cwviewer.cli.options import add_settings, settings_from, whole_number
from cwviewer.files.errors import FileError

if TYPE_CHECKING:
    from cwviewer.study.project.work import Tables
    from cwviewer.study.specimen import Specimen
    from cwviewer.study.study import Study

_ALTERED = {"changed": "changed, so its results are computed again", "missing": "gone missing"}


def add_study_arguments(parser: ArgumentParser, several: bool = False) -> None:
    """Add the folder, --out, the table, what the user knows, the workers and the settings.

    With `several`, the folder may be any meshes and folders, and is a list.
    """
    add = parser.add_argument
    if several:
        add("folder", type=Path, nargs="+", metavar="INPUT", help="meshes, folders, or one project")
    else:
        add("folder", type=Path, metavar="FOLDER", help="a folder of meshes, or a project file")
    add("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")
    add_knowledge(parser, "A project keeps these.")
    add = parser.add_argument_group("computing").add_argument
    add("--jobs", type=whole_number(1, 1024), metavar="N", help="cores to use (default: all)")
    add("--memory", type=whole_number(50, 10**7), metavar="MB", help="for surfaces (default 640)")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster of this scheduler")
    add_settings(parser)


def add_target_arguments(parser: ArgumentParser) -> None:
    """Add what the commands that carry something from examples to targets have in common."""
    add = parser.add_argument
    add("targets", type=Path, nargs="+", metavar="TARGET", help="meshes, or folders of them")
    add("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")
    add("--force", action="store_true", help="replace files that were not written by this command")
    add("--jobs", type=whole_number(1, 1024), metavar="N", help="cores to use (default: all)")
    add_knowledge(parser)
    add_settings(parser)


def add_knowledge(parser: ArgumentParser, remark: str | None = None) -> None:
    """Add the table, and what the user knows of sides and of broken specimens."""
    add = parser.add_argument_group("what you know", remark).add_argument
    tables = {"type": Path, "dest": "tables", "action": "append", "default": [], "metavar": "TABLE"}
    add("--specimens", help="names and groups, as CSV, TSV or xlsx; may be repeated", **tables)  # type: ignore[arg-type]
    names = {"nargs": "+", "action": "extend", "default": [], "metavar": "NAME"}
    add("--sides", metavar="COLUMN", help="the table's column that says left or right")
    add("--both-sides", action="store_true", help="there are lefts and rights: find which")
    add("--incomplete", help="these are broken or cut short", **names)  # type: ignore[arg-type]
    add("--complete", help="these are whole, whatever is found", **names)  # type: ignore[arg-type]
    add("--checked", help="you have looked at these, and they are right", **names)  # type: ignore[arg-type]
    add_keeping(add)


def add_keeping(add: Callable[..., object]) -> None:
    """Add the flags that overrule what repair leaves out of a file."""
    add("--keep-inside", action="store_true", help="keep surfaces that are hidden inside")
    pair = {"nargs": 2, "action": "append", "default": [], "metavar": ("NAME", "N")}
    add("--piece", help="keep only the Nth largest piece of this specimen's file", **pair)


def open_study(arguments: Namespace) -> "Study":
    """Return the study of a folder or a project, with the arguments applied. It writes no project.

    A folder's project is `collection.cwproject` in --out, which `matrix` and `atlas` can share.
    """
    from cwviewer.files.archives import is_pack, through_archives
    from cwviewer.study.project.from_folder import (
        PROJECT_NAME,
        holds_meshes,
        is_project,
        no_meshes,
        project_for,
        tables_within,
        unread_tables,
    )
    from cwviewer.study.project.project import Project
    from cwviewer.study.study import Study
    from cwviewer.study.surface_store import MEMORY, SurfaceStore

    several = isinstance(arguments.folder, list)
    first, *more = arguments.folder if several else [arguments.folder]
    beside = {}
    if is_project(first) and not more:
        project = Project.open(first)
        project.path = project.path or arguments.out.absolute() / PROJECT_NAME
        project.settings = settings_from(arguments, project.settings)
    else:
        project, backup = project_for(
            specimens_at([first, *more]) if several else first, arguments.out
        )
        project.settings = settings_from(arguments)
        if holds_meshes(first) and not more and project.specimens:
            beside = tables_within(first, project)
            if not (arguments.tables or project.table):
                for path in map(through_archives, unread_tables(first, project.specimens, beside)):
                    warn(f"{path} is not used. If it has the groups, give it with --specimens.")
        if backup:
            warn(f"Your work on meshes that left the folder is kept in {backup}.")
    if len(project.specimens) < 2 and not several:
        raise no_meshes(arguments.folder, "it holds fewer than two meshes")
    for name, state in project.altered_meshes().items() if not is_pack(first) else ():
        warn(f"Since the project was saved, {name} has {_ALTERED[state]}.")

    study = Study(project, SurfaceStore(arguments.memory * 2**20 if arguments.memory else MEMORY))
    study.jobs, study.scheduler = arguments.jobs, arguments.scheduler
    apply_knowledge(study, arguments, beside)
    return study


def study_of_targets(arguments: Namespace) -> "Study":
    """Return a study of the targets. Examples are added later, so the targets keep their names."""
    from cwviewer.study.project.project import Project
    from cwviewer.study.study import Study

    study = Study(Project(specimens_at(arguments.targets), settings_from(arguments)))
    study.jobs = arguments.jobs
    return study


def specimens_at(paths: Sequence[Path]) -> list["Specimen"]:
    """Return the meshes among some paths, and those that lie in the folders among them."""
    from cwviewer.study.project.from_folder import holds_meshes
    from cwviewer.study.specimen import Specimen, specimens_in

    found = [specimens_in(p) if holds_meshes(p) else [Specimen.from_path(p)] for p in paths]
    if [] in found:
        raise FileError(paths[found.index([])], "it holds no meshes", "Choose another folder.")
    return [specimen for group in found for specimen in group]


def apply_knowledge(study: "Study", arguments: Namespace, beside: "Tables | None" = None) -> None:
    """Tell a study what the arguments of `add_knowledge` say, and the tables `beside` it."""
    from cwviewer.study.project.table_columns import unread_cells

    if arguments.tables or beside:
        project, beside = study.project, beside or {}
        given = arguments.tables
        table = project.load_table(*given, beside=beside) if given else project.add_tables(beside)
        if len(study.names) > 2:  # A pair may well be looked up in a whole collection's table.
            warn(*table.remarks)
        warn(*unread_cells(table, None))
    apply_keeping(study, arguments)
    for name in arguments.checked:
        study.project.decide_specimen(named_specimen(study, name), checked=True)
    if arguments.both_sides:
        study.project.options.both_sides = True
    if arguments.sides:
        study.use_sides(named_column(study, arguments.sides, "--sides"))
    for names, incomplete in ((arguments.incomplete, True), (arguments.complete, False)):
        study.declare_incomplete(*(named_specimen(study, n) for n in names), incomplete=incomplete)


def apply_keeping(study: "Study", arguments: Namespace) -> None:
    """Tell a study what the arguments of `add_keeping` say."""
    for name in study.names if arguments.keep_inside else ():
        study.project.set_keep(name, inside=True)
    for name, number in arguments.piece:
        if not number.isdecimal() or not int(number):
            raise CwError(f"--piece takes a name and a number from 1, not “{number}”.")
        study.project.set_keep(named_specimen(study, name), piece=int(number))


def save_study(study: "Study") -> None:
    """Save a command's project, keeping what the window may have saved to it meanwhile."""
    if merge := study.project.save(adopt=False):
        warn(str(merge))
    study.project.clear_journals()


def report_specimens(
    study: "Study", skipped: Mapping[str, str], checks: Mapping[str, str] | None = None
) -> None:
    """Print the specimens that were left out, found incomplete, or that should be looked at.

    `checks` stand in for the project's own, where a result was made from other landmarks.
    """
    from cwviewer.files.notes import listing

    warn(*(f"Skipped {name}: {reason}" for name, reason in skipped.items()))
    incomplete, declared = study.incomplete(), study.project.declared()
    if found := [name for name in study.names if name in incomplete and name not in declared]:
        print(f"Found incomplete, and compared only where they overlap: {listing(found, 30)}.")
        print("  If one is whole, say so with --complete NAME.")
    review, poses = study.review(), study.poses()
    if hollow := [f"{name} ({pose.hidden:.0%})" for name, pose in poses.items() if pose.hidden]:
        print(f"Surfaces hidden inside were left out of {listing(hollow)}.")
        print("  To keep them, add --keep-inside.")
    for remark in review.remarks:
        print(remark)
    for name, why in (review.suspects if checks is None else checks).items():
        if skipped.get(name) != why:
            print(f"Check {name}: {why}")


def named_specimen(study: "Study", name: str) -> str:
    """Return the specimen that a name or a file means, in any case."""
    files = {specimen.path.name: specimen.name for specimen in study.project.specimens}
    paths = {os.path.realpath(specimen.path): specimen.name for specimen in study.project.specimens}
    if name not in study.names:  # A path tells apart two meshes of one name.
        name = paths.get(os.path.realpath(name)) or files.get(Path(name).name, name)
    return _chosen(name, study.names, "specimen")


def named_column(study: "Study", column: str, flag: str) -> str:
    """Return the table's column that the value of a flag means, in any case."""
    from cwviewer.files.morphosource import COLUMNS

    if study.project.table is None and column not in study.columns:
        raise CwError(f"{flag} names a column of the specimen table. Give that with --specimens.")
    if column not in study.columns and COLUMNS.get(column) in study.columns:
        return COLUMNS[column]  # As a MorphoSource manifest heads it.
    return _chosen(column, study.columns, "column")


def warn(*sentences: str) -> None:
    for sentence in sentences:
        print(sentence, file=sys.stderr)


def _chosen(given: str, options: Sequence[str], noun: str) -> str:
    alike = [option for option in options if option.casefold() == given.casefold()]
    if given in options or len(alike) == 1:
        return given if given in options else alike[0]
    listed = ", ".join(options[:12]) + ", …" * (len(options) > 12)
    raise CwError(f"There is no {noun} “{given}”. Choose one of {listed}.")
