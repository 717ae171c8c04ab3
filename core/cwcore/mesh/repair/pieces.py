"""Telling the specimen from the debris round it and the cavities inside it."""

import numpy as np

from cwcore.arrays import Floats
from cwcore.errors import SurfaceError
from cwcore.mesh.repair.draft import Draft, lengths, sums_by
from cwcore.mesh.repair.log import RepairLog
from cwcore.progress import Progress, silent

# With this much beside it, as a share of its own area, the largest piece is only a guess.
_RIVAL = 0.5
_PROBES = 11
# Under an open crown the winding number falls from 1 to a half at the level of the rim.
_INSIDE = 0.4


def main_piece(draft: Draft, log: RepairLog) -> tuple[Draft, Draft | None]:
    """The piece of greatest area, or the shell that it lies in, and everything else."""
    if not draft.pieces.any():
        return draft, None
    areas = np.bincount(draft.pieces, draft.face_areas).astype(np.float64)
    chosen = _outermost(draft, areas)
    main = draft.pieces == chosen
    # One face of each piece marks it: the centre of a curved piece need not be near it.
    others = np.flatnonzero(~main)
    labels, centres = draft.pieces[others], draft.centres(others)
    middles = sums_by(labels, centres) / np.maximum(np.bincount(labels), 1)[:, None]
    order = np.argsort(lengths(centres - middles[labels]))
    marks = centres[order[np.unique(labels[order], return_index=True)[1]]]
    log.add("fragments", len(areas) - 1, marks, 1 - areas[chosen] / draft.area)
    return draft.keeping(main), draft.keeping(~main)


def refuse_rivals(main: Draft, rest: Draft, cropped: bool, progress: Progress) -> None:
    """Refuse to choose between objects of like size. A cavity, such as the pulp's, is no rival."""
    if rest.area < _RIVAL * main.area:
        return
    if _share_outside(rest, main, progress) * rest.area >= _RIVAL * main.area:
        raise SurfaceError(
            f"it is in {rest.pieces.max() + 2:,} separate pieces, and the largest has only "
            f"{main.area / (main.area + rest.area):.0%} of the area",
            "Move the cut so that what it keeps is in one piece."
            if cropped
            else "Save each specimen in a file of its own, or crop away what does not belong.",
        )


def _outermost(draft: Draft, areas: Floats) -> int:
    """The spongy inside of a bone can have more area than the outside, but it spreads less far."""
    largest = int(areas.argmax())
    centres = draft.centres(np.arange(len(draft.faces))) - draft.vertices[0]
    weights = draft.face_areas / np.maximum(areas, 1e-300)[draft.pieces]
    middles = sums_by(draft.pieces, centres * weights[:, None])
    spreads = np.bincount(draft.pieces, weights * lengths(centres - middles[draft.pieces]) ** 2)
    widest = int(np.where(areas > 0.02 * areas[largest], spreads, 0).argmax())
    if widest == largest:
        return largest
    inner, shell = (draft.keeping(draft.pieces == piece) for piece in (largest, widest))
    return widest if _share_outside(inner, shell, silent) == 0 else largest


def _share_outside(piece: Draft, shell: Draft, progress: Progress) -> float:
    quantiles = (np.arange(_PROBES) + 0.5) / _PROBES * piece.area
    probes = piece.centres(np.searchsorted(piece.face_areas.cumsum(), quantiles))
    outside = 0
    for index, probe in enumerate(probes):
        progress("Looking at separate pieces", index / _PROBES)
        outside += abs(_winding_number(shell, probe)) < _INSIDE
    return outside / _PROBES


def _winding_number(draft: Draft, point: Floats) -> float:
    """The solid angle that the faces fill as seen from the point, in whole spheres."""
    rays = draft.vertices - point
    rays /= np.maximum(lengths(rays), 1e-300)[:, None]
    a, b, c = rays[draft.faces.T]
    triple = np.einsum("ij,ij->i", a, np.cross(b, c))
    return float(np.arctan2(triple, 1 + (a * b + b * c + c * a).sum(axis=1)).sum()) / (2 * np.pi)
