"""How a model's variants share the processor: in the lanes of its vectors, and among its threads."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, wait
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from dynamics.model import Model
from dynamics.native.equations import Equations
from dynamics.solver import layout
from dynamics.solver.layout import LANES, Members
from kinematics.tracing.entries import Packed

_LEAST_SIMD_BATCH = 4  # Fewer variants are quicker one by one.
# The stages of so few operations leave the processor waiting even with eight variants at once. More fill
# those gaps, if the batch is large enough to keep all threads busy too.
_FEW_OPERATIONS, _LEAST_WIDE_BATCH, _WIDE = 150, 256, 4 * LANES
_SHARES = 16  # A batch is dealt out to threads in so many shares.
_NO_BATCH = tuple(map(Packed, layout.simd_batch(LANES, 0, 0, 0, 0, 0)))
_WORKSPACES = WeakKeyDictionary[Equations, threading.local]()  # They hold nothing from one call to the next.


def simd_width(model: Model) -> int:
    """Return how many variants take their steps together. Rounding depends on it, so threads do not count."""
    if model.variants < _LEAST_SIMD_BATCH or not model.system.states:
        return 1
    is_wide = model.variants >= _LEAST_WIDE_BATCH and model.equations.size_of_rates <= _FEW_OPERATIONS
    return _WIDE if is_wide else LANES


def _may_coast(model: Model) -> bool:
    """Return whether only final values are wanted, of a machine whose rates need no iteration."""
    is_followed = model.signal_table["resolved"].any() or model.signal_table["peaks"].any()
    return not (is_followed or model.windings or model.probes.size or model.equations.iterates)


def program_for(model: Model, tolerance: float, *, sampled: bool) -> NDArray[Any]:
    """Return what the solver knows of a model, as one `layout.PROGRAM`."""
    equations, width = model.equations, simd_width(model)
    program = (
        *equations.addresses,
        equations.together(width) if width > 1 else 0,
        equations.observe_together(width) if width > 1 and not sampled and _may_coast(model) else 0,
        equations.iterates,
        equations.timed,
        equations.guesses_at,
        model.shown,
        tolerance,
    )
    return np.array([program], dtype=layout.PROGRAM)


def workspace(model: Model, slots: int) -> tuple[Packed, Packed, Packed]:
    """Return the calling thread's `Scratch`, `SimdBatch` and `Tries`, for a memory of so many slots."""
    equations, system, width = model.equations, model.system, simd_width(model)
    own = _WORKSPACES.get(equations) or _WORKSPACES.setdefault(equations, threading.local())
    if getattr(own, "width", None) != width:
        states, guesses = len(system.states), len(system.algebraics)
        columns, jumping = len(model.signal_table), len(equations.jumping)
        alone = layout.scratch(states, columns, equations.block_height, jumping, guesses)
        sizes = states, slots, guesses, len(equations.signals), len(system.guards)
        simd = map(Packed, layout.simd_batch(width, *sizes)) if width > 1 else _NO_BATCH
        own.width, own.arrays = width, (Packed(alone), *simd)
    return own.arrays


def deal_out(
    threads: Executor,
    variants: Members,
    width: int,
    advance: Callable[[Members], Members],
    heartbeat: Callable[[], None],
) -> None:
    """Advance variants in shares, until none is left. `advance` returns those of a share that are not done.

    They go to the back of the queue, so that no thread idles while there is a share for it.
    """
    size = width * math.ceil(len(variants) / _SHARES / width)
    queued = {
        threads.submit(advance, share) for share in np.split(variants, range(size, len(variants), size))
    }
    try:
        while queued:
            done, queued = wait(queued, return_when=FIRST_COMPLETED)
            queued |= {threads.submit(advance, left) for turn in done if len(left := turn.result())}
            heartbeat()
    finally:
        for turn in queued:
            turn.cancel()
