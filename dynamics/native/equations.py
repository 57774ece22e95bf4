"""A system's compiled functions, and the memory that they work on.

`rates` gives the states' derivatives, `observe` the signals and guards at several instants at once, and
`update` the states and modes after a jump. Each holds only the operations that its results need.
For a sweep, `together` gives the rates of several variants at once, and `observe_together` their signals
and guards.
"""

import threading
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from dynamics.native.emit import Function, Place
from dynamics.solver.layout import LANES
from kinematics.tracing.graph import Expr, Scalar, ancestry, vanishes
from kinematics.tracing.system import System
from kinematics.tracing.values import Floats

_NAMES = ("rates", "observe", "update")
_WRITING = threading.Lock()


def _module(functions: Sequence[tuple[str, set[str]]]) -> str:
    declarations = sorted({line for _, declared in functions for line in declared})
    return "\n".join([*(text for text, _ in functions), *declarations])


class Equations:
    def __init__(self, system: System, line: Expr, signals: Sequence[Scalar], padding: int = 0) -> None:
        """`observe` follows the signals with so many zeros as `padding`."""
        self.system, self.signals = system, signals
        self.jumping = list(dict.fromkeys([system.halted, *(m for m in system.modes if m in system.jumps)]))
        modes = dict.fromkeys([system.epoch, line, *self.jumping, *system.modes])
        self.slots = {mode: slot for slot, mode in enumerate(modes)}
        self.guesses_at = len(self.slots)
        self._size = self.guesses_at + LANES * len(system.algebraics)

        until = -1.0  # A column that the solver fills.
        outputs = (
            [state.rate for state in system.states.values()],
            [*signals, *[0.0] * padding, *system.guards, until, system.horizon],
            [*(system.jumps.get(each, each) for each in (*system.states, *self.jumping)), system.horizon],
        )
        self.block_height = len(outputs[1])
        needed, guesses = self._needs(outputs[0])
        self.size_of_rates = len(needed)
        self.iterates = bool(guesses)
        self.timed = system.clock in needed
        self._outputs = outputs
        self._assembly = ""
        self._for_batches: dict[tuple[str, int], int] = {}
        self._libraries: list[object] = []  # Addresses are good for as long as these live.

    def _written(self) -> str:
        """Return the functions' text. Writing it places the constants in memory, so that happens only once.

        It waits until a run needs it: a model that is only checked, or narrowed, never does.
        """
        with _WRITING:
            if not self._assembly:
                functions = zip(_NAMES, (1, LANES, 1), self._outputs, strict=True)
                self._assembly = _module([self._write(*each) for each in functions])
        return self._assembly

    def _needs(self, outputs: Sequence[Scalar]) -> tuple[set[Expr], list[Expr]]:
        """Return the nodes behind some outputs and behind the guesses that they use, and those guesses."""
        system = self.system
        nodes = set[Expr]()
        guesses = list[Expr]()
        while outputs:
            found = ancestry(map(system.graph.node, outputs), skip=nodes.__contains__)
            nodes.update(found)
            guesses += (new := [node for node in found if node in system.algebraics])
            outputs = [part for guess in new for part in system.algebraics[guess]]
        return nodes, guesses

    def _write(
        self, name: str, lanes: int, outputs: Sequence[Scalar], *, is_batch: bool = False
    ) -> tuple[str, set[str]]:
        """Write a function. The memory of a batch has a lane for each variant, in every slot."""
        system, node = self.system, self.system.graph.node
        wide: dict[Expr, Place] = {system.clock: ("clock", 0)}
        wide |= {state: ("state", lanes * k) for k, state in enumerate(system.states)}
        places = (self.guesses_at + LANES * k for k in range(len(system.algebraics)))
        wide |= {
            guess: ("memory", place * (lanes if is_batch else 1))
            for guess, place in zip(system.algebraics, places, strict=True)
        }
        function = Function(name, lanes, wide, self._slot, variants=is_batch)
        for k, output in enumerate(outputs):
            function.store(node(output), ("out", lanes * k))

        used = [guess for guess in system.algebraics if function.has_read(guess)]
        guesses = self._needs(used)[1]
        residual = node(total := sum(system.algebraics[guess][1] for guess in guesses))
        better = [node(system.algebraics[guess][0]) for guess in guesses]
        function.compute([residual, *better])  # Before any guess is overwritten.
        if name == "together" and guesses:
            function.store(residual, ("out", lanes * len(outputs)))
        for guess, value in zip(guesses, better, strict=True):
            function.store(value, wide[guess])
        return function.finish(None if vanishes(total) else residual), function.declarations

    def _slot(self, node: Expr) -> int:
        """Return a node's place in memory. Constants and tables get theirs when they are first used."""
        if node not in self.slots:
            self.slots[node] = self._size
            self._size += len(node.start) if node.operation == "table" else 1
        return self.slots[node]

    def _compiled(self, assembly: str, names: Sequence[str]) -> list[int]:
        from dynamics.native.library import compiled  # Checking a machine file needs no compiler.

        self._libraries.append(library := compiled(assembly))
        return library.addresses(names)

    def _for_a_batch(self, name: str, width: int, outputs: Sequence[Scalar]) -> int:
        if (name, width) not in self._for_batches:
            self._written()
            assembly = _module([self._write(name, width, outputs, is_batch=True)])
            self._for_batches[name, width] = self._compiled(assembly, [name])[0]
        return self._for_batches[name, width]

    @cached_property
    def addresses(self) -> list[int]:
        return self._compiled(self._written(), _NAMES)

    def together(self, width: int) -> int:
        """Return its address. If the rates iterate, the residuals follow them."""
        return self._for_a_batch("together", width, self._outputs[0])

    def observe_together(self, width: int) -> int:
        outputs = [*self.signals, *self.system.guards, self.system.horizon]
        return self._for_a_batch("observe_together", width, outputs)

    def start_memory(self, variants: int) -> Floats:
        self._written()
        memory = np.empty((variants, self._size))
        memory[:], varying = self._shared_memory
        for slots, values in varying:
            memory[:, slots] = values
        return memory

    @cached_property
    def _shared_memory(self) -> tuple[Floats, list[tuple[int | slice, Floats]]]:
        """Return the slots' values that all variants start with, and the others with their slots."""
        shared, varying = np.zeros(self._size), list[tuple[int | slice, Floats]]()
        for node, slot in self.slots.items():
            if node.operation == "table":
                varying.append((slice(slot, slot + len(node.start)), node.start.T))
            elif isinstance(node.start, np.ndarray):
                varying.append((slot, node.start))
            else:
                shared[slot] = node.start
        for k, guess in enumerate(self.system.algebraics):
            first = self.guesses_at + LANES * k
            varying.append((slice(first, first + LANES), np.reshape(guess.start, (-1, 1))))
        return shared, varying
