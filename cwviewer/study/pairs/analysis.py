"""The analyses of a collection, by specimens' names."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from cwcore.analysis.missing import well_known, with_estimates
from cwcore.analysis.ordination import Ordination, classical_mds
from cwcore.analysis.trees import Tree, neighbour_joining, upgma
from cwcore.arrays import Floats
from cwviewer.study.design.classifying import CrossValidation, cross_validate
from cwviewer.study.design.design import Design
from cwviewer.study.distances import FOR_FRAGMENTS, MEASURES, Measure
from cwviewer.study.pairs.results import Results
from cwviewer.study.specimen import natural_key

Labels = Mapping[str, str]
"""Each labelled specimen's group."""

TreeKind = Literal["upgma", "neighbour_joining"]
TREES: dict[TreeKind, str] = {"upgma": "UPGMA", "neighbour_joining": "Neighbour joining"}


class Neighbour(NamedTuple):
    name: str
    group: str
    distance: float


class Analysis:
    """A snapshot of one distance among the specimens whose pairs have all been compared.

    A compared pair may still lack the distance, and is then NaN in `distances`. Specimens that
    mostly lack it are `left_out`, and so are the `fragments` unless the distance suits them. Rows,
    points and leaves are in the order of `names`. Each part is computed when it is first asked
    for, on whichever thread asks.
    """

    def __init__(self, results: Results, measure: Measure) -> None:
        self.measure, self.title = measure, MEASURES[measure]
        unsuited = () if measure in FOR_FRAGMENTS else results.incomplete
        everyone = results.finished(measure)
        self.fragments = tuple(name for name in everyone if name in unsuited)
        finished = tuple(name for name in everyone if name not in unsuited)
        distances = results.matrix(measure, finished)
        kept = well_known(distances)
        self.names = tuple(name for name, keep in zip(finished, kept, strict=True) if keep)
        self.left_out = tuple(name for name, keep in zip(finished, kept, strict=True) if not keep)
        self.distances = distances[np.ix_(kept, kept)]
        self._twins = results.poses.twins
        self._trees: dict[TreeKind, Tree] = {}

    @property
    def finished(self) -> int:
        """How many specimens have all their pairs, whether or not they are analysed."""
        return len(self.names) + len(self.left_out) + len(self.fragments)

    @property
    def estimated(self) -> int:
        """How many pairs lack the distance, and have an estimate in the ordination and trees."""
        return int(np.isnan(self.distances).sum()) // 2

    @cached_property
    def ordination(self) -> Ordination:
        return classical_mds(self._whole)

    def tree(self, kind: TreeKind = "upgma") -> Tree:
        if kind not in self._trees:
            self._trees[kind] = (upgma if kind == "upgma" else neighbour_joining)(self._whole)
        return self._trees[kind]

    def classification(
        self, labels: Labels, design: Design | None = None
    ) -> CrossValidation | None:
        """Return how often the nearest specimen names the group, or None if too few have one.

        Each specimen is judged without the rest of its independent unit in the `design`.
        """
        design = replace(design or Design(), twins=self._twins)
        return cross_validate(design, self.names, self.distances, labels)

    def identify(self, name: str, labels: Labels, count: int = 5) -> list[Neighbour]:
        """Return a specimen's nearest labelled specimens, nearest first."""
        row = self.distances[self.names.index(name)]
        order = np.argsort(row, kind="stable")[: int(np.isfinite(row).sum())]
        ranked = ((self.names[k], float(row[k])) for k in order)
        return [Neighbour(n, labels[n], d) for n, d in ranked if n != name and n in labels][:count]

    def by_clustering(self, names: Sequence[str]) -> list[str]:
        """Return `names` as the UPGMA tree orders them, and then those that are not in it."""
        leaves = [self.names[k] for k in self.tree().leaf_order()] if self.names else []
        places = {name: k for k, name in enumerate(leaves)}
        return sorted(names, key=lambda name: places.get(name, len(places)))

    @cached_property
    def _whole(self) -> Floats:
        return with_estimates(self.distances)


def groups_of(labels: Labels) -> list[str]:
    return sorted(set(labels.values()), key=natural_key)


def by_group(names: Sequence[str], labels: Labels) -> list[str]:
    """Return `names` group by group, with the unlabelled last, and otherwise in the order given."""
    return sorted(names, key=lambda name: (name not in labels, natural_key(labels.get(name, ""))))
