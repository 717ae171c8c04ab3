"""What a term of a model does, as mixtures of the specimens."""

from collections.abc import Sequence

import numpy as np

from cwcore.analysis.variance import term_coefficients
from cwcore.arrays import Floats
from cwviewer.study.design.results import TermResult
from cwviewer.study.design.testing import term_columns
from cwviewer.study.design.variables import Variable
from cwviewer.study.specimen import natural_key


def term_effects(result: TermResult) -> dict[str, Floats]:
    """Return, for each state of a term, the weights of the sample's specimens that predict it.

    A state is a group, or the least or greatest of a number, and the terms before it are held at
    their means. An interaction is shown together with them, and only in states that occur, such as
    the least and greatest size in each group.
    """
    sample, term = result.sample, result.terms[result.place]
    columns = term_columns(result.terms[: result.place + 1], sample)
    columns = [np.hstack(columns)] if len(term) > 1 else columns
    slopes, codes = term_coefficients(columns, sample.dependence), columns[-1]
    inside = sample.within and len(term) > 1
    codes = sample.dependence.residuals(codes) if inside else codes - codes.mean(axis=0)
    states = _states([sample.of_rows(name) for name in term])
    changes = {title: codes[rows].mean(axis=0) @ slopes for title, rows in states.items()}
    return {title: (each + 1 / len(each)) @ sample.averaging for title, each in changes.items()}


def row_coefficients(result: TermResult) -> Floats:
    """Return B (q, rows), such that B @ the sample's rows are the coefficients of a term."""
    columns = term_columns(result.terms[: result.place + 1], result.sample)
    return term_coefficients(columns, result.sample.dependence)


def _states(variables: Sequence[Variable]) -> dict[str, list[int]]:
    """Return the rows that stand for each state: all of a group's, or those at an extreme."""
    grouped = [list(v.values.values()) for v in variables if not v.is_number]
    cells: dict[str, list[int]] = {}
    for row in range(len(variables[0].values)):
        cells.setdefault(", ".join(groups[row] for groups in grouped), []).append(row)
    states = {cell: cells[cell] for cell in sorted(cells, key=natural_key)}
    if not (numbers := [v for v in variables if v.is_number]):
        return states
    return {
        f"{cell}, {word.lower()} {v.name}" if cell else f"{word} {v.name}": [
            rows[int(pick(v.codes()[rows]))]
        ]
        for cell, rows in states.items()
        for v in numbers
        for word, pick in (("Least", np.argmin), ("Greatest", np.argmax))
    }
