"""What a term of a model does, as mixtures of the specimens."""

from itertools import product

import numpy as np

from cwcore.analysis.variance import term_coefficients
from cwcore.arrays import Floats
from cwviewer.study.design.results import TermResult
from cwviewer.study.design.testing import crossed, term_columns
from cwviewer.study.design.variables import Variable


def term_effects(result: TermResult) -> dict[str, Floats]:
    """Return, for each state of a term, the weights of the sample's specimens that predict it.

    A state is a group, or the least or greatest of a number. The terms before it are held at their
    means. An interaction shows only what it adds to them, with any number at its greatest.
    """
    sample = result.sample
    variables = [sample.of_rows(name) for name in result.terms[result.place]]
    slopes = row_coefficients(result)
    grouped = [list(v.values.values()) for v in variables if not v.is_number]
    seen = set(zip(*grouped, strict=True)) or {()}
    effects = {}
    for states in product(*(_states(v, both_ends=not grouped).items() for v in variables)):
        groups = (title for (title, _), v in zip(states, variables, strict=True) if not v.is_number)
        if tuple(groups) in seen:
            change = crossed([codes[None] for _, codes in states])[0] @ slopes
            effects[", ".join(t for t, _ in states)] = (change + 1 / len(change)) @ sample.averaging
    return effects


def row_coefficients(result: TermResult) -> Floats:
    """Return B (q, rows), such that B @ the sample's rows are the coefficients of a term."""
    columns = term_columns(result.terms[: result.place + 1], result.sample)
    return term_coefficients(columns, result.sample.dependence)


def _states(variable: Variable, both_ends: bool) -> dict[str, Floats]:
    """Return the codes of each state of a variable, less their mean."""
    codes = variable.codes()
    if not variable.is_number:
        return dict(zip(variable.groups, np.eye(codes.shape[1]) - codes.mean(axis=0), strict=True))
    ends = {"Least": codes.min(), "Greatest": codes.max()} if both_ends else {"high": codes.max()}
    return {f"{word} {variable.name}": end - codes.mean(axis=0) for word, end in ends.items()}
