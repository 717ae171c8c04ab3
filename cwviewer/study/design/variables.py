"""What is tested: a group or a number for each specimen."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cwcore.analysis.permutation import UntestableError
from cwcore.arrays import Floats
from cwviewer.files.errors import FileError
from cwviewer.files.notes import listing
from cwviewer.files.numbers import is_number, parse_numbers
from cwviewer.files.text import quoted
from cwviewer.study.specimen import natural_key

Labels = Mapping[str, str]
"""Each labelled specimen's cell in a column of the table."""

SIZE = "size"
"""What a model calls log centroid size."""

MOST_NAMED = 30


@dataclass(frozen=True, eq=False)
class Variable:
    """`values` are by specimen, or by unit: numbers if it `is_number`, and otherwise groups.

    `column` is the column of the table that it comes from, or "". `note` names unread cells.
    """

    name: str
    values: Mapping[str, Any]
    is_number: bool = False
    column: str = ""
    note: str = ""

    def among(self, names: Iterable[str]) -> "Variable":
        """Return the same for those of some specimens that have a value."""
        return replace(self, values={n: self.values[n] for n in names if n in self.values})

    @property
    def groups(self) -> list[str]:
        return [] if self.is_number else sorted(set(self.values.values()), key=natural_key)

    def codes(self) -> Floats:
        """Return a row for each value: the number, or a one in the column of its group."""
        if self.is_number:
            return np.array(list(self.values.values()), float)[:, None]
        columns = {group: k for k, group in enumerate(self.groups)}
        return np.eye(len(columns))[[columns[value] for value in self.values.values()]]

    def by_unit(self, units: Labels) -> dict[str, list[Any]]:
        """Return the values in each unit. Specimens that have no unit are left out."""
        found: dict[str, list[Any]] = {}
        for name in filter(units.__contains__, self.values):
            found.setdefault(units[name], []).append(self.values[name])
        return found

    def of_units(self, units: Labels) -> "Variable":
        """Return each unit's mean, or its commonest group. A unit with two commonest has none."""
        typical = {
            unit: float(np.mean(own)) if self.is_number else commonest(own)
            for unit, own in self.by_unit(units).items()
        }
        return replace(self, values={unit: x for unit, x in typical.items() if x is not None})


def commonest(labels: Sequence[str]) -> str | None:
    """Return the commonest label, or None if two are equally common."""
    (first, count), *rest = Counter(labels).most_common(2)
    return None if rest and rest[0][1] == count else first


def covariate(column: str, labels: Labels) -> Variable:
    """Return a column's numbers. Cells that hold none are left out, and named."""
    cells = {name: cell for name, cell in labels.items() if is_number(cell)}
    try:
        numbers = parse_numbers(column, list(enumerate(cells.values())))
    except FileError as error:
        raise UntestableError(
            f"The numbers in the column {quoted(column)} can be read in more than one way. "
            "Write them with a decimal point, and no thousands separator."
        ) from error
    odd = [f"{name} ({quoted(cell)})" for name, cell in labels.items() if name not in cells]
    note = f"Left out, as their {column} is not a number: {listing(odd, MOST_NAMED)}." * bool(odd)
    return Variable(column, dict(zip(cells, numbers, strict=True)), True, column, note)


def logarithm(variable: Variable) -> Variable:
    """Return the natural logarithm of a variable whose values are all above zero."""
    if not variable.is_number or min(variable.values.values(), default=1) <= 0:
        raise UntestableError(f"log({variable.name}) needs a column of numbers above zero.")
    logs = {name: math.log(value) for name, value in variable.values.items()}
    return replace(variable, name=f"log({variable.name})", values=logs)
