"""The record of what was done to a mesh, in a biologist's words."""

from dataclasses import dataclass

import numpy as np

from cwcore.arrays import Floats

MOST_POINTS = 300

# In the order of the work. {n} is a count; (one|many) agrees with it.
_SENTENCES = {
    "loose-vertices": "Removed {n} (vertex|vertices) that belonged to no triangle.",
    "not-numbers": "Removed {n} (vertex whose coordinates were|vertices whose coordinates were) "
    "not numbers, with the triangles there.",
    "welded": "Joined {n} duplicate (vertex|vertices), so that triangles that touch are connected.",
    "doubled-faces": "Removed {n} (triangle that repeated another|triangles that repeated others).",
    "hidden": "Left out the {share} of the area that is hidden inside, such as a cavity, an inner "
    "wall, or where two objects touch.",
    "kept-inside": "About {share} of the area faces inward. It is kept, since it opens widely to "
    "the outside.",
    "cropped": "Cut away {share} of the area by cropping.",
    "non-manifold-edges": "Untangled {n} (edge|edges) at which more than two triangles met.",
    "pinched-vertices": "Separated {n} (point|points) at which the surface touched itself.",
    "chosen-piece": "Kept only piece {left}, as asked. It has {share} of the area.",
    "stand": "Left out {n} flat (piece that looks|pieces that look) like a stand, with {share} of "
    "the area.",
    "fragments": "Removed {n} separate (piece|pieces), with {share} of the area.",
    "holes": "Filled {n} (hole|holes), adding {share} to the area.",
    "handles": "Closed {n} tiny (tunnel or bridge|tunnels or bridges).",
    "real-handles": "Cut {n} (handle|handles) of real anatomy, such as an arch or the ring round a "
    "foramen, to make a sphere as asked.",
    "zero-area-faces": "Removed {n} (triangle|triangles) with no area.",
    "mixed-winding": "Turned over {n} (triangle|triangles) that faced the other way from the rest.",
    "inside-out": "The surface was inside out, and was turned to face outward.",
    "reduced": "Reduced {n} triangles to {left} for the comparison; the area changed by {share}.",
}


@dataclass(frozen=True, eq=False)
class Repair:
    """One kind of change: a stable slug, a sentence with counts, and (k, 3) places to mark.

    `share` is how much of the area it concerns, where the sentence says so.
    """

    kind: str
    description: str
    points: Floats
    share: float = 0.0


class RepairLog:
    """Collects changes. A step may run more than once, and is still reported in one sentence."""

    def __init__(self) -> None:
        self._totals: dict[str, Floats] = {}
        self._points: dict[str, list[Floats]] = {}

    def add(
        self, kind: str, count: int, points: Floats | None = None, share: float = 0, left: int = 0
    ) -> None:
        if count:
            self._totals[kind] = self._totals.get(kind, 0) + np.array([count, share, left], float)
            self._points.setdefault(kind, []).append(np.empty((0, 3)) if points is None else points)

    def absorb(self, other: "RepairLog") -> None:
        """Add the changes of a step that was tried with a log of its own, and is kept."""
        for kind, (count, share, left) in other._totals.items():
            self.add(kind, count, np.concatenate(other._points[kind]), share, left)

    def repairs(self) -> tuple[Repair, ...]:
        return tuple(self._repair(kind) for kind in _SENTENCES if kind in self._totals)

    def _repair(self, kind: str) -> Repair:
        count, share, left = self._totals[kind]
        sentence = _SENTENCES[kind].format(
            n=f"{count:,.0f}", share=percent(share), left=f"{left:,.0f}"
        )
        points = np.concatenate(self._points[kind])
        chosen = np.linspace(0, len(points) - 1, min(len(points), MOST_POINTS)).astype(np.int64)
        return Repair(kind, _agreeing(sentence, count == 1), points[chosen], float(share))


def percent(share: float) -> str:
    return "less than 0.1%" if share < 0.001 else f"{share:.{int(share < 0.1)}%}"


def _agreeing(sentence: str, single: bool) -> str:
    before, _, rest = sentence.partition("(")
    forms, _, after = rest.partition(")")
    return before + forms.split("|")[0 if single else -1] + after
