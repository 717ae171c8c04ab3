"""Gathering a project, its meshes and plain copies of the user's work, to be packed."""

import os
from dataclasses import asdict, replace
from importlib.metadata import version
from pathlib import Path

from cwcore.versions import STAGES
from cwviewer import __version__
from cwviewer.files.archives import through_archives
from cwviewer.files.errors import FileError
from cwviewer.files.file_names import safe_stem
from cwviewer.files.landmarks import write_landmarks
from cwviewer.files.meshes.gltf_buffers import buffer_files
from cwviewer.files.pack_file import PROJECT
from cwviewer.files.project_file import write_project
from cwviewer.files.specimen_table import SpecimenTable
from cwviewer.files.tables import write_rows
from cwviewer.files.text import distinct, fold, write_text
from cwviewer.study.project.project import Project

WITHOUT_SCANS = (
    "Without the scans, a pack still reveals much of their shapes: about 2,000 points of each "
    "surface with their normals, each one's fit of the mean shape if an atlas was built, its "
    "landmarks, its size and its distances. A coarse mesh could be made from those."
)
_CONTENTS = {
    PROJECT: "The project: settings, decisions, landmarks and results. It is a zip of JSON and "
    "arrays, which holds no code.",
    "meshes": "The scans, byte for byte as they were given.",
    "specimens.csv": "The table of specimens.",
    "files.csv": "Each specimen's file, its SHA-256, and whether it is cropped.",
    "tree.nwk": "The phylogeny, as Newick.",
    "landmarks": "Each specimen's landmarks, in the coordinates of its mesh.",
    "results": "The distances and their analyses, as tables, with a script that loads them in R.",
    "measurements": "Each specimen's lengths, areas and topography, and their tests.",
    "atlas": "The mean shape, scores, distances and tests of the atlas.",
    "figures": "The figures that were kept.",
}
_SOURCE = (
    "The conformal Wasserstein distance is that of Lipman Y, Puente J, Daubechies I (2013), "
    "Conformal Wasserstein distance: II. Computational aspects and extensions, Mathematics of "
    "Computation 82: 331-381."
)


def gathered(project: Project, folder: Path, scans: bool) -> dict[str, Path]:
    """Write the project and its plain copies into a folder, and return all files by their names.

    Whatever else lies in the folder is packed too. The meshes stay where they are.
    """
    meshes, places = _meshes(project, scans)
    stored = project.stored()
    entries = [entry._replace(path=folder / places[entry.name]) for entry in stored.specimens]
    # A table may name a specimen by its path.
    rows = tuple(row for _, row in project.table.named_rows()) if project.table else ()
    rows = tuple((Path(row[0].replace("\\", "/")).name or row[0], *row[1:]) for row in rows)
    table = project.table and SpecimenTable(project.table.columns, rows)
    views = stored.views | {"atlas_unknown": None}
    write_project(
        folder / PROJECT, replace(stored, specimens=entries, table=table, views=views), True
    )

    listed = ([e.name, places[e.name], e.digest, str(bool(e.crop)).upper()] for e in entries)
    write_rows(folder / "files.csv", [["name", "file", "sha256", "cropped"], *listed])
    if table:
        write_rows(folder / "specimens.csv", [("name", *table.columns), *table.rows])
    if project.options.tree:
        write_text(folder / "tree.nwk", project.options.tree)
    stems = distinct(safe_stem(name) for name in project.landmarks)
    for stem, (name, marks) in zip(stems, project.landmarks.items(), strict=True):
        write_landmarks(folder / "landmarks" / f"{stem}.csv", marks, name)
    there = {path.name for path in folder.iterdir()} | ({"meshes"} if scans else set())
    write_text(folder / "README.txt", _account(project, there, scans))
    own = {p.relative_to(folder).as_posix(): p for p in sorted(folder.rglob("*")) if p.is_file()}
    return own | meshes


def _meshes(project: Project, scans: bool) -> tuple[dict[str, Path], dict[str, str]]:
    """Return the files of the meshes by their names in the pack, and each specimen's name there."""
    files: dict[str, Path] = {}
    places: dict[str, str] = {}
    taken: set[str] = set()
    for k, specimen in enumerate(project.specimens):
        path, parts = specimen.path, buffer_files(specimen.path)
        name = safe_stem(path.stem) + path.suffix
        home = f"meshes/{k + 1}" if parts or fold(name) in taken else "meshes"
        taken.add(fold(name))
        places[specimen.name] = f"{home}/{name}"
        if scans and not path.is_file():
            remedy = "Find its file, remove it from the study, or pack without the scans."
            raise FileError(through_archives(path), "it is missing", remedy)
        files[places[specimen.name]] = path
        for part in parts:
            files[f"{home}/{part.relative_to(os.path.realpath(path.parent)).as_posix()}"] = part
    return files if scans else {}, places


def _account(project: Project, there: set[str], scans: bool) -> str:
    """Return the plain text that says what a pack holds, and what made it."""
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "numba", "POT"))
    lines = [
        f"A study of {len(project.specimens)} specimens, packed by cwviewer {__version__}.",
        "Open this file in cwviewer, or unpack it and use its tables in any program.",
        *([] if scans else ["", WITHOUT_SCANS]),
        *("", "Contents"),
        *(f"  {name}: {text}" for name, text in _CONTENTS.items() if name in there),
        *("", "Made with"),
        f"  Libraries: {libraries}",
        f"  Algorithms: {', '.join(f'{name} {stage.version}' for name, stage in STAGES.items())}",
        f"  Settings: {', '.join(f'{k} {v}' for k, v in asdict(project.settings).items() if v)}",
        *("", "Sources", f"  {_SOURCE}"),
        "  The scans belong to those who made them. The table says what is known of each.",
    ]
    return "\n".join(lines) + "\n"
