"""The local distance d^R or d^A between all patches of two surfaces.

    d(i, j) = min over s of  Σ_k Σ_r |A[i, k, r] - B[j, k + s, r]|

for patches (samples, angles, rings) that already hold the quadrature weights; k + s is cyclic.
This is the paper's discrete cost with m = m_j ∘ (rotation by 2πs/L) ∘ m_i⁻¹.

An 8-bit pass sums every shift. A float pass sums the best one again, and any other that could,
but for rounding, have beaten it by more than 0.2%. What is returned is always a float sum.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from cwcore.arrays import Floats, Ints
from cwcore.jit import vector_kernel
from cwcore.progress import Progress, silent
from cwcore.transport.simd import LANES, fill_costs

_LEVELS = 8  # Scales of the 8-bit pass, each half the one before.
_TERMS_PER_TASK = 2e9


@dataclass(frozen=True, eq=False)
class Cost:
    """`values[i, j]` is the local distance, and `shifts[i, j]` the turn that attains it."""

    values: Floats
    shifts: Ints


def cost_matrix(a: Floats, b: Floats, threads: int = 1, progress: Progress = silent) -> Cost:
    """The local distances between non-negative patches (n, L, rings) and (p, L, rings)."""
    a, b = _padded(a), _padded(b)
    _, angles, rings = a.shape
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

    cost = Cost(np.empty((len(a), len(b))), np.empty((len(a), len(b)), np.int16))
    width = min(_TERMS_PER_TASK / (a.size * angles), len(b) / threads)
    width = LANES * int(np.ceil(width / LANES))

    def fill(start: int) -> int:
        part = columns[start : start + width]
        patches = a, b, words_a, words_b, levels_a, levels_b
        fill_costs(*patches, rows, part, scale, rings, cost.values, cost.shifts)
        return start + len(part)

    pool = ThreadPoolExecutor(threads)
    try:
        for done in (pool.map if threads > 1 else map)(fill, range(0, len(b), width)):
            progress("Comparing neighborhoods", done / len(b))
    finally:
        pool.shutdown(cancel_futures=True)
    return cost


def cost_curve(a: Floats, b: Floats) -> Floats:
    """The L1 distance between two patches (L, rings) for each of the L turns."""
    turns = np.arange(len(a))
    return abs(a - b[(turns[:, None] + turns) % len(a)]).sum(axis=(1, 2), dtype=float)


def _padded(patches: Floats) -> Floats:
    """Empty rings are added so that each angle fills whole words of eight bytes."""
    count, angles, rings = patches.shape
    padded = np.zeros((count, angles, rings + -rings % 8), np.float32)
    padded[..., :rings] = patches
    return padded


@vector_kernel
def _rounded(patches: Floats, scale: float) -> Ints:
    """Each patch in 8 bits on every scale: (levels, patches, size)."""
    count, size = patches.shape
    rounded = np.empty((_LEVELS, count, size), np.uint8)
    for i in range(count):
        for level in range(_LEVELS):
            factor = np.float32(scale * (1 << level))
            for k in range(size):
                value = min(patches[i, k] * factor + np.float32(0.5), np.float32(255))
                rounded[level, i, k] = np.int32(value)
    return rounded
