"""A machine ready to simulate: its equations, what they report, and its cycle. A run never changes it."""

import copy
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from dynamics.columns import EXTREMES, Column, Statistic
from dynamics.commands import PieceModes
from dynamics.cycle import Follow, Move, Repeat, Step, Until, every_step
from dynamics.heating import Winding
from dynamics.ledger import Ledger
from dynamics.native.equations import Equations
from dynamics.scene import Scene
from dynamics.solver.layout import LANES, PROBE, SIGNAL

Wanted = Mapping[str, Collection[Statistic]]
"""Signals by name, each with the statistics that are asked of it."""

_MAX_NARROWED = 8  # That a model keeps for use again.


class Model:
    """The equations and the cycle of `variants` machines at once, which differ only in their numbers.

    One that is not `is_whole` finds only some signals, and so has no checks, notes or energy ledger.
    """

    def __init__(
        self, scene: Scene, piece: PieceModes, cycle: Sequence[Step | Repeat], variants: int, *, steady: bool
    ) -> None:
        self.system, self.readout, self.piece = scene.system, scene.readout, piece
        self.cycle, self.variants, self.steady = cycle, variants, steady
        self.probes = np.empty(0, dtype=PROBE)  # Signals to read at given instants, in order of time.
        self.ledger = Ledger(scene.readout, scene.kinetic_energy())
        self.is_whole = True
        self.windings: Sequence[Winding] = scene.readout.windings
        self._stand_ins: dict[Column, Column] = {}
        self._narrowed: dict[object, Model] = {}
        self._report(scene.readout.shown, scene.readout.ordered_columns())

    def _report(self, signals: Mapping[str, Column], columns: list[Column]) -> None:
        """Make the equations for numbered columns, of which those of the signals come first."""
        self.signals, self.columns = signals, columns
        self.shown = len(set(signals.values()))
        padding = Column(self.system.graph.node(0.0), "", index=0)
        spare = -len(columns) % LANES if columns else LANES
        padded = columns + [padding] * spare
        self.equations = Equations(self.system, self.piece.line, [column.value for column in columns], spare)
        units = {unit: k for k, unit in enumerate(dict.fromkeys(column.unit for column in padded))}
        self.signal_table = np.array(
            [(c.resolved, c.peaks, c.magnitude, units[c.unit], (c.companion or c).index) for c in padded],
            dtype=SIGNAL,
        )

    def index_of(self, column: Column) -> int:
        """Return the place that a column of the readout has in this model."""
        return self._stand_ins.get(column, column).index

    def narrowed(self, wanted: Wanted) -> "Model":
        """Return a model that finds only these statistics.

        A steady cycle stays whole, since it takes all its signals and a check to tell that it has settled.
        """
        if self.steady:
            return self
        key = tuple((name, frozenset(statistics)) for name, statistics in wanted.items())
        if key not in self._narrowed:
            if len(self._narrowed) >= _MAX_NARROWED:
                self._narrowed.clear()
            self._narrowed[key] = self._narrow(wanted)
        return self._narrowed[key]

    def _narrow(self, wanted: Wanted) -> "Model":
        model = copy.copy(self)
        model.is_whole, model.windings = False, ()
        signals = {name: self._column(name, statistics) for name, statistics in wanted.items()}
        actions = [step.action for step in every_step(self.cycle)]
        watched = (action.column for action in actions if isinstance(action, Until))
        model._stand_ins = {each: replace(each, peaks=False) for each in watched}
        # A motion is planned from the pose that the guesses hold, so they must keep up with the machine.
        moves = any(isinstance(action, Move | Follow) for action in actions)
        guesses = [Column(guess, "") for guess in self.system.algebraics if moves]
        columns = [*signals.values(), *model._stand_ins.values(), *guesses]
        for index, column in enumerate(columns):
            column.index = index
        model._report(signals, columns)
        return model

    def _column(self, name: str, statistics: Collection[Statistic]) -> Column:
        value, unit = self.readout.signals[name]
        node = self.system.graph.node(value)
        magnitude = node.operation in ("abs", "sqrt")
        peaks = any(each in EXTREMES for each in statistics)
        resolved = any(each != "final" for each in statistics) and not (magnitude and peaks)
        return Column(node, unit, resolved, peaks, magnitude)
