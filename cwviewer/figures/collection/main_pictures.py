"""The pictures that `cwviewer matrix` writes beside its tables. None needs OpenGL."""

from dataclasses import replace
from pathlib import Path

from cwcore import CwError
from cwcore.progress import Progress, portion, silent
from cwviewer.figures.collection.distance_figures import DISTANCE_KINDS
from cwviewer.figures.collection.gallery import gallery_figure
from cwviewer.figures.collection.view import CollectionView
from cwviewer.figures.export import export
from cwviewer.figures.spec import Options
from cwviewer.files.notes import note
from cwviewer.study.collection.findings import Findings
from cwviewer.study.study import Study

_PICTURES = {
    "gallery.png": gallery_figure,
    "matrix.png": DISTANCE_KINDS["matrix"].make,
    "mds.png": DISTANCE_KINDS["mds"].make,
    "tree.png": DISTANCE_KINDS["upgma"].make,
}


def write_main_pictures(
    study: Study, out: Path | str, column: str | None = None, progress: Progress = silent
) -> list[Path]:
    """Write the gallery, the matrix, the MDS plot and the tree into a folder. Return their paths.

    They show the project's chosen distance, by the groups of `column`. One that cannot be drawn,
    such as a tree of two specimens, is left out with a note.
    """
    findings = Findings.of(study.results())
    view, written = replace(CollectionView.of(study, findings, column), order="unusual"), []
    for k, (name, make) in enumerate(_PICTURES.items()):
        part = portion(progress, k / len(_PICTURES), (k + 1) / len(_PICTURES), f"{name}: ")
        try:
            written += export(make(view), Path(out, name), Options(dpi=200), progress=part)
        except CwError as error:
            if len(findings.results.usable) > 2:
                note(f"{name} was not drawn. {error}")
    return written
