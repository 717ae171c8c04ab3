"""Projects made from a folder of meshes: a user's, or one of the bundled samples."""

from collections import Counter
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path

from cwcore import Settings
from cwviewer.files.archives import (
    PACK_EXTENSION,
    folders_above,
    is_archive,
    is_pack,
    through_archives,
)
from cwviewer.files.atomic import copied_aside
from cwviewer.files.digest import file_digest
from cwviewer.files.errors import FileError
from cwviewer.files.file_names import reachable
from cwviewer.files.landmarks import landmark_stem, read_landmarks
from cwviewer.files.meshes import MESH_EXTENSIONS
from cwviewer.files.meshes.folders import as_folder
from cwviewer.files.morphosource import is_manifest
from cwviewer.files.notes import note
from cwviewer.files.project_file import PROJECT_EXTENSION
from cwviewer.files.specimen_table import TABLE_EXTENSIONS, SpecimenTable
from cwviewer.files.table_joining import titled_apart
from cwviewer.study.project.project import Project
from cwviewer.study.project.work import Tables
from cwviewer.study.samples import sample_folder, sample_landmarks
from cwviewer.study.specimen import Specimen, specimens_in

PROJECT_NAME = f"collection{PROJECT_EXTENSION}"


def table_in(folder: Path) -> Path | None:
    tables = (folder / f"specimens{ending}" for ending in TABLE_EXTENSIONS)
    return next(filter(Path.is_file, tables), None)


def unread_tables(folder: Path, specimens: Sequence[Specimen], read: Tables) -> list[Path]:
    """Return a folder's tables that are neither `read` nor a specimen's landmarks.

    More than three are taken for other data, and none is returned.
    """
    names = {specimen.name for specimen in specimens}
    tables = [
        path
        for above in _above_all(folder, specimens)
        for path in sorted(above.glob("[!.~]*"))
        if path.suffix.lower() in (".csv", ".tsv", ".xlsx") and landmark_stem(path) not in names
        if not any(path.name in title for title in read)
    ]
    return tables if len(tables) <= 3 else []


def _above_all(folder: Path, specimens: Sequence[Specimen]) -> list[Path]:
    """Return a folder or an unpacked archive, and the folders in it that hold all of its meshes."""
    root, paths = as_folder(folder).absolute(), [specimen.path for specimen in specimens]
    inner = (each for each in reversed(paths[0].parents) if root in each.parents)
    return [root, *(each for each in inner if all(each in path.parents for path in paths))]


def sample_project(kind: str, settings: Settings) -> Project:
    folder = sample_folder(kind)
    project = Project(specimens_in(folder), settings)
    for specimen in project.specimens:
        if path := sample_landmarks(specimen.path):
            project.landmarks[specimen.name] = read_landmarks(path)
    if table := table_in(folder):
        project.load_table(table)
    if kind != "molars":  # These differ by bending, which the aligned distance would count.
        project.views.measure = "conformal_wasserstein"
    return project


def is_project(path: Path) -> bool:
    """Tell whether a path is that of a project file or a packed study."""
    named = path.suffix.lower() in (PROJECT_EXTENSION, PACK_EXTENSION)
    return (named and not path.is_dir()) or is_pack(path)


def holds_meshes(path: Path) -> bool:
    """Tell whether a path is a folder, or an archive that serves as one."""
    return path.is_dir() or is_archive(path) or is_pack(path)


def tables_within(folder: Path, project: Project) -> dict[str, SpecimenTable]:
    """Return what a download says of its meshes: its manifests, or else its folders' names.

    In an archive or a folder of folders, a table named `specimens` is taken as well.
    """
    root, specimens = as_folder(folder).absolute(), project.specimens
    chains = (list(folders_above(specimen.path, root)) for specimen in specimens)
    homes = dict.fromkeys(each for chain in chains if chain[-1] == root for each in chain)
    manifests = [path for home in homes for path in sorted(home.glob("*")) if is_manifest(path)]
    plain = folder.is_dir() and len(homes) == 1
    own = [] if plain else list(filter(None, map(table_in, _above_all(folder, specimens))))
    read = {}
    for path in (*manifests, *own):
        try:
            read[path] = project.read_tables(path)
        except FileError as error:
            note(str(error))
    tables = titled_apart(read.values())
    places = [through_archives(each.path).parent.parts for each in specimens]
    shared = len(list(takewhile(lambda parts: len({*parts}) == 1, zip(*places, strict=False))))
    if read.keys().isdisjoint(manifests) and (depth := max(map(len, places)) - shared):
        columns = tuple("folder" + f" {k + 1}" * (k > 0) for k in range(depth))
        cells = ((*place[shared:], *[""] * depth)[:depth] for place in places)
        rows = tuple((name, *row) for name, row in zip(project.names, cells, strict=True))
        tables["the folders' names"] = SpecimenTable(columns, rows)
    return tables


def project_at(path: Path) -> Project:
    """Return the project in a file, or an untitled one of the meshes in a folder or an archive."""
    if is_project(path):
        return Project.open(path)
    project = Project(specimens_in(path))
    if not project.specimens:
        raise no_meshes(path, "it holds no meshes")
    return project


def no_meshes(folder: Path, cause: str) -> FileError:
    remedy = f"Choose the folder that the meshes ({', '.join(MESH_EXTENSIONS)}) lie in."
    return FileError(folder, cause, remedy)


def project_for(folder: Path | list[Specimen], out: Path) -> tuple[Project, Path | None]:
    """Return the project in `out`, or a new one, with just the meshes that are now in `folder`.

    That may be a list of specimens instead.
    The work on a file that was renamed follows it. If there was work on a specimen that has left
    the folder, the project as it was is first copied, and the copy's path is returned too.
    """
    path = out.absolute() / PROJECT_NAME
    present = specimens_in(folder) if isinstance(folder, Path) else Project(folder).specimens
    project = Project.open(path) if reachable(path).exists() else Project()
    counts = Counter(specimen.path.name for specimen in present)

    def file_of(specimen: Specimen) -> tuple[str, ...]:
        """Return its file's name, and that of its folders too if several files have that name."""
        parts = through_archives(specimen.path).parts
        return parts[-1:] if counts[parts[-1]] < 2 else parts[-depth:]

    depth = 2
    while len({*map(file_of, present)}) < len(present) and depth < 20:
        depth += 1
    files = {file_of(specimen): specimen for specimen in present}
    staying = {file_of(s): s for s in reversed(project.specimens) if file_of(s) in files}
    leaving = [specimen for specimen in project.specimens if specimen not in staying.values()]
    newcomers = [new for file, new in files.items() if leaving and file not in staying]
    renamed = {file_digest(new.path): new for new in reversed(newcomers)}
    backup = None
    for specimen in leaving:
        digest = project.digest(specimen)
        if digest and (new := renamed.pop(digest, None)) and new.name not in project.names:
            project.relocate(project.rename(specimen.name, new.name).name, new.path)
            continue
        if not backup and project.has_work_on(specimen.name):
            backup = copied_aside(path, "before")
        project.remove(specimen.name)
    for file, specimen in staying.items():
        project.relocate(specimen.name, files[file].path)
    project.specimens = project.add(present)
    project.path = path
    return project, backup
