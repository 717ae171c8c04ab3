"""Groups of specimens that are like each other and unlike all the rest.

Such specimens are each other's nearest judges, so they would bear out any pose that they share.
A group is therefore turned as one, and only specimens outside it say how.
"""

import heapq
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from cwcore.arrays import Floats
from cwcore.registration.poses.judging import Panel, Verdict, best_of_each_side
from cwcore.registration.similarity import Similarity, same_turn

Group = dict[int, Floats]
"""The matrices (3, 3) that lay the members of a group like each other, by their numbers."""

# Gaps that join two specimens, if they are open and if closed. benchmarks/poses.py set the first.
_ALIKE = {True: 0.06, False: 0.035}


def isolated_groups(panel: Panel, verdicts: Mapping[int, Verdict]) -> list[Group]:
    """Return the groups, of half the specimens at most, that no close fit joins to the rest."""
    links = defaultdict(list)
    for i, (poses, _, judges, gaps) in verdicts.items():
        for j, gap in zip(judges.tolist(), gaps.round(9).tolist(), strict=True):
            if gap < _ALIKE[panel.sketches[i].is_open]:
                turn = panel.poses[j].rotation.T @ poses.rotation[0]
                links[j].append((gap, i, turn))
                links[i].append((gap, j, turn.T))
    groups, seen = list[Group](), set[int]()
    for first in (i for i in verdicts if i not in seen):
        groups.append(_grown(first, verdicts[first].poses.rotation[0], links))
        seen.update(groups[-1])
    return sorted((group for group in groups if 1 < len(group) <= len(verdicts) / 2), key=len)


def _grown(first: int, pose: Floats, links: Mapping[int, list[tuple[float, int, Floats]]]) -> Group:
    """Return all that are linked to one specimen, each laid by the closest fit that reaches it."""
    group, waiting, count = Group(), [(0.0, 0, first, pose)], 0
    while waiting:
        *_, i, pose = heapq.heappop(waiting)
        if i not in group:
            group[i] = pose
            for gap, j, turn in links.get(i, ()):
                heapq.heappush(waiting, (gap, count := count + 1, j, pose @ turn))
    return group


def joint_turns(group: Group, verdicts: Mapping[int, Verdict]) -> tuple[Floats, Floats]:
    """Return the best ways (k, 3, 3) to turn a group, and their mean costs over some members.

    A turn that a member's verdict lacks costs that member as much as its worst.
    """
    own: Sequence[Floats] = [each.poses.rotation @ group[i].T for i, each in verdicts.items()]
    turns = np.concatenate(own)
    costs = np.mean(
        [
            np.where(same_turn(turns[:, None], ours), each.costs, each.costs.max()).min(axis=1)
            for ours, each in zip(own, verdicts.values(), strict=True)
        ],
        axis=0,
    )
    kept = best_of_each_side(Similarity.of(turns), costs)
    return turns[kept], costs[kept] - costs.min()
