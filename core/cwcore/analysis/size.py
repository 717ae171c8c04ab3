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


def odd_sizes(sizes: Floats) -> dict[int, float]:
    """Return the fewer of two classes of sizes with a wide gap between, as ratios to the rest.

    The animals of one study may differ greatly in size, but seldom with nothing in between.
    """
    order = np.argsort(sizes)
    leaps = sizes[order[1:]] / sizes[order[:-1]]
    if not len(leaps) or leaps.max() < _LEAP:
        return {}
    classes = np.split(order, [int(np.argmax(leaps)) + 1])
    odd, usual = classes if len(classes[0]) < len(classes[1]) else classes[::-1]
    more = {int(usual[k]): ratio for k, ratio in odd_sizes(sizes[usual]).items()}
    return {int(k): float(sizes[k] / np.median(sizes[usual])) for k in sorted(odd)} | more


def unit_hint(ratio: float) -> str:
    """Return the two units that have about this ratio, in brackets, or else ""."""
    nearest = min(_UNIT_RATIOS, key=lambda known: abs(np.log(known / ratio)))
    return f" ({_UNIT_RATIOS[nearest]}?)" if abs(np.log(nearest / ratio)) < 0.7 else ""


def mixed_units(names: Sequence[str], sizes: Floats) -> str:
    """Return a warning if there are `odd_sizes`, and otherwise ""."""
    if not (odd := odd_sizes(sizes)):
        return ""
    ratio = float(np.median(list(odd.values())))
    ratio, word = (ratio, "larger") if ratio > 1 else (1 / ratio, "smaller")
    listed = ", ".join(names[k] for k in list(odd)[:3])
    listed += f" and {len(odd) - 3} more" * (len(odd) > 3)
    return (
        f"{listed} {'is' if len(odd) == 1 else 'are'} about {float(f'{ratio:.2g}'):g} times {word} "
        f"than the others, so the files may be in mixed units{unit_hint(ratio)}. Shape is not "
        "affected, but sizes and trends with size are. Export all meshes in one unit."
    )
