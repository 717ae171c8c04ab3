"""A pair's results as words, tables and JSON."""

from dataclasses import asdict
from typing import Any

import numpy as np

from cwcore import Settings
from cwcore.conformal.caps import DEFAULT_AREAS
from cwviewer import __version__
from cwviewer.study.landmark_edits import Transfer
from cwviewer.study.pair import Pair

Table = list[list[Any]]

CITATION = (
    "Lipman Y, Puente J, Daubechies I (2013) Conformal Wasserstein distance: II. Computational "
    "aspects and extensions. Mathematics of Computation 82: 331–381."
)
DOUBT = "The match is doubtful: a different fit is almost as good."
REPORT_FORMAT = 1


def digits(value: float) -> str:
    """Three significant digits, with trailing zeros."""
    return f"{value:#.3g}".rstrip(".") if abs(value) > 1e-12 else "0"


def as_json(pair: Pair) -> dict[str, Any]:
    result, rows = pair.compared, pair.compared.correspondences
    keys = ("a", "b", "cost", "angle", "mass", "consistency")
    columns = [getattr(rows, key).tolist() for key in keys]
    return {
        "format": REPORT_FORMAT,
        "version": __version__,
        "names": list(pair.names),
        "conformal_wasserstein": float(result.conformal_wasserstein),
        "aligned_distance": float(result.aligned_distance),
        "sampling_floor": pair.floors.get("conformal_wasserstein"),
        "mirrored": bool(result.mirrored),
        "doubtful": bool(result.doubtful),
        "topology": result.a.topology,
        "settings": settings_json(result.settings),
        "repairs": [[repair.description for repair in each.repairs] for each in pair.surfaces],
        "correspondences": [
            dict(zip(keys, row, strict=True)) for row in zip(*columns, strict=True)
        ],
    }


def settings_json(settings: Settings) -> dict[str, Any]:
    return {**asdict(settings), "area": list(settings.area)}


def correspondence_table(pair: Pair) -> Table:
    rows = pair.compared.correspondences
    header = ["rank", *(f"{side}_{axis}" for side in "ab" for axis in "xyz")]
    numbers = np.column_stack([rows.a, rows.b, rows.cost, rows.angle, rows.mass, rows.consistency])
    body = [[rank, *row] for rank, row in enumerate(numbers.tolist(), 1)]
    return [[*header, "cost", "angle", "mass", "consistency"], *body]


def distance_table(pair: Pair) -> Table:
    report = as_json(pair)
    keys = ["conformal_wasserstein", "aligned_distance", "sampling_floor", "mirrored", "doubtful"]
    return [["a", "b", *keys], [*pair.names, *(report[key] for key in keys)]]


def transfer_table(transfer: Transfer) -> Table:
    rows = zip(transfer.carried.names, transfer.carried.points, transfer.errors, strict=True)
    return [["landmark", "x", "y", "z", "error"], *([n, *p.tolist(), e] for n, p, e in rows)]


def methods(settings: Settings, topology: str) -> str:
    """A paragraph for a paper's methods section."""
    s = settings
    shown = s.area or (DEFAULT_AREAS if topology == "sphere" else ())
    size = f"area A = {', '.join(f'{a:g}' for a in shown)}" if shown else f"radius R = {s.radius:g}"
    mirror = {
        "auto": "Both a surface and its mirror image were tried.",
        "never": "Mirror images were not tried.",
        "always": "The second surface of a pair was compared as its mirror image.",
    }[s.mirror or "auto"]
    return (
        f"Surfaces were compared with cwviewer {__version__} (preset “{s.preset}”). Each was "
        f"scaled to unit area and mapped conformally to the {topology}. The conformal "
        f"Wasserstein distance (Lipman et al. 2013) used N = {s.samples} samples with "
        f"{'Voronoi' if s.masses == 'voronoi' else 'equal'} masses, neighborhoods of {size}"
        f"{' (the distances were multiplied)' * (len(shown) > 1)} on a grid of {s.rings} rings "
        f"and {s.angles} angles, and a transported mass of Q = {s.mass:g}. {mirror} The aligned "
        "distance is the root mean square gap, in position and normal, left by the rigid fit that "
        f"the correspondences led to.\n\n{CITATION}\n"
    )
