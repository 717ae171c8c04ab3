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

# For each set of instructions, the words in a register. x86's are listed from the widest down.
_WORDS = {"avx512bw": 8, "avx2": 4, "sse2": 2, "dotprod": 2, "neon": 2, "portable": LANES}
_X86 = {
    "avx512bw": "llvm.x86.avx512.psad.bw.512",
    "avx2": "llvm.x86.avx2.psad.bw",
    "sse2": "llvm.x86.sse2.psad.bw",
}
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
    instructions = instructions_of(*context.codegen().magic_tuple())
    emit(builder, instructions, a, arguments[1], block, *arguments[3:5], sums, best)
    return context.get_dummy_value()


def instructions_of(triple: str, processor: str, features: str) -> str:
    """Return the best set of instructions for a target, which LLVM's three strings describe."""
    present = features.split(",")
    if triple.startswith(("aarch64", "arm64")):
        # On macOS, LLVM may name the processor and list no features.
        return "dotprod" if "+dotprod" in present or processor.startswith("apple-m") else "neon"
    return next((name for name in _X86 if f"+{name}" in present), "portable")


def emit(builder: Any, instructions: str, *arguments: Any) -> None:
    """Write the code of `sum_differences`, whose arrays are given as pointers."""
    a, start, block, angles, step, sums, best = arguments
    words, add, mul = _WORDS[instructions], builder.add, builder.mul
    # ARM sums each half of a word apart, and folds an addition of that width into the instruction.
    arm = instructions in ("dotprod", "neon")
    kinds = (_HALVES, _HALVES) if arm else (_ROW, _HALVES)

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

    def advance(angle: Any, first: Any, ring: Any, kind: Any = kinds[0]) -> None:
        theirs = builder.load(row(block, add(ring, mul(add(angle, first), step))), align=8)
        recent = [of_a(angle, ring), *map(builder.load, held)]
        for ours, total in zip(recent, totals, strict=True):
            terms = _word_differences(builder, instructions, ours, theirs)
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
                    advance(add(angle, _WORD(ahead)), first, ring.index, kinds[ahead % 2])
            with cgutils.for_range_slice(builder, whole, angles, _WORD(1)) as (angle, _):
                advance(angle, first, ring.index)
        for s, total in enumerate(totals):
            found = _halves_added(builder, builder.load(total), 32) if arm else builder.load(total)
            builder.store(found, row(sums, add(first, _WORD(s))), align=8)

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


def _word_differences(builder: Any, instructions: str, a: Any, b: Any) -> Any:
    """Return, for each word of the row b, the sum of its bytes' absolute differences from a's.

    `a` is one word, repeated to fill a register.
    """
    words, parts = a.type.count, []
    narrow = ir.VectorType(ir.IntType(8), 8 * words)
    for first in range(0, LANES, words):
        both = a, _pick(builder, b, list(range(first, first + words)))
        found = _byte_differences(
            builder, instructions, *(builder.bitcast(x, narrow) for x in both)
        )
        parts.append(builder.bitcast(found, a.type))
    while len(parts) > 1:
        low, high, *rest = parts
        parts = [*rest, _pick(builder, low, list(range(2 * low.type.count)), high)]
    return parts[0]


def _byte_differences(builder: Any, instructions: str, a: Any, b: Any) -> Any:
    """Return |a - b| for two registers of bytes, summed over each word, or on ARM each half."""

    def call(name: str, bits: int, *values: Any) -> Any:
        result = ir.VectorType(ir.IntType(bits), 8 * a.type.count // bits)
        kind = ir.FunctionType(result, [value.type for value in values])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

    if instructions in _X86:
        return call(_X86[instructions], 64, a, b)
    if instructions == "portable":
        smaller, larger = _ordered(builder, a, b)
        terms = builder.sub(larger, smaller)
        for bits in (8, 16, 32):
            terms = _halves_added(builder, terms, bits)
        return terms
    gaps = call("llvm.aarch64.neon.uabd.v16i8", 8, a, b)
    if instructions == "dotprod":
        zeros = ir.VectorType(ir.IntType(32), 4)(None)
        return call("llvm.aarch64.neon.udot.v4i32.v16i8", 32, zeros, gaps, a.type([1] * 16))
    pairs = call("llvm.aarch64.neon.uaddlp.v8i16.v16i8", 16, gaps)
    return call("llvm.aarch64.neon.uaddlp.v4i32.v8i16", 32, pairs)


def _halves_added(builder: Any, row: Any, bits: int) -> Any:
    """Return the sums of each two neighboring numbers of `bits` in a row, twice as wide."""
    count = 32 * LANES // bits
    wide = ir.VectorType(ir.IntType(2 * bits), count)
    row = builder.bitcast(row, wide)
    low = builder.and_(row, wide([2**bits - 1] * count))
    return builder.add(low, builder.lshr(row, wide([bits] * count)))


def _ordered(builder: Any, a: Any, b: Any) -> tuple[Any, Any]:
    less = builder.icmp_unsigned("<", a, b)
    return builder.select(less, a, b), builder.select(less, b, a)


def _pick(builder: Any, vector: Any, which: list[int], following: Any = None) -> Any:
    mask = ir.VectorType(ir.IntType(32), len(which))(which)
    return builder.shuffle_vector(vector, following or vector, mask)
