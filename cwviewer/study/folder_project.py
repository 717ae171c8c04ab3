"""Projects made from a folder of meshes: a user's, or one of the bundled samples."""

from contextlib import suppress
from pathlib import Path

from cwcore import Settings
from cwviewer.files.landmarks import read_landmarks
from cwviewer.files.pair_records import journals_in
from cwviewer.files.specimen_table import TABLE_EXTENSIONS
from cwviewer.study.project import PROJECT_EXTENSION, Project
from cwviewer.study.samples import sample_folder, sample_landmarks
from cwviewer.study.specimen import Specimen, specimens_in

PROJECT_NAME = f"collection{PROJECT_EXTENSION}"


def table_in(folder: Path) -> Path | None:
    tables = (folder / f"specimens{ending}" for ending in TABLE_EXTENSIONS)
    return next(filter(Path.is_file, tables), None)


def sample_project(kind: str, settings: Settings) -> Project:
    folder = sample_folder(kind)
    project = Project([specimen.path for specimen in specimens_in(folder)], settings)
    for specimen in project.specimens:
        if path := sample_landmarks(specimen.path):
            project.landmarks[specimen.name] = read_landmarks(path)
    if table := table_in(folder):
        project.load_table(table)
    if kind != "molars":  # These differ by bending, which the aligned distance would count.
        project.views["measure"] = "conformal_wasserstein"
    return project


def project_for(folder: Path, out: Path) -> tuple[Project, Path | None]:
    """The project in `out`, or a new one, with just the meshes that are now in `folder`.

    If a specimen that has left the folder had a crop, landmarks or notes, the project as it was
    is first saved under another name, which is returned too.
    """
    path, present = out.absolute() / PROJECT_NAME, specimens_in(folder)
    project = Project.open(path) if path.exists() else Project()
    files = {specimen.path.name: specimen for specimen in present}
    staying = {s.path.name: s for s in reversed(project.specimens) if s.path.name in files}
    leaving = [specimen for specimen in project.specimens if specimen not in staying.values()]
    backup = None
    if any(_has_work(project, specimen) for specimen in leaving):
        names = (path.with_stem(f"{path.stem}-before-{k}") for k in range(1, 10**6))
        project.save(backup := next(name for name in names if not name.exists()))
    for specimen in leaving:
        project.remove(specimen.name)
    for file, specimen in staying.items():
        project.relocate(specimen.name, files[file].path)
    project.specimens = project.add(specimen.path for specimen in present)
    project.path = path
    return project, backup


def save_and_clear_journal(project: Project, method: str) -> None:
    """Once the project holds the pairs, the journal beside it has done its work."""
    project.save()
    if folder := project.journal_folder:
        with suppress(OSError):
            for journal in journals_in(folder, method):
                journal.unlink()
            folder.rmdir()


def _has_work(project: Project, specimen: Specimen) -> bool:
    noted = any(specimen.name in pair for pair in project.notes)
    return noted or specimen.crop is not None or specimen.name in project.landmarks
