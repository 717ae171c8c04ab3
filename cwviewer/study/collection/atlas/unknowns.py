"""Projecting a specimen from outside the study into its atlas."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from cwcore import CwError, Prepared
from cwcore.analysis.procrustes import distances_to, spline_weights
from cwcore.arrays import Ints
from cwcore.atlas.fitting import Request
from cwcore.atlas.poses import agreed_pose, fit_anchors
from cwcore.progress import Progress, portion, silent
from cwcore.registration.partial_survey import WHOLE, share_of
from cwviewer.files.errors import FileError
from cwviewer.files.landmarks import read_landmarks
from cwviewer.study.collection.atlas import record, tasks
from cwviewer.study.collection.atlas.of_landmarks import is_other_side, landmark_row, matched_points
from cwviewer.study.collection.atlas.shapes import Atlas
from cwviewer.study.collection.atlas.superimposed import Row
from cwviewer.study.specimen import Specimen
from cwviewer.study.surface_store import naming

if TYPE_CHECKING:
    from cwviewer.study.study import Study

_JUDGES = 5


def with_unknown(
    study: "Study",
    atlas: Atlas,
    path: Path | str,
    incomplete: bool | None = None,
    progress: Progress = silent,
) -> Atlas:
    """Return the atlas with one more specimen as its last, which changes nothing else in it.

    `path` is a mesh, or a landmark file for an atlas of landmarks. Whether a mesh is incomplete
    is found out unless it is said.
    """
    specimen = Specimen.from_path(path).named_apart([*atlas.names, *study.names])
    if atlas.source == "landmarks":
        row = _from_landmarks(atlas, specimen)
    else:
        settings, preparing = study.project.settings, portion(progress, 0, 0.4)
        surface = study.store.prepared(specimen, settings, preparing, conformal=False)
        with naming(specimen):
            row = _from_surface(
                study, specimen.name, surface, incomplete, portion(progress, 0.4, 1)
            )
    return atlas.including(row._replace(unknown=True))


def _from_surface(
    study: "Study", name: str, surface: Prepared, incomplete: bool | None, progress: Progress
) -> Row:
    stored = record.stored_record(study)
    if stored is None:
        raise CwError("The study has changed since its atlas was built. Build the atlas again.")
    names = record.names_in(stored, record.in_fixed_order(study))

    def prepared(rows: Ints) -> list[Prepared]:
        return [study.prepared(names[k], portion(progress, 0, 0), conformal=False) for k in rows]

    anchors, template = prepared(stored["anchors"]), record.template_of(stored)

    def fit(as_part: bool) -> Row:
        progress(f"Placing {name}", 0.5)
        spread = None if as_part else surface.cloud.spread
        fits = fit_anchors(surface, anchors, as_part)
        pose = agreed_pose(fits, stored["pose"][stored["anchors"]], spread)
        found = tasks.fitted(surface, template, Request(pose, as_part, through_neighbours=True))
        return record.row_of(name, found, stored["points"])

    if incomplete is not None:
        return fit(incomplete)
    # How much of it is there can be judged only by whole specimens that are like it.
    part, panel = fit(True), stored["panel"]
    shapes = np.array([record.row_at(stored, names, k).points for k in panel])
    nearest = panel[np.argsort(distances_to(shapes, part.points, part.present))[:_JUDGES]]
    return part if share_of(surface, prepared(nearest)) < WHOLE else fit(False)


def _from_landmarks(atlas: Atlas, specimen: Specimen) -> Row:
    marks = read_landmarks(specimen.path)
    try:
        points = matched_points(marks, atlas.point_types)
    except CwError as error:
        cause = "its landmarks are not those of the atlas"
        raise FileError(
            specimen.path, cause, "Give them the names that the others have."
        ) from error
    shapes = atlas.points[atlas.members]
    weights = spline_weights(atlas.mean_points, atlas.mean_shape().vertices / atlas.mean_size)
    return landmark_row(
        specimen.name, points, is_other_side(points, shapes), np.nan, shapes, weights
    )
