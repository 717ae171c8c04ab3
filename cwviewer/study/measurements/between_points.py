"""Lengths, angles and paths between landmarks, with the error to expect of each."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from cwcore import Prepared
from cwcore.arrays import Floats
from cwcore.measuring.paths import length_of, surface_path
from cwcore.progress import Progress
from cwviewer.files.array_records import Arrays
from cwviewer.files.notes import listing
from cwviewer.study.batch.tasks import Task
from cwviewer.study.measurements.columns import MeasuredColumn
from cwviewer.study.measurements.drawings import Drawing
from cwviewer.study.measurements.standing import STAGE
from cwviewer.study.runner import Runner

_ALONG = 0.5  # A point's error along one direction, as a share of its whole error, on molars.


class KnownPoint(NamedTuple):
    """A landmark's place, or NaN if it is missing, and its uncertainty: 0 if it is the user's."""

    place: Floats
    uncertainty: float


Points = Mapping[str, Mapping[str, KnownPoint]]
"""By specimen and by landmark. One that has not been placed is not listed."""


def drawn_column(
    runner: Runner, name: str, drawing: Drawing, points: Points, progress: Progress
) -> MeasuredColumn:
    """Return the values of a length, angle or path on the specimens of `points`."""
    through = listing([f"“{point}”" for point in drawing.points])
    explanation = {
        "length": f"The straight distance between the landmarks {through}.",
        "angle": f"The angle at the second of the landmarks {through}.",
        "path": f"The length of the shortest path on the surface through the landmarks {through}.",
    }[drawing.kind]
    unit = "degrees" if drawing.kind == "angle" else "length"
    column, tasks = MeasuredColumn(name, name, unit, explanation, drawing=name), {}  # type: ignore[arg-type]
    for specimen, known in points.items():
        if unplaced := [point for point in drawing.points if point not in known]:
            column.missing[specimen] = f"“{unplaced[0]}” has not been placed on it"
            continue
        places, errors = (
            np.array(x) for x in zip(*map(known.__getitem__, drawing.points), strict=True)
        )
        if (lost := np.isnan(places[:, 0])).any():
            column.missing[specimen] = f"it lacks “{drawing.points[lost.argmax()]}”"
        elif drawing.kind == "angle" and not np.diff(places, axis=0).any(axis=1).all():
            column.missing[specimen] = "two of its points are in one place"
        elif drawing.kind == "angle":
            column.values[specimen], column.errors[specimen] = _angle(places, errors)
        else:
            column.values[specimen] = length_of(places)
            column.errors[specimen] = _ALONG * float(np.linalg.norm(errors))
            if drawing.kind == "path":
                tasks[specimen] = Task(path_on, (runner.inputs.members[specimen],), (places,))
    made = runner.results(STAGE, tasks, "Measuring paths", progress, in_project=True)[0]
    for specimen in tasks:
        if specimen in made and len(made[specimen]["line"]):
            column.values[specimen] = length_of(made[specimen]["line"])
        else:
            del column.values[specimen], column.errors[specimen]
            column.missing[specimen] = "no path on its surface joins the points"
    return column


def path_on(surface: Prepared, places: Floats) -> Arrays:
    """Return the `line` of a path in the file's coordinates, which is empty if there is none."""
    line = surface_path(surface.geometry, surface.to_unit(places))
    return {"line": np.empty((0, 3)) if line is None else surface.to_file(line)}


def _angle(places: Floats, errors: Floats) -> tuple[float, float]:
    """Return the angle at the middle one of three points, and its error, in degrees."""
    first, second = places[[0, 2]] - places[1]
    a, b, across = (np.linalg.norm(side) for side in (first, second, first - second))
    angle = np.arctan2(np.linalg.norm(np.cross(first, second)), first @ second)
    error = _ALONG * np.linalg.norm(errors * [1 / a, across / (a * b), 1 / b])
    return float(np.degrees(angle)), float(np.degrees(error))
