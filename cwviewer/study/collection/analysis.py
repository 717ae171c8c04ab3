"""The analyses of a collection, by specimens' names."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from cwcore.analysis.classification import Classification, leave_one_out
from cwcore.analysis.ordination import Ordination, classical_mds
from cwcore.analysis.trees import Tree, neighbour_joining, upgma
from cwviewer.study.collection.results import MEASURES, Measure, Results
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
    """A snapshot of one distance among the specimens whose pairs are all known.

    Each part is computed when it is first asked for, on whichever thread asks. Rows, points and
    leaves are in the order of `names`.
    """

    def __init__(self, results: Results, measure: Measure) -> None:
        self.measure, self.title = measure, MEASURES[measure]
        self.names = results.finished()
        self.distances = results.matrix(measure, self.names)
        self._trees: dict[TreeKind, Tree] = {}

    @cached_property
    def ordination(self) -> Ordination:
        return classical_mds(self.distances)

    def tree(self, kind: TreeKind = "upgma") -> Tree:
        if kind not in self._trees:
            self._trees[kind] = (upgma if kind == "upgma" else neighbour_joining)(self.distances)
        return self._trees[kind]

    def classification(self, labels: Labels) -> Classification | None:
        """None unless at least two of the specimens are labelled."""
        ours = {name: labels[name] for name in self.names if name in labels}
        if len(ours) < 2:
            return None
        return leave_one_out(self.distances, [ours.get(n) for n in self.names], groups_of(ours))

    def identify(self, name: str, labels: Labels, count: int = 5) -> list[Neighbour]:
        """A specimen's nearest labelled specimens, nearest first."""
        row = self.distances[self.names.index(name)]
        ranked = ((self.names[k], float(row[k])) for k in np.argsort(row, kind="stable"))
        return [Neighbour(n, labels[n], d) for n, d in ranked if n != name and n in labels][:count]

    def by_clustering(self, names: Sequence[str]) -> list[str]:
        """`names` as the UPGMA tree orders them, and then those that are not in it yet."""
        leaves = [self.names[k] for k in self.tree().leaf_order()] if self.names else []
        places = {name: k for k, name in enumerate(leaves)}
        return sorted(names, key=lambda name: places.get(name, len(places)))


def groups_of(labels: Labels) -> list[str]:
    return sorted(set(labels.values()), key=natural_key)


def by_group(names: Sequence[str], labels: Labels) -> list[str]:
    """`names` group by group, with the unlabelled last, and otherwise in the order given."""
    return sorted(names, key=lambda name: (name not in labels, natural_key(labels.get(name, ""))))
