"""One-way fits among the sketches of a collection, and the pose that they give each specimen."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from cwcore.analysis.frame import common_poses
from cwcore.arrays import Bools, Floats, Ints
from cwcore.progress import Progress
from cwcore.registration.partial_search import Target, search, settle
from cwcore.registration.partial_sketch import QUICK, Pieces, Sketch, scales_of, starts_on_pieces
from cwcore.registration.rigid import Motions, same_fit

STEP = "Looking for incomplete specimens"

_NEIGHBOURS = 8


class OneWayFit(NamedTuple):
    """The mean gap that a fit leaves in the part's units, and its 4 × 4 matrix with the scale."""

    gap: float
    matrix: Floats

    @property
    def motion(self) -> Motions:
        return _motions(self.matrix[None])


def search_one_way(part: Sketch, whole: Sketch, pieces: Pieces = QUICK) -> OneWayFit:
    """Return the best fit of one sketch onto another, of either side."""
    starts = starts_on_pieces(part, whole, (False, True), pieces)
    motions, gaps = search(part, Target(whole.even.searchable), Target(whole.searchable), starts, 1)
    return OneWayFit(float(gaps[0]), _matrices(motions)[0])


class FitTable:
    """`fits[i][j]` is the best fit of i onto j so far, and `poses[i]` lays i in a common frame.

    A search costs as much as fifty fits from known poses, so the frame is what makes it cheap to
    find each specimen's neighbours. `map_` runs a function over a list, perhaps on threads.
    """

    def __init__(self, sketches: Sequence[Sketch], map_: Callable[..., Iterable[Any]]) -> None:
        self.sketches, self._map = sketches, map_
        self.fits: list[dict[int, OneWayFit]] = [{} for _ in sketches]
        self.poses = np.tile(np.eye(4), (len(sketches), 1, 1))
        self._searched: set[tuple[int, int, Pieces]] = set()

    def start_frame(self, seeds: Ints, progress: Progress) -> Floats:
        """Pose some specimens by their fits onto each other, and return their median scales²."""
        self.search([(i, j) for i in seeds for j in seeds if i != j], progress)
        same = OneWayFit(0.0, np.eye(4))
        fits = [[self.fits[j].get(i, same) for j in seeds] for i in seeds]
        gaps = np.array([[fit.gap for fit in row] for row in fits])
        matrices = np.array([[fit.matrix for fit in row] for row in fits])
        scales = _scales(matrices)
        # Of the two fits of a pair the closer is trusted, both ways.
        rotations = matrices[..., :3, :3] / scales[..., None, None]
        closer = (gaps <= gaps.T)[..., None, None]
        rotations = np.where(closer, rotations, rotations.transpose(1, 0, 3, 2))
        sure = np.zeros(gaps.shape, bool)
        self.poses[seeds, :3, :3] = common_poses(rotations, np.minimum(gaps, gaps.T), sure, 0)
        return np.asarray(np.median(scales, axis=0) ** 2)

    def search(
        self, pairs: Iterable[tuple[int, int]], progress: Progress, pieces: Pieces = QUICK
    ) -> None:
        """Search for the first of each pair on the second, unless that has been done."""
        todo = [(i, j) for i, j in pairs if i != j and (i, j, pieces) not in self._searched]
        self._searched.update((i, j, pieces) for i, j in todo)
        sketches = self.sketches
        found = self._map(lambda p: search_one_way(sketches[p[0]], sketches[p[1]], pieces), todo)
        for k, fit in enumerate(found):
            progress(STEP, k / len(todo))
            self._offer(*todo[k], fit)

    def pose_by(self, index: int, targets: Ints) -> None:
        """Give a specimen the mean of the poses that its fits imply, of those that agree."""
        fits = [self.fits[index][j] for j in targets]
        proposals = _motions(self.poses[targets] @ np.array([fit.matrix for fit in fits]))
        rotations, gaps = proposals.rotations, np.array([fit.gap for fit in fits])
        votes = same_fit(rotations[:, None], rotations) * (gaps + 1e-3) ** -6.0
        weights = votes[np.argmax(votes.sum(axis=1))]
        weights = weights / weights.sum()
        left, _, right = np.linalg.svd(np.tensordot(weights, rotations, 1))
        shift, scale = weights @ proposals.translations, weights @ scales_of(proposals)
        mean = Motions((left @ right)[None], shift[None], np.array([scale]))
        self.poses[index] = _matrices(mean)[0]

    def fit_neighbours(self, which: Ints, panel: Ints, progress: Progress) -> None:
        """Fit some specimens, from their poses, onto those of the panel that they lie nearest."""
        if not len(which) or not len(panel):
            return
        samples = [self.sketches[i].first(96) for i in which]
        points = np.array([sample.points for sample in samples])
        masses = np.array([sample.masses for sample in samples])

        def fit(target: int, rows: Ints, rounds: int) -> tuple[Motions, Floats]:
            start = _motions(np.linalg.inv(self.poses[target]) @ self.poses[which[rows]])
            sketch = self.sketches[target]
            onto = Target((sketch if rounds > 1 else sketch.even).searchable)
            return settle(points[rows], masses[rows], onto, start, rounds)

        rough = np.empty((len(which), len(panel)))
        everyone = np.arange(len(which))
        for k, (_, gaps) in enumerate(self._map(lambda j: fit(j, everyone, 1), panel)):
            progress(STEP, 0.7 * k / len(panel))
            rough[:, k] = np.where(which == panel[k], np.inf, gaps)
        near = (rough.argsort(axis=1).argsort(axis=1) < _NEIGHBOURS) & np.isfinite(rough)
        jobs = [(j, np.flatnonzero(near[:, k])) for k, j in enumerate(panel) if near[:, k].any()]
        for k, (motions, gaps) in enumerate(self._map(lambda job: fit(job[0], job[1], 8), jobs)):
            progress(STEP, 0.7 + 0.3 * k / len(jobs))
            target, rows = jobs[k]
            for i, gap, matrix in zip(which[rows], gaps, _matrices(motions), strict=True):
                self._offer(i, target, OneWayFit(float(gap), matrix))

    def sizes(self) -> Floats:
        """Return each specimen's area in the common frame."""
        return _scales(self.poses) ** 2

    def nearest(self, index: int, among: Bools) -> Ints:
        """Return those of the marked specimens that one was fitted onto, the closest first."""
        fits = self.fits[index]
        return np.array(sorted((j for j in fits if among[j]), key=lambda j: fits[j].gap), int)

    def _offer(self, index: int, target: int, fit: OneWayFit) -> None:
        known = self.fits[index].get(target)
        if known is None or fit.gap < known.gap:
            self.fits[index][int(target)] = fit


def _scales(matrices: Floats) -> Floats:
    return np.linalg.norm(matrices[..., :3, 0], axis=-1)


def _matrices(motions: Motions) -> Floats:
    matrices = np.tile(np.eye(4), (len(motions.rotations), 1, 1))
    matrices[:, :3, :3] = motions.rotations * scales_of(motions)[:, None, None]
    matrices[:, :3, 3] = motions.translations
    return matrices


def _motions(matrices: Floats) -> Motions:
    scales = _scales(matrices)
    return Motions(matrices[:, :3, :3] / scales[:, None, None], matrices[:, :3, 3], scales)
