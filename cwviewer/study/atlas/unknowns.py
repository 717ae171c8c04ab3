"""Projecting a specimen from outside the study into its atlas."""

from dataclasses import replace

import numpy as np

from cwcore import CwError, Prepared
from cwcore.analysis.procrustes import mirror_images, spline_weights
from cwviewer.files.array_records import Arrays
from cwviewer.files.errors import FileError
from cwviewer.files.landmarks import read_landmarks
from cwviewer.study.atlas import record
from cwviewer.study.atlas.building import request_for, template_fit
from cwviewer.study.atlas.of_landmarks import landmark_row, matched_points
from cwviewer.study.atlas.shapes import Atlas
from cwviewer.study.atlas.superimposed import Row
from cwviewer.study.poses.poses import Poses
from cwviewer.study.specimen import Specimen


def row_of_surface(stored: Arrays, poses: Poses, name: str, surface: Prepared) -> Row:
    """Return an unknown as a row of an atlas, given its pose among those of the atlas."""
    request = replace(request_for(poses, name), through_neighbours=True)
    fit = template_fit(surface, record.template_of(stored), request)
    fit["incomplete"], points = np.array(poses[name].incomplete), stored["points"]
    return record.row_of(name, fit, points[record.common_part(stored)[points]])._replace(
        unknown=True
    )


def row_of_landmarks(atlas: Atlas, specimen: Specimen) -> Row:
    """Return the landmarks in an unknown's file as a row of an atlas of landmarks."""
    marks = read_landmarks(specimen.path)
    try:
        points = matched_points(marks, atlas.point_types)
    except CwError as error:
        cause = "its landmarks are not those of the atlas"
        raise FileError(
            specimen.path, cause, "Give them the names that the others have."
        ) from error
    mirrored = mirror_images(points[None], atlas.mean_points)[0] < 0
    weights = spline_weights(atlas.mean_points, atlas.mean_shape().vertices / atlas.mean_size)
    shapes = atlas.points[atlas.members]
    return landmark_row(specimen.name, points, mirrored, np.nan, shapes, weights)._replace(
        unknown=True
    )
