"""The pictures that `cwviewer matrix` writes beside its tables. None needs OpenGL."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from cwcore import CwError
from cwcore.progress import Progress, silent
from cwviewer.figures.collection.distance_figures import DISTANCE_KINDS
from cwviewer.figures.collection.gallery import gallery_figure
from cwviewer.figures.collection.kind import CollectionKind
from cwviewer.figures.collection.view import CollectionView
from cwviewer.figures.export import export
from cwviewer.figures.spec import Options
from cwviewer.files.notes import listing, note
from cwviewer.files.output_folder import Writers
from cwviewer.study.overview import Overview
from cwviewer.study.study import Study

_PICTURES = {
    "gallery.png": CollectionKind("Gallery", gallery_figure).make,
    "matrix.png": DISTANCE_KINDS["matrix"].make,
    "mds.png": DISTANCE_KINDS["mds"].make,
    "tree.png": DISTANCE_KINDS["upgma"].make,
}


def write_main_pictures(
    study: Study, out: Path | str, column: str | None = None, progress: Progress = silent
) -> None:
    """Write the gallery, the matrix, the MDS plot and the tree into a folder.

    They show the project's chosen distance, by the groups of `column`. One that cannot be drawn,
    such as a tree of two specimens, is left out with a note.
    """
    view = replace(CollectionView.of(study, Overview.of(study.results()), column), order="unusual")
    files: Writers = {}
    pictures, states = dict(_PICTURES), study.project.altered_meshes()
    if missing := [name for name in states if states[name] == "missing"]:
        note(f"The gallery was not drawn, for lack of the scans of {listing(missing, 4)}.")
        del pictures["gallery.png"]
    for name, make in pictures.items():
        try:
            files[name] = partial(export, make(view), options=Options(dpi=200))
        except CwError as error:
            if len(view.results.usable) > 2:
                note(f"{name} was not drawn. {error}")
    study.write(study.output(out, "pictures", clash="set aside"), files, {}, progress)
