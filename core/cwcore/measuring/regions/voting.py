"""Carrying regions through dense maps, by a vote of the examples."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cwcore.arrays import Bools, Ints
from cwcore.measuring.regions.labels import FoundRegions, expected_overlap, numbers_in
from cwcore.mesh.closest import Places, interpolate
from cwcore.mesh.geometry import Geometry
from cwcore.mesh.surface import Surface

_SMOOTHING = 0.01  # Of the votes, at unit area: about an edge, so that borders are not ragged.
_BLUR_PER_DISTANCE = 0.25  # How far a border is usually off, as a share of the aligned distance.
_UNUSUAL = 1.5  # A region is doubted if it is this many times as unsure as is usual for it.
_LOST = 0.05  # A region is broken if it has lost this share of its area.


class Ballot(NamedTuple):
    """An example's mesh and labels, and its map with the target.

    `places` are the images of the target's vertices on it. `lost` says which of its own vertices
    an incomplete target lacks, and `unseen` which of the target's an incomplete example does.
    """

    mesh: Surface
    labels: Ints
    places: Places
    lost: Bools
    unseen: Bools
    distance: float
    doubtful: bool


def vote_on_regions(target: Geometry, ballots: Sequence[Ballot]) -> FoundRegions:
    """Give each face the label with most votes. An example weighs its aligned distance⁻²."""
    mesh = target.surface
    numbers = np.array([0, *numbers_in(np.concatenate([each.labels for each in ballots]))])
    distances = np.array([max(each.distance, 1e-6) for each in ballots])
    weights = distances**-2 / (distances**-2).sum()
    votes, lost = np.zeros((len(mesh.vertices), len(numbers))), np.zeros(len(numbers))
    for ballot, weight in zip(ballots, weights, strict=True):
        own = ballot.mesh
        areas = np.column_stack(
            [own.sum_at_vertices(own.face_areas / 3 * (ballot.labels == n)) for n in numbers]
        )
        shares = interpolate(own, areas / own.vertex_areas[:, None], *ballot.places)
        votes += weight * shares * ~ballot.unseen[:, None]
        lost += weight * (ballot.lost @ areas) / np.maximum(areas.sum(axis=0), 1e-300)
    votes[:, 0] += 1e-9
    votes /= votes.sum(axis=1, keepdims=True)

    labels = numbers[target.smoother(_SMOOTHING**2)(votes)[mesh.faces].mean(axis=1).argmax(axis=1)]
    blur = _BLUR_PER_DISTANCE * (weights @ distances) * np.sqrt(weights @ weights)
    chances = target.smoother(blur**2)(votes)[mesh.faces].mean(axis=1)
    sureness = {
        int(n): expected_overlap(mesh.face_areas, chances[:, k], labels, n)
        for k, n in enumerate(numbers)
        if n and n in labels
    }
    doubtful = all(each.doubtful for each in ballots)
    doubts = dict.fromkeys(sureness if doubtful else (), "the fit with the examples is doubtful")
    return FoundRegions(labels, sureness, doubts, frozenset(numbers[1:][lost[1:] > _LOST].tolist()))


def doubt_the_unsure(found: Sequence[FoundRegions]) -> None:
    """Add a doubt where a region is much less sure than it is on the other specimens.

    A small region is never very sure, so no one limit would suit all.
    """
    for number in {number for each in found for number in each.sureness}:
        having = [each for each in found if number in each.sureness]
        unsure = np.array([1 - each.sureness[number] for each in having])
        limit = np.clip(_UNUSUAL * np.median(unsure), 0.2, 0.7)
        for k in np.flatnonzero(unsure > limit):
            having[k].doubts.setdefault(number, "its border is unsure")
