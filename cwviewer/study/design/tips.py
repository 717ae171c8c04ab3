"""Matching the tips of a phylogeny to the specimens."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cwcore.analysis.permutation import UntestableError
from cwcore.analysis.phylogeny import pruned, shared_history
from cwcore.analysis.trees import Tree
from cwviewer.files.notes import listing
from cwviewer.files.phylogeny import Phylogeny
from cwviewer.files.text import fold, quoted
from cwviewer.study.design.units import Units
from cwviewer.study.design.variables import MOST_NAMED, Labels

NAME = "name"
"""The column that stands for the specimens' own names."""

_FEWEST = 3


@dataclass(frozen=True, eq=False)
class Tips:
    """The specimens on a tree. The units that are on it have `leaves`, and the others do not.

    `note` says where a unit's place on the tree is in doubt.
    """

    units: Units
    tree: Tree
    leaves: Mapping[str, int]
    note: str = ""

    def tree_of(self, units: Sequence[str]) -> Tree:
        """Return the tree of some units, whose leaves are in that order."""
        return pruned(self.tree, [self.leaves[unit] for unit in units])


def match_tips(phylogeny: Phylogeny, columns: Mapping[str, Labels]) -> Tips:
    """Return the units of whichever column matches the most tips, or the first of several.

    Case and underscores do not matter. A genus stands for its species, in the tree or the column,
    and species that share a genus's tip become one unit.
    """
    words = [_words(tip) for tip in phylogeny.tips]
    options = {c: _options(set(labels.values()), words) for c, labels in columns.items()}
    column = max(options, key=lambda c: len({tuple(x) for x in options[c].values()}))
    if len({tuple(each) for each in options[column].values()}) < _FEWEST:
        where = f"the column {quoted(column)}" if len(columns) == 1 else "any column of the table"
        raise UntestableError(
            f"Fewer than {_FEWEST} of the tree's tips, such as {quoted(phylogeny.tips[0])}, are in "
            f"{where}. Name the taxa alike in both, or remove the tree."
        )
    chosen, doubtful = _one_each(phylogeny.tree, options[column])
    sharing = np.bincount(list(chosen.values()))
    renamed = {v: phylogeny.tips[leaf] if sharing[leaf] > 1 else v for v, leaf in chosen.items()}
    units = {name: renamed.get(value, value) for name, value in columns[column].items()}
    used = listing(
        (f"{value} as {phylogeny.tips[chosen[value]]}" for value in doubtful), MOST_NAMED
    )
    note = f"Some have species in several places on the tree, and were placed so: {used}."
    leaves = {renamed[value]: leaf for value, leaf in chosen.items()}
    return Tips(Units(column, units), phylogeny.tree, leaves, note * bool(doubtful))


def _words(name: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W_]+", fold(name)))


def _options(values: set[str], tips: Sequence[tuple[str, ...]]) -> dict[str, list[int]]:
    """Return the tips that each value may mean: its own, its species, or else its genus."""
    exact: dict[tuple[str, ...], list[int]] = {}
    longer: dict[tuple[str, ...], list[int]] = {}
    for leaf, words in enumerate(tips):
        exact.setdefault(words, []).append(leaf)
        for count in range(1, len(words)):
            longer.setdefault(words[:count], []).append(leaf)
    own = {value: _words(value) for value in sorted(values)}
    taken = {leaf for words in own.values() for leaf in exact.get(words, ())}
    found = {}
    for value, words in own.items():
        free = [leaf for leaf in longer.get(words, ()) if leaf not in taken] or longer.get(words)
        shorter = (exact.get(words[:count]) for count in range(len(words) - 1, 0, -1))
        if words and (leaves := exact.get(words) or free or next(filter(None, shorter), None)):
            found[value] = leaves
    return found


def _one_each(tree: Tree, options: Mapping[str, list[int]]) -> tuple[dict[str, int], list[str]]:
    """Return the most typical of each value's tips, and the values for which the choice matters."""
    leaves = sorted({leaf for own in options.values() for leaf in own})
    places = {leaf: k for k, leaf in enumerate(leaves)}
    shared = shared_history(pruned(tree, leaves))
    chosen, doubtful = {}, []
    for value, own in options.items():
        rows = [places[leaf] for leaf in own]
        history = np.column_stack([np.delete(shared[rows], rows, axis=1), shared[rows, rows]])
        away = abs(history - np.median(history, axis=0))
        chosen[value] = own[int(away.sum(axis=1).argmin())]
        if away.max() > 0.01 * shared.max():
            doubtful.append(value)
    return chosen, doubtful
