"""Whether measurements differ between groups, and how well they tell the groups apart."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from cwviewer.study.design.classifying import CrossValidation, cross_validate
from cwviewer.study.design.design import Design
from cwviewer.study.design.results import Tested
from cwviewer.study.design.testing import Response
from cwviewer.study.measurements.measurements import Measurements

ALL_TOPOGRAPHY = "all topography"
_TOPOGRAPHY = ("rfi", "slope", "ariadne", "dne_fixed_scale", "opcr_fixed_scale")


class Identified(NamedTuple):
    """How often the specimen that is nearest in a `measure` has the right group in a `column`."""

    column: str
    measure: str
    found: CrossValidation


def tested(found: Measurements, design: Design, measure: str, by: str) -> Tested:
    """Test a measure by the groups of a column, or against a column of numbers."""
    return Response.of_values(design, found.names, found[measure], measure).by_column(by)


def all_tests(found: Measurements, design: Design, columns: Sequence[str]) -> list[Tested]:
    """Test each measure that has values by each of some columns."""
    measures = [name for name, column in found.columns.items() if column.values]
    return [tested(found, design, each, by) for by in columns for each in measures if each != by]


def identified(found: Measurements, design: Design, columns: Sequence[str]) -> list[Identified]:
    """Classify specimens by each measure, and by those of shape that suit any resolution together.

    Each measure is in units of its standard deviation.
    """
    sets: dict[str, Sequence[str]] = {ALL_TOPOGRAPHY: _TOPOGRAPHY}
    sets |= {name: [name] for name in found.columns}
    results = []
    for column in (c for c in columns if c in design.columns and c not in design.covariates):
        for title, measures in sets.items():
            values = np.column_stack([found[measure] for measure in measures])
            known = np.isfinite(values).all(axis=1)
            if known.sum() < 2 or not (spreads := values[known].std(axis=0)).all():
                continue
            names, scaled = np.array(found.names, object)[known].tolist(), values[known] / spreads
            if made := cross_validate(design, names, cdist(scaled, scaled), design.columns[column]):
                results.append(Identified(column, title, made))
    return results
