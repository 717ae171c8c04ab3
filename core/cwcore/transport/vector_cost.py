"""The whole cost matrix, by the processor's instructions for differences of bytes.

An 8-bit pass sums every shift. A float pass sums the best one again, and any other that could,
but for rounding, have beaten it by more than 0.2%. What is returned is always a float sum.
"""

from collections.abc import Callable

import numpy as np

from cwcore.arrays import Floats, Ints
from cwcore.jit import vector_kernel
from cwcore.transport.simd import LANES, TILE, sum_differences

_LEVELS = 8  # Scales of the 8-bit pass, each half the one before.
_TOLERANCE = 2e-3


def vector_filler(a: Floats, b: Floats, values: Floats, shifts: Ints) -> Callable[[slice], None]:
    """Return a function that fills one part of the columns, counted from the brightest."""
    a, b = _padded(a), _padded(b)
    rings = a.shape[2]
    a, b = a.reshape(len(a), -1), b.reshape(len(b), -1)

    # Patches near a rim are far fainter than those on a cusp. Since Σ|a - b| = Σa + Σb -
    # 2 Σ min(a, b), clipping the brighter of two patches at the peak of the fainter one does not
    # move the best shift, so each pair can be rounded on the scale of its fainter patch.
    peaks = [np.maximum(x.max(axis=1), 1e-30).astype(float) for x in (a, b)]
    scale = 255 / max(peak.max() for peak in peaks)
    levels_a, levels_b = (
        np.minimum(np.log2(255 / scale / peak), _LEVELS - 1).astype(np.int64) for peak in peaks
    )
    # In order of brightness, the patches that share a vector register can share a scale.
    rows, columns = (np.argsort(-peak, kind="stable") for peak in peaks)
    words_a, words_b = (_rounded(x, scale).view(np.uint64) for x in (a, b))

    def fill(part: slice) -> None:
        patches = a, b, words_a, words_b, levels_a, levels_b
        _fill_costs(*patches, rows, columns[part], scale, rings, values, shifts)

    return fill


def _padded(patches: Floats) -> Floats:
    """Return the patches with empty rings added, so that each angle fills words of 8 bytes."""
    count, angles, rings = patches.shape
    padded = np.zeros((count, angles, rings + -rings % 8), np.float32)
    padded[..., :rings] = patches
    return padded


@vector_kernel
def _rounded(patches: Floats, scale: float) -> Ints:
    """Return each patch in 8 bits on every scale: (levels, patches, size)."""
    count, size = patches.shape
    rounded = np.empty((_LEVELS, count, size), np.uint8)
    for i in range(count):
        for level in range(_LEVELS):
            factor = np.float32(scale * (1 << level))
            for k in range(size):
                value = min(patches[i, k] * factor + np.float32(0.5), np.float32(255))
                rounded[level, i, k] = np.int32(value)
    return rounded


@vector_kernel
def _fill_costs(
    a: Floats,
    b: Floats,
    words_a: Ints,
    words_b: Ints,
    levels_a: Ints,
    levels_b: Ints,
    rows: Ints,
    columns: Ints,
    scale: float,
    rings: int,
    values: Floats,
    shifts: Ints,
) -> None:
    """Set `values` and `shifts` at `rows` and `columns`, which are both in order of brightness."""
    a = a.copy()  # numba aligns it for vector loads, and numpy does not.
    size, words = a.shape[1], words_a.shape[2]
    angles, step = size // rings, rings // 8
    # Rounding moves the gap between two shifts' sums with a deviation of at most √(size / 3).
    margin = 2.5 * np.sqrt(size / 3)
    # LANES patches of B at a time, each stored twice in a row so that a turn is an offset.
    turning = np.empty((LANES, 2 * size), np.float32)
    block = np.empty((2 * words + TILE * step + 1) * LANES, np.uint64)
    block = block[-np.int64(block.ctypes.data) % 64 // 8 :]  # Begin on a cache line.
    sums, best = np.empty((angles + TILE) * LANES, np.int64), np.empty(2 * LANES, np.int64)
    for start in range(0, len(columns), LANES):
        lanes, level = min(LANES, len(columns) - start), -1
        for lane in range(lanes):
            j = columns[start + lane]
            for k in range(size):
                turning[lane, k] = turning[lane, np.uint64(size + k)] = b[j, k]
        for i in rows:
            if level != max(levels_a[i], levels_b[columns[start]]):
                level = max(levels_a[i], levels_b[columns[start]])
                for lane in range(lanes):
                    for k in range(words):
                        word = words_b[level, columns[start + lane], k]
                        block[k * LANES + lane] = block[(words + k) * LANES + lane] = word
            sum_differences(words_a, (level * len(a) + i) * words, block, angles, step, sums, best)
            for lane in range(lanes):
                first, second = best[lane], best[LANES + lane]
                shift = first & 0xFF
                value = _distance(a, i, turning, lane, shift * rings)
                bar = (first >> 8) + np.int64(margin - _TOLERANCE * value * scale * (1 << level))
                if second >> 8 < bar:
                    for s in range(angles):
                        if sums[s * LANES + lane] < bar and s != first & 0xFF:
                            rival = _distance(a, i, turning, lane, s * rings)
                            if rival < value:
                                value, shift = rival, s
                values[i, columns[start + lane]], shifts[i, columns[start + lane]] = value, shift


@vector_kernel
def _distance(a: Floats, i: int, b: Floats, j: int, offset: int) -> np.float32:
    total = np.float32(0)
    for k in range(a.shape[1]):
        total += abs(a[i, k] - b[j, np.uint64(offset + k)])  # Unsigned: no wrap-around check.
    return total
