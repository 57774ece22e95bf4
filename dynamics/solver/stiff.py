"""One step of RODAS, an L-stable Rosenbrock method of order four, for oil and hard contact."""

import math

import numpy as np
from numpy.typing import NDArray

from dynamics.solver.calls import error_scale, rates
from dynamics.solver.layout import Scratch, Variant
from dynamics.solver.simd import Simd
from dynamics.solver.sums import stage_sums, weighted_sum
from dynamics.solver.tableaus import (
    RODAS_CURVE,
    RODAS_FEEDBACK,
    RODAS_GAMMA,
    RODAS_NODES,
    RODAS_TIME_WEIGHTS,
    RODAS_WEIGHTS,
)
from kinematics.tracing.compiled import inlined_kernel, inner_kernel
from kinematics.tracing.values import Floats

STAGES = 6  # They lie in rows 1 to 6 of `scratch.slopes`; row 0 keeps the slope at the step's start.
NUDGE = 1e-8
POWER_ROUNDS = 12

to_stage, feed_back = stage_sums(RODAS_WEIGHTS[:STAGES]), stage_sums(RODAS_FEEDBACK)
to_end, curve_1, curve_2 = map(weighted_sum, (RODAS_WEIGHTS[STAGES], *RODAS_CURVE))


@inner_kernel
def differentiate(variant: Variant, scratch: Scratch, step: float) -> bool:
    """Fill the Jacobian by finite differences. Row j holds ∂rates/∂state j, and the last ∂rates/∂t."""
    state = variant.state
    clock = variant.run.clock
    count = len(variant.state)
    for j in range(count + 1):
        for i in range(count):
            scratch.probe[i] = state[i]
            scratch.jacobian[j, i] = 0.0
        later = clock
        if j < count:
            scratch.probe[j] += NUDGE * error_scale(variant, j)
            nudge = scratch.probe[j] - state[j]
        elif variant.program.timed:
            later += max(1e-6 * step, 1e-14 * clock)
            nudge = later - clock
        else:
            break
        if not rates(variant, scratch, later, scratch.probe, scratch.jacobian[j]):
            return False
        for i in range(count):
            scratch.jacobian[j, i] = (scratch.jacobian[j, i] - scratch.slopes[0, i]) / nudge
    return True


@inner_kernel
def _factor(matrix: Floats, pivots: NDArray[np.int64]) -> None:
    """Factor a matrix into L U in place, with row exchanges. The diagonal is left inverted."""
    count = len(pivots)
    for k in range(count):
        best = k
        for i in range(k + 1, count):
            if abs(matrix[i, k]) > abs(matrix[best, k]):
                best = i
        pivots[k] = best
        for j in range(k, count):
            matrix[k, j], matrix[best, j] = matrix[best, j], matrix[k, j]
        matrix[k, k] = 1 / matrix[k, k]
        for i in range(k + 1, count):
            if matrix[i, k] != 0:
                matrix[i, k] *= matrix[k, k]
                for j in range(k + 1, count):
                    matrix[i, j] -= matrix[i, k] * matrix[k, j]


@inlined_kernel
def _solve(matrix: Floats, pivots: NDArray[np.int64], values: Floats) -> None:
    count = len(pivots)
    for k in range(count):
        value = values[pivots[k]]
        values[pivots[k]], values[k] = values[k], value
        for i in range(k + 1, count):
            values[i] -= matrix[i, k] * value
    for k in range(count - 1, -1, -1):
        value = values[k] = values[k] * matrix[k, k]
        for i in range(k):
            values[i] -= matrix[i, k] * value


@inner_kernel
def stiff_step(variant: Variant, scratch: Scratch, step: float) -> float:
    """Try a step, and return its error over the tolerance. If that is at most 1, `scratch.curve` holds it."""
    state = variant.state
    count = len(variant.state)
    stages = scratch.slopes[1:]
    per_step = 1 / step
    for i in range(count):
        for j in range(count):
            scratch.factors[i, j] = -scratch.jacobian[j, i]
        scratch.factors[i, i] += per_step / RODAS_GAMMA
        stages[0, i] = scratch.slopes[0, i]
    _factor(scratch.factors, scratch.pivots)

    for stage in range(STAGES):
        to_stage(stage, 1.0, stages, state, scratch.probe)
        clock = variant.run.clock + RODAS_NODES[stage] * step
        if stage and not rates(variant, scratch, clock, scratch.probe, stages[stage]):
            return math.inf
        for i in range(count):
            stages[stage, i] += RODAS_TIME_WEIGHTS[stage] * step * scratch.jacobian[count, i]
        feed_back(stage, per_step, stages, stages[stage], stages[stage])
        _solve(scratch.factors, scratch.pivots, stages[stage])

    error = 0.0
    for i in range(count):
        error += (stages[STAGES - 1, i] / error_scale(variant, i)) ** 2
        scratch.curve[0, i] = to_end(1.0, stages, i)
        scratch.curve[1, i], scratch.curve[2, i] = curve_1(1.0, stages, i), curve_2(1.0, stages, i)
        for row in range(3, len(scratch.curve)):
            scratch.curve[row, i] = 0.0
    return math.sqrt(error) / variant.program.tolerance


@inlined_kernel
def least_rate(jacobian: Floats) -> Simd:
    """Return the size of the mean eigenvalue, which the spectral radius cannot be under."""
    count, trace = jacobian.shape[1], jacobian[0, 0]
    for i in range(1, count):
        trace += jacobian[i, i]
    return abs(trace) / count


@inlined_kernel
def is_needlessly_stiff(variant: Variant, scratch: Scratch, step: float) -> bool:
    """Return whether the step times the fastest decay rate is under 1, well within the explicit limit."""
    return step * least_rate(scratch.jacobian) < 1 and step * _fastest_rate(variant, scratch) < 1


@inner_kernel
def _fastest_rate(variant: Variant, scratch: Scratch) -> float:
    """Estimate the Jacobian's spectral radius, as the mean growth of a vector under its repeated action."""
    count = len(variant.state)
    vector = scratch.probe
    image = scratch.slopes[-1]
    growth = 0.0
    for i in range(count):
        vector[i] = error_scale(variant, i) / (i + 1)
    for turn in range(POWER_ROUNDS):
        size = 1e-300
        for i in range(count):
            image[i] = 0.0
            for j in range(count):
                image[i] += scratch.jacobian[j, i] * vector[j]
            size = max(size, abs(image[i]) / error_scale(variant, i))
        for i in range(count):
            vector[i] = image[i] / size
        if turn >= POWER_ROUNDS // 2:
            growth += math.log(size)
    return math.exp(growth / (POWER_ROUNDS // 2))
