"""Where two groups of an atlas differ."""

from dataclasses import dataclass

import numpy as np

from cwcore import CwError
from cwcore.analysis.permutation import LEVEL
from cwcore.analysis.pointwise import pointwise_test
from cwcore.arrays import Bools, Floats
from cwcore.mesh.surface import Surface
from cwviewer.files.notes import listing
from cwviewer.study.atlas.mixtures import Mixture
from cwviewer.study.atlas.superimposed import Labels, Superimposed
from cwviewer.study.design.effects import term_effects
from cwviewer.study.design.results import TermResult
from cwviewer.study.design.testing import Response


@dataclass(frozen=True, eq=False)
class Difference:
    """The second group's mean shape against the first's, at the atlas's mean size.

    counts, means
        How many independent units or specimens each group has, and the mean mesh of those.
    mean, outward
        The mesh half way between the two, and (v,) how far the second lies outside the first
        along its normals, in the unit of the files.
    places, effect, relief_effect, p
        The (t, 3) places that were tested: the mesh's vertices, or the landmarks of an atlas of
        landmarks. Each has Cohen's d of its position and of its local relief, and the lesser of
        their p, corrected for all the tests. A landmark has only a position. Where some crowns
        were cut away nothing is tested or `outward`, so d is NaN and p is 1.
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
    test: TermResult
    distance: float
    means: tuple[Surface, Surface]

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
        (first, second), sample = self.groups, self.test.sample
        among = sample.column and not sample.within
        counts = [f"{n} {sample.units_called}" if among else f"n = {n}" for n in self.counts]
        return (
            f"{second} ({counts[1]}) against {first} ({counts[0]}): {self.test.sentence}. "
            f"The difference is significant at {self.extent}."
        )


def difference_between(
    atlas: Superimposed, response: Response, labels: Labels, first: str, second: str
) -> Difference:
    """Compare two groups: along the normal at every vertex, or in space at every landmark."""
    groups = atlas.groups(labels)
    for group in (first, second):
        if group not in groups:
            choices = f"Choose from {listing(groups, 12)}." if groups else "Give the atlas groups."
            raise CwError(f"No whole specimen is in the group “{group}”. {choices}")
    if first == second:
        raise CwError("Choose two different groups.")
    test: TermResult = response.between(labels, first, second).required
    sample, ((key,),) = test.sample, test.terms
    rows = [atlas.index(name) for name in sample.names]
    is_second = np.array([group == second for group in sample.of_rows(key).values.values()])
    effects = term_effects(test)
    ends = [Mixture.of(atlas, sample.names, effects[group]) for group in (first, second)]
    means = ends[0].surface, ends[1].surface
    mean = Surface((means[0].vertices + means[1].vertices) / 2, atlas.faces)
    at_landmarks = atlas.source == "landmarks"
    places: Floats
    common = np.ones(len(mean.vertices), bool) if atlas.common is None else atlas.common
    tested = np.ones(atlas.points.shape[1], bool) if at_landmarks else common
    if at_landmarks:
        places, values = atlas.mean_size * (ends[0].points + ends[1].points) / 2, atlas.points[rows]
    else:
        # The normals of all the specimens' mean owe nothing to the labels, so the test is exact.
        normals = atlas.mean_shape(sample.names).vertex_normals
        places = mean.vertices
        fields = atlas.vertices[rows], atlas.relief[rows]
        values = np.hstack([np.einsum("nvc,vc->nv", x, normals)[:, tested] for x in fields])[
            ..., None
        ]
    found = pointwise_test(sample.rows(values), is_second, dependence=sample.dependence)
    sizes, p = np.full((2, len(places)), np.nan), np.ones(len(places))
    sizes[:, tested] = found.effect.reshape(-1, tested.sum())
    p[tested] = found.p.reshape(-1, tested.sum()).min(axis=0)
    return Difference(
        groups=(first, second),
        counts=(int((~is_second).sum()), int(is_second.sum())),
        mean=mean,
        outward=common
        * ((means[1].vertices - means[0].vertices) * mean.vertex_normals).sum(axis=1),
        at_landmarks=at_landmarks,
        places=places,
        effect=sizes[0],
        relief_effect=sizes[-1],
        p=p,
        test=test,
        distance=float(np.linalg.norm(ends[1].points - ends[0].points)),
        means=means,
    )
