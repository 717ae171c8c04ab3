"""Size: its linear effect on shape, and sizes that cannot be in one unit."""

from collections.abc import Sequence

import numpy as np

from cwcore.arrays import Floats

_LEAP = 5.0  # A ratio between neighbouring sizes. Centimetres to millimetres is ten.
_UNIT_RATIOS = {10: "cm and mm", 25.4: "inches and mm", 1000: "mm and µm, or m and mm"}


def slopes(values: Floats, predictor: Floats) -> Floats:
    """Return the least-squares slope of each of the values (n, ...) on the predictor (n,).

    It is zero if the predictor does not vary.
    """
    centred = predictor - predictor.mean()
    if np.ptp(predictor) < 1e-9:
        return np.zeros(values.shape[1:])
    return np.tensordot(centred / (centred @ centred), values, 1)


def mixed_units(names: Sequence[str], sizes: Floats) -> str:
    """Return a warning if the sizes fall into classes with a wide gap between, and otherwise "".

    The animals of one study may differ greatly in size, but seldom with nothing in between.
    """
    order = np.argsort(sizes)
    leaps = sizes[order[1:]] / sizes[order[:-1]]
    if not len(leaps) or leaps.max() < _LEAP:
        return ""
    cut = int(np.argmax(leaps)) + 1
    small, large = order[:cut], order[cut:]
    ratio = float(np.median(sizes[large]) / np.median(sizes[small]))
    odd, word = (small, "smaller") if len(small) < len(large) else (large, "larger")
    listed = ", ".join(names[k] for k in sorted(odd)[:3])
    listed += f" and {len(odd) - 3} more" * (len(odd) > 3)
    nearest = min(_UNIT_RATIOS, key=lambda known: abs(np.log(known / ratio)))
    hint = f" ({_UNIT_RATIOS[nearest]}?)" if abs(np.log(nearest / ratio)) < 0.7 else ""
    return (
        f"{listed} {'is' if len(odd) == 1 else 'are'} about {float(f'{ratio:.2g}'):g} times {word} "
        f"than the others, so the files may be in mixed units{hint}. Shape is not affected, but "
        "sizes and trends with size are. Export all meshes in one unit."
    )
