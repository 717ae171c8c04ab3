"""An atlas's results as the rows of tables."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from cwcore.analysis.permutation import UntestableError, holm
from cwcore.analysis.variance import Anova, permanova
from cwviewer.files.notes import listing
from cwviewer.study.atlas.differences import Difference
from cwviewer.study.atlas.placing import Placement
from cwviewer.study.atlas.shapes import Atlas
from cwviewer.study.atlas.superimposed import Labels
from cwviewer.study.distances import Matrix

Table = list[list[object]]

PROCRUSTES_ANOVA, PERMANOVA, ALLOMETRY = "Procrustes ANOVA", "PERMANOVA", "Allometry"
_PROCRUSTES = "procrustes_distance"


class Tested(NamedTuple):
    """A test of a term on a distance: its result, or the reason that it was refused."""

    test: str
    term: str
    result: Anova | str
    distance: str = _PROCRUSTES
    groups: tuple[str, ...] = ()

    @property
    def sentence(self) -> str:
        term = f"{self.term}, {' against '.join(self.groups[::-1])}" if self.groups else self.term
        on = f" on {self.distance}" * (self.distance != _PROCRUSTES)
        said = self.result if isinstance(self.result, str) else self.result.sentence
        word = "with" if self.test == ALLOMETRY else "of"
        return f"{self.test} {word} {term}{on}: {said}" + f". {self.note}" * bool(self._left_out)

    @property
    def note(self) -> str:
        if isinstance(self.result, str):
            return self.result
        return f"Too small, and left out: {listing(self._left_out)}." if self._left_out else ""

    @property
    def _left_out(self) -> tuple[str, ...]:
        return () if isinstance(self.result, str) else self.result.left_out


def tests_of(
    atlas: Atlas, columns: Mapping[str, Labels], matrices: Mapping[str, Matrix]
) -> list[Tested]:
    """Return each column's test on the shapes and on each matrix, and the test of size."""
    tests, whole = [], {atlas.names[k] for k in atlas.members}
    for column, labels in columns.items():
        tests.append(anova_of(atlas, column, labels))
        for distance, matrix in matrices.items():
            groups = [labels.get(name) if name in whole else None for name in matrix.names]
            result = _tried(partial(permanova, matrix.values, groups))
            tests.append(Tested(PERMANOVA, column, result, distance))
    if not atlas.removed:
        tests.append(Tested(ALLOMETRY, "log centroid size", _tried(lambda: atlas.allometry().test)))
    return tests


def anova_of(atlas: Atlas, column: str, labels: Labels) -> Tested:
    return Tested(PROCRUSTES_ANOVA, column, _tried(partial(atlas.anova, labels)))


def pair_test(column: str, difference: Difference) -> Tested:
    return Tested(PROCRUSTES_ANOVA, column, difference.test, groups=difference.groups)


def rows_of_tests(tests: Sequence[Tested]) -> Table:
    """Return a row a test. Those of two groups have Holm's correction, within their column."""
    header = "test term first_group second_group distance n df df_residual SS SS_residual"
    rows: Table = [[*header.split(), "F", "R2", "Z", "p", "p_holm", "permutations", "note"]]
    pairs = {k: t.result.p for k, t in enumerate(tests) if t.groups and isinstance(t.result, Anova)}
    corrected: dict[int, float] = {}
    for term in {tests[k].term for k in pairs}:
        family = [k for k in pairs if tests[k].term == term]
        corrected |= zip(family, holm(np.array([pairs[k] for k in family])).tolist(), strict=True)
    for k, each in enumerate(tests):
        numbers: list[object] = [np.nan] * 11
        if isinstance(found := each.result, Anova):
            numbers = [found.count, *found.df, *found.squares, found.f, found.r_squared, found.z]
            numbers += [found.p, corrected.get(k, np.nan), found.permutations]
        groups = each.groups or ("", "")
        rows.append([each.test, each.term, *groups, each.distance, *numbers, each.note])
    return rows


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
    """Return, for each specimen, a row for each of its nearest specimens and for each group."""
    rows: Table = [["name", "like_none", "compared_with", "specimen", "group"]]
    rows[0] += ["procrustes_distance", "typicality"]
    for each in placements:
        start = [each.name, truth(each.like_none)]
        for k, near in enumerate(each.nearest):
            rows.append([*start, "specimen", *near, np.nan if k else each.typicality])
        rows += [[*start, "group", "", g.group, g.distance, g.typicality] for g in each.groups]
    return rows


def truth(value: object) -> str:
    return "TRUE" if value else "FALSE"


def _tried(test: Callable[[], Anova]) -> Anova | str:
    try:
        return test()
    except UntestableError as error:
        return f"Not tested. {error}"
