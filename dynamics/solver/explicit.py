"""One step of Dormand and Prince's explicit method of order eight."""

import math

from dynamics.solver.calls import error_scale, rates
from dynamics.solver.layout import Scratch, Variant
from dynamics.solver.simd import Simd
from dynamics.solver.sums import stage_sums, weighted_sum
from dynamics.solver.tableaus import DOP853_CURVE, DOP853_ERRORS, DOP853_NODES, DOP853_WEIGHTS
from kinematics.tracing.compiled import inlined_kernel, inner_kernel
from kinematics.tracing.values import Floats

END = 12  # The stage at the step's end, whose slope starts the next step.
STAGES = 16

# For y′ = λ y and any step, the curve errs by about 0.0012 times its highest coefficient. Allowing it four
# times the tolerance leaves the usual estimate in charge wherever that can be trusted.
CURVE_ERROR = 0.0012 / 4

to_stage = stage_sums(DOP853_WEIGHTS)
to_last_but_one, to_end = map(weighted_sum, DOP853_WEIGHTS[END - 1 : END + 1])
fifth_order_error, third_order_error = map(weighted_sum, DOP853_ERRORS)
_curve_3, _curve_4, _curve_5, _curve_6 = map(weighted_sum, DOP853_CURVE)


@inlined_kernel
def curve_terms(step: Simd, slopes: Floats, i: int) -> tuple[Simd, ...]:
    """Return the seven terms of a state's curve."""
    change, first, last = to_end(step, slopes, i), slopes[0, i], slopes[END, i]
    return (
        change,
        step * first - change,
        2 * change - step * (first + last),
        _curve_3(step, slopes, i),
        _curve_4(step, slopes, i),
        _curve_5(step, slopes, i),
        _curve_6(step, slopes, i),
    )


@inlined_kernel
def explicit_step(variant: Variant, scratch: Scratch, step: float) -> float:
    """Try a step, and return its error over the tolerance. If that is at most 1, `scratch.curve` holds it."""
    error = math.inf
    for stage in range(1, STAGES):
        if stage == END:
            error = _end_error(variant, scratch, step)
            if not error <= 1:
                return error
        to_stage(stage, step, scratch.slopes, variant.state, scratch.probe)
        clock = variant.run.clock + DOP853_NODES[stage] * step
        if not rates(variant, scratch, clock, scratch.probe, scratch.slopes[stage]):
            return math.inf
    return max(_fit_curve(variant, scratch, step), error)


@inlined_kernel
def _end_error(variant: Variant, scratch: Scratch, step: float) -> float:
    fifth = third = 1e-300
    for i in range(len(variant.state)):
        per_scale = 1 / error_scale(variant, i)
        fifth += fifth_order_error(per_scale, scratch.slopes, i) ** 2
        third += third_order_error(per_scale, scratch.slopes, i) ** 2
    return step / variant.program.tolerance * fifth / math.sqrt(fifth + 0.01 * third)


@inlined_kernel
def _fit_curve(variant: Variant, scratch: Scratch, step: float) -> float:
    """Fit the step's curve, and return its error. Near instability, that is 100 times the one at its end."""
    slopes, highest = scratch.slopes, 0.0
    for i in range(len(variant.state)):
        per_scale = 1 / error_scale(variant, i)
        terms = curve_terms(step, slopes, i)
        for row in range(len(terms)):
            scratch.curve[row, i] = terms[row]
        highest += (terms[-1] * per_scale) ** 2
    return CURVE_ERROR / variant.program.tolerance * math.sqrt(highest)


@inner_kernel
def explicit_stiffness(variant: Variant, scratch: Scratch) -> float:
    """Return the step times the fastest decay rate, from two stages that both lie at the step's end."""
    slopes, slope_gap, state_gap = scratch.slopes, 0.0, 1e-300
    for i in range(len(variant.state)):
        per_scale = 1 / error_scale(variant, i)
        slope_gap += ((slopes[END, i] - slopes[END - 1, i]) * per_scale) ** 2
        state_gap += (to_end(per_scale, slopes, i) - to_last_but_one(per_scale, slopes, i)) ** 2
    return math.sqrt(slope_gap / state_gap)
