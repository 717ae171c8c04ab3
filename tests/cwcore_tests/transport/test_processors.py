"""The vector kernel on other processors than this one, and without it."""

import platform
import re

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
