"""The data that the solver's kernels share with their caller. Nothing here imports Numba."""

import math
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from kinematics.tracing.values import Floats

LANES = 8  # Signals are evaluated at this many instants at once.

# The first slots of a machine's memory. The modes that can jump follow on from HALTED.
EPOCH, LINE, HALTED = 0, 1, 2

# Why the solver has returned, for one variant; and why a track has ended.
RUNNING, OUT_OF_PIECES, REACHED, STOPPED, GAVE_UP = range(5)


def _record(**fields: Any) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


PROGRAM = _record(
    rates=int,  # The addresses of the machine's compiled functions.
    observe=int,
    update=int,
    together=int,  # That of the rates of a SIMD batch, or 0 if its variants must go one by one.
    observe_together=int,  # Likewise, or 0 if they may not coast.
    iterates=bool,  # Whether the rates rest on guesses.
    timed=bool,  # Whether the rates depend on the clock.
    guesses_at=int,
    shown=int,  # The first so many signals are sampled.
    tolerance=float,
)

SIGNAL = _record(
    resolved=bool,  # Whether blocks must be short enough to follow it. A magnitude's cusps never are.
    peaks=bool,  # Whether to search between the nodes for its extremes.
    magnitude=bool,
    family=int,  # Signals of one unit share a noise floor.
    companion=int,  # The signal to note at its maximum.
)

# The rows of a variant's statistics, which have a column for each signal. No tail under `floor` counts.
STATISTICS = (
    *("low", "high", "integral", "square_integral", "final"),
    *("time_of_high", "line_of_high", "companion_at_high", "floor"),
)
LOW, HIGH, INTEGRAL, SQUARE_INTEGRAL, FINAL, TIME_OF_HIGH, LINE_OF_HIGH, COMPANION_AT_HIGH, FLOOR = range(9)
NOISE = 1e-9  # In SI units, and relative to the largest signal of the same unit.

# The rises, over the rated one, from which a winding's hottest instant is tracked. See `heating.py`.
STARTS = np.concatenate([np.linspace(0.0, 1.2, 25), [1.5, 2, 3, 5, 9, 20, 50]])

LAG = _record(
    signal=int,
    weight=float,  # Multiplies the signal's square.
    time_constant=float,
    rise=float,  # From cold.
    memory=float,  # The share of a start's rise that is left.
    peaks=(float, STARTS.shape),
    times=(float, STARTS.shape),
)

PROBE = _record(time=float, signal=int, value=float)  # A request for one signal at one instant.

BEGINNING = -1  # In place of a column of a piece: the time at which the piece begins.

# A list of pieces in play. Each is a row of floats, of which the first is its duration.
TRACK = _record(
    status=int,
    row=int,  # The address of the next one.
    rows=int,  # How many are left.
    width=int,
    wiring=int,  # The address of pairs of floats: a column, and the slot of the memory that it goes to.
    wires=int,
    end=float,  # Of the present piece, by the clock.
    watched=int,  # An `until` ends when this signal, if not −1, leaves the range `low` to `high`.
    low=float,
    high=float,
)

RUN = _record(
    status=int,
    clock=float,
    duration=float,  # Until a track's piece ends.
    is_watching=bool,
    step=float,
    horizon=float,
    block=float,
    stiff=bool,
    votes=int,  # For changing between the explicit and the stiff method.
    was_rejected=bool,
    has_slope=bool,
    has_jumped=bool,
    steps=int,
    blocks=int,
    samples=int,
    probes=int,  # How many have been read.
    milestone=float,
    tries=int,  # Since time passed the milestone.
    events=int,  # Likewise, the passes of rules that changed something.
    jumped=int,  # The first of the modes that changed in the last such pass, counted from HALTED; or −1.
)


class Scratch(NamedTuple):
    """Working arrays, which the variants of a batch use in turn. n is the number of states."""

    times: Floats  # 1 × LANES
    probe: Floats  # n
    slopes: Floats  # stages × n
    curve: Floats  # 7 × n: the step's interpolating polynomial
    jacobian: Floats  # (n + 1) × n: by each state, then by time
    factors: Floats  # n × n
    pivots: NDArray[np.int64]
    lanes: Floats  # n × LANES
    block: Floats  # (signals + guards + until + horizon) × LANES
    zoom: Floats  # the same
    turned: Floats  # LANES × signals
    candidates: NDArray[np.int64]  # 2 signals + 1: extremes to look for
    picks: Floats  # LANES × LANES: rows of a block
    turned_picks: Floats  # the same
    jumps: Floats  # n + jumping modes + horizon
    guesses: Floats


def aligned(*shape: int) -> Floats:
    """Return zeros that begin on a cache line, where the processor reads `LANES` of them in one go."""
    spare = np.zeros(math.prod(shape) + LANES)
    first = -spare.ctypes.data // spare.itemsize % LANES
    return spare[first : first - LANES].reshape(shape)


def _carved(shapes: dict[str, tuple[int, ...]]) -> dict[str, Any]:
    ends = [0, *accumulate(map(math.prod, shapes.values()))]
    room = aligned(ends[-1])
    return {
        name: room[ends[k] : ends[k + 1]].reshape(shape) for k, (name, shape) in enumerate(shapes.items())
    }


def scratch(states: int, signals: int, block_height: int, jumping: int, guesses: int) -> Scratch:
    packed: dict[str, tuple[int, ...]] = {
        "times": (1, LANES),
        "lanes": (states, LANES),
        "turned": (LANES, signals),
        **dict.fromkeys(("block", "zoom"), (block_height, LANES)),
        **dict.fromkeys(("picks", "turned_picks"), (LANES, LANES)),
    }
    return Scratch(
        **_carved(packed),
        probe=np.zeros(states),
        slopes=np.zeros((16, states)),
        curve=np.zeros((7, states)),
        jacobian=np.zeros((states + 1, states)),
        factors=np.zeros((states, states)),
        pivots=np.zeros(states, dtype=np.int64),
        candidates=np.zeros(2 * signals + 1, dtype=np.int64),
        jumps=np.zeros(states + jumping + 1),
        guesses=np.zeros(guesses),
    )


class Vectors(np.ndarray[Any, Any]):
    """An array whose entries a kernel sees as SIMD vectors."""

    @staticmethod
    def of(floats: Floats) -> "Vectors":
        """Return the same memory, with the last axis for the lanes."""
        return floats.view(f"V{floats.itemsize * floats.shape[-1]}")[..., 0].view(Vectors)

    @property
    def width(self) -> int:
        return self.itemsize // np.dtype(float).itemsize


# The entries of `SimdBatch.trial`. Those of the second line stand for a run's fields while it coasts.
CLOCK, STEP, ERROR, STIFFNESS, NEXT = range(5)
PROPOSAL, DURATION, HORIZON, LAST_ERROR, COASTED = range(5, 10)


class SimdBatch(NamedTuple):
    """Working arrays for several variants at once, each of which has a lane in every vector."""

    memory: Vectors
    state: Vectors
    scales: Vectors  # Absolute and relative, as in `Variant.scale`.
    scale: Vectors  # What they come to in this state.
    trial: Vectors
    times: Vectors
    probe: Vectors
    slopes: Vectors
    curve: Vectors
    round: Vectors  # The rates after one round of iteration, and then its residual.
    guesses: Vectors
    jacobian: Vectors
    factors: Vectors
    exchanges: NDArray[np.int64]  # n × n: masks of lanes
    observed: Vectors  # The rest are for coasting. The signals, the guards and the horizon, at one node.
    extremes: Vectors  # Of each guard, the least and the greatest value at a step's nodes.
    finals: Vectors  # The signals after the last step that was coasted.


class Tries(NamedTuple):
    """Two arrays of a `SimdBatch`, as floats by lane, so that one time loop serves all widths."""

    trial: Floats
    curve: Floats


def simd_batch(
    width: int, states: int, slots: int, guesses: int, signals: int, guards: int
) -> tuple[SimdBatch, Tries]:
    rows = {
        **dict.fromkeys(("state", "scale", "probe"), (states,)),
        "scales": (2, states),
        "memory": (slots,),
        "trial": (10,),
        "times": (1,),
        "slopes": (16, states),
        "curve": (7, states),
        "round": (states + 1,),
        "guesses": (guesses,),
        "observed": (signals + guards + 1,),
        "extremes": (guards, 2),
        "finals": (signals,),
        "jacobian": (states + 1, states),
        "factors": (states, states),
    }
    floats = _carved({name: (*each, width) for name, each in rows.items()})
    vectors: dict[str, Any] = {name: Vectors.of(each) for name, each in floats.items()}
    exchanges = np.zeros((states, states), dtype=np.int64)
    return SimdBatch(**vectors, exchanges=exchanges), Tries(floats["trial"], floats["curve"])


class Variant(NamedTuple):
    """One variant's run."""

    program: Any
    run: Any
    tracks: NDArray[Any]
    state: Floats
    memory: Floats
    scale: Floats  # 2 × n: each state's absolute and relative error scale
    signals: NDArray[Any]  # Padded to a multiple of LANES.
    statistics: Floats
    lags: NDArray[Any]
    samples: Floats  # Rows of time and shown signals; no rows in a sweep.
    probes: NDArray[Any]  # In order of time.


Members = NDArray[np.intp]
"""Some variants of a `Batch`, by their rows."""


class Batch(NamedTuple):
    """The runs of many variants. It is like `Variant`, but what differs between them has a row for each."""

    program: NDArray[Any]
    runs: NDArray[Any]
    tracks: NDArray[Any]
    states: Floats
    memories: Floats
    scales: Floats
    signals: NDArray[Any]
    statistics: Floats
    lags: NDArray[Any]
    samples: Floats
    probes: NDArray[Any]
