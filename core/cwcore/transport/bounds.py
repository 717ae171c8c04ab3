"""Local distances that are known by lower bounds at first, and made exact only where needed.

Adding cells together can only lower the L1 distance between two patches. So patches that are pooled
into sectors and bands, and rounded to 16 bits, bound the distance at each turn for a fraction of
the work. The loops are plain numba, in forms that LLVM vectorizes on x86 and on ARM.
"""

import numpy as np

from cwcore.arrays import Bools, Floats, Ints
from cwcore.jit import vector_kernel
from cwcore.transport.assignment import LARGEST_COST

_SECTORS = 8
_BRIGHTEST = 2**15 - 1  # The sum of the brightest pooled patch.
_FINER = LARGEST_COST >> 16  # Steps of `LazyCost.units` in one step of a pooled patch.
# Where one patch is the brighter in every cell, all turns cost the same. Rounding must not choose.
_TIE = 1 - 2e-6
_NONE = 2**16 - 1  # More than any distance between pooled patches.


class LazyCost:
    """The local distances between non-negative patches (n, L, rings) and (p, L, rings).

    units
        (n, p) int32, in steps of 2⁻²⁶ of the brightest patch's sum. Each is the local distance
        where that is known, and at most the local distance elsewhere.
    shifts
        The turn that attains the local distance where it is known, and -1 elsewhere.
    values
        The local distance, where it is known.
    """

    def __init__(self, a: Floats, b: Floats) -> None:
        (count, angles, _), shape = a.shape, (len(a), len(b))
        self._a = np.ascontiguousarray(a, np.float32).reshape(count, -1)
        # Each of B's patches is stored twice in a row, so that a turn is an offset.
        self._b = np.concatenate([b, b], axis=1, dtype=np.float32).reshape(len(b), -1)
        brightest = np.max([self._a.sum(axis=1).max(), self._b.sum(axis=1).max() / 2, 1e-30])
        if not np.isfinite(brightest):
            raise ArithmeticError("A patch holds a value that is not a number.")
        self._scale = 0.999 * _BRIGHTEST / float(brightest)

        # Sectors are taken two at a time, and bands four. Angles that are left over are left out.
        self._width = width = max(angles // _SECTORS, 1)
        starts = width * np.arange(angles // width // 2 * 2)
        bands = _bands(a, b) * np.float32(self._scale)
        # A's sector that starts at the angle t, turned by s, is at L - t + s of the last axis.
        turning = _pooled(a, bands, width)[-np.arange(2 * angles) % angles].transpose(2, 1, 0)
        self._turning = turning.copy().reshape(count, -1, 4, 2 * angles)
        self._fixed = _pooled(b, bands, width)[starts].reshape(-1, 2, len(bands) // 4, 4, len(b))

        least, sums = np.full(shape, _NONE, np.uint16), np.zeros((angles, len(b)), np.uint16)
        _fill_bounds(self._turning, self._fixed, width, sums, least)
        cells = len(starts) * len(bands)  # Rounding moves each one's difference by less than 1.
        self.units = (np.maximum(least, cells) - cells).astype(np.int32) * _FINER
        self.values, self.shifts = np.empty(shape, np.float32), np.full(shape, -1, np.int16)
        self._sums = np.empty(angles, np.uint16)

    def make_exact(self, wanted: Bools) -> None:
        """Find the local distances where the (n, p) mask says so."""
        rows, columns = np.divmod(np.flatnonzero(wanted & (self.shifts < 0)), len(self._b))
        pooled = self._turning, self._fixed, self._width, self._sums.copy()
        found = self.units, self.values, self.shifts
        _fill_exact(self._a, self._b, *pooled, self._scale, rows, columns, *found)


def _bands(a: Floats, b: Floats) -> Floats:
    """Return the (4 or 8, rings) matrix that pools neighboring rings, the faintest first."""
    means = a[:32].mean(axis=(0, 1)) + b[:32].mean(axis=(0, 1))
    # Patches that only brighten outward lose little in four bands. This affects speed alone.
    count = 4 if len(means) <= 4 or (np.diff(means) > -0.01 * means.sum()).all() else 8
    band, sums = np.arange(len(means)), means.tolist()
    while len(sums) > count:
        k = min(range(len(sums) - 1), key=lambda k: sums[k] + sums[k + 1])
        sums[k : k + 2] = [sums[k] + sums[k + 1]]
        band -= band > k
    return np.eye(count, dtype=np.float32)[:, band]


def _pooled(patches: Floats, bands: Floats, width: int) -> Ints:
    """Return the sums (L, bands, n), rounded down, of the `width` angles from each one on."""
    banded = bands @ patches.transpose(1, 2, 0)
    around = np.concatenate([banded, banded[:width]])
    for k in range(1, width):
        banded += around[k : k + len(banded)]
    return banded.astype(np.int16)


@vector_kernel
def _fill_bounds(turning: Ints, fixed: Ints, width: int, sums: Ints, least: Ints) -> None:
    """least[i, j] = the least, over the turns, of the L1 distance between the pooled patches."""
    angles, columns = sums.shape
    for i in range(len(turning)):
        for pair in range(len(fixed)):
            for bands in range(fixed.shape[2]):
                for s in range(angles):
                    for j in range(columns):
                        total = sums[s, j]
                        for k in range(8):
                            place = np.uint64(angles + s - (2 * pair + k // 4) * width)
                            theirs = fixed[pair, k // 4, bands, k % 4, j]
                            total += abs(np.int16(turning[i, bands, k % 4, place] - theirs))
                        sums[s, j] = total
        for s in range(angles):
            for j in range(columns):
                least[i, j], sums[s, j] = min(least[i, j], sums[s, j]), 0


@vector_kernel
def _fill_exact(
    a: Floats,
    b: Floats,
    turning: Ints,
    fixed: Ints,
    width: int,
    sums: Ints,
    scale: float,
    rows: Ints,
    columns: Ints,
    units: Ints,
    values: Floats,
    shifts: Ints,
) -> None:
    """Sum in full the turn of least bound, and each other turn that its bound cannot rule out."""
    angles, rings, cells = len(sums), a.shape[1] // len(sums), fixed.size // len(b)
    for entry in range(len(rows)):
        i, j = np.uint64(rows[entry]), np.uint64(columns[entry])
        for s in range(angles):
            sums[s] = 0
        for pair in range(len(fixed)):
            for bands in range(fixed.shape[2]):
                for s in range(angles):
                    total = sums[s]
                    for k in range(8):
                        place = np.uint64(angles + s - (2 * pair + k // 4) * width)
                        theirs = fixed[pair, k // 4, bands, k % 4, j]
                        total += abs(np.int16(turning[i, bands, k % 4, place] - theirs))
                    sums[s] = total
        first = np.int32(2**30)
        for s in range(angles):
            first = min(first, np.int32(sums[s] * 256 + s))
        best, shift, bar, s = np.float32(1e30), 0, np.int64(_NONE), int(first) & 255
        for _ in range(angles):
            if sums[np.uint64(s)] <= bar:
                value = np.float32(0)
                for k in range(a.shape[1]):
                    value += abs(a[i, k] - b[j, np.uint64(s * rings + k)])
                if value < best * _TIE:
                    best, shift, bar = value, s, np.int64(value * scale) + cells
            s = s + 1 if s + 1 < angles else 0
        units[i, j] = max(units[i, j], np.int32(best * scale * _FINER + 0.5))
        values[i, j], shifts[i, j] = best, shift
