"""The specimens of one test, and how they are counted."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from cwcore.analysis.dependence import INDEPENDENT, Dependence
from cwcore.analysis.phylogeny import shared_history
from cwcore.analysis.trees import Tree
from cwcore.arrays import Floats
from cwviewer.files.notes import listing
from cwviewer.study.design.design import NONE, Design
from cwviewer.study.design.tips import NAME, Tips
from cwviewer.study.design.units import Units, plural
from cwviewer.study.design.variables import MOST_NAMED, Labels, Variable


@dataclass(frozen=True, eq=False)
class Sample:
    """Specimens as the rows of a test: each unit's mean, or each specimen `within` its unit.

    units, column
        Each specimen's unit, and the column that says so. With no column, each is its own.
    variables
        By specimen. A variable that is tested among units has its unit's commonest group.
    tips
        The tree that a test among units allows for, if any.
    notes, left_out
        Sentences on who was left out or changed, and the groups that were too small.
    """

    units: Labels
    column: str
    variables: Mapping[str, Variable]
    within: bool = False
    tips: Tips | None = None
    notes: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()

    @cached_property
    def names(self) -> list[str]:
        return list(self.units)

    @cached_property
    def unit_names(self) -> list[str]:
        return list(dict.fromkeys(self.units.values()))

    @property
    def independent(self) -> str:
        """The column whose values each count once, or "none"."""
        return self.column or NONE

    @property
    def units_called(self) -> str:
        return "tips" if self.column == NAME else plural(self.column)

    @property
    def counted(self) -> str:
        """What was counted, as in "16 genera (65 specimens)"."""
        specimens = f"{len(self.names):,} specimens"
        if not self.column:
            return specimens
        units = f"{len(self.unit_names):,} {self.units_called}"
        return f"{specimens} within {units}" if self.within else f"{units} ({specimens})"

    @cached_property
    def averaging(self) -> csr_array:
        """The matrix (rows, specimens) that makes the test's rows of the specimens' values."""
        rows = np.arange(len(self.names)) if self.within else self._unit_numbers
        return csr_array((1 / np.bincount(rows)[rows], (rows, np.arange(len(rows)))))

    def rows(self, values: Floats) -> Floats:
        """Return the test's rows, given the values (specimens, ...) in the order of `names`."""
        flat = self.averaging @ values.reshape(len(values), -1)
        return flat.reshape(-1, *values.shape[1:])

    def of_rows(self, name: str) -> Variable:
        """Return a variable with a value for each row of the test."""
        variable = self.variables[name].among(self.names)
        return variable if self.within else variable.of_units(self.units)

    @cached_property
    def tree(self) -> Tree | None:
        """The tree whose leaves are the rows, if the test allows for one."""
        return self.tips.tree_of(self.unit_names) if self.tips else None

    @cached_property
    def dependence(self) -> Dependence:
        if self.tree:
            return Dependence(covariance=shared_history(self.tree)[: self.tree.leaf_count])
        return Dependence(blocks=self._unit_numbers) if self.within else INDEPENDENT

    def only(self, variable: str, groups: Collection[str]) -> "Sample":
        """Return the same with the specimens of some groups alone."""
        labels = self.variables[variable].values
        units = {name: unit for name, unit in self.units.items() if labels[name] in groups}
        return replace(self, units=units, left_out=())

    @property
    def _unit_numbers(self) -> np.ndarray:
        numbers = {unit: k for k, unit in enumerate(self.unit_names)}
        return np.array([numbers[unit] for unit in self.units.values()], int)


def sample_of(
    names: Sequence[str],
    variables: Mapping[str, Variable],
    units: Units,
    inside: Collection[str] = (),
    tips: Tips | None = None,
) -> Sample:
    """Return the sample of the specimens that have a unit, and a place on the tree if one is given.

    Each variable has one group for each unit, unless it is among those that vary `inside` them.
    """
    notes = [*(variable.note for variable in variables.values()), units.caution]
    of = {n: units.of[n] if units.column else n for n in names if n in units.of or not units.column}
    notes.append(_named(f"Left out, having no {units.column}", [n for n in names if n not in of]))
    if tips:
        absent = [unit for unit in dict.fromkeys(of.values()) if unit not in tips.leaves]
        notes += [_named("Left out, as they are not in the tree", absent), tips.note]
        of = {name: unit for name, unit in of.items() if unit in tips.leaves}
    settled = dict(variables)
    for key, variable in variables.items():
        if variable.is_number or key in inside:
            continue
        usual = variable.of_units(of).values
        mixed = [unit for unit, own in variable.by_unit(of).items() if len(set(own)) > 1]
        given = [f"{unit} ({usual[unit]})" for unit in mixed if unit in usual]
        notes.append(_named(f"Mixed, and given their commonest {key}", given))
        notes.append(_named(f"Left out, with no commonest {key}", sorted({*mixed} - {*usual})))
        of = {name: unit for name, unit in of.items() if unit in usual}
        settled[key] = replace(variable, values={name: usual[unit] for name, unit in of.items()})
    return Sample(of, units.column, settled, tips=tips, notes=tuple(filter(None, notes)))


def without_small_groups(variable: Variable, least: int) -> tuple[Variable, tuple[str, ...]]:
    """Return a variable less its groups of fewer than `least` specimens, and those groups."""
    sizes = Counter(variable.values.values())
    small = tuple(group for group, size in sizes.items() if size < least)
    return variable.among(n for n, group in variable.values.items() if sizes[group] >= least), small


def with_caveat(sample: Sample, design: Design) -> Sample:
    """Return a sample whose notes end by naming its specimens that are yet to be checked."""
    return replace(sample, notes=(*sample.notes, *filter(None, [design.caveat(sample.names)])))


def _named(what: str, names: Sequence[str]) -> str:
    return f"{what}: {listing(names, MOST_NAMED)}." if names else ""
