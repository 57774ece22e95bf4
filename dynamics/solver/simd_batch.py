"""The explicit step of `explicit.py`, for several variants of a sweep at once.

Each stage of a step waits for the one before it, so one variant leaves most of the processor idle, and
eight take hardly longer. Every lane has its own clock and step, and none affects another.
"""

import math
from typing import Any

from dynamics.solver.calls import LOOSENING, MAX_ROUNDS, call, guess_slot
from dynamics.solver.explicit import (
    CURVE_ERROR,
    END,
    STAGES,
    curve_terms,
    fifth_order_error,
    third_order_error,
    to_last_but_one,
    to_stage,
)
from dynamics.solver.layout import CLOCK, ERROR, STEP, STIFFNESS, Batch, SimdBatch, Vectors
from dynamics.solver.simd import Simd, by_lane, larger, root, where
from dynamics.solver.tableaus import DOP853_NODES
from kinematics.tracing.compiled import inlined_kernel, inner_kernel


@inlined_kernel
def fill_lane(batch: Batch, k: int, simd: SimdBatch, lane: int, step: float, slots: int) -> None:
    """Put variant `k` in a lane. Of its memory, only the first so many slots need copying."""
    memory, scales, trial = by_lane(simd.memory), by_lane(simd.scales), by_lane(simd.trial)
    for slot in range(slots):
        memory[slot, lane] = batch.memories[k, slot]
    for guess in range(len(simd.guesses)):
        slot = guess_slot(batch.program[0], guess)
        by_lane(simd.guesses)[guess, lane] = memory[slot, lane] = batch.memories[k, slot]
    for i in range(len(simd.state)):
        by_lane(simd.state)[i, lane] = batch.states[k, i]
        scales[0, i, lane], scales[1, i, lane] = batch.scales[k, 0, i], batch.scales[k, 1, i]
    trial[CLOCK, lane], trial[STEP, lane] = batch.runs[k].clock, step


@inlined_kernel
def scale_errors(simd: SimdBatch) -> None:
    for i in range(len(simd.state)):
        simd.scale[i] = simd.scales[0, i] + simd.scales[1, i] * abs(simd.state[i])


@inlined_kernel
def set_lanes(vectors: Vectors, place: Any, vector: Simd, lanes: int) -> None:
    vectors[place] = where(lanes, vector, vectors[place])


@inlined_kernel
def rates_together(program: Any, simd: SimdBatch, state: Vectors, out: Vectors, lanes: int) -> None:
    if program.iterates:
        _iterate(program, simd, state, out, lanes)
    else:
        call(program.together, simd.times, state, simd.memory, out)


@inner_kernel
def _iterate(program: Any, simd: SimdBatch, state: Vectors, out: Vectors, lanes: int) -> None:
    """Find rates that rest on guesses. Each lane keeps those of the round in which it converged, or NaN."""
    goal, count = 1.0, len(state)
    for _ in range(MAX_ROUNDS):
        call(program.together, simd.times, state, simd.memory, simd.round)
        residual = simd.round[count]
        for i in range(count):
            set_lanes(out, i, where(residual <= goal, simd.round[i], math.nan), lanes)
        for guess in range(len(simd.guesses)):
            set_lanes(simd.guesses, guess, simd.memory[guess_slot(program, guess)], lanes)
            simd.memory[guess_slot(program, guess)] = simd.guesses[guess]
        lanes &= residual > goal
        if not lanes:
            return
        goal *= LOOSENING


@inlined_kernel
def finish_try(program: Any, simd: SimdBatch, error: Simd, stiffness: Simd, lanes: int) -> None:
    set_lanes(simd.trial, ERROR, where(error < math.inf, error / program.tolerance, math.inf), lanes)
    set_lanes(simd.trial, STIFFNESS, stiffness, lanes)


@inner_kernel
def try_together(program: Any, simd: SimdBatch, lanes: int, has_slope: bool) -> None:
    """Fill in the curve of some lanes, their error over the tolerance, and their stiffness."""
    for stage in range(int(has_slope), STAGES):
        step = simd.trial[STEP]
        simd.times[0] = simd.trial[CLOCK] + DOP853_NODES[stage] * step
        to_stage(stage, step, simd.slopes, simd.state, simd.probe)
        rates_together(program, simd, simd.probe, simd.slopes[stage], lanes)
    _fit_curve(program, simd, lanes)


@inlined_kernel
def _fit_curve(program: Any, simd: SimdBatch, lanes: int) -> None:
    scale_errors(simd)
    step, slopes = simd.trial[STEP], simd.slopes
    fifth = third = highest = slope_gap = state_gap = 0 * step + 1e-300
    for i in range(len(simd.state)):
        per_scale = 1 / simd.scale[i]
        terms = curve_terms(step, slopes, i)
        for row in range(len(terms)):
            set_lanes(simd.curve, (row, i), terms[row], lanes)
        fifth += _square(fifth_order_error(per_scale, slopes, i))
        third += _square(third_order_error(per_scale, slopes, i))
        highest += _square(terms[-1] * per_scale)
        slope_gap += _square((slopes[END, i] - slopes[END - 1, i]) * per_scale)
        state_gap += _square((terms[0] - to_last_but_one(step, slopes, i)) * per_scale)
    at_end, between = step * fifth / root(fifth + 0.01 * third), CURVE_ERROR * root(highest)
    error = where(at_end + between < math.inf, larger(at_end, between), math.inf)
    finish_try(program, simd, error, step * root(slope_gap / state_gap), lanes)


@inlined_kernel
def _square(value: Simd) -> Simd:
    return value * value
