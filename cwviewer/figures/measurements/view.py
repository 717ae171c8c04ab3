"""A measure as it is looked at: by group, against another column, or on the map of shapes."""

from dataclasses import dataclass
from functools import cached_property

from cwviewer.figures.collection.view import CollectionView
from cwviewer.study.design.design import Design
from cwviewer.study.design.results import Tested
from cwviewer.study.measurements.columns import MeasuredColumn
from cwviewer.study.measurements.measurements import Measurements
from cwviewer.study.measurements.testing import tested

BY_GROUP, ON_THE_MAP = "", "(map of shapes)"
"""What a measure may be plotted against, besides a column of numbers."""


@dataclass(frozen=True, eq=False)
class MeasuredView:
    """The `column` of some measurements that is shown, and what it is plotted `against`."""

    collection: CollectionView
    found: Measurements
    design: Design
    column: MeasuredColumn
    against: str

    @staticmethod
    def of(collection: CollectionView, found: Measurements) -> "MeasuredView":
        """Return the view that the project's choices make, or else the relief by group."""
        project = collection.study.project
        design, wanted = found.design(project), project.views.measured or ""
        usual = found.columns["rfi" if found.columns["rfi"].values else "length"]
        column = found.columns.get(wanted, usual)
        options = axes_on_offer(collection, found, design)
        against = project.views.measured_against
        if against not in options or against == column.name:
            against = collection.column if collection.column in design.covariates else BY_GROUP
        return MeasuredView(collection, found, design, column, against)

    @property
    def label(self) -> str:
        return self.column.label(self.collection.units)

    @cached_property
    def across(self) -> tuple[str, dict[str, float]]:
        """The title and the values of the column of numbers that it is plotted against."""
        if self.against in self.design.covariates:
            return self.against, dict(self.design.variable(self.against).values)
        column = self.found.columns[self.against]
        return column.label(self.collection.units), column.values

    @cached_property
    def test(self) -> Tested | None:
        """The test of what is plotted, if there is anything to test it by."""
        by = self.collection.column if self.against in (BY_GROUP, ON_THE_MAP) else self.against
        if not (by and self.column.values):
            return None
        return tested(self.found, self.design, self.column.name, by)

    @property
    def warnings(self) -> list[str]:
        """Why the values that are plotted may not be comparable."""
        shown = (name for name in (self.column.name, self.against) if name in self.found.columns)
        return list(dict.fromkeys(text for name in shown for text in self.found.warnings(name)))

    @property
    def lacking(self) -> str:
        """A sentence on how many specimens have no value, and the commonest reason."""
        reasons = list(self.column.missing.values())
        if not reasons:
            return ""
        usual = max(sorted(set(reasons)), key=reasons.count)
        count = f"{len(reasons):,} of {len(self.found.names):,}"
        return f"No value for {count}. The{' usual' * (len(set(reasons)) > 1)} reason: {usual}."


def axes_on_offer(
    collection: CollectionView, found: Measurements, design: Design
) -> dict[str, str]:
    """Return what a measure can be plotted against, each with its words for a list."""
    options = {BY_GROUP: "by group"}
    if len(collection.analysis.names) > 2:
        options[ON_THE_MAP] = "as colours on the map of shapes"
    titles = {name: each.title for name, each in found.columns.items() if each.values}
    titles = {name: title for name, title in titles.items() if name not in design.columns}
    titles |= {name: name for name in design.covariates}
    return options | {name: f"against {title}" for name, title in titles.items()}
