"""What one specimen of an atlas is most like, and whether it is like anything there."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cwcore.analysis.procrustes import centroid_size, distances_between, generalized_procrustes
from cwcore.analysis.size import odd_sizes
from cwcore.analysis.typicality import group_typicalities, typicality
from cwcore.arrays import Floats, Ints
from cwcore.registration.similarity import fit_similarity
from cwviewer.files.notes import listing
from cwviewer.study.atlas.superimposed import Labels, Superimposed
from cwviewer.study.design.copies import without_copies
from cwviewer.study.design.design import Design
from cwviewer.study.design.identifying import Verdict, verdict_on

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
        The nearest members, and all groups: the likeliest first, or else the nearest.
    typicality
        The share of members that are expected to lie farther from their own nearest neighbour.
        A group's is the share of its members expected to lie farther from its mean. Either is NaN
        where there are too few specimens to say.
    share
        How much of the atlas's points it has. Distances are over those alone.
    verdict, with_size
        Its probabilities, unless the groups are too few or too small to calibrate any; and whether
        size counted in them.
    remarks
        Sentences on sizes that may be in another unit, and on specimens that are not yet checked.
    """

    name: str
    scores: Floats
    nearest: tuple[NearSpecimen, ...]
    groups: tuple[NearGroup, ...]
    typicality: float
    share: float
    verdict: Verdict | None = None
    with_size: bool = False
    remarks: tuple[str, ...] = ()

    @property
    def probabilities(self) -> dict[str | None, float]:
        """Each group's probability, and under None that of none of them. Empty with no verdict."""
        asked = self.verdict and self.verdict.asked
        return dict([*asked.groups.items(), (None, asked.none)]) if asked else {}

    @property
    def like_none(self) -> bool:
        """Whether it is probably of no group; or, with no verdict, atypical of all that is here."""
        if self.verdict:
            return self.verdict.like_none
        known = [g.typicality for g in self.groups if not np.isnan(g.typicality)]
        return max(known, default=self.typicality) < ATYPICAL

    @property
    def answer(self) -> str:
        """What it is, in one sentence."""
        if self.verdict:
            return self.verdict.sentence(self.name)
        closest = self.nearest[0]
        specimen = closest.name + (f" ({closest.group})" if closest.group else "")
        if self.like_none:
            what = "specimens in the atlas" if self.typicality < ATYPICAL else "groups"
            return f"{self.name} is like none of the {what}; the least unlike is {specimen}."
        few = ", but the groups are too few or too small to say how sure that is"
        return f"{self.name} is most like {specimen}{few * bool(self.groups)}."

    @property
    def sentence(self) -> str:
        """The result in words, with what it rests on."""
        part = f"the {self.share:.0%} that it has" if self.share < 1 else "shape"
        basis = f"It is judged on {part}{', and on size' * self.with_size}."
        said = [self.answer, basis * (self.share < 1 or self.with_size)]
        said += [self.verdict.track_record] if self.verdict else []
        return " ".join(filter(None, [*said, *self.remarks]))


def place(atlas: Superimposed, design: Design, name: str, labels: Labels) -> Placement:
    """Compare a specimen with the other members, over the points that it has.

    Copies of a scan count once, and not at all against that scan itself.
    """
    row, scan = atlas.index(name), atlas.twins.get(name, name)
    rows = {atlas.names[k]: k for k in atlas.members if k != row}
    names = [n for n in without_copies(rows, atlas.twins) if atlas.twins.get(n, n) != scan]
    names = names or list(rows)
    others = np.array([rows[each] for each in names])
    members, own = _over_its_points(atlas, row, others)
    distances = atlas.distances[row, others]
    nearest = tuple(
        NearSpecimen(names[k], labels.get(names[k], ""), float(distances[k]))
        for k in np.argsort(distances, kind="stable")[:_LISTED]
    )
    among = distances_between(np.vstack([members, own]))
    usual = (among[:-1, :-1] + np.diag(np.full(len(others), np.inf))).min(axis=1)
    error = _FRAGMENT_ERROR if atlas.incomplete[row] and atlas.source == "surfaces" else 0.0
    overall = typicality(float(np.sqrt(max(among[-1, :-1].min() ** 2 - error**2, 0))), usual)

    groups: list[NearGroup] = []
    if labelled := [k for k, each in enumerate(names) if each in labels]:
        titles, numbers = np.unique([labels[names[k]] for k in labelled], return_inverse=True)
        found = group_typicalities(members[labelled], numbers, own, error)
        columns = (column.tolist() for column in (titles, np.bincount(numbers), *found))
        groups = sorted(map(NearGroup, *columns), key=lambda group: group.distance)

    everyone = np.arange(len(among)), None, ""
    kept, sizes, remark = _sizes(atlas, np.append(others, row)) if design.with_size else everyone
    known = [names[k] for k in kept[:-1]]
    verdict = verdict_on(design, known, among[np.ix_(kept, kept)], labels, sizes, error)
    if verdict:
        groups.sort(key=lambda each: -verdict.asked.groups.get(each.group, 0))
    remarks = filter(None, [remark, design.caveat([name, *(near.name for near in nearest)])])
    share, with_size = float(atlas.present[row].mean()), bool(verdict and sizes is not None)
    about = overall, share, verdict, with_size, tuple(remarks)
    return Placement(name, atlas.scores[row], nearest, tuple(groups), *about)


def _over_its_points(atlas: Superimposed, row: int, others: Ints) -> tuple[Floats, Floats]:
    """Return some members (m, p) and one specimen (p,), superimposed on the points that it has."""
    present = atlas.present[row]
    members, own = atlas.points[others][:, present], atlas.points[row, present]
    if not present.all():
        whole = np.sqrt(members.var(axis=1).sum(axis=1).mean() * len(present))
        members = whole * generalized_procrustes(members)[0]
        own = fit_similarity(own, members.mean(axis=0), scaled=True).apply(own)
        own *= whole / np.linalg.norm(own)
    return members.reshape(len(others), -1), own.ravel()


def _sizes(atlas: Superimposed, rows: Ints) -> tuple[Ints, Floats | None, str]:
    """Return which of some rows to compare by size, their log sizes, and a remark on the rest.

    The last row is the unknown, and sizes are of the points that it has. Members that seem to be
    in another unit are left out. If the unknown does, there are no sizes.
    """
    sizes = atlas.centroid_sizes[rows] * centroid_size(
        atlas.points[rows][:, atlas.present[rows[-1]]]
    )
    odd = odd_sizes(sizes)
    if ratio := odd.get(len(rows) - 1):
        rounded = float(f"{max(ratio, 1 / ratio):.2g}")
        times = f"{rounded:g} times {'larger' if ratio > 1 else 'smaller'}"
        remark = f"It is about {times} than the others, and may be in another unit"
        return np.arange(len(rows)), None, f"{remark}, so size did not count."
    kept, named = (
        np.delete(np.arange(len(rows)), list(odd)),
        listing(atlas.names[rows[k]] for k in odd),
    )
    remark = f"Not compared with, as their size suggests another unit: {named}."
    return kept, np.log(sizes[kept]), remark * bool(odd)
