"""Steps that a SIMD batch takes by itself, without handing each variant its own.

If only final values are wanted, a step without an event leaves nothing to note. Such steps, and rejected
ones, are dealt with in vectors. The numbers are exactly those that `advance.py` would get, so it does not
matter to a variant whether it coasts.
"""

import math
from typing import Any

from dynamics.solver.blocks import node_time
from dynamics.solver.calls import call, guess_slot, interpolate
from dynamics.solver.events import instant, is_clear
from dynamics.solver.explicit import END
from dynamics.solver.layout import (
    CLOCK,
    COASTED,
    DURATION,
    ERROR,
    FINAL,
    HALTED,
    HORIZON,
    LANES,
    LAST_ERROR,
    NEXT,
    PROPOSAL,
    RUNNING,
    STEP,
    STIFFNESS,
    Batch,
    Members,
    SimdBatch,
)
from dynamics.solver.simd import by_lane, larger, smaller, store, where
from dynamics.solver.simd_batch import set_lanes, try_together
from dynamics.solver.stepping import EXPLICIT_LIMIT, explicit_proposals, shortest_step
from kinematics.tracing.compiled import inlined_kernel, inner_kernel

_MAX_TRIES = 256  # In a row. Then each variant takes a turn, at which the solver may give up on it.


@inlined_kernel
def _running_and_undisturbed(batch: Batch, members: Members) -> tuple[int, int]:
    """Return the lanes whose variants still run, and those that are well within a run of explicit steps."""
    running = undisturbed = 0
    for lane, k in enumerate(members):
        run, is_halted = batch.runs[k], batch.memories[k, HALTED] != 0
        running |= (run.status == RUNNING) << lane
        undisturbed |= (not (is_halted or _needs_care(run))) << lane
    return running, undisturbed


@inlined_kernel
def _needs_care(run: Any) -> bool:
    return run.stiff or run.has_jumped or run.is_watching or run.votes > 0 or run.block < math.inf


@inlined_kernel
def _take_over(batch: Batch, members: Members, simd: SimdBatch) -> None:
    trial = by_lane(simd.trial)
    for lane, k in enumerate(members):
        run = batch.runs[k]
        trial[PROPOSAL, lane], trial[DURATION, lane] = run.step, run.duration
        trial[HORIZON, lane], trial[LAST_ERROR, lane] = run.horizon, math.inf if run.was_rejected else 0.0


@inlined_kernel
def _hand_back(batch: Batch, k: int, simd: SimdBatch, lane: int) -> None:
    run, trial = batch.runs[k], by_lane(simd.trial)
    steps = int(trial[COASTED, lane])
    run.clock, run.step = trial[CLOCK, lane], trial[PROPOSAL, lane]
    run.horizon, run.was_rejected = trial[HORIZON, lane], trial[LAST_ERROR, lane] > 1
    run.steps, run.blocks, run.tries = run.steps + steps, run.blocks + steps, run.tries + steps
    for i in range(len(simd.state)):
        batch.states[k, i] = by_lane(simd.state)[i, lane]
    for guess in range(len(simd.guesses)):
        store(batch.memories, k, guess_slot(batch.program[0], guess), by_lane(simd.guesses)[guess, lane])
    for signal in range(len(simd.finals) if steps else 0):
        batch.statistics[k, FINAL, signal] = by_lane(simd.finals)[signal, lane]


@inlined_kernel
def _observe(program: Any, simd: SimdBatch, node: int) -> bool:
    """Observe one node of the steps just tried. Return whether that took no iteration."""
    clock, step = simd.trial[CLOCK], simd.trial[STEP]
    simd.times[0] = time = node_time(clock, clock + step, node)
    done = (time - clock) / step
    for i in range(len(simd.state)):
        simd.probe[i] = interpolate(simd.state, simd.curve, i, done)
    for guess in range(len(simd.guesses)):
        simd.memory[guess_slot(program, guess)] = simd.guesses[guess]
    return call(program.observe_together, simd.times, simd.probe, simd.memory, simd.observed) == 0


@inlined_kernel
def _quiet(program: Any, simd: SimdBatch, lanes: int) -> int:
    """Return those lanes whose step has finite signals, and guards that keep well clear of zero."""
    signals, extremes = len(simd.finals), simd.extremes
    for guard in range(len(extremes)):
        extremes[guard, 0], extremes[guard, 1] = math.inf, -math.inf
    for node in range(LANES):
        if not _observe(program, simd, node):
            return 0
        for signal in range(signals):
            lanes &= abs(simd.observed[signal]) < math.inf
        for guard in range(len(extremes)):
            value = simd.observed[signals + guard]
            extremes[guard, 0] = smaller(value, extremes[guard, 0])
            extremes[guard, 1] = larger(value, extremes[guard, 1])
    for guard in range(len(extremes)):
        lanes &= is_clear(extremes[guard, 0], extremes[guard, 1])
    return lanes


@inlined_kernel
def _routine(program: Any, simd: SimdBatch, lanes: int) -> int:
    """Return those lanes whose try was either rejected, or a plain step without an event."""
    trial = simd.trial
    clock, step, duration = trial[CLOCK], trial[STEP], trial[DURATION]
    error, were_rejected = trial[ERROR], trial[LAST_ERROR] > 1
    accepted = lanes & (error <= 1)
    trial[NEXT] = explicit_proposals(step, trial[PROPOSAL], error, were_rejected)
    usual = accepted & (step < duration - clock) & (clock + step < duration)
    usual &= trial[STIFFNESS] <= EXPLICIT_LIMIT
    quiet = _quiet(program, simd, usual) if usual else 0
    can_go_on = trial[NEXT] > shortest_step(where(accepted, clock + step, clock))
    return (quiet | lanes & ~accepted) & can_go_on


@inlined_kernel
def _arrived(simd: SimdBatch) -> int:
    """Return the lanes whose try was a good step to the end of a piece. It costs less if they wait there."""
    left = simd.trial[DURATION] - simd.trial[CLOCK]
    return (simd.trial[ERROR] <= 1) & (simd.trial[STEP] >= left)


@inlined_kernel
def _move_on(program: Any, simd: SimdBatch, lanes: int) -> None:
    """Take lanes to the ends of their accepted steps, and size their next tries as `longest_step` would."""
    trial, ending = simd.trial, simd.observed
    accepted = lanes & (trial[ERROR] <= 1)
    for i in range(len(simd.state)):
        set_lanes(simd.state, i, simd.state[i] + simd.curve[0, i], accepted)
        set_lanes(simd.slopes, (0, i), simd.slopes[END, i], accepted)
    for guess in range(len(simd.guesses)):
        set_lanes(simd.guesses, guess, simd.memory[guess_slot(program, guess)], accepted)
    for signal in range(len(simd.finals)):
        set_lanes(simd.finals, signal, ending[signal], accepted)
    set_lanes(trial, PROPOSAL, trial[NEXT], lanes)
    set_lanes(trial, LAST_ERROR, trial[ERROR], lanes)
    set_lanes(trial, COASTED, trial[COASTED] + 1, accepted)
    set_lanes(trial, CLOCK, trial[CLOCK] + trial[STEP], accepted)
    set_lanes(trial, HORIZON, ending[-1], accepted)
    clock = trial[CLOCK]
    longest = smaller(larger(4 * instant(clock), trial[HORIZON]), trial[DURATION] - clock)
    set_lanes(trial, STEP, smaller(longest, trial[PROPOSAL]), lanes)


@inner_kernel
def coast(batch: Batch, members: Members, simd: SimdBatch, lanes: int) -> int:
    """Go on from the steps just tried, until some variant needs care. Return the lanes that need none."""
    running, undisturbed = _running_and_undisturbed(batch, members)
    program, lanes = batch.program[0], lanes & undisturbed
    simd.trial[COASTED] = 0.0
    if not lanes:
        return 0
    _take_over(batch, members, simd)
    routine = arrived = 0
    for _ in range(_MAX_TRIES):
        routine = _routine(program, simd, lanes & ~arrived)
        arrived |= lanes & _arrived(simd)
        _move_on(program, simd, routine)
        if not routine or routine | arrived != running:
            break
        try_together(program, simd, routine, has_slope=True)
        routine = 0
    for lane, k in enumerate(members):
        if lanes >> lane & 1:
            _hand_back(batch, k, simd, lane)
    return routine
