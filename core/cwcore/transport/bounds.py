"""Local distances that are known by lower bounds at first, and made exact only where needed.

Adding cells together can only lower the L1 distance between two patches. So patches that are pooled
into sectors and bands, and rounded to 16 bits, bound the distance at each turn for a fraction of
the work. The loops are plain numba, in forms that LLVM vectorizes on x86 and on ARM.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cwcore.arrays import Bools, Floats, Ints
from cwcore.jit import vector_kernel
from cwcore.transport.assignment import LARGEST_COST

_SECTORS = 8
_BRIGHTEST = 2**15 - 1  # The sum of the brightest pooled patch.
_FINER = LARGEST_COST >> 16  # Steps of `LazyCost.units` in one step of a pooled patch.
# Where one patch is the brighter in every cell, all turns cost the same. Rounding must not choose.
_TIE = 1 - 2e-6
_NONE = 2**16 - 1  # More than any distance between pooled patches.
# Turns and pooled cells are taken so many at a time, and a loop of a known length vectorizes whole.
_TURNS, _CELLS = 32, 16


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

        # Angles that are left over are left out.
        width = max(angles // _SECTORS, 1)
        starts = width * np.arange(angles // width)
        bands = _bands(a, b) * np.float32(self._scale)
        cells = len(starts) * len(bands)  # Rounding moves each one's difference by less than 1.
        padded, groups = cells + -cells % _CELLS, -(-angles // _TURNS)
        self._fixed = np.zeros((len(b), padded), np.int16)
        self._fixed[:, :cells] = _pooled(b, bands, width)[starts].reshape(cells, -1).T
        # A turn by s lays A's sector at t - s on B's at t. Turns past the last go round again.
        backwards = _pooled(a, bands, width).T[..., -np.arange(angles + groups * _TURNS) % angles]
        windows = sliding_window_view(np.ascontiguousarray(backwards), _TURNS, axis=2)
        turning = np.zeros((count, groups, padded, _TURNS), np.int16)
        for k, start in enumerate(starts):
            theirs = slice(k * len(bands), (k + 1) * len(bands))
            laid = windows[:, :, angles - start :: _TURNS][:, :, :groups]
            turning[:, :, theirs] = laid.swapaxes(1, 2)
        self._turning, self._cells, self._angles = turning.reshape(count, -1), cells, angles

        least, sums = np.full(shape, _NONE, np.uint16), np.zeros((angles, len(b)), np.uint16)
        _fill_bounds(self._turning, self._fixed.T.copy(), sums, least)
        self.units = least.astype(np.int32)
        self.units -= cells
        np.maximum(self.units, 0, out=self.units)
        self.units *= _FINER
        self.values, self.shifts = np.empty(shape, np.float32), np.full(shape, -1, np.int16)

    def make_exact(self, wanted: Bools) -> None:
        """Find the local distances where the (n, p) mask says so."""
        entries = np.flatnonzero(wanted & (self.shifts < 0))
        sums = np.empty(self._turning.shape[1] // self._fixed.shape[1], np.uint16)
        pooled = self._turning, self._fixed, self._cells, self._angles, sums
        found = self.units, self.values, self.shifts
        _fill_exact(self._a, self._b, *pooled, self._scale, entries, *found)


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
def _fill_bounds(turning: Ints, fixed: Ints, sums: Ints, least: Ints) -> None:
    """least[i, j] = the least, over the turns, of the L1 distance between the pooled patches.

    A row of `turning` is (groups of turns, cells, _TURNS), and `fixed` is (cells, p).
    """
    angles, columns = sums.shape
    for i in range(len(turning)):
        for cell in range(0, len(fixed), 8):
            for s in range(angles):
                place = (s // _TURNS * len(fixed) + cell) * _TURNS + s % _TURNS
                for j in range(columns):
                    total = sums[s, j]
                    for k in range(8):
                        ours = turning[i, np.uint64(place + k * _TURNS)]
                        total += abs(np.int16(ours - fixed[np.uint64(cell + k), j]))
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
    cells: int,
    angles: int,
    sums: Ints,
    scale: float,
    entries: Ints,
    units: Ints,
    values: Floats,
    shifts: Ints,
) -> None:
    """Sum in full the turn of least bound, and each other turn that its bound cannot rule out."""
    rings, padded = a.shape[1] // angles, fixed.shape[1]
    for entry in range(len(entries)):
        i = np.uint64(entries[entry]) // np.uint64(len(b))
        j = np.uint64(entries[entry]) - i * np.uint64(len(b))
        first = np.int32(2**30)
        for turn in range(0, len(sums), _TURNS):
            for s in range(_TURNS):
                sums[np.uint64(turn + s)] = 0
            for cell in range(0, padded, _CELLS):
                place = turn * padded + cell * _TURNS
                for s in range(_TURNS):
                    total = sums[np.uint64(turn + s)]
                    for k in range(_CELLS):
                        ours = turning[i, np.uint64(place + k * _TURNS + s)]
                        total += abs(np.int16(ours - fixed[j, np.uint64(cell + k)]))
                    sums[np.uint64(turn + s)] = total
            for s in range(_TURNS):
                first = min(first, np.int32(sums[np.uint64(turn + s)] * 256 + turn + s))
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
