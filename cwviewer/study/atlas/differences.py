"""Where two groups of an atlas differ."""

from dataclasses import dataclass

import numpy as np

from cwcore import CwError
from cwcore.analysis.permutation import LEVEL, require_testable
from cwcore.analysis.pointwise import pointwise_test
from cwcore.analysis.variance import Anova, permanova
from cwcore.arrays import Bools, Floats
from cwcore.mesh.surface import Surface
from cwviewer.files.notes import listing
from cwviewer.study.atlas.superimposed import Labels, Superimposed


@dataclass(frozen=True, eq=False)
class Difference:
    """The second group's mean shape against the first's, at the atlas's mean size.

    mean, outward
        The mesh half way between the two, and (v,) how far the second lies outside the first
        along its normals, in the unit of the files.
    places, effect, relief_effect, p
        The (t, 3) places that were tested: the mesh's vertices, or the landmarks of an atlas of
        landmarks. Each has Cohen's d of its position and of its local relief, and the lesser of
        their p, corrected for all the tests. A landmark has only a position.
    test, distance
        The Procrustes ANOVA of the two groups, and the Procrustes distance between their means.
    """

    groups: tuple[str, str]
    counts: tuple[int, int]
    mean: Surface
    outward: Floats
    at_landmarks: bool
    places: Floats
    effect: Floats
    relief_effect: Floats
    p: Floats
    test: Anova
    distance: float

    @property
    def significant(self) -> Bools:
        """Which of the places differ at the 5% level."""
        return self.p <= LEVEL

    @property
    def extent(self) -> str:
        """How much differs significantly, as in "12% of the surface"."""
        if self.at_landmarks:
            return f"{self.significant.sum() or 'none'} of the {len(self.p)} landmarks"
        share = self.mean.vertex_areas @ self.significant / self.mean.area
        amount = "none" if share == 0 else "under 1%" if share < 0.01 else f"{share:.0%}"
        return f"{amount} of the surface"

    @property
    def sentence(self) -> str:
        """The result in words."""
        (first, second), counts = self.groups, self.counts
        return (
            f"{second} (n = {counts[1]}) against {first} (n = {counts[0]}): {self.test.sentence}. "
            f"The difference is significant at {self.extent}."
        )


def difference_between(atlas: Superimposed, labels: Labels, first: str, second: str) -> Difference:
    """Compare two groups: along the normal at every vertex, or in space at every landmark."""
    groups = atlas.groups(labels)
    for group in (first, second):
        if group not in groups:
            choices = f"Choose from {listing(groups, 12)}." if groups else "Give the atlas groups."
            raise CwError(f"No whole specimen is in the group “{group}”. {choices}")
    if first == second:
        raise CwError("Choose two different groups.")
    rows = np.sort(np.concatenate([groups[first], groups[second]]))
    is_second = np.isin(rows, groups[second])
    whose = [second if flag else first for flag in is_second]
    require_testable(whose)

    ends = [atlas.mean_shape([atlas.names[k] for k in groups[g]]).vertices for g in (first, second)]
    mean = Surface((ends[0] + ends[1]) / 2, atlas.faces)
    centres = [atlas.points[groups[group]].mean(axis=0) for group in (first, second)]
    at_landmarks = atlas.source == "landmarks"
    if at_landmarks:
        places, values = atlas.mean_size * (centres[0] + centres[1]) / 2, atlas.points[rows]
    else:
        # The normals of all the specimens' mean owe nothing to the labels, so the test is exact.
        normals = atlas.mean_shape([atlas.names[k] for k in rows]).vertex_normals
        places = mean.vertices
        fields = atlas.vertices[rows], atlas.relief[rows]
        values = np.hstack([np.einsum("nvc,vc->nv", x, normals) for x in fields])[..., None]
    found = pointwise_test(values, is_second)
    effects = found.effect.reshape(-1, len(places))
    return Difference(
        groups=(first, second),
        counts=(len(groups[first]), len(groups[second])),
        mean=mean,
        outward=((ends[1] - ends[0]) * mean.vertex_normals).sum(axis=1),
        at_landmarks=at_landmarks,
        places=places,
        effect=effects[0],
        relief_effect=effects[-1],
        p=found.p.reshape(-1, len(places)).min(axis=0),
        test=permanova(atlas.distances[np.ix_(rows, rows)], whose),
        distance=float(np.linalg.norm(centres[1] - centres[0])),
    )
