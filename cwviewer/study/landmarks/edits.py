"""Edits of landmark sets, and their transfer. Each returns a new set, which makes undo simple."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from cwcore.arrays import Floats
from cwcore.comparison import Comparison
from cwcore.landmarking.combining import Recipe, combine
from cwcore.landmarking.estimates import estimate, make_template
from cwcore.landmarks import Landmarks
from cwcore.mesh.crop import Crop
from cwcore.mesh.surface import Surface
from cwviewer.files.errors import FileError
from cwviewer.files.landmarks import read_landmarks
from cwviewer.study.specimen import Specimen

NO_LANDMARKS = Landmarks((), np.empty((0, 3)))
NOWHERE = np.full(3, np.nan)


def position(landmarks: Landmarks, name: str) -> Floats:
    """Return where a landmark is, or NaN if it is missing or not listed."""
    return landmarks.points[landmarks.names.index(name)] if name in landmarks.names else NOWHERE


def origin(landmarks: Landmarks, name: str) -> str | None:
    """Return who placed a landmark, or None if it is not listed."""
    return landmarks.origins[landmarks.names.index(name)] if name in landmarks.names else None


def placed(
    landmarks: Landmarks, name: str, point: Floats, model: Landmarks, by: str = "user"
) -> Landmarks:
    """Return the set with `name` moved or added.

    Other programs pair landmarks by order. So a name that `model` has takes the same place here,
    and those before it are listed without a position.
    """
    names = landmarks.names
    if name not in names:
        follows = name in model.names and names == model.names[: len(names)]
        names = model.names[: model.names.index(name) + 1] if follows else (*names, name)
    landmarks = landmarks.arranged(names, model)
    points, origins = landmarks.points.copy(), list(landmarks.origins)
    points[names.index(name)], origins[names.index(name)] = point, by
    return replace(landmarks, points=points, origins=tuple(origins))


def accepted(landmarks: Landmarks, names: Collection[str] | None = None) -> Landmarks:
    """Return the set with the program's points, or those of `names`, made the user's own.

    Estimates of what is broken off stay estimates.
    """
    rows = zip(landmarks.names, landmarks.origins, landmarks.present, strict=True)
    origins = tuple(
        "user" if by == "program" and there and (names is None or name in names) else by
        for name, by, there in rows
    )
    return replace(landmarks, origins=origins)


def merged(own: Landmarks, placed_by_program: Landmarks) -> Landmarks:
    """Return the program's landmarks, but the user's own wherever `own` has them."""
    if own.by_user.any() and own.pairs_by_order(placed_by_program):
        own = own.matched_to(placed_by_program)
    names = all_names((placed_by_program, own))
    own, new = own.arranged(names, placed_by_program), placed_by_program.arranged(names, own)
    # What the user marked as missing stays so, unless an estimate of it was asked for.
    asked = ~own.present & np.array([by == "estimated" for by in new.origins], bool)
    unlisted = np.array([name not in placed_by_program.names for name in names], bool)
    kept = (own.by_user & ~asked) | unlisted
    origins = tuple(np.where(kept, own.origins, new.origins).tolist())
    return replace(new, points=np.where(kept[:, None], own.points, new.points), origins=origins)


def renamed(landmarks: Landmarks, old: str, new: str) -> Landmarks:
    """Return the set with one landmark under another name, in its curves too."""
    names, *curves = (
        tuple(new if name == old else name for name in listed)
        for listed in (landmarks.names, *landmarks.curves)
    )
    return replace(landmarks, names=names, curves=tuple(curves))


def without(landmarks: Landmarks, name: str) -> Landmarks:
    """Return the set with one landmark taken out of the list."""
    return landmarks.arranged([other for other in landmarks.names if other != name])


def within_crop(landmarks: Landmarks, crop: Crop | None) -> Landmarks:
    """Return the set with the landmarks on the part that is cut away made missing."""
    if crop is None or not landmarks.present.any():
        return landmarks
    kept = landmarks.present
    kept[kept] = crop.keeps(landmarks.points[kept])
    return replace(landmarks, points=np.where(kept[:, None], landmarks.points, np.nan))


def scheme_of(sets: Iterable[Landmarks]) -> Landmarks:
    """Return every landmark of the sets once, without a position, in the longest set's order.

    Each has the first description, and the first kind other than "fixed", that any set gives it.
    """
    ordered = sorted(sets, key=len, reverse=True)
    names = all_names(tuple(ordered))
    descriptions: dict[str, str] = {}
    kinds: dict[str, str] = {}
    for each in reversed(ordered):
        descriptions |= {n: x for n, x in zip(each.names, each.descriptions, strict=True) if x}
        kinds |= {n: x for n, x in zip(each.names, each.kinds, strict=True) if x != "fixed"}
    return Landmarks(
        tuple(names),
        np.full((len(names), 3), np.nan),
        tuple(descriptions.get(name, "") for name in names),
        tuple(kinds.get(name, "fixed") for name in names),
        ("program",) * len(names),
        max((each.curves for each in ordered), key=lambda c: sum(map(len, c)), default=()),
    )


def in_one_order(sets: Mapping[str, Landmarks]) -> dict[str, Landmarks]:
    """Return every set with the names of all, and missing where it lacks one."""
    scheme = scheme_of(sets.values())
    return {each: own.arranged(scheme.names, scheme) for each, own in sets.items()}


def all_names(sets: tuple[Landmarks, ...]) -> list[str]:
    """Return the names in any of the sets, each once."""
    return list(dict.fromkeys(name for landmarks in sets for name in landmarks.names))


def next_name(sets: tuple[Landmarks, ...], side: int, chosen: str | None) -> str:
    """Return the name of the landmark that a click on one side places.

    It is the chosen one or the next after it that is missing there, or else a new number.
    """
    names = all_names(sets)
    start = names.index(chosen) if chosen in names else 0
    missing = (name for name in names[start:] if np.isnan(position(sets[side], name)[0]))
    numbers = (str(k) for k in count(len(names) + 1) if str(k) not in names)
    return next(missing, None) or next(numbers)


def read_onto_best(path: Path, surfaces: dict[Specimen, Surface]) -> tuple[str, Landmarks]:
    """Return the name of the surface that a file's landmarks lie most closely on, and those."""
    fits, errors = [], []
    for specimen, surface in surfaces.items():
        try:
            landmarks = read_landmarks(path, surface, specimen.name, mesh=specimen.path)
        except FileError as error:
            errors.append(error)
        else:
            gaps = KDTree(surface.vertices).query(landmarks.points[landmarks.present])[0]
            fits.append((gaps.sum() / max(len(gaps), 1), specimen.name, landmarks))
    if not fits:
        raise errors[0]
    return min(fits, key=lambda fit: fit[0])[1:]


@dataclass(frozen=True, eq=False)
class Transfer:
    """Landmarks carried onto A (`target` 0) or B (1), and the target's own in the same order.

    They are paired by name, or `by_order` when the sets are equally long and share no name.
    `own` is NaN for a point that the program placed, which says nothing about its error.
    """

    target: int
    carried: Landmarks
    own: Floats
    by_order: bool

    @property
    def errors(self) -> Floats:
        """The distances between them, in the target's units, or NaN where either is missing."""
        return np.linalg.norm(self.carried.points - self.own, axis=1)

    def table(self) -> list[list]:
        rows = zip(self.carried.names, self.carried.points, self.errors, strict=True)
        return [["landmark", "x", "y", "z", "error"], *([n, *p.tolist(), e] for n, p, e in rows)]


def transfer(comparison: Comparison, sets: tuple[Landmarks, ...], target: int) -> Transfer:
    """Carry the user's landmarks across a pair, onto A (`target` 0) or B (1)."""
    source, own = sets[1 - target].users_only(), sets[target].users_only()
    points = source.points
    if source.present.any():
        comparison = comparison if target else _swapped(comparison)
        found = estimate(make_template(comparison.a, points), comparison)
        fixed = np.array([kind == "fixed" for kind in source.kinds])
        placement = combine(comparison.b, [found], Recipe.usual(fixed))
        points = np.where(placement.lost[:, None], np.nan, placement.points)
    by_order = own.pairs_by_order(source)
    theirs = own.matched_to(source).points
    carried = replace(source, points=points, origins=("program",) * len(source))
    return Transfer(target, carried, theirs, by_order)


def _swapped(comparison: Comparison) -> Comparison:
    """Return a pair's fit with A and B exchanged."""
    fit, guidance = comparison.fit.inverse(), comparison.guidance.swapped()
    overlap = comparison.overlap and comparison.overlap.swapped()
    return Comparison(comparison.b, comparison.a, fit, None, guidance, overlap)
