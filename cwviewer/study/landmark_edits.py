"""Edits of landmark sets, and their transfer. Each returns a new set, which makes undo simple."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from cwcore.arrays import Floats
from cwcore.landmarks import Landmarks
from cwcore.mesh.crop import Plane
from cwcore.mesh.surface import Surface
from cwviewer.files.errors import FileError
from cwviewer.files.landmarks import read_landmarks
from cwviewer.study.pair import Pair

NO_LANDMARKS = Landmarks((), np.empty((0, 3)))
NOWHERE = np.full(3, np.nan)


def position(landmarks: Landmarks, name: str) -> Floats:
    """NaN if the landmark is missing or not listed."""
    return landmarks.points[landmarks.names.index(name)] if name in landmarks.names else NOWHERE


def placed(landmarks: Landmarks, name: str, point: Floats, model: Landmarks) -> Landmarks:
    """With `name` moved or added. Other programs pair landmarks by order, so a name that `model`
    has takes the same place here, and those before it are listed as missing."""
    names = landmarks.names
    if name not in names:
        follows = name in model.names and names == model.names[: len(names)]
        names = model.names[: model.names.index(name) + 1] if follows else (*names, name)
    points = np.vstack([landmarks.points, np.full((len(names) - len(landmarks), 3), np.nan)])
    points[names.index(name)] = point
    return Landmarks(names, points)


def renamed(landmarks: Landmarks, old: str, new: str) -> Landmarks:
    return Landmarks(tuple(new if n == old else n for n in landmarks.names), landmarks.points)


def without(landmarks: Landmarks, name: str) -> Landmarks:
    kept = [k for k, other in enumerate(landmarks.names) if other != name]
    return Landmarks(tuple(landmarks.names[k] for k in kept), landmarks.points[kept])


def within_crop(landmarks: Landmarks, crop: Plane | None) -> Landmarks:
    """With those that lie on the part that is cut away made missing."""
    if crop is None:
        return landmarks
    gone = (landmarks.points - crop.origin) @ crop.normal < 0
    return Landmarks(landmarks.names, np.where(gone[:, None], np.nan, landmarks.points))


def in_one_order(sets: Mapping[str, Landmarks]) -> dict[str, Landmarks]:
    """Every set with the names of all, and missing where it lacks one."""
    names = tuple(all_names(tuple(sets.values())))
    return {
        each: Landmarks(names, np.array([position(own, name) for name in names]))
        for each, own in sets.items()
    }


def all_names(sets: tuple[Landmarks, ...]) -> list[str]:
    return list(dict.fromkeys(name for landmarks in sets for name in landmarks.names))


def next_name(sets: tuple[Landmarks, ...], side: int, chosen: str | None) -> str:
    """What a click on a surface places: the chosen landmark or the next after it that is missing
    there, or else a new number."""
    names = all_names(sets)
    start = names.index(chosen) if chosen in names else 0
    missing = (name for name in names[start:] if np.isnan(position(sets[side], name)[0]))
    numbers = (str(k) for k in count(len(names) + 1) if str(k) not in names)
    return next(missing, None) or next(numbers)


def read_onto_best(path: Path, surfaces: dict[str, Surface]) -> tuple[str, Landmarks]:
    """A file's landmarks, and the name of the surface that they lie most closely on."""
    fits, errors = [], []
    for name, surface in surfaces.items():
        try:
            landmarks = read_landmarks(path, surface, name)
        except FileError as error:
            errors.append(error)
        else:
            gaps = KDTree(surface.vertices).query(landmarks.points[landmarks.present])[0]
            fits.append((gaps.sum() / max(len(gaps), 1), name, landmarks))
    if not fits:
        raise errors[0]
    return min(fits, key=lambda fit: fit[0])[1:]


@dataclass(frozen=True, eq=False)
class Transfer:
    """Landmarks carried onto A (`target` 0) or B (1), and the target's own in the same order.

    They are paired by name, or `by_order` when the sets are equally long and share no name.
    """

    target: int
    carried: Landmarks
    own: Floats
    by_order: bool

    @property
    def errors(self) -> Floats:
        """In the target's units. NaN where either landmark is missing."""
        return np.linalg.norm(self.carried.points - self.own, axis=1)


def transfer(pair: Pair, sets: tuple[Landmarks, ...], target: int) -> Transfer:
    dense = pair.with_dense_map().dense
    assert dense
    source, own = sets[1 - target], sets[target]
    points = (dense.a_to_b if target else dense.b_to_a).transfer(source.points)
    by_order = len(own) == len(source) and not set(own.names) & set(source.names)
    theirs = own.points if by_order else np.array([position(own, name) for name in source.names])
    return Transfer(target, Landmarks(source.names, points), theirs.reshape(-1, 3), by_order)
