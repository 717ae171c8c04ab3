"""Findings on the user's landmarks: those that are swapped, reversed or skipped."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cwcore import Landmarks
from cwcore.arrays import Ints
from cwcore.landmark_order import true_orders
from cwviewer.files.notes import listing
from cwviewer.study.checks.finding import Finding
from cwviewer.study.inputs import Inputs
from cwviewer.study.poses.poses import Poses


def of_landmarks(inputs: Inputs, poses: Poses) -> Iterator[Finding]:
    """Yield a finding for each set whose points lie where the others have other points."""
    sets = {n: m for n, m in inputs.landmarks.items() if n in poses and m.by_user.any()}
    if not sets:
        return
    names = Counter(marks.names for marks in sets.values()).most_common(1)[0][0]
    model = next(marks for marks in sets.values() if marks.names == names)
    matched = {name: marks.users_only().matched_to(model) for name, marks in sets.items()}
    laid = [poses.placement(name, unit_area=True).apply(m.points) for name, m in matched.items()]
    for name, order in zip(sets, true_orders(np.array(laid)), strict=True):
        if order is not None:
            yield _finding(name, sets[name], matched[name], model, order)


def _finding(
    name: str, own: Landmarks, matched: Landmarks, model: Landmarks, order: Ints
) -> Finding:
    """Describe an `order`, which gives for each landmark the point that belongs there, or -1."""
    points = np.where(order[:, None] >= 0, matched.points[order], np.nan)
    right = replace(model, points=points, origins=())
    moved = np.flatnonzero((order >= 0) & (order != np.arange(len(order))))
    quoted = [f"“{each}”" for each in model.names]
    remedy = "Correct the file, or put it right in the window."
    if lacking := np.flatnonzero((order < 0) & matched.present).tolist():
        count, k = int(own.present.sum()), lacking[0]
        problem = (
            f"It has {count} points to the others' {len(model)}. The one left out is the "
            f"{_ordinal(k + 1)}, {quoted[k]}, so {len(moved)} others have the wrong name. Its "
            "landmarks are not used."
        )
        return Finding(name, "skipped", problem, remedy, right)
    if len(own) != len(model):  # It keeps the landmarks that it alone has.
        own = own.arranged((*model.names, *(n for n in own.names if n not in model.names)), model)
        right = replace(own, points=np.vstack([points, own.points[len(model) :]]))
    names = {model.names[k] for k in moved}
    curve = next((curve for curve in model.curves if names <= set(curve)), None)
    if len(moved) > 2 and (order[moved] == moved[::-1]).all():
        ends = f"from {quoted[moved[0]]} to {quoted[moved[-1]]}"
        problem = f"Its {'curve' if curve else 'row of landmarks'} {ends} is reversed."
    else:
        how = "swapped" if len(moved) == 2 else "in another order than on the others"
        problem = f"Its landmarks {listing(quoted[k] for k in moved)} are {how}."
    return Finding(name, "order", problem, remedy, right)


def _ordinal(number: int) -> str:
    words = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")
    ending = {1: "st", 2: "nd", 3: "rd"}.get(0 if number % 100 // 10 == 1 else number % 10, "th")
    return words[number - 1] if number <= len(words) else f"{number}{ending}"
