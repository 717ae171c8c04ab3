"""Finding the ways that one specimen may lie, and having specimens of known pose judge them.

A pose is the similarity that takes a specimen from unit area into the collection's frame. A whole
specimen is only turned about its centroid, and brought to the size at which it is fitted.

Poses are judged by their residuals. A lone pair's misfit also counts depths in the disks, which
follow the rim: that laid 6 of 20 human molars wrongly, whose rims are ragged, against none.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cwcore.arrays import Floats, Ints
from cwcore.registration.cloud import Cloud
from cwcore.registration.partial.search import Target, search, settle
from cwcore.registration.rigid.alignment import RESOLUTION, promising
from cwcore.registration.rigid.refining import Refined, refine
from cwcore.registration.rigid.starts import from_axes
from cwcore.registration.similarity import Similarity, best_different, same_turn
from cwcore.registration.sketch import QUICK, Pieces, Sketch, starts_on_pieces

JUDGES = 8
"""How many of the most similar specimens judge a pose. benchmarks/poses.py set these five."""
_KEPT = 3  # Poses of each side.
_MOST_SAY = np.log(2)  # So that a second scan of the same specimen cannot outvote all others.
_SAME_SPECIMEN = 3  # Times the weight of the next judge.
_NEARNESS = {False: 2, True: 6}  # A part fits an unlike specimen in many wrong ways.


class Verdict(NamedTuple):
    """The poses that a specimen may have, the likeliest first.

    costs
        The weighted mean, over the judges, of the logarithm of each pose's residual.
    judges, gaps
        Those specimens, the nearest first, and the residual of the first pose on each.
    """

    poses: Similarity
    costs: Floats
    judges: Ints
    gaps: Floats

    @property
    def lead(self) -> float:
        """How many times greater the residual of the second pose is."""
        return float(np.exp(self.costs[1] - self.costs[0])) if len(self.costs) > 1 else np.inf


class Panel:
    """Whole specimens of known pose, by their numbers."""

    def __init__(self, sketches: Sequence[Sketch], poses: dict[int, Similarity]) -> None:
        self.sketches, self.poses, self.members = sketches, poses, np.array(list(poses), int)
        self._points = np.array([pose.apply(sketches[j].points[:48]) for j, pose in poses.items()])

    def nearest(self, index: int, poses: Similarity, as_part: bool) -> Ints:
        """Return the other members, the nearest first, if a specimen has one of these poses."""
        gaps = self._gaps(index, poses)
        if as_part:  # Of a whole specimen, only what is nearest to a part lies on it.
            gaps = np.sort(gaps, axis=2)[..., :24]
        order = self.members[np.argsort(gaps.mean(axis=2).min(axis=0), kind="stable")]
        return order[order != index]

    def of_like_build(self, index: int) -> Ints:
        """Return the other members, those whose proportions are most like a specimen's first."""
        builds = np.array([self.sketches[j].build for j in self.members])
        gaps = np.linalg.norm(builds - self.sketches[index].build, axis=1)
        order = self.members[np.argsort(gaps, kind="stable")]
        return order[order != index]

    def remoteness(self, member: int) -> float:
        """Return the mean gap from the points of all members to one of them."""
        return float(self._gaps(member, self.poses[member][None]).mean())

    def _gaps(self, index: int, poses: Similarity) -> Floats:
        """Return the gaps (poses, members, points) from the members' points to a specimen."""
        sketch = self.sketches[index].even
        moved = poses.inverse().apply(self._points.reshape(-1, 6))
        offsets = sketch.points.take(sketch.searchable.nearest(moved), axis=0) - moved
        gaps = np.sqrt(np.einsum("hnc,hnc->hn", offsets, offsets))
        return gaps.reshape(poses.count, *self._points.shape[:2])

    def judge(self, index: int, poses: Similarity, as_part: bool) -> Verdict:
        """Refine some poses of a specimen on the members that are most like it, and rank them."""
        judges, sketch = self.nearest(index, poses[:3], as_part)[:JUDGES], self.sketches[index]
        if not len(judges):
            return Verdict(poses[:1], np.zeros(1), judges, np.empty(0))
        proposals, rows = [], []
        for j in judges:
            starts = self.poses[j].inverse() @ poses
            motions, residuals, _ = settled(sketch, self.sketches[j], starts, as_part)
            proposals.append(self.poses[j] @ motions)
            rows.append(residuals)
        table, found = np.array(rows), Similarity.joined(proposals)
        least = table.min(axis=1, keepdims=True)
        weights = np.maximum(least[:, 0], 2 * RESOLUTION) ** -_NEARNESS[as_part]
        if not as_part and len(judges) > 3:
            # Another scan of the same specimen lies as it does, rightly or wrongly.
            second = np.sort(weights)[-2]
            weights = np.where(weights > _SAME_SPECIMEN * second, 1e-3 * second, weights)
        ratios = np.maximum(table, RESOLUTION) / np.maximum(least, RESOLUTION)
        costs = weights @ np.minimum(np.log(ratios), _MOST_SAY) / weights.sum()
        each = (found[k :: poses.count] for k in range(poses.count))
        means = Similarity.joined([agreed(some, weights) for some in each])
        means = means if as_part else whole_pose(sketch, means.rotation)
        kept = best_of_each_side(means, costs)
        order = np.argsort(table[:, kept[0]], kind="stable")
        return Verdict(means[kept], costs[kept], judges[order], table[order, kept[0]])


def whole_pose(sketch: Sketch, rotation: Floats) -> Similarity:
    """Return the poses that turn a whole specimen so."""
    return Similarity.of(rotation, 0, 1 if sketch.is_open else sketch.cloud.closed_scale)


def searched(sketch: Sketch, other: Sketch, pieces: Pieces | None) -> Refined:
    """Return the best few fits of each side of a whole sketch on another, in any pose.

    With `pieces` it is fitted as a part, starting from those.
    """
    if pieces:
        rough, target = Target(other.even.searchable), Target(other.searchable)
        # A thorough search keeps the best of each side, however poor.
        groups = [(False, True)] if pieces == QUICK else [(False,), (True,)]
        ways = (starts_on_pieces(sketch, other, sides, pieces) for sides in groups)
        found = [search(sketch, rough, target, each, 2) for each in ways]
        order = np.argsort(gaps := np.concatenate([each[1] for each in found]), kind="stable")
        motions = Similarity.joined([each[0] for each in found])
        return Refined(motions[order], gaps[order], gaps[order])
    a, b = _clouds(other, sketch)
    starts = Similarity.joined([promising(a, b, from_axes(a, b, side)) for side in (False, True)])
    motions, residuals, misfits = refine(a, b, starts, rounds=4, fine=False)
    kept = best_of_each_side(motions, residuals)
    return Refined(motions[kept], residuals[kept], misfits[kept])


def settled(sketch: Sketch, other: Sketch, starts: Similarity, as_part: bool) -> Refined:
    """Return what some starts that lay a sketch on another become."""
    if as_part:
        motions, gaps = settle(sketch.first(96), Target(other.searchable), starts, 8)
        return Refined(motions, gaps, gaps)
    return refine(*_clouds(other, sketch), Similarity.of(starts.rotation), rounds=3, fine=False)


def best_of_each_side(motions: Similarity, scores: Floats) -> list[int]:
    """Return the indices of the best few different motions of each side, the best first."""
    sides = (np.where(motions.mirrored == side, scores, np.inf) for side in (False, True))
    kept = [k for each in sides for k in best_different(motions, each, _KEPT)]
    return sorted(kept, key=lambda k: round(float(scores[k]), 9))


def agreed(proposals: Similarity, weights: Floats) -> Similarity:
    """Return the weighted mean of the weightiest set of proposals that agree."""
    votes = same_turn(proposals.rotation[:, None], proposals.rotation) * weights
    return proposals.mean(votes[np.argmax(votes.sum(axis=1))])


def _clouds(a: Sketch, b: Sketch) -> tuple[Cloud, Cloud]:
    return (a.cloud, b.cloud) if a.is_open or b.is_open else (a.cloud.as_closed, b.cloud.as_closed)
