"""The stiff step of `stiff.py`, for several variants of a sweep at once. No lane affects another."""

from typing import Any

from dynamics.solver.layout import CLOCK, STEP, SimdBatch, Vectors
from dynamics.solver.simd import Simd, larger, root, where
from dynamics.solver.simd_batch import finish_try, rates_together, scale_errors, set_lanes
from dynamics.solver.stiff import (
    NUDGE,
    POWER_ROUNDS,
    STAGES,
    curve_1,
    curve_2,
    feed_back,
    least_rate,
    to_end,
    to_stage,
)
from dynamics.solver.tableaus import (
    RODAS_GAMMA,
    RODAS_NODES,
    RODAS_TIME_WEIGHTS,
)
from kinematics.tracing.compiled import inlined_kernel, inner_kernel


@inlined_kernel
def _differentiate(program: Any, simd: SimdBatch, lanes: int) -> None:
    """Find the first slopes and the Jacobian. Its row j holds ∂rates/∂state j, and the last ∂rates/∂t."""
    count = len(simd.state)
    clock, step = simd.trial[CLOCK], simd.trial[STEP]
    simd.times[0] = clock
    rates_together(program, simd, simd.state, simd.slopes[0], lanes)
    for j in range(count + program.timed):
        for i in range(count):
            simd.probe[i] = simd.state[i]
        if j < count:
            simd.probe[j] = simd.state[j] + NUDGE * simd.scale[j]
            per_nudge = 1 / (simd.probe[j] - simd.state[j])
        else:
            simd.times[0] = clock + larger(1e-6 * step, 1e-14 * clock)
            per_nudge = 1 / (simd.times[0] - clock)
        row = simd.jacobian[j]
        rates_together(program, simd, simd.probe, row, lanes)
        for i in range(count):
            row[i] = (row[i] - simd.slopes[0, i]) * per_nudge


@inlined_kernel
def _exchange(first: Vectors, i: int, second: Vectors, j: int, lanes: int) -> None:
    one, other = first[i], second[j]
    first[i] = where(lanes, other, one)
    second[j] = where(lanes, one, other)


@inlined_kernel
def _factor(simd: SimdBatch) -> None:
    """Factor into L U in place, with the diagonal inverted. `exchanges` has the lanes that swap two rows."""
    matrix, count = simd.factors, len(simd.state)
    for k in range(count):
        for i in range(k + 1, count):
            simd.exchanges[k, i] = lanes = abs(matrix[i, k]) > abs(matrix[k, k])
            for j in range(count if lanes else 0):
                _exchange(matrix[k], j, matrix[i], j, lanes)
        inverse = 1 / matrix[k, k]
        matrix[k, k] = inverse
        for i in range(k + 1, count):
            factor = matrix[i, k] * inverse
            matrix[i, k] = factor
            for j in range(k + 1, count if abs(factor) > 0 else 0):
                matrix[i, j] -= factor * matrix[k, j]


@inlined_kernel
def _solve(simd: SimdBatch, values: Vectors) -> None:
    matrix, count = simd.factors, len(simd.state)
    for k in range(count):
        for i in range(k + 1, count):
            if simd.exchanges[k, i]:
                _exchange(values, k, values, i, simd.exchanges[k, i])
    for i in range(1, count):
        value = values[i]
        for k in range(i):
            value -= matrix[i, k] * values[k]
        values[i] = value
    for i in range(count - 1, -1, -1):
        value = values[i]
        for k in range(count - 1, i, -1):
            value -= matrix[i, k] * values[k]
        values[i] = value * matrix[i, i]


@inlined_kernel
def _stiffness(simd: SimdBatch, polled: int) -> Simd:
    """Return what is under 1 in a polled lane if `is_needlessly_stiff` would be true."""
    least = simd.trial[STEP] * least_rate(simd.jacobian)
    unsure = polled & (least < 1)
    return where(unsure, _growth(simd), least) if unsure else least


@inlined_kernel
def _growth(simd: SimdBatch) -> Simd:
    """Return a power of the step times the Jacobian's spectral radius, as `_fastest_rate` estimates that."""
    count, step = len(simd.state), simd.trial[STEP]
    vector, image, per_scale, growth = simd.probe, simd.slopes[-1], simd.slopes[-2], 0 * step + 1
    for i in range(count):
        vector[i] = simd.scale[i] / (i + 1)
        per_scale[i] = 1 / simd.scale[i]
    for turn in range(POWER_ROUNDS):
        size = 0 * step + 1e-300
        for i in range(count):
            total = 0 * step
            for j in range(count):
                total += simd.jacobian[j, i] * vector[j]
            image[i] = total
            size = larger(abs(total) * per_scale[i], size)
        per_size = 1 / size
        for i in range(count):
            vector[i] = image[i] * per_size
        if turn >= POWER_ROUNDS // 2:
            growth *= step * size
    return growth


@inner_kernel
def try_stiff_together(program: Any, simd: SimdBatch, lanes: int, polled: int) -> None:
    """Fill in the curve and the error over the tolerance of some lanes, and their stiffness if polled."""
    count, stages = len(simd.state), simd.slopes[1:]
    clock, step = simd.trial[CLOCK], simd.trial[STEP]
    per_step = 1 / step
    scale_errors(simd)
    _differentiate(program, simd, lanes)
    for i in range(count):
        for j in range(count):
            diagonal = per_step / RODAS_GAMMA if i == j else 0 * step
            simd.factors[i, j] = diagonal - simd.jacobian[j, i]
        stages[0, i] = simd.slopes[0, i]
    _factor(simd)

    for stage in range(STAGES):
        if stage:
            simd.times[0] = clock + RODAS_NODES[stage] * step
            to_stage(stage, 1, stages, simd.state, simd.probe)
            rates_together(program, simd, simd.probe, stages[stage], lanes)
        for i in range(count):
            drift = RODAS_TIME_WEIGHTS[stage] * step * simd.jacobian[count, i]
            stages[stage, i] += drift
        feed_back(stage, per_step, stages, stages[stage], stages[stage])
        _solve(simd, stages[stage])

    error = 0 * per_step
    for i in range(count):
        share = stages[STAGES - 1, i] / simd.scale[i]
        error += share * share
        set_lanes(simd.curve, (0, i), to_end(1, stages, i), lanes)
        set_lanes(simd.curve, (1, i), curve_1(1, stages, i), lanes)
        set_lanes(simd.curve, (2, i), curve_2(1, stages, i), lanes)
        for row in range(3, len(simd.curve)):
            set_lanes(simd.curve, (row, i), 0 * step, lanes)
    finish_try(program, simd, root(error), _stiffness(simd, polled), lanes)
