"""What in a collection the user should look at: specimens first, and then pairs."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cwcore.arrays import Bools
from cwviewer.study.checks.checking import by_specimen, check
from cwviewer.study.checks.finding import Finding
from cwviewer.study.design.unchecked import caveat
from cwviewer.study.pairs.results import ALIGNED, Results

Pair = tuple[str, str]


@dataclass(frozen=True)
class Review:
    """What to look at. Each list has the worst first.

    findings
        What the check of the poses found, of the whole collection and then of specimens.
    doubtful
        The pairs that another fit suits almost as well, and that nothing else settles.
    mended
        The pairs that were searched afresh, and whose own fit the poses have overruled.
    too_little
        The pairs of incomplete specimens that share too little for a reliable fit.
    """

    findings: list[Finding]
    doubtful: list[Pair]
    mended: list[Pair]
    too_little: list[Pair]

    @cached_property
    def suspects(self) -> dict[str, str]:
        """The specimens to check, each with sentences that say why and what to do."""
        return by_specimen(self.findings)

    @property
    def contradicted(self) -> list[str]:
        """The specimens whose shape is of the other side than their label."""
        return [finding.name for finding in self.findings if finding.kind == "side"]

    @property
    def remarks(self) -> list[Finding]:
        """The findings on the collection as a whole."""
        return [finding for finding in self.findings if not finding.name]

    @property
    def pairs_sentence(self) -> str:
        counts = f"{len(self.doubtful):,} doubtful, {len(self.mended):,} mended by the collection"
        if self.too_little:
            counts += f", {len(self.too_little):,} share too little for a reliable fit"
        return f"Pairs: {counts}."

    def caveat(self, names: Iterable[str]) -> str:
        """Return the sentence that a result on these specimens must carry, or else ""."""
        return caveat(names, self.suspects)

    def __str__(self) -> str:
        lines = [f"Check {name}: {why}" for name, why in self.suspects.items()]
        return "\n".join([*map(str, self.remarks), *lines, self.pairs_sentence])


def review(results: Results) -> Review:
    """Return what to look at among the poses, and the pairs that are known."""
    names, poses = results.usable, results.poses
    distances = np.nan_to_num(results.matrix(ALIGNED, names))

    def worst_first(flags: Bools) -> list[Pair]:
        i, j = np.nonzero(np.triu(flags, 1))
        return [(names[i[k]], names[j[k]]) for k in np.argsort(-distances[i, j], kind="stable")]

    flagged = results.doubtful(names), results.mended(names), results.column("too_little", names)
    return Review(check(results.inputs, poses), *map(worst_first, flagged))
