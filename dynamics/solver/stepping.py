"""Choosing each step's size, and the method that takes it."""

import math
from typing import Any

from dynamics.solver.calls import rates, recall_guesses
from dynamics.solver.events import instant
from dynamics.solver.explicit import explicit_step, explicit_stiffness
from dynamics.solver.layout import ERROR, STEP, STIFFNESS, Scratch, Tries, Variant
from dynamics.solver.simd import Simd, larger, root, smaller, where
from dynamics.solver.stiff import differentiate, is_needlessly_stiff, stiff_step
from kinematics.tracing.compiled import compiled_aside, inlined_kernel, inner_kernel

# The explicit method is stable while step × decay rate stays under 6. Near that, stability and not
# accuracy sets its step. The stiff method hands back once its own steps are well within that limit.
EXPLICIT_LIMIT = 4.0
_VOTES = 3
_POLL_EVERY = 4
# The explicit estimate is often small by chance. With 0.9 there too, so many more tries are rejected that
# they cost as much, and err more.
_EXPLICIT_SAFETY, _STIFF_SAFETY = 0.8, 0.9
_LEAST_GROWTH, _MOST_GROWTH = 0.2, 6.0
_SHORTEST = 1e-15  # Relative to the clock.


@inner_kernel
def _growth(error: float, stiff: bool) -> float:
    if not error < math.inf:
        return _LEAST_GROWTH
    fourth_root = math.sqrt(math.sqrt(error))
    growth = _STIFF_SAFETY / fourth_root if stiff else _EXPLICIT_SAFETY / math.sqrt(fourth_root)
    return min(_MOST_GROWTH, max(_LEAST_GROWTH, growth))


@inlined_kernel
def longest_step(run: Any) -> float:
    return min(run.duration - run.clock, max(run.horizon, 4 * instant(run.clock)))


@inlined_kernel
def shortest_step(clock: Simd) -> Simd:
    return _SHORTEST * (clock + 1e-3)


@inlined_kernel
def can_step(run: Any) -> bool:
    return run.step > shortest_step(run.clock)


@inlined_kernel
def _accept(run: Any, step: float, error: float) -> bool:
    """Return whether a step is good, and set the length of the next try."""
    proposal = step * min(_growth(error, run.stiff), 1.0 if run.was_rejected else math.inf)
    run.was_rejected = not error <= 1
    run.step = proposal if run.was_rejected or step == run.step else max(proposal, run.step)
    return not run.was_rejected


@inlined_kernel
def explicit_proposals(step: Simd, proposed: Simd, error: Simd, were_rejected: int) -> Simd:
    """Return the lengths of the next tries in all lanes, exactly as `_growth` and `_accept` would."""
    growth = smaller(larger(_EXPLICIT_SAFETY / root(root(root(error))), _LEAST_GROWTH), _MOST_GROWTH)
    proposal = step * where(were_rejected, smaller(growth, 1.0), growth)
    return where((error > 1) | (step == proposed), proposal, larger(proposal, proposed))


@inlined_kernel
def may_be_polled(run: Any) -> bool:
    return run.steps % _POLL_EVERY == 0


@inlined_kernel
def _is_polled(run: Any, step: float) -> bool:
    """Return whether a step votes on the method. One that something else has cut short tells nothing."""
    return step == run.step and may_be_polled(run)


@inlined_kernel
def _vote(run: Any, for_a_change: bool) -> None:
    run.votes = run.votes + 1 if for_a_change else max(run.votes - 1, 0)
    if run.votes >= _VOTES:
        run.stiff, run.votes, run.has_slope = not run.stiff, 0, False


@compiled_aside
@inlined_kernel
def take_step(variant: Variant, scratch: Scratch) -> float:
    """Step as far as the tolerance allows, into `scratch.curve`. Return the step, or 0 if none succeeds."""
    run = variant.run
    recall_guesses(variant, scratch)
    if not (run.has_slope or rates(variant, scratch, run.clock, variant.state, scratch.slopes[0])):
        return 0.0
    if run.stiff and not differentiate(variant, scratch, run.step):
        return 0.0
    run.has_slope = not run.stiff  # An explicit step ends with the next one's first slope.
    while can_step(run):
        step = min(run.step, longest_step(run))
        error = stiff_step(variant, scratch, step) if run.stiff else explicit_step(variant, scratch, step)
        is_polled = _is_polled(run, step)
        if _accept(run, step, error):
            if is_polled and run.stiff:
                _vote(run, is_needlessly_stiff(variant, scratch, step))
            elif is_polled:
                _vote(run, explicit_stiffness(variant, scratch) > EXPLICIT_LIMIT)
            return step
        recall_guesses(variant, scratch)
    return 0.0


@inlined_kernel
def adopt_step(variant: Variant, scratch: Scratch, tries: Tries, lane: int) -> float:
    """Take over the step that a SIMD batch has tried. After a result of 0, it tries a shorter one."""
    run, step = variant.run, tries.trial[STEP, lane]
    is_polled = _is_polled(run, step)
    if not _accept(run, step, tries.trial[ERROR, lane]):
        return 0.0
    if is_polled and run.stiff:
        _vote(run, tries.trial[STIFFNESS, lane] < 1)
    elif is_polled:
        _vote(run, tries.trial[STIFFNESS, lane] > EXPLICIT_LIMIT)
    for row in range(len(scratch.curve)):
        for i in range(len(variant.state)):
            scratch.curve[row, i] = tries.curve[row, i, lane]
    return step
