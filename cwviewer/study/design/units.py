"""Finding what is independent: the genera, species or animals that specimens belong to."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import fdtr

from cwcore.analysis.permutation import LEVEL, divisions
from cwviewer.files.text import quoted
from cwviewer.study.design.variables import Labels, Variable

FEWEST_UNITS = 6
"""With fewer units than this, exchanging two sides within each cannot give a p below 0.05."""

# These are intraclass correlations. On the real teeth, diet has 0.88 within genus. Within family
# it has 0.16, counting each genus once.
_NEARLY, _BROADENS, _CONSTANT = 0.5, 0.75, 0.9
_BY_CHANCE = 0.005
_PLURALS = {"genus": "genera", "taxon": "taxa", "tooth": "teeth", "mouse": "mice", "fish": "fish"}


class Units(NamedTuple):
    """A column, and the unit that it gives each specimen. With no column, each is its own unit.

    `caution` is a sentence on a dependence that could not be allowed for.
    """

    column: str
    of: Labels
    caution: str = ""


EACH = Units("", {})


def find_units(
    variable: Variable, columns: Mapping[str, Labels], of_numbers: Collection[str] = ()
) -> Units:
    """Return the units in which a variable is nearly constant, or else those that it varies within.

    Of several of the first kind, it is the broadest that leaves enough units for a test. Columns
    `of_numbers` may be amounts that only happen to repeat, and must fit more closely.
    """
    candidates = _repeating(variable, columns, of_numbers)
    agreement = {c: intraclass(variable, units)[0] for c, units in candidates.items()}
    least = {c: _CONSTANT if c in of_numbers else _NEARLY for c in candidates}
    constant = [c for c in candidates if agreement[c] >= least[c]]
    groups = len(variable.groups)
    finer = [c for c in constant if len(set(candidates[c].values())) > groups]
    if enough := [c for c in finer if has_enough(variable.of_units(candidates[c]))]:
        chosen = enough[0]
        for broader in enough[1:]:
            if _is_broader(variable, candidates[chosen], candidates[broader]):
                chosen = broader
        return Units(chosen, columns[chosen])
    # Too few units are still the units, so that the test is refused. Size differs within any unit.
    exact = 1 - 1e-9 if variable.is_number else _CONSTANT
    if few := [c for c in finer if agreement[c] >= exact and c not in of_numbers]:
        return Units(few[0], columns[few[0]])
    for column, units in candidates.items():
        if _is_crossed(variable, units, column in of_numbers):
            return Units(column, columns[column])
    same = [c for c in constant if agreement[c] >= _CONSTANT and c not in of_numbers]
    if alike := [c for c in same if len(set(candidates[c].values())) >= groups]:
        what = f"{variable.name} goes with {alike[0]}, so their effects cannot be told apart."
        return Units("", {}, f"Here {what}")
    return EACH


def varies_within(variable: Variable, units: Labels) -> bool:
    """Tell whether a variable is to be tested within its units, as side is within animals."""
    if variable.is_number:
        return intraclass(variable, units)[0] < _NEARLY
    held = list(variable.by_unit(units).values())
    repeated, varied = sum(len(own) > 1 for own in held), sum(len(set(own)) > 1 for own in held)
    most = 2 * varied > (repeated if varied >= FEWEST_UNITS else len(held))
    return most or len(variable.groups) > len(held)


def has_enough(of_units: Variable) -> bool:
    """Tell whether the units that have these values are enough for a test among them."""
    count = len(of_units.values)
    if of_units.is_number:
        return count >= FEWEST_UNITS
    return count > len(of_units.groups) > 1 and divisions(of_units.values.values()) > 1 / LEVEL


def intraclass(variable: Variable, units: Labels) -> tuple[float, float]:
    """Return how constant a variable is within units, and whether chance would make it so.

    The first is one less the variance within units over that of all: 1 if it is constant, and
    about 0 if it has nothing to do with them. The second is the two-sided p of that, by F.
    """
    variable = variable.among(units)
    codes = variable.codes()
    _, owners, counts = np.unique(
        [units[name] for name in variable.values], return_inverse=True, return_counts=True
    )
    if len(counts) == len(codes) or not np.ptp(codes, axis=0).any():
        return 1.0, 1.0
    codes = codes - codes.mean(axis=0)
    sums = np.array([np.bincount(owners, column) for column in codes.T])
    total, between = float((codes**2).sum()), float((sums**2 / counts).sum())
    df = max(len(counts) - 1, 1), len(codes) - len(counts)
    within = max(total - between, 1e-12 * total) / df[1]
    lower = float(fdtr(*df, between / df[0] / within))
    return 1 - within * (len(codes) - 1) / total, 2 * min(lower, 1 - lower)


def plural(column: str) -> str:
    """Return what several values of a column are called: genera, animals, values of “ID”."""
    word = column.casefold()
    if word in _PLURALS or word.endswith("species"):
        return _PLURALS.get(word, word)
    if not re.fullmatch(r"[a-z]{3,}[^sxhz\W\d_]", word):
        return f"values of {quoted(column)}"
    return re.sub(r"(?<=[^aeiou])y$", "ie", word) + "s"


def _repeating(
    variable: Variable, columns: Mapping[str, Labels], of_numbers: Collection[str]
) -> dict[str, Labels]:
    """Return the columns that give most specimens a value, and repeat one. The finest is first."""
    found: dict[str, Labels] = {}
    for column, labels in columns.items():
        units = {name: labels[name] for name in variable.values if name in labels}
        if 1 < len(set(units.values())) < len(units) > len(variable.values) / 2:
            found[column] = units
    order = sorted(found, key=lambda c: (-len(set(found[c].values())), c in of_numbers))
    return {column: found[column] for column in order if column != variable.column}


def _is_broader(variable: Variable, fine: Labels, broad: Labels) -> bool:
    """Tell whether broad units are made of fine ones, that agree within them in a variable."""
    outer = Variable("", broad).among(variable.values)
    if intraclass(outer, fine)[0] < _CONSTANT:
        return False
    inner, holder = variable.of_units(fine), outer.of_units(fine).values
    return len(set(holder.values())) < len(holder) and intraclass(inner, holder)[0] >= _BROADENS


def _is_crossed(variable: Variable, units: Labels, of_numbers: bool) -> bool:
    """Tell whether a variable differs within many units, and must be shuffled within them."""
    held = variable.by_unit(units).values()
    varied = [len(set(own)) for own in held if len(set(own)) > 1]
    if len(varied) < FEWEST_UNITS or not varies_within(variable, units):
        return False
    agreement, p = intraclass(variable, units)
    if of_numbers:
        return agreement < 0 and p < _BY_CHANCE
    if variable.is_number:
        return p < _BY_CHANCE
    # Genus varies within diets, but each genus has one diet, so diets are not its units.
    nested = intraclass(Variable("", units), variable.values)[0] >= _NEARLY
    return not nested and (p < _BY_CHANCE or 2 * float(np.median(varied)) > len(variable.groups))
