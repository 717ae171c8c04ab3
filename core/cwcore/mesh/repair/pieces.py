"""Separating a specimen from the debris round it and the cavities inside it."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from cwcore.arrays import Floats
from cwcore.errors import SurfaceError
from cwcore.mesh.repair.draft import Draft, lengths, sums_by
from cwcore.mesh.repair.log import RepairLog
from cwcore.progress import Progress, silent

# Shares of the main piece's area. Beside a crown, a piece is usually part of the next tooth; beside
# a closed surface it is usually another bone of the specimen.
_LARGE_BESIDE_OPEN = 0.5
_LARGE_BESIDE_CLOSED = 0.2
_DEBRIS = 0.01
_MOST_PIECES = 40
_PROBES = 11
# Under an open crown the winding number falls from 1 to a half at the level of the rim.
_INSIDE = 0.4

# A stand has this share of its area in a few planes, to within this angle, or these shares in the
# ends of a cylinder and in all of it. No specimen in benchmarks/poses.py has either.
_ENDS, _CYLINDER = 0.15, 0.9
_PLANAR, _PARALLEL = 0.75, np.cos(np.radians(8))


@dataclass(frozen=True)
class Keep:
    """What the user wants kept of a file, where repair would choose otherwise.

    piece
        The number of the one piece to keep, from 1 for the largest.
    inside
        Whether surfaces that are hidden inside stay.
    """

    piece: int | None = None
    inside: bool = False

    def __post_init__(self) -> None:
        numbered = self.piece is None or (type(self.piece) is int and self.piece > 0)
        if not numbered or not isinstance(self.inside, bool):
            raise SurfaceError("what to keep of it is not understood", "Number pieces from 1.")

    def __bool__(self) -> bool:
        return self.piece is not None or self.inside


USUAL = Keep()


def chosen_pieces(draft: Draft, piece: int | None, log: RepairLog) -> Draft:
    """Return the piece of a number, or else the mesh without what looks like its stand."""
    areas = np.bincount(draft.pieces, draft.face_areas)
    order = np.argsort(-areas, kind="stable")
    if piece is not None:
        if piece > len(areas):
            cause = f"it has no piece {piece}, since it has only {len(areas)}"
            raise SurfaceError(cause, "Choose a lower number. The largest piece is 1.")
        kept = draft.pieces == order[piece - 1]
        log.add("chosen-piece", len(areas) - 1, None, areas[order[piece - 1]] / draft.area, piece)
        return draft.keeping(kept)
    large = [k for k in order[:_MOST_PIECES] if areas[k] >= _DEBRIS * areas.max()]
    if len(large) < 2:
        return draft
    flat = [k for k in large if is_machined(draft.face_vectors[draft.pieces == k])]
    if len(flat) == len(large):
        return draft
    gone = np.isin(draft.pieces, flat)
    log.add("stand", len(flat), draft.centres(gone), areas[flat].sum() / draft.area)
    return draft.keeping(~gone)


def is_machined(face_vectors: Floats) -> bool:
    """Tell whether faces lie mostly in up to three directions, or make a cylinder and its ends."""
    areas = lengths(face_vectors)
    chosen = np.searchsorted(areas.cumsum(), (np.arange(200) + 0.5) / 200 * areas.sum())
    normals = face_vectors[chosen] / areas[chosen, None]
    parallel, left = abs(normals @ normals.T) > _PARALLEL, np.ones(len(normals), bool)
    axis = np.argmax(parallel.sum(axis=1))
    ends, wall = parallel[axis].mean(), np.mean((normals @ normals[axis]) ** 2 < 1 - _PARALLEL**2)
    if ends > _ENDS and ends + wall > _CYLINDER:
        return True
    for _ in range(3):
        left &= ~parallel[np.argmax(parallel[:, left].sum(axis=1))]
    return bool(1 - left.mean() >= _PLANAR)


class Pieces:
    """The separate pieces of a mesh. `main` has the most area, or is the shell round that one."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._areas = np.bincount(draft.pieces, draft.face_areas).astype(np.float64)
        self._chosen = _outermost(draft, self._areas) if draft.pieces.any() else 0
        self.main = draft.keeping(draft.pieces == self._chosen)

    def outside(self, shell: Draft, progress: Progress) -> dict[int, Draft]:
        """Return the pieces that could be anatomy by their labels, the largest first.

        They lie outside `shell`, the consistently wound main piece, and have 1% of its area or
        more. So debris is left out, and so is a cavity such as the pulp's.
        """
        found: dict[int, Draft] = {}
        for label in np.argsort(-self._areas, kind="stable")[:_MOST_PIECES].tolist():
            if label != self._chosen and self._areas[label] >= _DEBRIS * self.main.area:
                piece = self._draft.keeping(self._draft.pieces == label)
                shells = shell, *found.values()
                if all(_share_outside(piece, each, progress) > 0.5 for each in shells):
                    found[label] = piece
        return found

    def large_outside(self, shell: Draft, is_open: bool, progress: Progress) -> dict[int, Draft]:
        """Return `outside` if those pieces are too much of the specimen to remove, or else none."""
        least = (_LARGE_BESIDE_OPEN if is_open else _LARGE_BESIDE_CLOSED) * self.main.area
        if self._draft.area - self.main.area < least:
            return {}
        found = self.outside(shell, progress)
        return found if sum(piece.area for piece in found.values()) >= least else {}

    def report_removed(self, kept: Iterable[int], log: RepairLog) -> None:
        """Report every piece as removed but the main one and those with the labels `kept`."""
        draft, staying = self._draft, [self._chosen, *kept]
        if len(staying) == len(self._areas):
            return
        # One face of each piece marks it: the centre of a curved piece need not be near it.
        faces = np.flatnonzero(~np.isin(draft.pieces, staying))
        labels, centres = draft.pieces[faces], draft.centres(faces)
        middles = sums_by(labels, centres) / np.maximum(np.bincount(labels), 1)[:, None]
        order = np.argsort(lengths(centres - middles[labels]))
        marks = centres[order[np.unique(labels[order], return_index=True)[1]]]
        log.add("fragments", len(marks), marks, 1 - self._areas[staying].sum() / draft.area)


def _outermost(draft: Draft, areas: Floats) -> int:
    """Return the label of the largest piece, or of a shell that wholly encloses it.

    The spongy inside of a bone can have more area than the outside, but it spreads less far.
    """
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
    """Return the solid angle that the faces fill as seen from the point, in whole spheres."""
    rays = draft.vertices - point
    rays /= np.maximum(lengths(rays), 1e-300)[:, None]
    a, b, c = rays[draft.faces.T]
    triple = np.einsum("ij,ij->i", a, np.cross(b, c))
    return float(np.arctan2(triple, 1 + (a * b + b * c + c * a).sum(axis=1)).sum()) / (2 * np.pi)
