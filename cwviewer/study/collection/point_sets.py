"""Landmarks and pseudolandmarks on a whole collection, written with the tables of their quality."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from cwcore import CwError, Landmarks
from cwcore.progress import Progress, silent
from cwviewer.files.output_folder import OutputFolder
from cwviewer.study.collection.exports import export_landmarks
from cwviewer.study.collection.frame import Frame
from cwviewer.study.collection.placed_landmarks import PlacedLandmarks

if TYPE_CHECKING:
    from cwviewer.study.study import Study

MOST_PSEUDOLANDMARKS = 1000


def even_points(study: "Study", name: str, count: int) -> Mapping[str, Landmarks]:
    """Return points spread evenly over one specimen, as the template for pseudolandmarks."""
    if not 3 <= count <= MOST_PSEUDOLANDMARKS:
        raise CwError(f"Ask for 3 to {MOST_PSEUDOLANDMARKS} pseudolandmarks, not {count}.")
    prepared = study.prepared(name, conformal=False)
    points = prepared.vertices[prepared.geometry.sample(count).vertices]
    return {name: Landmarks(tuple(f"P{k + 1}" for k in range(count)), points)}


def export_placed(
    folder: Path,
    study: "Study",
    frame: Frame,
    placed: PlacedLandmarks,
    unit_area: bool = False,
    progress: Progress = silent,
) -> None:
    """Write placed points in every format, and beside them how sure each is."""
    where = folder, study.results(), study.store, frame
    export_landmarks(
        *where, placed.landmarks, progress, unit_area=unit_area, table=study.project.table
    )
    tables = placed.tables()
    with OutputFolder(folder, "quality").writing(tables, {"templates": placed.templates}):
        for name, write in tables.items():
            write(folder / name)
