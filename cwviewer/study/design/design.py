"""All that a test needs to know besides the shapes: the table, the tree and the user's choices."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from cwcore import CwError
from cwviewer.files.notes import listing
from cwviewer.files.phylogeny import parse_phylogeny, read_phylogeny
from cwviewer.files.text import fold, quoted
from cwviewer.study.design.formula import Part, expanded, parse_model
from cwviewer.study.design.tips import NAME, Tips, match_tips
from cwviewer.study.design.unchecked import caveat
from cwviewer.study.design.units import EACH, Units, find_units, intraclass, varies_within
from cwviewer.study.design.variables import SIZE, Labels, Variable, covariate, logarithm
from cwviewer.study.project.project import Project
from cwviewer.study.project.table_columns import is_covariate

NONE, AUTO = "none", "auto"
"""As the independent column, these count every specimen, and have the column found."""


class Model(NamedTuple):
    """Terms in the order in which they are fitted, each the names of one or more `variables`."""

    terms: tuple[tuple[str, ...], ...]
    variables: Mapping[str, Variable]

    @staticmethod
    def of(variable: Variable) -> "Model":
        return Model(((variable.name,),), {variable.name: variable})

    @property
    def text(self) -> str:
        return " + ".join(":".join(term) for term in self.terms)


@dataclass(frozen=True, eq=False)
class Design:
    """A study's table and choices at one moment. Without any, every specimen counts once.

    names, columns
        The specimens, and the labels in each column of the table.
    independent, model, tree, with_size
        As in `StudyOptions`.
    measured
        Columns of numbers that are not in the table, each as the function that returns it.
    twins, checks
        For each second copy of a scan, the first; and why to look at some specimens.
    """

    names: Sequence[str] = ()
    columns: Mapping[str, Labels] = field(default_factory=dict)
    independent: str | None = None
    model: str = ""
    tree: str = ""
    with_size: bool = False
    measured: Mapping[str, Callable[[], Labels]] = field(default_factory=dict)
    twins: Mapping[str, str] = field(default_factory=dict)
    checks: Mapping[str, str] = field(default_factory=dict)

    @staticmethod
    def of(
        project: Project,
        twins: Mapping[str, str] | None = None,
        checks: Mapping[str, str] | None = None,
    ) -> "Design":
        """Return the project's design. An independent column that has gone is found again."""
        table, options = project.table, project.options
        columns = {column: table.labels(column) for column in table.columns} if table else {}
        independent = options.independent if options.independent in (NONE, *columns) else None
        chosen = independent, options.model, options.tree, options.with_size
        return Design(tuple(project.names), columns, *chosen, {}, twins or {}, checks or {})

    def using(
        self,
        *,
        independent: str | None = None,
        model: str | None = None,
        tree: Path | str | None = None,
        with_size: bool | None = None,
    ) -> "Design":
        """Return the same with other choices. Raises CwError if they do not suit the table.

        `independent` is a column, "none" or "auto", and `tree` a file. An empty `model` or `tree`
        removes it, and None leaves a choice as it is.
        """
        new = replace(self, with_size=self.with_size if with_size is None else with_size)
        if independent is not None:
            word = fold(independent)
            column = None if word == AUTO else NONE if word == NONE else self.column(independent)
            new = replace(new, independent=column)
        if model is not None:
            new = replace(new, model=model.strip())
            for part in new._parts():
                new._named(part, [SIZE])
        if tree is not None:
            new = replace(new, tree=read_phylogeny(tree) if tree else "")
        if tree or independent is not None:
            _ = new.tips
        return new

    def keep_in(self, project: Project) -> None:
        """Make these the project's choices."""
        options = project.options
        options.independent, options.model = self.independent, self.model
        options.tree, options.with_size = self.tree, self.with_size

    def column(self, name: str, others: Iterable[str] = ()) -> str:
        """Return the column that a name means, in any case, or one of some `others`."""
        known = [*self.columns, *others]
        if alike := [c for c in known if c == name] or [c for c in known if fold(c) == fold(name)]:
            return alike[0]
        remedy = f"Choose from {listing(known, 12)}." if self.columns else "Give a specimen table."
        raise CwError(f"There is no column {quoted(name)}. {remedy}")

    @cached_property
    def covariates(self) -> list[str]:
        """The columns that hold amounts."""
        return [column for column, labels in self.columns.items() if is_covariate(column, labels)]

    def holds_amounts(self, column: str) -> bool:
        return column in self.covariates or column in self.measured

    def variable(self, column: str) -> Variable:
        """Return a column as numbers if it holds amounts, and otherwise as groups."""
        if column not in self.columns:
            return replace(covariate(column, self.measured[column]()), column="")
        if column in self.covariates:
            return covariate(column, self.columns[column])
        return Variable(column, self.columns[column], column=column)

    def grouping(self, labels: Labels) -> Variable:
        """Return any labels as groups, under the name of the column that has them if one does."""
        for column, own in self.columns.items():
            if labels and labels.items() <= own.items():
                return Variable(column, labels, column=column)
        return Variable("group", labels)

    def parsed(self, text: str, sizes: Mapping[str, float] | None) -> Model:
        """Return the model that a text describes. In it, "size" is the logarithm of `sizes`."""
        sums = [[[self._part(p, sizes) for p in ps] for ps in each] for each in parse_model(text)]
        variables = {v.name: v for each in sums for some in each for v in some}
        names = [[[v.name for v in some] for some in each] for each in sums]
        return Model(tuple(expanded(names)), variables)

    @cached_property
    def tips(self) -> Tips | None:
        """The specimens on the tree, if there is one. Raises UntestableError if too few are."""
        if not self.tree:
            return None
        columns = {**self.columns, NAME: {name: name for name in self.names}}
        if self.independent:
            column = NAME if self.independent == NONE else self.independent
            columns = {column: columns[column]}
        return match_tips(parse_phylogeny(self.tree), columns)

    def units_for(self, variables: Sequence[Variable], avoiding: Sequence[str] = ()) -> Units:
        """Return the independent units of a model: the user's, or those that the table shows.

        No column that it is `avoiding` is taken, and no variable is its own unit.
        """
        if self.independent == NONE:
            return EACH
        alone = [variables[0].column] * (len(variables) == 1)
        if self.independent and self.independent not in (*avoiding, *alone):
            return Units(self.independent, self.columns[self.independent])
        named = {variable.column for variable in variables}
        found = []
        for variable in variables:
            # In "size * species", the trend with size is among specimens, as is usual.
            barred = {*avoiding, *(() if variable.column else named)}
            columns = {c: labels for c, labels in self.columns.items() if c not in barred}
            units = find_units(variable, columns, self.covariates)
            if variable.column or all(_suits(other, units) for other in variables):
                inside = not units.column or varies_within(variable, units.of)
                rank = not units.column, inside, not variable.column, len(set(units.of.values()))
                found.append((rank, units))
        units = min(found, key=lambda each: each[0], default=((), EACH))[1]
        return units if units.column or len(variables) == 1 else EACH

    def as_broad_as(self, units: Units) -> list[str]:
        """Return the column of some units, and those that have no more values than it has."""
        count = len(set(units.of.values()))
        few = (c for c, labels in self.columns.items() if len(set(labels.values())) <= count)
        return [units.column, *few]

    def caveat(self, names: Iterable[str]) -> str:
        """Return the sentence that a result on these specimens must carry, or else ""."""
        return caveat(names, self.checks)

    def _named(self, part: Part, others: Sequence[str]) -> str:
        try:
            return self.column(part.name, [*others, *self.measured])
        except CwError as error:
            raise CwError(f"The model cannot be fitted. {error}") from error

    def _parts(self) -> list[Part]:
        sums = parse_model(self.model) if self.model else []
        return [part for each in sums for some in each for part in some]

    def _part(self, part: Part, sizes: Mapping[str, float] | None) -> Variable:
        if fold(part.name) == SIZE and not part.is_quoted and sizes is not None:
            return size_variable(sizes)
        column = self._named(part, [SIZE] * (sizes is not None))
        if column not in self.columns:
            variable = (
                self.variable(column) if column in self.measured else size_variable(sizes or {})
            )
        elif part.change == "factor":
            variable = Variable(column, self.columns[column], column=column)
        elif part.change == "log":
            variable = covariate(column, self.columns[column])
        else:
            variable = self.variable(column)
        return logarithm(variable) if part.change == "log" else variable


def size_variable(sizes: Mapping[str, float]) -> Variable:
    """Return the logarithms of sizes, under the name that a model gives them."""
    return Variable(SIZE, {name: math.log(size) for name, size in sizes.items() if size > 0}, True)


def _suits(variable: Variable, units: Units) -> bool:
    """Tell whether a variable can be tested within some units, or among them."""
    if variable.is_number or not units.column:
        return True
    if varies_within(variable, units.of):
        return intraclass(Variable("", units.of), variable.values)[0] < 0.5
    return len(variable.of_units(units.of).values) > len(variable.groups)
