"""Whether one closed surface is the mirror image of another, when either may have bent."""

from collections.abc import Callable

from cwcore.matching.alignment import Fit

_TOSS_UP = 1.1  # Plans whose inconsistencies are within this ratio do not settle the side.
_RIGID = 0.07  # Different people's tali leave a residual of 0.04, a centaur's poses 0.08.


def fit_on_consistent_side(
    inconsistencies: dict[bool, float], align: Callable[[list[bool]], Fit]
) -> Fit:
    """The fit of the side whose plan has the least mean E_V, which no bending changes.

    The rigid fit only breaks a near tie, and only if it is so close that nothing has bent.
    `align` gives the best fit among the sides that it is given; True is the mirror image.
    """
    best = min(inconsistencies, key=inconsistencies.__getitem__)
    limit = _TOSS_UP * inconsistencies[best]
    fit = align([side for side, value in inconsistencies.items() if value <= limit])
    return fit if fit.mirrored == best or fit.residual < _RIGID else align([best])
