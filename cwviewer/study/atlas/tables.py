"""An atlas's results as the rows of tables."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from cwviewer.study.atlas.differences import Difference
from cwviewer.study.atlas.placing import Placement
from cwviewer.study.atlas.shapes import Atlas
from cwviewer.study.design.results import PROCRUSTES_ANOVA, Tested
from cwviewer.study.design.testing import Response
from cwviewer.study.distances import Matrix

Table = list[list[object]]


def tests_of(atlas: Atlas, columns: Sequence[str], matrices: Mapping[str, Matrix]) -> list[Tested]:
    """Return the tests of the model, of each column on the shapes and each matrix, and of size.

    A column that is a term of the model is tested on the shapes only there.
    """
    shapes, others = atlas.response, []
    for distance, (names, values) in matrices.items():
        whole = np.flatnonzero(np.isin(names, shapes.names))
        kept, among = [names[k] for k in whole], values[np.ix_(whole, whole)]
        others.append(Response.of_distances(shapes.design, kept, among, distance))
    tests = shapes.model(shapes.design.model) if shapes.design.model else []
    terms = {each.term for each in tests}
    for column in columns:
        tests += [each.by_column(column) for each in [shapes] * (column not in terms) + others]
    tests += [] if atlas.removed else atlas.size_tests
    return tests + ([shapes.signal()] if shapes.design.tree else [])


def pair_test(column: str, difference: Difference) -> Tested:
    return Tested(PROCRUSTES_ANOVA, column, difference.test, groups=difference.groups)


def score_rows(atlas: Atlas) -> Table:
    header = ["name", *(f"PC{k + 1}" for k in range(atlas.scores.shape[1]))]
    return [header, *([n, *row] for n, row in zip(atlas.names, atlas.scores.tolist(), strict=True))]


def variance_rows(atlas: Atlas) -> Table:
    columns = atlas.components.variances, atlas.explained, atlas.explained.cumsum()
    rows = ([f"PC{k + 1}", *row] for k, row in enumerate(np.transpose(columns).tolist()))
    return [["component", "variance", "share", "cumulative_share"], *rows]


def size_rows(atlas: Atlas, units: str) -> Table:
    rows: Table = [["name", "area", "centroid_size", "unit", "incomplete"]]
    for k, name in enumerate(atlas.names):
        sizes = float(atlas.areas[k]), float(atlas.centroid_sizes[k])
        rows.append([name, *sizes, units, truth(atlas.incomplete[k])])
    return rows


def difference_rows(difference: Difference, point_names: Sequence[str]) -> Table:
    """Return a row for each place that was tested."""
    columns = [*difference.places.T, difference.effect, difference.p]
    header = ["x", "y", "z", "cohens_d", "p_corrected"]
    if difference.at_landmarks:
        first, names = "landmark", list(point_names)
    else:
        first, names = "vertex", [str(k) for k in range(len(difference.p))]
        columns.insert(3, difference.outward)
        header.insert(3, "outward")
        columns.insert(-1, difference.relief_effect)
        header.insert(-1, "cohens_d_of_relief")
    rows = zip(names, np.transpose(columns).tolist(), strict=True)
    return [[first, *header], *([name, *row] for name, row in rows)]


def placement_rows(placements: Iterable[Placement]) -> Table:
    """Return, for each specimen, a row for each of its nearest specimens and for each group.

    If there are probabilities, a last row has that of none of the groups.
    """
    rows: Table = [["name", "like_none", "compared_with", "specimen", "group"]]
    rows[0] += ["procrustes_distance", "typicality", "probability"]
    for each in placements:
        start, chances = [each.name, truth(each.like_none)], each.probabilities
        for k, near in enumerate(each.nearest):
            rows.append([*start, "specimen", *near, np.nan if k else each.typicality, np.nan])
        for group, _, *numbers in each.groups:
            rows.append([*start, "group", "", group, *numbers, chances.get(group, np.nan)])
        if chances:
            rows.append([*start, "none", "", "", np.nan, np.nan, chances[None]])
    return rows


def identification_rows(placements: Iterable[Placement]) -> Table:
    """Return, for each specimen, a row for each rank: its likeliest group, and how sure that is."""
    header = "name rank group probability probability_of_none is_answer share with_size"
    rows: Table = [[*header.split(), "correct", "total", "chance", "independent", "verdict"]]
    for each in placements:
        for rank in each.verdict.ranks if each.verdict else ():
            safe, trials = each.verdict and each.verdict.safe, rank.trials
            record = (trials.right, trials.total, trials.chance) if trials else (np.nan,) * 3
            basis = truth(rank is safe), each.share, truth(each.with_size)
            start = each.name, rank.column, *rank.best, rank.none
            rows.append([*start, *basis, *record, rank.unit or "none", each.answer])
    return rows


def truth(value: object) -> str:
    return "TRUE" if value else "FALSE"
