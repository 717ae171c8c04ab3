"""What in a collection the user should look at: specimens first, and then pairs."""

from dataclasses import dataclass

import numpy as np

from cwcore.arrays import Bools, Floats
from cwviewer.study.collection.corrections import SETTLED
from cwviewer.study.collection.results import Results

_MANY = 0.25  # The share of a specimen's pairs that must be mended or doubtful to single it out.
_FAR = 3  # An outlier is this many times as far from its nearest specimen as is usual.
_FEWEST_FOR_OUTLIERS = 8

Pair = tuple[str, str]


@dataclass(frozen=True)
class Review:
    """Each list has the worst first.

    suspects
        The specimens to check, each with a sentence that says why.
    contradicted
        The specimens whose shape is of the other side than their label.
    doubtful
        The pairs that another fit suits almost as well, and that nothing else settles.
    mended
        The pairs whose own fit the collection or the known sides have overruled.
    too_little
        The pairs of incomplete specimens that share too little for a reliable fit.
    """

    suspects: dict[str, str]
    contradicted: list[str]
    doubtful: list[Pair]
    mended: list[Pair]
    too_little: list[Pair]

    def __str__(self) -> str:
        counts = f"{len(self.doubtful):,} doubtful, {len(self.mended):,} mended by the collection"
        if self.too_little:
            counts += f", {len(self.too_little):,} share too little for a reliable fit"
        lines = [f"Check {name}: {why}" for name, why in self.suspects.items()]
        return "\n".join([*lines, f"Pairs: {counts}."])


def review(results: Results) -> Review:
    """Return what to look at among the pairs that are known. It compares nothing."""
    names = results.usable
    distances = results.matrix("aligned_distance", names)
    doubtful, mended = results.doubtful(names), results.mended(names)
    contradicted = [name for name in results.contradicted() if name in names]
    suspects = {}
    for name in contradicted:
        side = results.knowledge.sides[name]
        other = "right" if side == "left" else "left"
        suspects[name] = (
            f"It is labelled {side}, but its shape is that of the {other} ones. "
            "The label was used. Correct it, or see whether the scan was mirrored."
        )
    for name, why in (*_unsettled(results), *_outliers(names, distances)):
        suspects.setdefault(name, why)
    for flags, word in ((doubtful, "are doubtful"), (mended, "had to be mended")):
        counts = flags.sum(axis=1)
        for k in np.argsort(-counts, kind="stable"):
            if counts[k] >= max(3, _MANY * (len(names) - 1), 3 * np.median(counts)):
                why = f"{counts[k]} of its {len(names) - 1} pairs {word}. Look at its pose and rim."
                suspects.setdefault(names[k], why)
    cleared = results.knowledge.checked.difference(contradicted)
    suspects = {name: why for name, why in suspects.items() if name not in cleared}
    flagged = doubtful, mended, results.column("too_little", names)
    return Review(suspects, contradicted, *(_worst_first(names, f, distances) for f in flagged))


def _unsettled(results: Results) -> list[tuple[str, str]]:
    """Return the specimens that have no pose among the others, if most do have one."""
    shares = results.agreement()
    odd = sorted((name for name in shares if shares[name] < SETTLED), key=shares.__getitem__)
    sentence = (
        "Only {:.0%} of its fits agree on one pose. It may be broken, cut differently or another "
        "kind of specimen."
    )
    return [(name, sentence.format(shares[name])) for name in odd if 2 * len(odd) < len(shares)]


def _outliers(names: tuple[str, ...], distances: Floats) -> list[tuple[str, str]]:
    if len(names) < _FEWEST_FOR_OUTLIERS or np.isnan(distances).mean() > 0.1:
        return []
    nearest = np.where(distances > 0, distances, np.inf).min(axis=1)
    times = nearest / np.median(nearest) if np.isfinite(np.median(nearest)) else 0 * distances[0]
    sentence = "It is {:.1f} times as far from its nearest specimen as the others are from theirs."
    far = (k for k in np.argsort(-times) if _FAR < times[k] < np.inf)
    return [(names[k], sentence.format(times[k])) for k in far]


def _worst_first(names: tuple[str, ...], flags: Bools, distances: Floats) -> list[Pair]:
    i, j = np.nonzero(np.triu(flags, 1))
    order = np.argsort(-np.nan_to_num(distances[i, j]), kind="stable")
    return [(names[i[k]], names[j[k]]) for k in order]
