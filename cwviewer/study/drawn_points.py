"""The landmarks that drawn measures go through, handed from one subject to the other."""

from collections.abc import Callable, Iterable

from cwviewer.study.inputs import Inputs
from cwviewer.study.landmarks.edits import NO_LANDMARKS, NOWHERE
from cwviewer.study.landmarks.placed import PlacedLandmarks
from cwviewer.study.landmarks.quality import Checks
from cwviewer.study.measurements.between_points import KnownPoint, Points
from cwviewer.study.measurements.drawings import Drawing


def drawn_points(
    inputs: Inputs,
    drawings: Iterable[Drawing],
    checks: Checks,
    place: Callable[[list[str]], PlacedLandmarks],
) -> Points:
    """Return the project's landmarks. Specimens that lack some are given to `place`.

    An estimate of a point that is broken away counts as missing.
    """
    wanted = {point for drawing in drawings for point in drawing.points}
    points: dict[str, dict[str, KnownPoint]] = {name: {} for name in inputs.members}
    given = set()
    for name, known in points.items():
        marks = inputs.landmarks.get(name, NO_LANDMARKS)
        for point, at, by, there in zip(
            marks.names, marks.points, marks.origins, marks.present, strict=True
        ):
            if by == "user":
                known[point] = KnownPoint(at, 0.0)
                given |= {point} if there else set()
            elif by == "estimated":
                known[point] = KnownPoint(NOWHERE, 0.0)
            elif there:
                quality = checks.at(at)
                known[point] = KnownPoint(at, quality.uncertainty if quality else float("nan"))
    lacking = [name for name, known in points.items() if (wanted & given) - known.keys()]
    if lacking:
        placed = place(lacking)
        for name, marks in placed.landmarks.items():
            rows = zip(marks.names, marks.points, placed.reports[name].uncertainty, strict=True)
            points[name] = {n: KnownPoint(at, float(error)) for n, at, error in rows} | points[name]
    return points
