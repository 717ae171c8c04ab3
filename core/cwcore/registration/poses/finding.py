"""Finding how every specimen of a collection lies, in time that is linear in their number.

1. Those that shrink when they are fitted onto large ones are set aside as likely fragments.
2. A few of the rest, the anchors, are fitted onto each other and given one pose.
3. Each of the rest is searched for on some anchors, which gives the ways that it may lie. The
   members of a panel that are most like it judge those ways. A group that is unlike all the rest
   is judged as one, by the rest.
4. They also judge how much of it is there. One that may be incomplete is searched for again, as a
   part. If a member of the panel is incomplete, all is done again without it.

benchmarks/poses.py set the constants.
"""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple, TypeVar

import numpy as np

from cwcore.arrays import Bools, Floats
from cwcore.progress import Progress, portion, silent
from cwcore.registration.partial.completeness import WHOLE, Cover, usual_cover
from cwcore.registration.partial.search import SAME_PLACE
from cwcore.registration.poses.anchors import NEAR_TIE, common_rotations, have_sides, share_a_pose
from cwcore.registration.poses.groups import Group, isolated_groups, joint_turns
from cwcore.registration.poses.judging import (
    Panel,
    Verdict,
    agreed,
    best_of_each_side,
    searched,
    settled,
    whole_pose,
)
from cwcore.registration.similarity import Similarity, best_different, same_turn
from cwcore.registration.sketch import QUICK, THOROUGH, Pieces, Sketch

T = TypeVar("T")

SURE = 1.1
"""A pose is in doubt if another's misfit is less than this many times as great."""

PANEL = 96
"""The most whole specimens that judge the others."""

_SEEDS, _ANCHORS = 7, 12
_VOTERS = 4  # The members of an isolated group that are judged by the others.
_HOSTS = 2  # The specimens that one is searched for on at a time.
_CANDIDATES = 4  # Of each side.
_SMALL = 0.85  # Of the usual area, when fitted onto large specimens.
_SUSPECT = 0.93  # A specimen with a smaller share is searched for as a part.
_CUT_HIGH = 0.925  # No whole primate molar of 116 has a smaller share.
_NO_PLACE, _POOR = 1.05, 0.055
_CLOSER, _HOPELESS = 0.7, np.log(1.3)


class Known(NamedTuple):
    """What is known of a specimen: whether it is incomplete, and 1 for left or -1 for right."""

    incomplete: bool | None = None
    side: int = 0


@dataclass(frozen=True, eq=False)
class Layout:
    """How the specimens of a collection lie, in their order.

    verdicts, covers, incomplete
        The poses that each may have, how much of it is there, and whether it is posed as a part.
    cut_high
        (n, 4, 4) for a whole crown that lacks a band at its rim, the map that it needs before its
        pose to lie on the others as a part. For any other it is zero.
    centre
        The whole specimen that is most like the others.
    sided, as_filed
        Whether sides were found from the shapes, and whether the files share a pose.
    """

    verdicts: list[Verdict]
    covers: list[Cover]
    incomplete: Bools
    cut_high: Floats
    centre: int
    sided: bool
    as_filed: bool


def find_poses(
    sketches: Sequence[Sketch],
    known: Sequence[Known],
    sided: bool | None = None,
    threads: int = 1,
    progress: Progress = silent,
) -> Layout:
    """Return how one or more specimens lie.

    Where they are `sided`, their shapes choose their sides, whatever is known. Otherwise only known
    sides are mirrored. None leaves it to the shapes. Completeness is relative: if all specimens
    have lost the same part, all seem whole.
    """
    with ThreadPoolExecutor(threads) as pool:
        try:
            return _Finder(sketches, known, sided, pool.map if threads > 1 else map).run(progress)
        finally:
            pool.shutdown(cancel_futures=True)


class _Finder:
    """The steps of `find_poses`. Specimens are numbers, and `map_` may run on threads."""

    def __init__(
        self, sketches: Sequence[Sketch], known: Sequence[Known], sided: bool | None, map_: Callable
    ) -> None:
        self.sketches, self.known, self.wanted, self.map = sketches, known, sided, map_
        self.search = cache(lambda i, j, pieces: searched(sketches[i], sketches[j], pieces))
        # In the order of their spreads, so that no name or order of files changes the result.
        self.order = np.argsort([sketch.spread for sketch in sketches], kind="stable").tolist()
        sides = np.array([each.side for each in known])
        self.hands: Bools = sides == (1 if sides.sum() < 0 else -1)
        self.sided = True
        self.filed: Floats | None = None

    def run(self, progress: Progress) -> Layout:
        wholes = self.likely_wholes(portion(progress, 0, 0.2))
        for step in (portion(progress, 0.2, 0.85), portion(progress, 0.85, 1)):
            panel, verdicts = self.pose_wholes(wholes, portion(step, 0, 0.7))
            examine = partial(self.examine, panel, verdicts)
            found = self.each(examine, self.order, portion(step, 0.7, 1))
            parts = {i for i in self.order if self.is_broken(i, *found[i])}
            parts -= self.whole_after_all(parts, found)
            if not (left := [i for i in wholes if i not in parts]) or left == wholes:
                break
            wholes = left
        for i in self.order:
            if i in parts:
                verdicts[i] = found[i][1]
            elif i not in verdicts:
                verdicts[i] = self.found_on(panel, i, found[i][1].judges)
        cut_high = np.zeros((len(self.order), 4, 4))
        for i in (i for i in self.order if i not in parts and self.known[i].incomplete is None):
            (cover, as_part), whole = found[i], verdicts[i].poses[0]
            lacking = cover.share < _CUT_HIGH and self.sketches[i].radii is not None
            if lacking and same_turn(as_part.poses.rotation[0], whole.rotation):
                cut_high[i] = (whole.inverse() @ as_part.poses[0]).matrix
        centre = min(
            panel.poses,
            key=lambda i: (i in parts, cut_high[i].any(), round(panel.remoteness(i), 9)),
        )
        rows = range(len(self.order))
        each = [verdicts[i] for i in rows], [found[i][0] for i in rows], np.isin(rows, list(parts))
        return Layout(*each, cut_high, centre, self.sided, self.filed is not None)

    def each(
        self, work: Callable[[int], T], which: Sequence[int], progress: Progress
    ) -> dict[int, T]:
        done: dict[int, T] = {}
        for i, result in zip(which, self.map(work, which), strict=True):
            progress("Finding how the specimens lie", len(done) / len(which))
            done[i] = result
        return done

    def likely_wholes(self, progress: Progress) -> list[int]:
        """Return the specimens that are known to be whole, or that keep their size on large ones.

        Fragments that broke alike would pass for whole if they were left to judge each other. If
        all are known to be broken, the largest serve as the others' wholes.
        """
        free = [i for i in self.order if not self.known[i].incomplete] or self.order
        closed = [i for i in free if not self.sketches[i].is_open]
        # An open one among closed ones is a piece of one, or else has no place among them.
        pool = closed if 2 * len(closed) > len(free) else free

        def size_on(hosts: list[int], i: int) -> float:
            fits = [self.search(i, j, QUICK) for j in hosts[:1] if j != i]
            if i in seeds or not fits or fits[0].motions.scale[0] ** 2 < _SUSPECT:
                fits = [self.search(i, j, QUICK) for j in hosts if j != i]
            scales, gaps = np.transpose(
                [(f.motions.scale[0], f.misfits[0]) for f in fits] or [(1, 1)]
            )
            return float(np.average(scales, weights=(gaps + 1e-3) ** -6.0) ** 2)

        seeds = _spanning(pool, _SEEDS)
        sizes = self.each(partial(size_on, seeds), seeds, portion(progress, 0, 0.2))
        large = min(0.95, np.quantile(list(sizes.values()), 0.6))
        hosts = _spanning([i for i in seeds if sizes[i] >= large], _HOSTS)
        others = [i for i in pool if i not in seeds]
        sizes |= self.each(partial(size_on, hosts), others, portion(progress, 0.2, 1))
        least = _SMALL * np.quantile(list(sizes.values()), 0.7)
        return [i for i in pool if sizes[i] >= least or self.known[i].incomplete is False]

    def pose_wholes(
        self, wholes: list[int], progress: Progress
    ) -> tuple[Panel, dict[int, Verdict]]:
        anchors, verdicts = self.pose_anchors(
            _spanning(wholes, _ANCHORS), portion(progress, 0, 0.2)
        )
        others, panel = [i for i in wholes if i not in verdicts], anchors

        def first(i: int) -> Verdict:
            return self.found_on(anchors, i, anchors.of_like_build(i))

        def second(i: int) -> Verdict:
            return self.found_on(panel, i, [], verdicts[i])

        if others:
            verdicts |= self.each(first, others, portion(progress, 0.2, 0.7))
            panel = self.panel_of(_spanning(wholes, PANEL), verdicts)
            verdicts = self.each(second, wholes, portion(progress, 0.7, 1))
        for group in isolated_groups(panel, verdicts):
            progress("Finding how the specimens lie", 1)
            verdicts |= self.pose_group(group, list(panel.poses), verdicts)
        return self.panel_of(panel.poses, verdicts), verdicts

    def panel_of(self, members: Iterable[int], verdicts: dict[int, Verdict]) -> Panel:
        return Panel(self.sketches, {i: verdicts[i].poses[0] for i in members})

    def pose_group(
        self, group: Group, members: list[int], verdicts: dict[int, Verdict]
    ) -> dict[int, Verdict]:
        """Return the verdicts on an isolated group, which the panel's other members pose."""
        others = self.panel_of((i for i in members if i not in group), verdicts)
        voters = _spanning([i for i in self.order if i in group], _VOTERS)
        votes = {i: self.found_on(others, i, others.of_like_build(i), verdicts[i]) for i in voters}
        ways = joint_turns(group, votes)[0]
        # Each votes again, now on the ways that the others have found too.
        for i in voters:
            found = [whole_pose(self.sketches[i], ways @ group[i])]
            votes[i] = self.judged(others, i, found, as_part=False)
        ways, costs = joint_turns(group, votes)

        poses = {i: whole_pose(self.sketches[i], ways @ turn) for i, turn in group.items()}
        laid = others.poses | {i: poses[i][0] for i in members if i in group}
        panel, posed = Panel(self.sketches, laid), {}
        for i in group:
            if not same_turn((own := verdicts[i]).poses.rotation[0], poses[i].rotation[0]):
                own = panel.judge(i, poses[i][:1], as_part=False)
            rivals = Similarity.joined([own.poses, poses[i]])
            behind = np.concatenate([own.costs - own.costs[0], costs])
            kept = best_of_each_side(rivals, behind)
            posed[i] = own._replace(poses=rivals[kept], costs=behind[kept])
        return posed

    def pose_anchors(
        self, chosen: list[int], progress: Progress
    ) -> tuple[Panel, dict[int, Verdict]]:
        def row(k: int) -> list:
            return [self.search(chosen[k], j, None) for j in chosen[: k + 1]]

        rows, count = self.each(row, range(len(chosen)), progress), len(chosen)
        pairs = {(i, j): fits for i in rows for j, fits in enumerate(rows[i])}
        alone = len(self.order) < 3  # Two specimens are judged as any pair is.
        self.sided = (alone or have_sides(pairs, count)) if self.wanted is None else self.wanted
        hands, as_filed = None if self.sided else self.hands[chosen], share_a_pose(pairs, count)
        turns = dict(zip(chosen, common_rotations(pairs, count, hands, as_filed), strict=True))
        poses = {i: whole_pose(self.sketches[i], turn) for i, turn in turns.items()}
        usual = agreed(Similarity.joined(list(poses.values())), np.ones(count))
        self.filed = usual.rotation if as_filed else None
        panel, verdicts = Panel(self.sketches, poses), {}
        for i in chosen:  # One at a time, so that two cannot swap their poses.
            found = [poses[i][None]]
            for j in (j for j in chosen if j != i):
                later = chosen.index(i) > chosen.index(j)
                fits = self.search(i, j, None) if later else self.search(j, i, None)
                found.append(poses[j] @ (fits.motions if later else fits.motions.inverse()))
            verdicts[i] = self.judged(panel, i, found, as_part=False)
            poses[i] = verdicts[i].poses[0]
        return Panel(self.sketches, poses), verdicts

    def found_on(
        self,
        panel: Panel,
        i: int,
        hosts: Iterable[int],
        earlier: Verdict | None = None,
        pieces: Pieces | None = None,
    ) -> Verdict:
        """Return the verdict on any `earlier` poses, and on those found on the first hosts.

        While it is in doubt, the specimen is searched for on its next judges too.
        """
        tried: list[int] = []
        for _ in range(3 if pieces == THOROUGH else 2):
            tried += (hosts := [int(j) for j in hosts if j not in tried][:_HOSTS])
            found = [panel.poses[j] @ self.search(i, j, pieces).motions for j in hosts]
            earlier = self.judged(
                panel, i, [_contenders(earlier), *found] if earlier else found, bool(pieces)
            )
            if earlier.lead > SURE or pieces == QUICK:
                break
            hosts = earlier.judges
        assert earlier
        return earlier

    def judged(self, panel: Panel, i: int, found: list[Similarity], as_part: bool) -> Verdict:
        """Return the verdict on the first few of some lists of poses, each with its best first."""
        poses, ranks = Similarity.joined(found), np.concatenate([np.arange(x.count) for x in found])
        sides = [poses.mirrored == side for side in (False, True)]
        if not self.sided and (ours := sides[int(self.hands[i])]).any():
            sides = [ours]
        apart = SAME_PLACE if as_part else np.inf
        ranked = (np.where(side, ranks, np.inf) for side in sides)
        kept = [k for each in ranked for k in best_different(poses, each, _CANDIDATES, apart)]
        verdict = panel.judge(i, poses[sorted(kept, key=ranks.__getitem__)], as_part)
        if self.filed is None:
            return verdict
        # The files say how a specimen is turned, and nothing of its side.
        costs, rivals = verdict.costs.copy(), verdict.poses.mirrored == verdict.poses[0].mirrored
        filed = rivals & same_turn(verdict.poses.rotation, self.filed)
        if (behind := costs[filed].min(initial=np.inf) - costs[0]) < np.log(NEAR_TIE):
            costs[rivals] += np.where(filed, 0, np.log(NEAR_TIE))[rivals] - behind
        order = np.argsort(costs, kind="stable")
        return verdict._replace(poses=verdict.poses[order], costs=costs[order])

    def examine(self, panel: Panel, verdicts: dict[int, Verdict], i: int) -> tuple[Cover, Verdict]:
        """Return how much of a specimen is there, and its poses as a part if it may be one."""
        if verdict := verdicts.get(i):
            cover = self.cover(panel, i, verdict)
            plain = verdict.lead > SURE and cover.share > _SUSPECT
            if plain or self.known[i].incomplete is False or not len(verdict.judges):
                return cover, verdict
        verdict = self.found_on(panel, i, panel.of_like_build(i), verdict, QUICK)
        if (
            self.known[i].incomplete
            or not (cover := self.cover(panel, i, verdict)).share > _SUSPECT
        ):
            verdict = self.found_on(panel, i, verdict.judges, verdict, THOROUGH)
            cover = self.cover(panel, i, verdict)
        return cover, verdict

    def cover(self, panel: Panel, i: int, verdict: Verdict) -> Cover:
        fits = []
        for j in verdict.judges[:5]:
            start = panel.poses[j].inverse() @ verdict.poses[:1]
            motions, gaps, _ = settled(self.sketches[i], self.sketches[j], start, as_part=True)
            fits.append((self.sketches[j], motions[0], float(gaps[0])))
        return usual_cover(self.sketches[i], fits)

    def is_broken(self, i: int, cover: Cover, verdict: Verdict) -> bool:
        if (said := self.known[i].incomplete) is not None or not cover.share < WHOLE:
            return bool(said)
        if verdict.lead < _NO_PLACE and cover.gap > _POOR:
            return False  # It fits here and there equally badly, as one of another kind does.
        as_whole = (self.search(i, int(j), None).residuals.min() for j in verdict.judges[:_HOSTS])
        return cover.is_broken(min(as_whole))

    def whole_after_all(self, parts: set[int], found: dict[int, tuple[Cover, Verdict]]) -> set[int]:
        """Return the supposed parts that are far more like all of another than like part of any.

        A low crown may pass for the top of a tall one, until it meets its own kind.
        """
        suspects, cleared = (
            [i for i in self.order if i in parts and not self.known[i].incomplete],
            set(),
        )
        others = Panel(self.sketches, {i: found[i][1].poses[0] for i in _spanning(suspects, PANEL)})
        for i in suspects:
            for j in others.nearest(i, found[i][1].poses[:1], False)[:1]:
                motions, gaps, _ = self.search(i, int(j), QUICK)
                own = usual_cover(self.sketches[i], [(self.sketches[j], motions[0], gaps[0])])
                if own.gap < _CLOSER * found[i][0].gap and own.share > _SUSPECT:
                    cleared.add(i)
        return cleared


def _contenders(verdict: Verdict) -> Similarity:
    """Return the poses of a verdict that may yet win, and the best rival of each side."""
    mirrored = verdict.poses.mirrored
    kept = verdict.costs < verdict.costs[0] + _HOPELESS
    for side in (False, True):
        kept[np.flatnonzero(mirrored[1:] == side)[:1] + 1] = True
    return verdict.poses[kept]


def _spanning(indices: list[int], count: int) -> list[int]:
    """Return up to `count` of the indices, from the middles of equal stretches of them."""
    count = min(count, len(indices))
    return [indices[int((k + 0.5) * len(indices) / count)] for k in range(count)]
