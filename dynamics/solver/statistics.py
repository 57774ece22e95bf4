"""Integrals and extremes, from every block of every step, for `LANES` signals at a time."""

import math

from dynamics.solver.blocks import OVERSHOOT, end_slopes, moments, spread, tails
from dynamics.solver.heating import heat
from dynamics.solver.layout import (
    FINAL,
    FLOOR,
    HIGH,
    INTEGRAL,
    LANES,
    LOW,
    NOISE,
    SQUARE_INTEGRAL,
    Scratch,
    Variant,
)
from dynamics.solver.peaks import climb, note_high
from dynamics.solver.probes import read_probes
from dynamics.solver.samples import lanes_to_sample, sample_turned
from dynamics.solver.simd import ALL_LANES, Simd, first_lane, greatest, larger, load, store, transpose
from kinematics.tracing.compiled import compiled_aside, inlined_kernel, inner_kernel
from kinematics.tracing.values import Floats


@inlined_kernel
def _sizes(seen: Floats, turned: Floats, first: int) -> Simd:
    now = larger(abs(load(turned, 0, first)), abs(load(turned, LANES // 2, first)))
    return larger(larger(load(seen, HIGH, first), 0 - load(seen, LOW, first)), larger(now, NOISE))


@inner_kernel
def _raise_floors(variant: Variant, block: Floats, family: int) -> None:
    """Count as rounding noise what is tiny beside other signals of its unit. No block would resolve it."""
    seen, largest = variant.statistics, 1.0
    for signal in range(len(variant.signals)):
        if variant.signals[signal].family == family:
            size = greatest(abs(load(block, signal, 0)))
            largest = max(largest, size, seen[HIGH, signal], -seen[LOW, signal])
    for signal in range(len(variant.signals)):
        if variant.signals[signal].family == family:
            seen[FLOOR, signal] = max(seen[FLOOR, signal], NOISE * largest)


@inlined_kernel
def roughness(variant: Variant, scratch: Scratch) -> float:
    """Turn the block, and give its worst tail over the greatest allowed.

    An integral errs by about the square of the tail.
    """
    seen = variant.statistics
    allowed = math.sqrt(variant.program.tolerance)
    worst = spread(0.0, 0.0)
    for first in range(0, len(variant.signals), LANES):
        transpose(scratch.block, scratch.turned, first)
        error = tails(scratch.turned, first)
        limit = allowed * _sizes(seen, scratch.turned, first)
        too_rough = ALL_LANES ^ (error <= larger(limit, load(seen, FLOOR, first))) & (error < math.inf)
        if too_rough:
            if (error < math.inf) != ALL_LANES:
                return math.inf
            _raise_floors(variant, scratch.block, variant.signals[first + first_lane(too_rough)].family)
        worst = larger(error / larger(limit, load(seen, FLOOR, first)), worst)
    return greatest(worst)


@inlined_kernel
def _note_records(variant: Variant, block: Floats, first: int, low: Simd, high: Simd, times: Simd) -> int:
    """Note new extremes at the nodes, and return the lanes in which shown signals have set one."""
    seen, lanes = variant.statistics, 0
    risen, fallen = high > load(seen, HIGH, first), low < load(seen, LOW, first)
    while risen:
        k = first_lane(risen)
        risen = risen & risen - 1
        lane = first_lane(load(block, first + k, 0) == high[k])
        note_high(variant, block, first + k, lane, times[lane])
        lanes |= (first + k < variant.program.shown) << lane
    while fallen:
        k = first_lane(fallen)
        fallen = fallen & fallen - 1
        seen[LOW, first + k] = low[k]
        lanes |= (first + k < variant.program.shown) << first_lane(load(block, first + k, 0) == low[k])
    return lanes


@inlined_kernel
def _list_candidates(
    variant: Variant, scratch: Scratch, first: int, low: Simd, high: Simd, count: int
) -> int:
    """Add to so many candidates the extremes that may lie between the nodes. Return the new count."""
    seen = variant.statistics
    turned = scratch.turned
    overshoot = OVERSHOOT * (high - low)
    summits, hollows = high + overshoot > load(seen, HIGH, first), low - overshoot < load(seen, LOW, first)
    if not summits | hollows:
        return count
    opening, closing = load(turned, 0, first), load(turned, LANES - 1, first)
    early, late = end_slopes(turned, first)
    summits &= ~((opening == high) & (early <= 0) | (closing == high) & (late >= 0))  # These lie outside.
    hollows &= ~((opening == low) & (early >= 0) | (closing == low) & (late <= 0))
    while summits:
        signal, summits = first + first_lane(summits), summits & summits - 1
        scratch.candidates[count] = signal
        count += variant.signals[signal].peaks
    while hollows:
        signal, hollows = first + first_lane(hollows), hollows & hollows - 1
        about = variant.signals[signal]
        near_zero = variant.program.tolerance * seen[HIGH, signal]
        scratch.candidates[count] = ~signal
        count += about.peaks & ~(about.magnitude & (seen[LOW, signal] < near_zero))
    return count


@compiled_aside
@inlined_kernel
def accumulate_block(variant: Variant, scratch: Scratch, step: float, begin: float, end: float) -> None:
    """Add a block, which `roughness` has turned, to the statistics and the samples."""
    seen = variant.statistics
    turned = scratch.turned
    run = variant.run
    times = spread(begin, end)
    curvature, lanes, candidates = 0.0, 0, 0
    for first in range(0, len(variant.signals), LANES):
        mean, mean_square, low, high = moments(turned, first)
        store(seen, INTEGRAL, first, load(seen, INTEGRAL, first) + mean * (end - begin))
        store(seen, SQUARE_INTEGRAL, first, load(seen, SQUARE_INTEGRAL, first) + mean_square * (end - begin))
        store(seen, FINAL, first, load(turned, LANES - 1, first))
        if len(variant.samples):
            sag = abs(mean - (load(turned, 0, first) + load(turned, LANES - 1, first)) / 2)
            curvature = max(curvature, greatest(sag / _sizes(seen, turned, first)))
        candidates = _list_candidates(variant, scratch, first, low, high, candidates)
        lanes |= _note_records(variant, scratch.block, first, low, high, times)

    lanes = lanes | lanes_to_sample(curvature, run.has_jumped) if len(variant.samples) else 0
    while lanes:
        lane = first_lane(lanes)
        lanes = lanes & lanes - 1
        sample_turned(variant, turned, lane, times[lane])
    for first in range(0, candidates, LANES):
        climb(variant, scratch, step, begin, end, first, min(candidates - first, LANES))
    if len(variant.lags):
        heat(variant, scratch.block, begin, end)
    if len(variant.probes):
        read_probes(variant, scratch.block, begin, end)
    run.blocks += 1
    run.has_jumped = False
