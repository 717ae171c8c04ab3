"""Whether one specimen of a lone pair looks incomplete, though nobody has said that it is."""

from cwcore.comparison import Comparison
from cwcore.registration.partial.completeness import cover_of
from cwcore.registration.poses.judging import searched
from cwcore.registration.sketch import QUICK, Sketch

_LARGEST_SHARE = 0.82  # Lower than in a collection, where near neighbours are the judges.
_UNLIKE = 0.08  # With a larger mean gap the fit says nothing of what is missing.
_GAIN = 0.9  # The fit as a part must leave less than this times the gap of the fit as a whole.


def looks_incomplete(comparison: Comparison) -> int | None:
    """Return 0 if A looks like a part of B, 1 if B looks like a part of A, and otherwise None.

    A part lies closely on the other and leaves much of it uncovered. Nothing is said of bodies
    that bend, or of a pair that is known to have an incomplete specimen.
    """
    if any(comparison.guidance.incomplete) or comparison.bending:
        return None
    sketches = Sketch.of(comparison.a), Sketch.of(comparison.b)
    fits = [searched(sketches[k], sketches[1 - k], QUICK) for k in (0, 1)]
    part = int(fits[1].misfits[0] < fits[0].misfits[0])
    cover = cover_of(
        sketches[part], sketches[1 - part], fits[part].motions[0], fits[part].misfits[0]
    )
    close = cover.gap < min(_UNLIKE, _GAIN * comparison.aligned_distance)
    return part if close and cover.share < _LARGEST_SHARE else None
