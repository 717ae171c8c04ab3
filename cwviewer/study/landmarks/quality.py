"""How sure the program was of the points that it placed, kept so that they can be checked later."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cwcore.arrays import Floats
from cwviewer.study.landmarks.placed import PlacedLandmarks
from cwviewer.study.project.project import Project

_KIND = "landmark quality"


class Quality(NamedTuple):
    """A point's uncertainty in its mesh's units and at unit area, and its nearest template."""

    uncertainty: float
    relative: float
    uncertain: bool
    template: str


class Check(NamedTuple):
    specimen: str
    landmark: str
    quality: Quality


@dataclass(frozen=True)
class Checks:
    """The quality of placed points, by their coordinates, and a sentence on the error to expect.

    So a point keeps its quality when it or its specimen is renamed, and loses it when it is moved.
    """

    known: dict[tuple[float, ...], Quality]
    summary: str = ""

    @classmethod
    def stored_in(cls, project: Project) -> "Checks":
        if (stored := project.arrays.get(_KIND, "")) is None:
            return cls({})
        rows = zip(stored["numbers"].tolist(), stored["templates"].tolist(), strict=True)
        known = {tuple(r[:3]): Quality(r[3], r[4], bool(r[5]), template) for r, template in rows}
        return cls(known, str(stored["summary"]))

    def store_in(self, project: Project) -> None:
        numbers = [(*point, *quality[:3]) for point, quality in self.known.items()]
        templates = np.array([quality.template for quality in self.known.values()], str)
        arrays = {"numbers": np.array(numbers).reshape(-1, 6), "templates": templates}
        project.arrays.put(_KIND, "", arrays | {"summary": np.array(self.summary)})

    def with_placed(self, placed: PlacedLandmarks, project: Project) -> "Checks":
        """Return the quality of these points, and of those that the project has and undo needs."""
        present = {tuple(p) for each in project.landmarks.values() for p in each.points.tolist()}
        known = {point: quality for point, quality in self.known.items() if point in present}
        for name, report in placed.reports.items():
            points = placed.landmarks[name].points.tolist()
            for point, error, status in zip(points, report.uncertainty, report.status, strict=True):
                if np.isfinite(error):
                    sureness = float(error), float(error / report.size), status == "uncertain"
                    known[tuple(point)] = Quality(*sureness, report.templates[0])
        return Checks(known, placed.expectation(project.options.units))

    def at(self, point: Floats) -> Quality | None:
        return self.known.get(tuple(point.tolist()))

    def waiting(self, project: Project) -> list[Check]:
        """Return the points that are still the program's, the least certain first."""
        checks = [
            Check(specimen, name, quality)
            for specimen, marks in project.landmarks.items()
            for name, point, by in zip(marks.names, marks.points, marks.origins, strict=True)
            if by == "program" and (quality := self.at(point))
        ]
        return sorted(checks, key=lambda c: (not c.quality.uncertain, -c.quality.relative))
