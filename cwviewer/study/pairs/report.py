"""A pair's results as words, tables and JSON."""

from dataclasses import asdict
from typing import Any

import numpy as np

from cwcore import Comparison, Settings
from cwviewer import __version__
from cwviewer.study.distances import Measure
from cwviewer.study.pairs.pair import Pair

Table = list[list[Any]]

CITATION = (
    "Lipman Y, Puente J, Daubechies I (2013) Conformal Wasserstein distance: II. Computational "
    "aspects and extensions. Mathematics of Computation 82: 331–381."
)
DOUBT = "The match is doubtful: a different fit is almost as good."
REPORT_FORMAT = 1

_PLAN_KEYS = ("a", "b", "cost", "angle", "mass", "consistency")
_POINT_COLUMNS = [f"{side}_{axis}" for side in "ab" for axis in "xyz"]


def digits(value: float | None) -> str:
    """Return three significant digits, with trailing zeros, or NA for no value."""
    if value is None or np.isnan(value):
        return "NA"
    return f"{value:#.3g}".rstrip(".") if abs(value) > 1e-12 else "0"


def ranked_distances(result: Comparison) -> list[Measure]:
    """Return the names of the three distances, with the one to use for this pair first."""
    if result.bending and result.matching:
        return ["curvature_wasserstein", "conformal_wasserstein", "aligned_distance"]
    return ["aligned_distance", "curvature_wasserstein", "conformal_wasserstein"]


def fragment_caveat(pair: Pair) -> str:
    """Return the warning that goes with an incomplete specimen's Wasserstein distances, or ""."""
    result = pair.comparison
    if not (result and result.matching and any(result.guidance.incomplete)):
        return ""
    broken = [n for n, flag in zip(pair.names, result.guidance.incomplete, strict=True) if flag]
    return (
        f"{' and '.join(broken)} {'is' if len(broken) == 1 else 'are'} incomplete, and by the "
        "Wasserstein distances a fragment is near to everything. Use the aligned distance."
    )


def topology_of(result: Comparison) -> str:
    """Return the topology that both surfaces have, or else "other"."""
    return result.a.topology if result.a.topology == result.b.topology else "other"


def as_json(pair: Pair, looks_incomplete: int | None = None) -> dict[str, Any]:
    """Return the report that docs/reference/commands.md describes.

    `looks_incomplete` is 0 or 1 if A or B seems to be a part of the other.
    """
    result, features = pair.compared, pair.with_dense_map().features
    assert features is not None
    return {
        "format": REPORT_FORMAT,
        "version": __version__,
        "names": list(pair.names),
        "recommended": ranked_distances(result)[0],
        **_numbers(pair),
        "bending": bool(result.bending),
        "incomplete": list(result.guidance.incomplete),
        "looks_incomplete": [looks_incomplete == side for side in (0, 1)],
        "shared": result.overlap and [result.overlap.share_a, result.overlap.share_b],
        "caveat": fragment_caveat(pair) or None,
        "topology": topology_of(result),
        "settings": settings_json(result.settings),
        "repairs": [[repair.description for repair in each.repairs] for each in pair.surfaces],
        "features": _records(features, ("a", "b", "kind")),
        "features_on_one": [
            {"on": "ab"[each.side], "point": each.point.tolist(), "kind": each.kind}
            for each in features.alone
        ],
        "correspondences": _records(result.correspondences, _PLAN_KEYS),
        "curvature_correspondences": _records(result.curvature_correspondences, _PLAN_KEYS),
    }


def settings_json(settings: Settings) -> dict[str, Any]:
    return {**asdict(settings), "area": list(settings.area)}


def correspondence_table(pair: Pair) -> Table:
    """Return the driving distance's plan, most consistent first. It has no rows without one."""
    records = _records(pair.correspondences, _PLAN_KEYS)
    body = [
        [rank, *row["a"], *row["b"], *(row[key] for key in _PLAN_KEYS[2:])]
        for rank, row in enumerate(records, 1)
    ]
    return [["rank", *_POINT_COLUMNS, *_PLAN_KEYS[2:]], *body]


def feature_table(pair: Pair) -> Table:
    """Return the matched cusps, crests and pits, the most prominent first."""
    records = _records(pair.with_dense_map().features, ("a", "b", "kind"))
    body = [[rank, row["kind"], *row["a"], *row["b"]] for rank, row in enumerate(records, 1)]
    return [["rank", "kind", *_POINT_COLUMNS], *body]


def lone_feature_table(pair: Pair) -> Table:
    """Return the cusps and pits that only one of the two has."""
    features = pair.with_dense_map().features
    alone = () if features is None else features.alone
    body = [[pair.names[each.side], each.kind, *each.point.tolist()] for each in alone]
    return [["on", "kind", *"xyz"], *body]


def distance_table(pair: Pair) -> Table:
    numbers = _numbers(pair)
    values = (np.nan if value is None else value for value in numbers.values())
    return [["a", "b", *numbers], [*pair.names, *values]]


def _numbers(pair: Pair) -> dict[str, Any]:
    """Return the distances and flags. Their order is that of the columns of distances.csv."""
    result = pair.compared
    return {
        "conformal_wasserstein": result.conformal_wasserstein,
        "aligned_distance": float(result.aligned_distance),
        "sampling_floor": pair.floors.get("conformal_wasserstein"),
        "mirrored": bool(result.mirrored),
        "doubtful": bool(result.doubtful),
        "curvature_wasserstein": result.curvature_wasserstein,
        "curvature_sampling_floor": pair.floors.get("curvature_wasserstein"),
    }


def _records(rows: object | None, keys: tuple[str, ...]) -> list[dict[str, Any]]:
    """Return the arrays named by `keys` as one dictionary a row."""
    if rows is None:
        return []
    columns = [np.asarray(getattr(rows, key)).tolist() for key in keys]
    return [dict(zip(keys, row, strict=True)) for row in zip(*columns, strict=True)]
