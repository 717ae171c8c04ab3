"""What in a collection the user should look at: specimens first, and then pairs."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from cwcore.arrays import Bools
from cwviewer.files.notes import listing
from cwviewer.study.pairs.results import ALIGNED, Results
from cwviewer.study.poses.poses import Poses

_FAR = 3  # An outlier is this many times as far from its nearest specimen as is usual.
_FEWEST_FOR_OUTLIERS = 8

Pair = tuple[str, str]


@dataclass(frozen=True)
class Review:
    """What to look at. Each list has the worst first.

    suspects
        The specimens to check, each with a sentence that says why.
    contradicted
        The specimens whose shape is of the other side than their label.
    doubtful
        The pairs that another fit suits almost as well, and that nothing else settles.
    mended
        The pairs that were searched afresh, and whose own fit the poses have overruled.
    too_little
        The pairs of incomplete specimens that share too little for a reliable fit.
    """

    suspects: dict[str, str]
    contradicted: list[str]
    doubtful: list[Pair]
    mended: list[Pair]
    too_little: list[Pair]

    @property
    def pairs_sentence(self) -> str:
        counts = f"{len(self.doubtful):,} doubtful, {len(self.mended):,} mended by the collection"
        if self.too_little:
            counts += f", {len(self.too_little):,} share too little for a reliable fit"
        return f"Pairs: {counts}."

    def caveat(self, names: Iterable[str]) -> str:
        """Return the sentence that a result on these specimens must carry, or else ""."""
        unchecked = [name for name in names if name in self.suspects]
        return f"Not yet checked: {listing(unchecked, 4)}." if unchecked else ""

    def __str__(self) -> str:
        lines = [f"Check {name}: {why}" for name, why in self.suspects.items()]
        return "\n".join([*lines, self.pairs_sentence])


def suspects(poses: Poses) -> dict[str, str]:
    """Return the specimens to look at, each with a sentence that says why."""
    found = {}
    for name, pose in poses.items():
        if pose.contradicted:
            found[name] = (
                f"It is labelled {pose.side}, but its shape is that of the other side. "
                "The label was used. Correct it, or see whether the scan was mirrored."
            )
        elif not pose.sure and poses.common:
            found[name] = "Another pose or side fits it almost as well. Look at it in the gallery."
        elif len(poses) >= _FEWEST_FOR_OUTLIERS and poses.unusualness.get(name, 0) > _FAR:
            found[name] = (
                f"It is {poses.unusualness[name]:.1f} times as far from its nearest specimen."
            )
    return found


def review(results: Results) -> Review:
    """Return what to look at among the poses, and the pairs that are known."""
    names, poses = results.usable, results.poses
    distances = np.nan_to_num(results.matrix(ALIGNED, names))

    def worst_first(flags: Bools) -> list[Pair]:
        i, j = np.nonzero(np.triu(flags, 1))
        return [(names[i[k]], names[j[k]]) for k in np.argsort(-distances[i, j], kind="stable")]

    flagged = results.doubtful(names), results.mended(names), results.column("too_little", names)
    contradicted = [name for name in poses if poses[name].contradicted]
    return Review(suspects(poses), contradicted, *map(worst_first, flagged))
