"""The atlas as its users see it: arrays with names, and the questions that can be put to them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cwcore.analysis.dependence import Dependence
from cwcore.analysis.permutation import UntestableError
from cwcore.analysis.phylogeny import Signal
from cwcore.analysis.size import mixed_units, slopes
from cwcore.analysis.variance import inner_products
from cwcore.arrays import Floats
from cwcore.mesh.surface import Surface
from cwviewer.files.text import quoted
from cwviewer.study.atlas.differences import Difference, difference_between
from cwviewer.study.atlas.mixtures import Mixture
from cwviewer.study.atlas.placing import Placement, place
from cwviewer.study.atlas.superimposed import Labels, Superimposed, Trend
from cwviewer.study.design.design import Design
from cwviewer.study.design.effects import row_coefficients, term_effects
from cwviewer.study.design.results import TermResult, Tested
from cwviewer.study.design.testing import Response


@dataclass(frozen=True, eq=False)
class Allometry:
    """The regression of shape on log centroid size.

    `scores` (n,) are the shapes' coordinates along the direction in which size changes them
    (Drake and Klingenberg 2008). They rise by `slope` for each unit of log size.
    """

    test: TermResult
    scores: Floats
    slope: float


@dataclass(frozen=True, eq=False, repr=False)
class Atlas(Superimposed):
    """Specimens in correspondence with their mean shape. `Superimposed` lists its arrays.

    `labels` give specimens' groups by name. Tests count each independent unit of the `design` once.
    One that too few cannot support raises UntestableError, a CwError. `size_within` is the column
    within whose groups the trend with size that was `removed` was found, if it was within any.
    """

    design: Design = field(default_factory=Design)
    size_within: str = ""

    def anova(self, labels: Labels) -> TermResult:
        """Return the Procrustes ANOVA of the groups. Those of fewer than three are left out."""
        return self.response.by_groups(labels).required

    def model(self, text: str) -> dict[str, TermResult]:
        """Return the test of each term of a model, such as "size * diet", after those before it."""
        return {each.term: each.required for each in self.response.model(text)}

    def effects(self, term: TermResult) -> dict[str, Surface]:
        """Return the shapes that a model's term predicts, for each group or at each extreme."""
        return {title: mixed.surface for title, mixed in self.mixtures(term).items()}

    def signal(self) -> Signal:
        """Return the phylogenetic signal in shape, on the study's tree."""
        return self.response.signal().required

    def difference(self, labels: Labels, first: str, second: str) -> Difference:
        """Return where the second group's mean shape differs from the first's."""
        return difference_between(self, self.response, labels, first, second)

    def place(self, name: str, labels: Labels | None = None) -> Placement:
        """Return what a specimen is most like among the other members, and how sure that is."""
        return place(self, self.response.design, name, labels or {})

    def allometry(self) -> Allometry:
        """Return the trend of shape with size, and its test."""
        test = self.size_tests[0].required
        slope = max(float(np.linalg.norm(self._trend.points)), 1e-300)
        scores = np.tensordot(self.points - self.mean_points, self._trend.points / slope, 2)
        return Allometry(test, scores, slope)

    def shape_at_size(self, size: float) -> Surface:
        """Return the mesh that the trend predicts for a centroid size, scaled to `mean_size`."""
        change = (np.log(size) - self._trend.middle) * self._trend.vertices
        return Surface(self.mean_shape().vertices + change * self.mean_size, self.faces)

    def without_size(self, within: str | None = None) -> "Atlas":
        """Return the atlas with each shape's trend with size taken out.

        That is the trend of `allometry`, or the one that is common `within` a column's groups.
        """
        if self.removed:
            return self
        trend = self._trend_within(within := self.design.column(within)) if within else self._trend
        excess = (np.log(self.centroid_sizes) - trend.middle)[:, None, None]
        vertices = self.vertices - excess.astype(np.float32) * trend.vertices.astype(np.float32)
        points = self.points - excess * trend.points
        return replace(
            self, points=points, vertices=vertices, removed=trend, size_within=within or ""
        )

    @property
    def unit_warning(self) -> str:
        """A warning if the sizes suggest that the files are in mixed units, and otherwise ""."""
        return mixed_units(self.names, self.centroid_sizes)

    @cached_property
    def response(self) -> Response:
        """The members' shapes, as what the tests explain."""
        rows, design = self.members, replace(self.design, twins=self.twins, checks=self.checks)
        names = [self.names[k] for k in rows]
        sizes = dict(zip(names, self.centroid_sizes[rows].tolist(), strict=True))
        return Response(
            design, names, inner_products(self.distances[np.ix_(rows, rows)]), sizes=sizes
        )

    @cached_property
    def size_tests(self) -> list[Tested]:
        return self.response.allometry()

    def mixtures(self, term: TermResult) -> dict[str, Mixture]:
        """Return the `effects` of a term, each with its points and scores too."""
        effects = term_effects(term).items()
        return {title: Mixture.of(self, term.sample.names, weights) for title, weights in effects}

    @cached_property
    def _trend(self) -> Trend:
        """The trend that was tested, or that over all members if there was no test."""
        if not isinstance(test := self.size_tests[0].result, TermResult):
            logs = np.log(self.centroid_sizes[self.members])
            return self._trend_of(self.response.names, slopes(np.eye(len(logs)), logs))
        return self._trend_of(test.sample.names, row_coefficients(test)[0] @ test.sample.averaging)

    def _trend_within(self, column: str) -> Trend:
        labels = self.design.columns[column]
        rows = [k for k in self.members if self.names[k] in labels]
        groups = np.unique([labels[self.names[k]] for k in rows], return_inverse=True)[1]
        logs = np.log(self.centroid_sizes[rows])[:, None]
        if not rows or np.ptp(inside := Dependence(groups).residuals(logs)[:, 0]) < 1e-9:
            raise UntestableError(
                f"Size does not vary within the groups of {quoted(column)}, so there is no trend "
                "within them. Choose a column with larger groups."
            )
        return self._trend_of([self.names[k] for k in rows], inside / (inside @ inside))

    def _trend_of(self, names: Sequence[str], weights: Floats) -> Trend:
        slope = Mixture.of(self, names, weights)
        return Trend(float(np.log(self.mean_size)), slope.points, slope.vertices)
