"""The innermost loop of the cost matrix, written as LLVM vector code.

A word is eight bytes. x86 sums the absolute differences of each word of a register in one
instruction, and ARM in two or three. With a different patch in each word, no sum ever has to cross
the register.

numba does not notice a change here. After one, touch vector_cost.py to have it compiled again.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 8
"""Patches of B that are compared at once."""

TILE = 4
"""Shifts that are summed at once."""

_INSTRUCTIONS = (
    ("+avx512bw", 8, "llvm.x86.avx512.psad.bw.512"),
    ("+avx2", 4, "llvm.x86.avx2.psad.bw"),
    ("+sse2", 2, "llvm.x86.sse2.psad.bw"),
)
_WORD = ir.IntType(64)
_ROW = ir.VectorType(_WORD, LANES)
_HALVES = ir.VectorType(ir.IntType(32), 2 * LANES)


@intrinsic
def sum_differences(
    typing: Any, a: Any, start: Any, block: Any, angles: Any, step: Any, sums: Any, best: Any
) -> Any:
    """sums[s, lane] = Σ_k |a.flat[start + k] - block[k + s step, lane]|, byte by byte.

    s runs over `angles` shifts and k over `angles × step` words. `best[0, lane]` and
    `best[1, lane]` get the two least values of (sum << 8) + s, which must fit in 32 bits.
    Bounds are not checked, and `block` and `sums` need room for TILE more shifts.
    """
    return types.void(a, types.intp, block, types.intp, types.intp, sums, best), _generate


def _generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    a, block, sums, best = (
        context.make_array(signature.args[k])(context, builder, arguments[k]).data
        for k in (0, 2, 5, 6)
    )
    start, angles, step = (arguments[k] for k in (1, 3, 4))
    features = context.codegen().magic_tuple()[2].split(",")

    words, instruction = next(((w, i) for f, w, i in _INSTRUCTIONS if f in features), (LANES, ""))
    add, mul = builder.add, builder.mul

    def row(array: Any, index: Any) -> Any:
        return builder.gep(builder.bitcast(array, _ROW.as_pointer()), [index])

    def spread(word: Any, count: int = LANES) -> Any:
        return _pick(builder, builder.insert_element(_ROW(None), word, _WORD(0)), [0] * count)

    def of_a(angle: Any, ring: Any) -> Any:
        return spread(
            builder.load(builder.gep(a, [add(add(start, ring), mul(angle, step))])), words
        )

    # Loads are dearer than differences. So the last TILE words of A stay in registers, and each
    # row of B is loaded once for all of them.
    totals = [cgutils.alloca_once(builder, _ROW) for _ in range(TILE)]
    held = [cgutils.alloca_once(builder, ir.VectorType(_WORD, words)) for _ in range(TILE - 1)]

    def advance(angle: Any, first: Any, ring: Any, kind: Any = _ROW) -> None:
        theirs = builder.load(row(block, add(ring, mul(add(angle, first), step))), align=8)
        recent = [of_a(angle, ring), *map(builder.load, held)]
        for ours, total in zip(recent, totals, strict=True):
            terms = _word_differences(builder, instruction, ours, theirs)
            both = (builder.bitcast(x, kind) for x in (builder.load(total), terms))
            builder.store(builder.bitcast(add(*both), _ROW), total)
        for ours, place in zip(recent, held, strict=False):
            builder.store(ours, place)

    tile = _WORD(TILE)
    whole = builder.sub(angles, builder.urem(angles, tile))
    before = [
        builder.urem(builder.sub(mul(angles, tile), _WORD(s)), angles) for s in range(1, TILE)
    ]
    with cgutils.for_range_slice(builder, _WORD(0), angles, tile) as (first, _):
        for total in totals:
            builder.store(_ROW(None), total)
        with cgutils.for_range(builder, step) as ring:
            for angle, place in zip(before, held, strict=True):
                builder.store(of_a(angle, ring.index), place)
            with cgutils.for_range_slice(builder, _WORD(0), whole, tile) as (angle, _):
                # Unrolled, so that no register is copied. Sums fit in half a word, and adding in
                # two widths by turns keeps LLVM from regrouping them and running out of registers.
                for ahead in range(TILE):
                    advance(add(angle, _WORD(ahead)), first, ring.index, (_ROW, _HALVES)[ahead % 2])
            with cgutils.for_range_slice(builder, whole, angles, _WORD(1)) as (angle, _):
                advance(angle, first, ring.index)
        for s, total in enumerate(totals):
            builder.store(builder.load(total), row(sums, add(first, _WORD(s))), align=8)

    two_least = [cgutils.alloca_once_value(builder, _ROW([2**32 - 1] * LANES)) for _ in range(2)]
    with cgutils.for_range(builder, angles) as s:
        key = builder.shl(builder.load(row(sums, s.index), align=8), _ROW([8] * LANES))
        key = builder.add(key, spread(s.index))
        for least in two_least:
            halves = (builder.bitcast(x, _HALVES) for x in (key, builder.load(least)))
            smaller, key = (builder.bitcast(x, _ROW) for x in _ordered(builder, *halves))
            builder.store(smaller, least)
    for rank, least in enumerate(two_least):
        builder.store(builder.load(least), row(best, _WORD(rank)), align=8)
    return context.get_dummy_value()


def _word_differences(builder: Any, instruction: str, a: Any, b: Any) -> Any:
    """For each word of the row b, the sum of its bytes' absolute differences from a's.

    `a` is one word, repeated to fill a register.
    """
    words = a.type.count
    narrow = ir.VectorType(ir.IntType(8), 8 * words)
    if instruction:
        kind = ir.FunctionType(a.type, [narrow, narrow])
        function = cgutils.get_or_insert_function(builder.module, kind, instruction)
        parts = []
        for first in range(0, LANES, words):
            both = a, _pick(builder, b, list(range(first, first + words)))
            parts.append(builder.call(function, [builder.bitcast(x, narrow) for x in both]))
        while len(parts) > 1:
            low, high, *rest = parts
            parts = [*rest, _pick(builder, low, list(range(2 * low.type.count)), high)]
        return parts[0]

    # Elsewhere, three rounds of adding the halves of ever wider numbers.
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
