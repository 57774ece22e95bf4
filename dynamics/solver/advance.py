"""The time loop: through pieces of the cycle, and steps within a piece."""

from dynamics.solver.blocks import spread
from dynamics.solver.calls import interpolate, keep_guesses, recall_guesses
from dynamics.solver.events import settle
from dynamics.solver.explicit import END
from dynamics.solver.layout import (
    COASTED,
    EPOCH,
    GAVE_UP,
    HALTED,
    LANES,
    RUNNING,
    STOPPED,
    Batch,
    Members,
    Scratch,
    SimdBatch,
    Tries,
    Variant,
)
from dynamics.solver.samples import has_room
from dynamics.solver.simd_batch import fill_lane, try_together
from dynamics.solver.simd_stiff import try_stiff_together
from dynamics.solver.stepping import adopt_step, can_step, longest_step, may_be_polled, take_step
from dynamics.solver.survey import survey
from dynamics.solver.tracks import begin_pieces, end_waits
from kinematics.tracing.compiled import inlined_kernel, inner_kernel
from kinematics.tracing.references import by_reference, call_at

_ALONE = -1  # In place of a lane of a SIMD batch.
_SLIVER = 1e-3  # Of a step, between two events.
_TINY_STEP = 1e-7  # Seconds.
# The solver gives up on a run that needs more than so many tries to get on by a millisecond.
_MAX_TRIES, _MILESTONE = 100_000, 1e-3


@inlined_kernel
def _step(variant: Variant, scratch: Scratch, tries: Tries, lane: int) -> None:
    run, state = variant.run, variant.state
    if lane != _ALONE:
        step = adopt_step(variant, scratch, tries, lane)
    else:
        step = take_step(variant, scratch) if len(state) else longest_step(run)
    if step == 0:
        run.status = GAVE_UP if lane == _ALONE else RUNNING
        return
    remaining = run.duration - run.clock
    had_jumped = run.has_jumped
    end = run.duration if step == remaining else min(run.clock + step, run.duration)
    reached, is_event = survey(variant, scratch, step, end)

    if is_event and had_jumped and reached - run.clock < _SLIVER * step:
        # A kink further on in the step may have bent its whole curve, and would do so again.
        run.step = min(run.step, max(step / 2, _TINY_STEP))
    run.has_slope &= reached == end
    done = 1.0 if reached == end else (reached - run.clock) / step
    for i in range(len(state)):
        # As a vector, it rounds as in the block that showed an event. Else the rules might find none there.
        state[i] = interpolate(state, scratch.curve, i, spread(done, done))[0]
        scratch.slopes[0, i] = scratch.slopes[END, i]
    run.clock = reached
    run.steps += 1
    if is_event and scratch.block[-2, LANES - 1] > 0:
        end_waits(variant, scratch.block)
    elif is_event:
        settle(variant, scratch)


@inlined_kernel
def _advance(variant: Variant, scratch: Scratch, budget: int, tries: Tries, lane: int) -> int:
    """Run a variant for about the budget. Return the work done: turns of this loop, and blocks."""
    run, memory, work = variant.run, variant.memory, 0
    keep_guesses(variant, scratch, 0)
    run.has_slope = False
    while run.status == RUNNING and work < budget and has_room(variant):
        work += 1 - run.blocks
        if memory[HALTED] and run.blocks:
            run.status = STOPPED
        elif run.clock < run.duration:
            _step(variant, scratch, tries, lane)
        else:
            begin_pieces(variant, scratch)
        work += run.blocks

        if memory[EPOCH] + run.clock > run.milestone:
            run.milestone, run.tries, run.events = memory[EPOCH] + run.clock + _MILESTONE, 0, 0
        elif run.tries + run.events > _MAX_TRIES:
            run.status = GAVE_UP
    recall_guesses(variant, scratch)
    return work


@inner_kernel
def gather(batch: Batch, members: Members, simd: SimdBatch, is_new: bool) -> int:
    """Try the next step of the variants that are due one, and return their lanes."""
    program = batch.program[0]
    explicit = stiff = polled = 0
    for lane, k in enumerate(members):
        run = batch.runs[k]
        changed = len(simd.memory) if is_new else program.guesses_at * run.has_jumped
        fill_lane(batch, k, simd, lane, min(run.step, longest_step(run)), changed)
        is_due = run.status == RUNNING and run.clock < run.duration and can_step(run)
        explicit |= (is_due and not run.stiff) << lane
        stiff |= (is_due and run.stiff) << lane
        polled |= may_be_polled(run) << lane
    if explicit:
        try_together(program, simd, explicit, has_slope=False)
    if stiff:
        try_stiff_together(program, simd, stiff, stiff & polled)
    return explicit | stiff


@inlined_kernel
def _take_turn(batch: Batch, k: int, scratch: Scratch, budget: int, tries: Tries, lane: int) -> int:
    variant = Variant(
        batch.program[0],
        batch.runs[k],
        batch.tracks[k],
        batch.states[k],
        batch.memories[k],
        batch.scales[k],
        batch.signals,
        batch.statistics[k],
        batch.lags[k],
        batch.samples,
        batch.probes[k],
    )
    return _advance(by_reference(variant), scratch, budget, tries, lane)


@inner_kernel
def advance_all(
    batch: Batch,
    share: Members,
    scratch: Scratch,
    tries: Tries,
    simd: int,
    gatherer: int,
    coaster: int,
    budget: int,
) -> None:
    """Do the work of `entries.advance`. `simd`, `gatherer` and `coaster` are addresses."""
    width = tries.trial.shape[1]
    for first in range(0, len(share), width):
        members = share[first : first + width]
        earlier, work = -1, 0
        while earlier < work < budget * len(members):
            tried = call_at(gatherer, (batch, members, simd, work == 0)) if gatherer else 0
            coasted = call_at(coaster, (batch, members, simd, tried)) if coaster else 0
            earlier = work
            for lane, k in enumerate(members):
                work += int(tries.trial[COASTED, lane]) + (coasted >> lane & 1)
                if not coasted >> lane & 1:
                    turn = 1 if gatherer else budget
                    work += _take_turn(batch, k, scratch, turn, tries, lane if tried >> lane & 1 else _ALONE)
