"""Calling a machine's compiled functions, and repeating them until their guesses have converged."""

import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from dynamics.solver.layout import LANES, RUNNING, Scratch, Variant
from dynamics.solver.simd import Simd, larger, load, store, store_at
from kinematics.tracing.compiled import inlined_kernel
from kinematics.tracing.values import Floats

MAX_ROUNDS, LOOSENING = 400, 1.03


@intrinsic
def call(typing_context: Any, address: Any, clock: Any, state: Any, memory: Any, out: Any) -> Any:
    """Call by address. Handed over as a function, it would defeat Numba's cache."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arrays = zip(signature.args[1:], values[1:], strict=True)
        pointers = [context.make_array(kind)(context, builder, array).data for kind, array in arrays]
        function = ir.FunctionType(ir.DoubleType(), [pointer.type for pointer in pointers])
        return builder.call(builder.inttoptr(values[0], function.as_pointer()), pointers)

    return types.float64(address, clock, state, memory, out), generate


@inlined_kernel
def evaluate(address: int, times: Floats, state: Floats, memory: Floats, out: Floats) -> bool:
    """Iterate a function, and return whether it converged. The goal slowly loosens, to allow for rounding."""
    goal = 1.0
    for _ in range(MAX_ROUNDS):
        residual = call(address, times, state, memory, out)
        if not residual > goal:
            return not math.isnan(residual)
        goal *= LOOSENING
    return False


@inlined_kernel
def rates(variant: Variant, scratch: Scratch, clock: float, state: Floats, out: Floats) -> bool:
    scratch.times[0, 0] = clock
    if not variant.program.iterates:
        call(variant.program.rates, scratch.times, state, variant.memory, out)
        return True
    return evaluate(variant.program.rates, scratch.times, state, variant.memory, out)


@inlined_kernel
def guess_slot(program: Any, guess: int) -> int:
    return program.guesses_at + LANES * guess


@inlined_kernel
def recall_guesses(variant: Variant, scratch: Scratch) -> None:
    """Start again from the last accepted instant: a rejected trial may have led the guesses astray."""
    for guess in range(len(scratch.guesses)):
        store_at(variant.memory, guess_slot(variant.program, guess), scratch.guesses[guess])


@inlined_kernel
def keep_guesses(variant: Variant, scratch: Scratch, lane: int) -> None:
    for guess in range(len(scratch.guesses)):
        scratch.guesses[guess] = variant.memory[guess_slot(variant.program, guess) + lane]


@inlined_kernel
def error_scale(variant: Variant, index: int) -> float:
    return variant.scale[0, index] + variant.scale[1, index] * abs(variant.state[index])


@inlined_kernel
def interpolate(state: Floats, c: Floats, i: int, done: Simd) -> Simd:
    """Return state `i` after the share `done` of a step, from the seven terms of its curve."""
    left = 1 - done
    inner = c[3, i] + done * (c[4, i] + left * (c[5, i] + done * c[6, i]))
    return state[i] + done * (c[0, i] + left * (c[1, i] + done * (c[2, i] + left * inner)))


@inlined_kernel
def _watch(variant: Variant, block: Floats) -> None:
    """Fill in the guard that turns positive when the signal of any `until` leaves its range."""
    guard, is_first = len(block) - 2, True
    for track in variant.tracks:
        if track.status == RUNNING and track.watched >= 0:
            value = load(block, track.watched, 0)
            excess = larger(value - track.high, track.low - value)
            store(block, guard, 0, excess if is_first else larger(excess, load(block, guard, 0)))
            is_first = False


@inlined_kernel
def observe(variant: Variant, scratch: Scratch, step: float, times: Simd, block: Floats) -> bool:
    """Fill a block with the signals and guards at these times, which lie within the current step."""
    run = variant.run
    done = (times - variant.run.clock) / step
    store(scratch.times, 0, 0, times)
    for i in range(len(variant.state)):
        store(scratch.lanes, i, 0, interpolate(variant.state, scratch.curve, i, done))
    recall_guesses(variant, scratch)
    converged = evaluate(variant.program.observe, scratch.times, scratch.lanes, variant.memory, block)
    if run.is_watching:
        _watch(variant, block)
    return converged
