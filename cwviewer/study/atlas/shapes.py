"""The atlas as its users see it: arrays with names, and the questions that can be put to them."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cwcore.analysis.size import mixed_units, slopes
from cwcore.analysis.variance import Anova, permanova, regression_test
from cwcore.arrays import Floats
from cwcore.mesh.surface import Surface
from cwviewer.study.atlas.differences import Difference, difference_between
from cwviewer.study.atlas.placing import Placement, place
from cwviewer.study.atlas.superimposed import Labels, Superimposed, Trend
from cwviewer.study.design.design import Design


@dataclass(frozen=True, eq=False)
class Allometry:
    """The regression of shape on log centroid size.

    `scores` (n,) are the shapes' coordinates along the direction in which size changes them
    (Drake and Klingenberg 2008). They rise by `slope` for each unit of log size.
    """

    test: Anova
    scores: Floats
    slope: float


@dataclass(frozen=True, eq=False, repr=False)
class Atlas(Superimposed):
    """Specimens in correspondence with their mean shape. `Superimposed` lists its arrays.

    `labels` give specimens' groups by name. A test that too few specimens cannot support raises
    UntestableError, a CwError.
    """

    design: Design = field(default_factory=Design)

    def anova(self, labels: Labels) -> Anova:
        """Return the Procrustes ANOVA of the groups. Those of fewer than three are left out."""
        return permanova(self._member_distances, [labels.get(self.names[k]) for k in self.members])

    def difference(self, labels: Labels, first: str, second: str) -> Difference:
        """Return where the second group's mean shape differs from the first's."""
        return difference_between(self, labels, first, second)

    def place(self, name: str, labels: Labels | None = None) -> Placement:
        """Return what a specimen is most like among the other members, and how typical it is."""
        return place(self, name, labels or {})

    def allometry(self) -> Allometry:
        """Return the trend of shape with size, and its test."""
        test = regression_test(self._member_distances, np.log(self.centroid_sizes[self.members]))
        slope = max(float(np.linalg.norm(self._trend.points)), 1e-300)
        scores = np.tensordot(self.points - self.mean_points, self._trend.points / slope, 2)
        return Allometry(test, scores, slope)

    def shape_at_size(self, size: float) -> Surface:
        """Return the mesh that the trend predicts for a centroid size, scaled to `mean_size`."""
        change = (np.log(size) - self._trend.middle) * self._trend.vertices
        return Surface(self.mean_shape().vertices + change * self.mean_size, self.faces)

    def without_size(self) -> "Atlas":
        """Return the atlas with each shape's trend with size taken out."""
        if self.removed:
            return self
        trend = self._trend
        excess = (np.log(self.centroid_sizes) - trend.middle)[:, None, None]
        vertices = self.vertices - excess.astype(np.float32) * trend.vertices.astype(np.float32)
        points = self.points - excess * trend.points
        return replace(self, points=points, vertices=vertices, removed=trend)

    @property
    def unit_warning(self) -> str:
        """A warning if the sizes suggest that the files are in mixed units, and otherwise ""."""
        return mixed_units(self.names, self.centroid_sizes)

    @property
    def _member_distances(self) -> Floats:
        return self.distances[np.ix_(self.members, self.members)]

    @cached_property
    def _trend(self) -> Trend:
        logs = np.log(self.centroid_sizes[self.members])
        of_points, of_vertices = (
            slopes(x[self.members], logs) for x in (self.points, self.vertices)
        )
        return Trend(float(logs.mean()), of_points, of_vertices)
