"""The local distance d^R or d^A between all patches of two surfaces.

    d(i, j) = min over s of  Σ_k Σ_r |A[i, k, r] - B[j, k + s, r]|

for patches (samples, angles, rings) that already hold the quadrature weights; k + s is cyclic.
This is the paper's discrete cost with m = m_j ∘ (rotation by 2πs/L) ∘ m_i⁻¹.

An 8-bit pass sums every shift. A float pass sums the best one again, and any other that could,
but for rounding, have beaten it by more than 0.1%. What is returned is always a float sum.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from cwcore.arrays import Floats, Ints
from cwcore.jit import vector_kernel
from cwcore.progress import Progress, silent

_CHUNK = 256  # Bytes summed by one call of `_add_differences`.
_LEVELS = 8  # Scales of the 8-bit pass, each half the one before.
_TOLERANCE = 1e-3
_TERMS_PER_TASK = 1e9


@dataclass(frozen=True, eq=False)
class Cost:
    """`values[i, j]` is the local distance, and `shifts[i, j]` the turn that attains it."""

    values: Floats
    shifts: Ints


def cost_matrix(a: Floats, b: Floats, threads: int = 1, progress: Progress = silent) -> Cost:
    """The local distances between non-negative patches (n, L, rings) and (p, L, rings)."""
    _, angles, rings = a.shape
    size = angles * rings
    a, b = (np.ascontiguousarray(x, np.float32).reshape(len(x), size) for x in (a, b))
    # B is stored twice in a row, so that a turn is an offset.
    b = np.hstack([b, b])

    # Patches near a rim are far fainter than those on a cusp. Since Σ|a - b| = Σa + Σb -
    # 2 Σ min(a, b), clipping the brighter of two patches at the peak of the fainter one does not
    # move the best shift, so each pair can be rounded on the scale of its fainter patch.
    peak = max(float(a.max()), float(b.max()), 1e-30)
    levels_a, levels_b = (
        np.minimum(np.log2(peak / np.maximum(x.max(axis=1), 1e-30)), _LEVELS - 1).astype(np.int64)
        for x in (a, b)
    )
    bytes_a, bytes_b = _rounded(a, levels_a, 255 / peak), _rounded(b, levels_b, 255 / peak)

    cost = Cost(np.empty((len(a), len(b))), np.empty((len(a), len(b)), np.int16))
    rows = max(1, min(int(_TERMS_PER_TASK / (len(b) * size * angles)), -(-len(a) // threads)))

    def fill(start: int) -> int:
        stop = min(start + rows, len(a))
        arrays = (a, b, bytes_a, bytes_b, levels_a, levels_b, cost.values, cost.shifts)
        _fill_rows(*arrays, 255 / peak, rings, start, stop)
        return stop

    pool = ThreadPoolExecutor(threads)
    try:
        for done in (pool.map if threads > 1 else map)(fill, range(0, len(a), rows)):
            progress("Comparing neighborhoods", done / len(a))
    finally:
        pool.shutdown(cancel_futures=True)
    return cost


def cost_curve(a: Floats, b: Floats) -> Floats:
    """The L1 distance between two patches (L, rings) for each of the L turns."""
    turns = np.arange(len(a))
    return abs(a - b[(turns[:, None] + turns) % len(a)]).sum(axis=(1, 2), dtype=float)


@intrinsic
def _add_differences(context: Any, sums: Any, a: Any, i: Any, b: Any, j: Any, step: Any) -> Any:
    """sums[s] += Σ_k |a.flat[i + k] - b.flat[j + s step + k]| over `_CHUNK` bytes, for every s.

    LLVM turns this portable form into psadbw on any x86 and into uabd on ARM, and keeps the bytes
    of `a` in registers. Bounds are not checked.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        narrow, wide = (ir.VectorType(ir.IntType(bits), _CHUNK) for bits in (8, 32))
        sums, a, b = (
            context.make_array(signature.args[k])(context, builder, arguments[k]) for k in (0, 1, 3)
        )
        i, j, step = (arguments[k] for k in (2, 4, 5))
        total = cgutils.get_or_insert_function(
            builder.module,
            ir.FunctionType(ir.IntType(32), [wide]),
            f"llvm.vector.reduce.add.v{_CHUNK}i32",
        )

        def load(array: Any, offset: Any) -> Any:
            address = builder.bitcast(builder.gep(array.data, [offset]), narrow.as_pointer())
            return builder.load(address, align=1)

        fixed = load(a, i)
        with cgutils.for_range(builder, sums.nitems) as loop:
            turned = load(b, builder.add(j, builder.mul(loop.index, step)))
            # The larger less the smaller: a plain difference would have the widening of `fixed`
            # hoisted out of the loop, where the instruction selector no longer sees it.
            greater = builder.icmp_unsigned(">", fixed, turned)
            larger = builder.select(greater, fixed, turned)
            smaller = builder.select(greater, turned, fixed)
            magnitude = builder.zext(builder.sub(larger, smaller), wide)
            cell = builder.gep(sums.data, [loop.index])
            builder.store(builder.add(builder.load(cell), builder.call(total, [magnitude])), cell)
        return context.get_dummy_value()

    return types.void(sums, a, types.intp, b, types.intp, types.intp), generate


@vector_kernel
def _rounded(patches: Floats, levels: Ints, scale: float) -> Ints:
    """Each patch in 8 bits, on its own scale and every finer one: (levels, patches, size)."""
    count, size = patches.shape
    rounded = np.empty((_LEVELS, count, size), np.uint8)
    for i in range(count):
        for level in range(levels[i], _LEVELS):
            factor = np.float32(scale * 2**level)
            for k in range(size):
                value = min(patches[i, k] * factor + np.float32(0.5), np.float32(255))
                rounded[level, i, k] = np.int32(value)
    return rounded


@vector_kernel
def _fill_rows(
    a: Floats,
    b: Floats,
    bytes_a: Ints,
    bytes_b: Ints,
    levels_a: Ints,
    levels_b: Ints,
    values: Floats,
    shifts: Ints,
    scale: float,
    rings: int,
    start: int,
    stop: int,
) -> None:
    size = a.shape[1]
    angles, chunked = size // rings, size - size % _CHUNK
    # Rounding moves the gap between two shifts' sums by about √(size / 3). Allow four times that.
    margin = 4 * np.sqrt(size / 3)
    sums = np.empty(angles, np.int32)
    for j in range(len(b)):
        for i in range(start, stop):
            level = max(levels_a[i], levels_b[j])
            at_a, at_b = (level * len(a) + i) * size, (level * len(b) + j) * 2 * size
            for s in range(angles):
                sums[s] = 0
            for k in range(0, chunked, _CHUNK):
                _add_differences(sums, bytes_a, at_a + k, bytes_b, at_b + k, rings)
            for k in range(chunked, size):
                byte = np.int32(bytes_a[level, i, k])
                for s in range(angles):
                    sums[s] += abs(byte - np.int32(bytes_b[level, j, np.uint64(k + s * rings)]))
            # The shift rides in the low bits, so that finding the least sum vectorizes.
            first = np.int64(1) << 62
            for s in range(angles):
                first = min(first, (np.int64(sums[s]) << 16) + s)
            least, shift = first >> 16, first & 0xFFFF
            best = _distance(a, i, b, j, shift * rings)
            doubt = margin - _TOLERANCE * best * scale * (1 << level)
            if doubt > 0:
                for s in range(angles):
                    if sums[s] < least + doubt and s != first & 0xFFFF:
                        rival = _distance(a, i, b, j, s * rings)
                        if rival < best:
                            best, shift = rival, s
            values[i, j], shifts[i, j] = best, shift


@vector_kernel
def _distance(a: Floats, i: int, b: Floats, j: int, offset: int) -> np.float32:
    total = np.float32(0)
    for k in range(a.shape[1]):
        total += abs(a[i, k] - b[j, np.uint64(offset + k)])  # Unsigned: no wrap-around check.
    return total
