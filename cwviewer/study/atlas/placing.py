"""What one specimen of an atlas is most like, and whether it is like anything there."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cwcore.analysis.procrustes import distances_between, generalized_procrustes
from cwcore.analysis.typicality import group_typicalities, typicality
from cwcore.arrays import Floats
from cwcore.registration.similarity import fit_similarity
from cwviewer.study.atlas.superimposed import Labels, Superimposed

ATYPICAL = 0.01
"""A specimen with a lower typicality than this is unlike what it is compared with."""

_LISTED = 5
_FRAGMENT_ERROR = 0.025  # About the distance from a fragment's fit to that of its own whole.


class NearSpecimen(NamedTuple):
    name: str
    group: str
    distance: float


class NearGroup(NamedTuple):
    """A group, its members' number, the distance to its mean, and the specimen's typicality."""

    group: str
    members: int
    distance: float
    typicality: float


@dataclass(frozen=True, eq=False)
class Placement:
    """A specimen among the members of an atlas, not counting itself.

    nearest, groups
        The nearest members, and all groups, the nearest first.
    typicality
        The share of members that are expected to lie farther from their own nearest neighbour.
        A group's is the share of its members expected to lie farther from its mean. Either is NaN
        where there are too few specimens to say.
    share
        How much of the atlas's points it has. Distances are over those alone.
    """

    name: str
    scores: Floats
    nearest: tuple[NearSpecimen, ...]
    groups: tuple[NearGroup, ...]
    typicality: float
    share: float

    @property
    def like_none(self) -> bool:
        """Whether it is typical of no group; or, without groups, far from every specimen."""
        known = [g.typicality for g in self.groups if not np.isnan(g.typicality)]
        return max(known, default=self.typicality) < ATYPICAL

    @property
    def sentence(self) -> str:
        """The result in words."""
        closest = self.nearest[0]
        specimen = closest.name + (f" ({closest.group})" if closest.group else "")
        if self.like_none:
            what = "specimens in the atlas" if self.typicality < ATYPICAL else "groups"
            text = f"{self.name} is like none of the {what}. The least unlike is {specimen}."
        elif self.groups and not np.isnan((best := self.groups[0]).typicality):
            doubt = ", but is not typical of it" * (best.typicality < ATYPICAL)
            text = (
                f"{self.name} is nearest to the group {best.group}{doubt} (typicality "
                f"{best.typicality:.2f}). Its nearest specimen is {specimen}."
            )
        else:
            text = f"{self.name} is most like {specimen}."
        return text + f" It is judged on the {self.share:.0%} that it has." * (self.share < 1)


def place(atlas: Superimposed, name: str, labels: Labels) -> Placement:
    """Compare a specimen with the other members, over the points that it has."""
    row = atlas.index(name)
    others, present = atlas.members[atlas.members != row], atlas.present[row]
    members, own = atlas.points[others][:, present], atlas.points[row, present]
    if not present.all():
        whole = np.sqrt(members.var(axis=1).sum(axis=1).mean() * len(present))
        members = whole * generalized_procrustes(members)[0]
        own = fit_similarity(own, members.mean(axis=0), scaled=True).apply(own)
        own *= whole / np.linalg.norm(own)
    members, own = members.reshape(len(others), -1), own.ravel()
    names, distances = [atlas.names[k] for k in others], atlas.distances[row, others]
    nearest = tuple(
        NearSpecimen(names[k], labels.get(names[k], ""), float(distances[k]))
        for k in np.argsort(distances, kind="stable")[:_LISTED]
    )
    usual = (distances_between(members) + np.diag(np.full(len(others), np.inf))).min(axis=1)
    error = _FRAGMENT_ERROR if atlas.incomplete[row] and atlas.source == "surfaces" else 0.0
    least = ((members - own) ** 2).sum(axis=1).min()
    overall = typicality(float(np.sqrt(max(least - error**2, 0))), usual)

    groups: list[NearGroup] = []
    if labelled := [k for k, each in enumerate(names) if each in labels]:
        titles, numbers = np.unique([labels[names[k]] for k in labelled], return_inverse=True)
        found = group_typicalities(members[labelled], numbers, own, error)
        columns = (column.tolist() for column in (titles, np.bincount(numbers), *found))
        groups = sorted(map(NearGroup, *columns), key=lambda group: group.distance)
    return Placement(
        name, atlas.scores[row], nearest, tuple(groups), overall, float(present.mean())
    )
