"""Storing enough of each block that straight lines between the samples look smooth."""

from dynamics.solver.layout import EPOCH, LANES, Variant
from dynamics.solver.simd import ALL_LANES, load, store
from kinematics.tracing.compiled import inlined_kernel
from kinematics.tracing.values import Floats

_STRAIGHT, _GENTLE = 2e-3, 1.2e-2  # A plotted chord's error, as a share of the signal's size.


@inlined_kernel
def lanes_to_sample(curvature: float, has_jumped: bool) -> int:
    """Return a mask for how far the signals sag from their chords. Lane 0 repeats the last block's end."""
    if curvature > 9 * _GENTLE:
        lanes = ALL_LANES - 1
    elif curvature > _GENTLE:
        lanes = 0b10111100
    else:
        lanes = 0b10100100 if curvature > _STRAIGHT else 0b10000000
    return lanes | has_jumped


@inlined_kernel
def _new_row(variant: Variant, clock: float) -> int:
    row = variant.run.samples
    variant.run.samples += 1
    variant.samples[row, 0] = variant.memory[EPOCH] + clock
    return row


@inlined_kernel
def sample(variant: Variant, block: Floats, lane: int, clock: float) -> None:
    row = _new_row(variant, clock)
    for signal in range(variant.program.shown):
        variant.samples[row, signal + 1] = block[signal, lane]


@inlined_kernel
def sample_turned(variant: Variant, turned: Floats, node: int, clock: float) -> None:
    """Do as `sample` does, in vectors. The last may run on into the rows that `has_room` keeps for peaks."""
    row = _new_row(variant, clock)
    for first in range(0, variant.program.shown, LANES):
        store(variant.samples, row, first + 1, load(turned, node, first))


@inlined_kernel
def has_room(variant: Variant) -> bool:
    """Return whether the samples can take one more block, and two tries at each new high and low."""
    return not 0 < len(variant.samples) < variant.run.samples + LANES + 4 * variant.program.shown
