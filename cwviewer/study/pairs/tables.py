"""A collection's results as tables, each a header and then rows."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np

from cwcore.analysis.classification import Classification
from cwviewer.study.design.classifying import CrossValidation
from cwviewer.study.distances import FOR_FRAGMENTS, MEASURES, Measure, distance_rows
from cwviewer.study.pairs.analysis import Analysis, Labels
from cwviewer.study.pairs.results import Results
from cwviewer.study.poses.poses import Poses

Rows = Iterator[Sequence[object]]
Groupings = Mapping[str, Labels]
"""The labels of each column of the specimen table."""

Classifications = Mapping[tuple[str, Analysis], CrossValidation]
"""By column and by distance."""

_FIRST_PAIR_COLUMNS = (
    *("a", "b", "conformal_wasserstein", "aligned_distance"),
    *("mirrored", "doubtful", "mended", "note"),
)


def matrix_rows(analysis: Analysis) -> Rows:
    return distance_rows(analysis.names, analysis.distances)


def specimen_rows(
    results: Results, poses: Poses, suspects: Mapping[str, str], columns: Groupings
) -> Rows:
    """Yield a row for each specimen. The user's columns come last, renamed where ours clash."""
    ours = ["name", "file", "status", "topology", "mirrored"]
    ours += [f"nearest_by_{measure}" for measure in MEASURES] + ["problem", "incomplete", "check"]
    yield [*ours, *(f"{column} (table)" if column in ours else column for column in columns)]
    skipped, framed = results.skipped, results.settings.mirror != "always"
    for name in results.names:
        specimen, used = results.specimen(name), name not in skipped
        side = _truth(poses[name].mirrored) if framed and used and name in poses else None
        yield [
            *(name, specimen.path.name.encode(errors="replace").decode()),
            *("ok" if used else "skipped", results.topology(name), side),
            *(_nearest(results, name, measure) if used else None for measure in MEASURES),
            skipped.get(name, "").encode(errors="replace").decode(),
            *(_truth(name in results.incomplete), suspects.get(name)),
            *(labels.get(name) for labels in columns.values()),
        ]


def pair_rows(
    results: Results,
    names: Sequence[str],
    notes: Mapping[tuple[str, str], str],
) -> Rows:
    """Yield a row for each pair. A column that is added goes last, so that none moves."""
    flags = {
        "mirrored": results.mirrored(names),
        "doubtful": results.doubtful(names),
        "mended": results.mended(names),
        "too_little_shared": results.column("too_little", names),
    }
    numbers = {measure: results.matrix(measure, names) for measure in MEASURES}
    numbers["shared"] = results.column("shared", names).astype(float).round(3)
    header = list(dict.fromkeys([*_FIRST_PAIR_COLUMNS, *numbers, *flags]))
    yield header
    for (i, a), (j, b) in combinations(enumerate(names), 2):
        cells: dict[str, object] = {"a": a, "b": b, "note": notes.get((min(a, b), max(a, b)))}
        cells |= {heading: _number(values[i, j]) for heading, values in numbers.items()}
        cells |= {heading: _truth(values[i, j]) for heading, values in flags.items()}
        yield [cells[heading] for heading in header]


def ordination_rows(analysis: Analysis) -> Rows:
    yield ["name", "axis_1", "axis_2", "axis_3"]
    for name, point in zip(analysis.names, analysis.ordination.coordinates.tolist(), strict=True):
        yield [name, *point]


def explained_rows(analyses: Sequence[Analysis]) -> Rows:
    yield ["distance", "axis_1", "axis_2", "axis_3"]
    for analysis in analyses:
        yield [analysis.measure, *analysis.ordination.explained.tolist()]


def score_rows(found: Classifications) -> Rows:
    header = "column distance correct total rate alone_in_group independent units chance"
    yield [*header.split(), "correct_by_specimen", "total_by_specimen", "note"]
    for (column, analysis), c in found.items():
        yield [
            *(column, analysis.measure, c.correct, c.total, c.correct / c.total, c.alone),
            *(c.sample.independent, len(c.sample.unit_names), c.chance),
            *(c.by_specimen.correct, c.by_specimen.total, " ".join(c.remarks)),
        ]


def prediction_rows(found: Classifications) -> Rows:
    yield ["column", "distance", "name", "group", "nearest", "predicted", "correct"]
    for (column, analysis), c in found.items():
        for i, j, ours, theirs in zip(c.members, c.neighbours, c.actual, c.predicted, strict=True):
            pair = analysis.names[i], c.groups[ours], analysis.names[j], c.groups[theirs]
            yield [column, analysis.measure, *pair, _truth(ours == theirs)]


def confusion_rows(classification: Classification) -> Rows:
    yield ["actual \\ predicted", *classification.groups]
    for group, row in zip(classification.groups, classification.confusion.tolist(), strict=True):
        yield [group, *row]


def curve_rows(found: Classifications) -> Rows:
    yield ["column", "distance", "k", "rate", "true_positive_rate", "false_positive_rate"]
    for (column, analysis), c in found.items():
        curves = np.column_stack([c.rates, c.true_positive_rates, c.false_positive_rates])
        for k, values in enumerate(curves.tolist(), 1):
            yield [column, analysis.measure, k, *values]


def identification_rows(found: Classifications, groupings: Groupings) -> Rows:
    yield ["column", "distance", "name", "rank", "neighbour", "group", "value"]
    for column, analysis in found:
        for name in (name for name in analysis.names if name not in groupings[column]):
            for rank, neighbour in enumerate(analysis.identify(name, groupings[column]), 1):
                yield [column, analysis.measure, name, rank, *neighbour]


def _nearest(results: Results, name: str, measure: Measure) -> str | None:
    """Return the nearest other specimen. A distance that does not suit fragments ignores them."""
    unsuited = () if measure in FOR_FRAGMENTS else results.incomplete
    found = [] if name in unsuited else results.nearest(name, measure, 1)
    return next((other for other, _ in found if other not in unsuited), None)


def _number(value: float) -> float | str:
    return "NA" if np.isnan(value) else float(value)


def _truth(value: object) -> str:
    """Return TRUE or FALSE, as both R and Excel spell it."""
    return "TRUE" if value else "FALSE"
