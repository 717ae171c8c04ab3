"""A weighted sum of an atlas's specimens, such as the shape that a model predicts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cwcore.arrays import Floats
from cwcore.mesh.surface import Surface
from cwviewer.study.atlas.superimposed import Superimposed


@dataclass(frozen=True, eq=False)
class Mixture:
    """`weights` has one for each specimen of the atlas."""

    atlas: Superimposed
    weights: Floats

    @staticmethod
    def of(atlas: Superimposed, names: Sequence[str], weights: Floats) -> "Mixture":
        """Return the mixture in which some specimens have these weights, and the others none."""
        rows = {name: k for k, name in enumerate(atlas.names)}
        return Mixture(
            atlas, np.bincount([rows[n] for n in names], weights, len(rows)).astype(float)
        )

    @property
    def points(self) -> Floats:
        return np.tensordot(self.weights, self.atlas.points, 1)

    @property
    def scores(self) -> Floats:
        return self.weights @ self.atlas.scores

    @property
    def vertices(self) -> Floats:
        return np.einsum("n,nvc->vc", self.weights, self.atlas.vertices)

    @property
    def surface(self) -> Surface:
        """The mesh, at the atlas's mean size."""
        return Surface(self.vertices * self.atlas.mean_size, self.atlas.faces)
