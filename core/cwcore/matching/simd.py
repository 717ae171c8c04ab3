"""The inner loop of the cost kernel, written as LLVM vector code.

A word is eight bytes. x86 sums the absolute differences of each word of a register in one
instruction, so with a different patch in each word no sum ever has to cross the register.

numba's cache does not see a change here: touch cost.py too.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 8
"""Patches of B that are compared at once."""

TILE = 8
"""Shifts that are summed at once."""

_INSTRUCTIONS = (
    ("+avx512bw", 8, "llvm.x86.avx512.psad.bw.512"),
    ("+avx2", 4, "llvm.x86.avx2.psad.bw"),
    ("+sse2", 2, "llvm.x86.sse2.psad.bw"),
)
_WORD = ir.IntType(64)
_ROW = ir.VectorType(_WORD, LANES)


@intrinsic
def sum_differences(
    typing: Any, a: Any, start: Any, block: Any, angles: Any, step: Any, sums: Any, best: Any
) -> Any:
    """sums[s, lane] = Σ_k |a.flat[start + k] - block[k + s step, lane]|, byte by byte.

    s runs over `angles` shifts and k over `angles × step` words. `best[0, lane]` and
    `best[1, lane]` get the two least values of (sum << 16) + s. Bounds are not checked, and
    `block` and `sums` need room for TILE more shifts.
    """
    return types.void(a, types.intp, block, types.intp, types.intp, sums, best), _generate


def _generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    a, block, sums, best = (
        context.make_array(signature.args[k])(context, builder, arguments[k]).data
        for k in (0, 2, 5, 6)
    )
    start, angles, step = (arguments[k] for k in (1, 3, 4))
    features = context.codegen().magic_tuple()[2].split(",")

    def row(array: Any, index: Any) -> Any:
        return builder.gep(builder.bitcast(array, _ROW.as_pointer()), [index])

    def spread(word: Any) -> Any:
        return _pick(builder, builder.insert_element(_ROW(None), word, _WORD(0)), [0] * LANES)

    totals = [cgutils.alloca_once(builder, _ROW) for _ in range(TILE)]
    with cgutils.for_range_slice(builder, _WORD(0), angles, _WORD(TILE)) as (first, _):
        shifts = [builder.add(first, _WORD(s)) for s in range(TILE)]
        for total in totals:
            builder.store(_ROW(None), total)
        with cgutils.for_range(builder, builder.mul(angles, step)) as k:
            fixed = spread(builder.load(builder.gep(a, [builder.add(start, k.index)])))
            for shift, total in zip(shifts, totals, strict=True):
                address = row(block, builder.add(k.index, builder.mul(shift, step)))
                terms = _word_differences(builder, features, fixed, builder.load(address, align=8))
                builder.store(builder.add(builder.load(total), terms), total)
        for shift, total in zip(shifts, totals, strict=True):
            builder.store(builder.load(total), row(sums, shift), align=8)

    two_least = [cgutils.alloca_once_value(builder, _ROW([2**62] * LANES)) for _ in range(2)]
    with cgutils.for_range(builder, angles) as s:
        key = builder.shl(builder.load(row(sums, s.index), align=8), _ROW([16] * LANES))
        key = builder.add(key, spread(s.index))
        for held in two_least:
            smaller, key = _ordered(builder, key, builder.load(held))
            builder.store(smaller, held)
    for rank, held in enumerate(two_least):
        builder.store(builder.load(held), row(best, _WORD(rank)), align=8)
    return context.get_dummy_value()


def _word_differences(builder: Any, features: list[str], a: Any, b: Any) -> Any:
    """For each word of two rows, the sum of the absolute differences of its bytes."""
    for feature, words, name in _INSTRUCTIONS:
        if feature not in features:
            continue
        narrow = ir.VectorType(ir.IntType(8), 8 * words)
        kind = ir.FunctionType(ir.VectorType(_WORD, words), [narrow, narrow])
        instruction = cgutils.get_or_insert_function(builder.module, kind, name)
        parts = []
        for first in range(0, LANES, words):
            both = (_pick(builder, x, list(range(first, first + words))) for x in (a, b))
            parts.append(builder.call(instruction, [builder.bitcast(x, narrow) for x in both]))
        while len(parts) > 1:
            low, high, *rest = parts
            parts = [*rest, _pick(builder, low, list(range(2 * low.type.count)), high)]
        return parts[0]

    # Elsewhere, three rounds of adding the halves of ever wider numbers.
    narrow = ir.VectorType(ir.IntType(8), 8 * LANES)
    smaller, larger = _ordered(builder, builder.bitcast(a, narrow), builder.bitcast(b, narrow))
    terms = builder.sub(larger, smaller)
    for bits in (8, 16, 32):
        count = 32 * LANES // bits
        wide = ir.VectorType(ir.IntType(2 * bits), count)
        terms = builder.bitcast(terms, wide)
        low = builder.and_(terms, wide([2**bits - 1] * count))
        terms = builder.add(low, builder.lshr(terms, wide([bits] * count)))
    return terms


def _ordered(builder: Any, a: Any, b: Any) -> tuple[Any, Any]:
    less = builder.icmp_unsigned("<", a, b)
    return builder.select(less, a, b), builder.select(less, b, a)


def _pick(builder: Any, vector: Any, which: list[int], following: Any = None) -> Any:
    mask = ir.VectorType(ir.IntType(32), len(which))(which)
    return builder.shuffle_vector(vector, following or vector, mask)
