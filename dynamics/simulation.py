"""The changing state of a model's variants, and the calls that move them on in time together."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dynamics.batching import deal_out, program_for, simd_width, workspace
from dynamics.checks import Evaluate
from dynamics.columns import Column, RunStatistics
from dynamics.cycle import Optimal
from dynamics.heating import cold_lags, settled_peak
from dynamics.model import Model
from dynamics.planned import PlannedMove
from dynamics.samples import Thin, empty_samples, enlarged, thin
from dynamics.solver import layout
from dynamics.solver.entries import advance
from kinematics.tracing.graph import Expr, evaluate
from kinematics.tracing.scalar import Scalar, Value, at_start, known
from kinematics.tracing.values import Floats

_FIRST_STEP = 1e-4
# In one call of the kernel, after which Python can show progress or be interrupted. Since a call's end
# changes the rounding, this must not depend on how a sweep is shared out.
_WORK_OF_A_RUN, _WORK_OF_A_VARIANT = 40_000, 2000

Mask = NDArray[np.bool_]
Wiring = Sequence[tuple[int, Expr]]


class Cue(NamedTuple):
    """Pieces to play, as [variant or 1, piece, column], and the columns that go to modes as each begins.

    With `until`, a variant stops early once that column leaves the range between the two values.
    """

    pieces: Floats
    wiring: Wiring = ()
    until: tuple[Column, Value, Value] | None = None

    @staticmethod
    def pause(time: Value) -> "Cue":
        return Cue(np.reshape(time, (-1, 1, 1)))


class Snapshot(NamedTuple):
    """All that a cycle starts from, with a row for each variant."""

    states: Floats
    memory: Floats

    def replaced(self, variants: Mask, other: "Snapshot") -> "Snapshot":
        return Snapshot(
            *(np.where(variants[:, None], new, old) for old, new in zip(self, other, strict=True))
        )


@dataclass(slots=True)
class _Kept:
    """An array that NumPy stores as one object."""

    array: Floats


class Simulation:
    """A run. It calls `heartbeat` every few tens of milliseconds, and `threads` share its variants out."""

    def __init__(
        self,
        model: Model,
        tolerance: float,
        *,
        sampled: bool,
        heartbeat: Callable[[], None] = lambda: None,
        threads: Executor | None = None,
        start: Snapshot | None = None,
        thin: Thin = thin,
    ) -> None:
        self.model, self.heartbeat, self._threads = model, heartbeat, threads
        states = model.system.states.values()
        count = model.variants
        self._program = program_for(model, tolerance, sampled=sampled)
        self._states, self._memory = map(np.copy, start) if start else self._fresh()
        self._given_start = start
        scales = [state.scale for state in states], [state.relative for state in states]
        self._scales = np.stack([self.by_variant(each) for each in scales], axis=1)
        self._samples = empty_samples(model.shown) if sampled else np.empty((0, 0))
        self._thin = thin

        self.runs = np.zeros(count, dtype=layout.RUN)
        self.runs["step"], self.runs["status"] = _FIRST_STEP, layout.OUT_OF_PIECES
        self.alive = np.ones(count, dtype=bool)
        self.everyone = self.acting = np.ones(count, dtype=bool)
        self.tracks = np.zeros((count, 0), dtype=layout.TRACK)
        self._track_keys: dict[Hashable, int] = {}
        # The solver knows these only by their addresses, so they must be kept while a track holds them.
        self._tables: list[NDArray[np.object_]] = []
        self._wirings: dict[Hashable, Floats] = {}
        self._statistics = layout.aligned(count, len(layout.STATISTICS), len(model.signal_table))
        self._statistics[:, layout.LOW], self._statistics[:, layout.HIGH] = np.inf, -np.inf
        self._statistics[:, layout.FLOOR] = np.where(model.signal_table["resolved"], layout.NOISE, np.inf)
        self._lags = cold_lags(model.windings, count)
        self.probes = np.tile(model.probes, (count, 1))  # Those that a run never reaches keep their value.
        self.is_sampled = sampled
        self.planned: dict[Optimal, PlannedMove] = {}  # If sampled, each optimal move as it first ran.
        self.latest_plans: dict[Hashable, Any] = {}  # For the planner of those moves to use again.
        self.thinned = False  # Whether samples have been dropped.

    def _fresh(self) -> Snapshot:
        states = self.by_variant([state.start for state in self.model.system.states])
        return Snapshot(states, self.model.equations.start_memory(self.model.variants))

    @property
    def start(self) -> Snapshot:
        return self._given_start or self._fresh()

    def carried_on(self) -> Snapshot:
        """Return the start of a cycle that follows this one at once. Its time begins at 0 again."""
        system = self.model.system
        slots = self.model.equations.slots
        places = {each: k for k, each in enumerate(system.states)}
        states = self._states.copy()
        memory = self._memory.copy()
        for instant in system.instants:
            memory[:, slots[instant]] -= self.time
        afresh = system.epoch, *system.renewed, *(total for _, _, total in self.model.readout.impact_energies)
        changes = {each: each.start for each in afresh}
        changes |= {each: self.now(value) for each, value in system.between_cycles.items()}
        for each, value in changes.items():
            column = states[:, places[each]] if each in places else memory[:, slots[each]]
            column[:] = value
        return Snapshot(states, memory)

    def now(self, value: Scalar) -> Floats:
        """Return the value that any expression has at present."""
        return self._in_state(value, Snapshot(self._states, self._memory), self.runs["clock"])

    def all_now(self, values: Sequence[Scalar]) -> Floats:
        """Return the values that expressions have at present, as [variant, value]."""
        given = self._given(Snapshot(self._states, self._memory), self.runs["clock"])
        return np.stack([np.zeros(self.model.variants) + evaluate(each, given) for each in values], axis=1)

    def initial(self, value: Scalar) -> Value:
        """Return the value that any expression had when this cycle started."""
        return self._in_state(value, self._given_start, 0.0) if self._given_start else at_start(value)

    def _in_state(self, value: Scalar, snapshot: Snapshot, clock: Value) -> Floats:
        return np.zeros(self.model.variants) + evaluate(value, self._given(snapshot, clock))

    def _given(self, snapshot: Snapshot, clock: Value) -> dict[Expr, Value]:
        system, equations = self.model.system, self.model.equations
        given = {system.clock: clock, **dict(zip(system.states, snapshot.states.T, strict=True))}
        given |= {mode: snapshot.memory[:, equations.slots[mode]] for mode in system.modes}
        given |= zip(system.algebraics, snapshot.memory.T[equations.guesses_at :: layout.LANES], strict=False)
        return given

    def by_variant(self, values: Sequence[Scalar]) -> Floats:
        """Return a table with a row for each variant, and a column for each value."""
        table = np.empty((self.model.variants, len(values)))
        for column, value in enumerate(values):
            table[:, column] = known(value)
        return table

    @property
    def time(self) -> Floats:
        return self._memory[:, layout.EPOCH] + self.runs["clock"]

    def mode(self, mode: Expr) -> Floats:
        return self._memory[:, self.model.equations.slots[mode]]

    def set(self, modes: Mapping[Expr, Value]) -> None:
        """Set modes, in the variants that are acting."""
        slots = self.model.equations.slots
        if np.count_nonzero(self.acting) == len(self.acting):
            for mode, value in modes.items():
                self._memory[:, slots[mode]] = value
        else:
            for mode, value in modes.items():
                np.copyto(self._memory[:, slots[mode]], value, where=self.acting)

    def guess(self, algebraics: Mapping[Expr, Floats]) -> None:
        """Set algebraic variables, in the variants that are acting."""
        for k, each in enumerate(self.model.system.algebraics):
            if each in algebraics:
                first = self.model.equations.guesses_at + layout.LANES * k
                self._memory[self.acting, first : first + layout.LANES] = algebraics[each][self.acting, None]

    @contextmanager
    def acting_for(self, variants: Mask) -> Iterator[None]:
        before, self.acting = self.acting, variants
        try:
            yield
        finally:
            self.acting = before

    def value(self, column: Column) -> Floats:
        """Return a signal's latest value."""
        return np.where(
            self.runs["blocks"],
            self._statistics[:, layout.FINAL, self.model.index_of(column)],
            self.initial(column.value),
        )

    def stats(self) -> RunStatistics:
        return RunStatistics(self._statistics, self.time)

    def evaluator(self) -> Evaluate:
        """Return what computes the formulas of checks and notes, from the run so far."""
        stats = self.stats()
        model = self.model
        given: dict[Expr, Value] = {mode: self.mode(mode) for mode in model.system.modes}
        given |= {each: stats.statistic(*meaning) for each, meaning in model.readout.statistics.items()}
        given[model.readout.duration] = stats.duration
        for winding, lag in zip(model.readout.windings, self._lags.T, strict=True):
            given[winding.peak], given[winding.time] = settled_peak(lag, stats.duration)
        return lambda value: np.zeros(model.variants) + evaluate(value, given)

    def samples(self) -> Floats:
        """Return rows of the time and each shown column, nearly in order of time."""
        return self._samples[: self.runs["samples"][0]]

    def track(self, key: Hashable) -> int:
        """Return the index of the track that goes by a key, which is added if there is none."""
        index = self._track_keys.setdefault(key, len(self._track_keys))
        if index == self.tracks.shape[1]:
            before, self.tracks = self.tracks, np.zeros((self.model.variants, index + 1), dtype=layout.TRACK)
            self.tracks["status"] = layout.OUT_OF_PIECES
            if index:
                self.tracks[:, :index] = before
            self._tables.append(np.empty(self.model.variants, dtype=object))
        return index

    def cue(self, track: int, variants: Mask, cue: Cue) -> None:
        """Put pieces on a track of some variants, to be played from now on."""
        pieces = np.ascontiguousarray(cue.pieces, dtype=float)
        count, rows, width = pieces.shape
        assert count in (1, self.model.variants)
        wiring = self._wiring(cue.wiring, width)
        entries = np.empty(self.model.variants, dtype=layout.TRACK)
        first = pieces.ctypes.data
        entries[:] = layout.RUNNING, first, rows, width, wiring.ctypes.data, len(wiring), 0.0, -1, 0.0, 0.0
        if count > 1:
            entries["row"] += pieces[0].nbytes * np.arange(count)
        if cue.until:
            entries["watched"], entries["low"], entries["high"] = (
                self.model.index_of(cue.until[0]),
                *cue.until[1:],
            )
        np.copyto(self.tracks[:, track], entries, where=variants)
        self._tables[track][variants] = _Kept(pieces)

    def _wiring(self, wires: Wiring, width: int) -> Floats:
        key = width, *((column, id(mode)) for column, mode in wires)
        if key not in self._wirings:
            assert all(column < width for column, _ in wires)
            slots = self.model.equations.slots
            pairs = [(column, slots[mode]) for column, mode in wires]
            self._wirings[key] = np.array(pairs, dtype=float).reshape(-1, 2)
        return self._wirings[key]

    def play(self, pieces: Floats) -> None:
        """Let time pass in every variant, through pieces that hold only their durations."""
        self.cue(self.track(()), self.alive, Cue(pieces))
        self.advance(self.alive)

    def advance(self, variants: Mask) -> None:
        """Simulate each of these variants until one of its tracks ends, or the variant does."""
        runs = self.runs
        runs["status"][variants], runs["duration"] = layout.RUNNING, runs["clock"]
        (running,), width = (runs["status"] == layout.RUNNING).nonzero(), simd_width(self.model)
        if self._threads and len(running) > width:
            deal_out(self._threads, running, width, self._advance, self.heartbeat)
        else:
            self._advance_here(running)
        self.alive &= (runs["status"] != layout.STOPPED) & (runs["status"] != layout.GAVE_UP)

    def _advance_here(self, running: layout.Members) -> None:
        while len(running):
            running = self._advance(running)
            self.heartbeat()
            if len(self._samples) and self.runs["samples"][0] > 0.8 * len(self._samples):
                self._make_room()

    def _make_room(self) -> None:
        if (larger := enlarged(self._samples)) is not None:
            self._samples = larger
        else:
            self.runs["samples"], self.thinned = self._thin(self.samples()), True

    def _advance(self, share: layout.Members) -> layout.Members:
        """Take some variants on by one call of the kernel, and return those that still run."""
        batch = layout.Batch(
            self._program,
            self.runs,
            self.tracks,
            self._states,
            self._memory,
            self._scales,
            self.model.signal_table,
            self._statistics,
            self._lags,
            self._samples,
            self.probes,
        )
        budget = _WORK_OF_A_RUN if len(self._samples) else _WORK_OF_A_VARIANT
        advance(batch, share, *workspace(self.model, self._memory.shape[1]), budget)
        return share[self.runs["status"][share] == layout.RUNNING]
