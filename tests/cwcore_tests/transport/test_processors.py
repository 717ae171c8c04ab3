"""The vector kernel on other processors than this one, and without it."""

import platform
import re
import shutil
import subprocess

import numpy as np
import pytest
from llvmlite import binding, ir

from cwcore.transport import cost, simd, vector_cost


def assembly(triple, processor, features, instructions):
    """The machine code that LLVM makes of the innermost loop for a target."""
    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    try:
        target = binding.Target.from_triple(triple)
    except RuntimeError:
        pytest.skip(f"this llvmlite cannot compile for {triple}")
    word, module = ir.IntType(64), ir.Module()
    array = word.as_pointer()
    kind = ir.FunctionType(ir.VoidType(), [array, word, array, word, word, array, array])
    function = ir.Function(module, kind, "sums")
    builder = ir.IRBuilder(function.append_basic_block())
    simd.emit(builder, instructions, *function.args)
    builder.ret_void()
    module.triple = triple
    machine = target.create_target_machine(processor, features, opt=3)
    parsed = binding.parse_assembly(str(module))
    passes = binding.create_pass_builder(machine, binding.create_pipeline_tuning_options(3))
    passes.getModulePassManager().run(parsed, passes)
    return machine.emit_assembly(parsed)


@pytest.mark.skipif(not hasattr(binding, "create_pass_builder"), reason="llvmlite is too old")
@pytest.mark.parametrize(
    ("target", "summing"),
    [
        (("arm64-apple-darwin23", "apple-m1", ""), "udot"),
        (("aarch64-unknown-linux-gnu", "neoverse-n1", "+neon,+dotprod"), "udot"),
        (("aarch64-unknown-linux-gnu", "cortex-a72", "+neon"), "uadalp"),
    ],
)
def test_arm_sums_each_absolute_difference_in_one_instruction(target, summing):
    code = assembly(*target, simd.instructions_of(*target))
    differences, sums = (len(re.findall(rf"\b{name}\b", code)) for name in ("uabd", summing))
    assert differences == sums >= 4 * simd.TILE**2


# A whole program: it calls `sums` on the data, and writes what that leaves to standard output.
ARM_PROGRAM = """
.text
.globl _start
_start:
    ldr x0, =a; mov x1, 0; ldr x2, =block; mov x3, {angles}; mov x4, {step}
    ldr x5, =found; ldr x6, =best
    bl sums
    mov x0, 1; ldr x1, =best; ldr x2, =128 + {room}; mov x8, 64; svc 0
    mov x0, 0; mov x8, 93; svc 0
.data
.balign 64
a: .incbin "a"
block: .incbin "block"
best: .zero 128
found: .zero {room}
"""


@pytest.mark.skipif(not hasattr(binding, "create_pass_builder"), reason="llvmlite is too old")
@pytest.mark.skipif(
    not all(map(shutil.which, ("qemu-aarch64", "aarch64-linux-gnu-ld"))), reason="needs qemu-user"
)
@pytest.mark.parametrize(("angles", "step"), [(32, 1), (7, 2), (256, 1)])
@pytest.mark.parametrize("processor", [("neoverse-n1", "+neon,+dotprod"), ("cortex-a72", "+neon")])
def test_arms_code_gives_the_right_sums_in_an_emulator(processor, angles, step, tmp_path):
    random, lanes = np.random.default_rng(0), simd.LANES
    a = random.integers(0, 256, (angles * step, 1, 8), np.uint8)
    b = random.integers(0, 256, (angles * step, lanes, 8), np.uint8)
    b[:, 0] = np.where(a[:, 0] < 128, 255, 0)  # Large sums must not overflow.
    a.tofile(tmp_path / "a")
    np.resize(b, ((2 * angles + simd.TILE) * step, lanes, 8)).tofile(tmp_path / "block")
    target = "aarch64-unknown-linux-gnu", *processor
    program = ARM_PROGRAM.format(angles=angles, step=step, room=(angles + simd.TILE) * lanes * 8)
    # Older LLVM asks for loops to be aligned with zeros, which GNU's assembler takes literally.
    code = assembly(*target, simd.instructions_of(*target))
    code = re.sub(r"(\.p2align\s+\d+), 0x0.*", r"\1", code)
    (tmp_path / "sums.s").write_text(code + program)
    for command in (
        "aarch64-linux-gnu-as -march=armv8.2-a+dotprod sums.s -o sums.o",
        "aarch64-linux-gnu-ld sums.o -o sums",
        f"qemu-aarch64 -cpu {processor[0]} sums",
    ):
        printed = subprocess.check_output(command.split(), cwd=tmp_path)

    best, sums = np.split(np.frombuffer(printed, np.int64).reshape(-1, lanes), [2])
    turned = np.array([np.roll(b, -s * step, axis=0) for s in range(angles)], int)
    expected = abs(turned - a).sum(axis=(1, 3))
    assert np.array_equal(sums[:angles], expected)
    assert np.array_equal(best, np.sort(256 * expected + np.arange(angles)[:, None], axis=0)[:2])


@pytest.mark.parametrize("fault", ["does not compile", "gives wrong sums"])
def test_a_broken_vector_kernel_gives_way_to_the_plain_one(fault, monkeypatch):
    def broken(a, b, values, shifts):
        if fault == "does not compile":
            raise AttributeError("magic_tuple")
        return lambda part: values.fill(0)

    monkeypatch.setattr(vector_cost, "vector_filler", broken)
    monkeypatch.setattr(cost, "_fastest_filler", cost._fastest_filler.__wrapped__)
    a, b = np.random.default_rng(0).random((2, 20, 12, 5))
    with pytest.warns(RuntimeWarning, match=fault):
        found = cost.cost_matrix(a, b, threads=2)
    curves = np.array([[cost.cost_curve(x, y) for y in b] for x in a])
    np.testing.assert_allclose(found.values, curves.min(axis=2), rtol=1e-5)
    np.testing.assert_array_equal(found.shifts, curves.argmin(axis=2))


def test_this_processor_gets_the_vector_kernel():
    assert cost._fastest_filler() is vector_cost.vector_filler, platform.machine()
