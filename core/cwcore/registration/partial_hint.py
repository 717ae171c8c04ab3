"""Whether one specimen of a lone pair looks incomplete, though nobody has said that it is."""

from cwcore.comparison import Comparison
from cwcore.guidance import Guidance
from cwcore.prepared import Prepared
from cwcore.registration.partial import fit_incomplete

_LARGEST_SHARE = 0.86
_GAIN = 0.8  # The fit as a part must leave less than this times the gap of the fit as a whole.
_ALIKE = 0.06  # With a larger gap the two are too unlike for the fit to say anything.
_CLOSE = 0.015  # Whole specimens that are this close leave nothing to explain.


def looks_incomplete(comparison: Comparison) -> int | None:
    """Return 0 if A looks like a part of B, 1 if B looks like a part of A, and otherwise None.

    A part lies much more closely on some of the other than the two lie on each other as wholes.
    Nothing is said of a pair that is known to have an incomplete specimen.
    """
    if any(comparison.guidance.incomplete) or comparison.aligned_distance < _CLOSE:
        return None
    a, b = comparison.a, comparison.b
    gaps = [_gap_as_part(a, b), _gap_as_part(b, a)]
    return (
        gaps.index(min(gaps))
        if min(gaps) < min(_GAIN * comparison.aligned_distance, _ALIKE)
        else None
    )


def _gap_as_part(part: Prepared, whole: Prepared) -> float:
    """Return the gap of a fit as a part, in the part's units, or infinity if it is no part."""
    fit, overlap = fit_incomplete(whole, part, [False, True], Guidance(incomplete=(False, True)))
    smaller = max(fit.scale**2 * overlap.share_b, overlap.share_a) < _LARGEST_SHARE
    return fit.residual / fit.scale**0.5 if smaller else float("inf")
