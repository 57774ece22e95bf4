"""Writing a function in LLVM assembly, which reads its variables and constants from memory."""

from collections.abc import Callable, Mapping

from dynamics.native.instructions import Instructions
from dynamics.solver.layout import LANES
from kinematics.tracing.graph import Expr

Place = tuple[str, int]
"""An argument of the function, and a slot in it."""


class Function(Instructions):
    """One function `double name(ptr clock, ptr state, ptr memory, ptr out)`, without branches.

    It works on `lanes` instants at once. A variable in `wide` has a value for each; others have one,
    unless the lanes are `variants`, which each have a memory of their own.
    """

    def __init__(
        self, name: str, lanes: int, wide: Mapping[Expr, Place], slot: Callable[[Expr], int], variants: bool
    ) -> None:
        super().__init__(lanes)
        self._name, self._wide, self._slot, self._variants = name, wide, slot, variants

    def store(self, node: Expr, place: Place) -> None:
        if node not in self._registers:
            self.compute([node])
        self._lines.append(f"store {self._real} {self._value(node)}, ptr {self._address(place)}, align 8")

    def has_read(self, variable: Expr) -> bool:
        return variable in self._registers

    def finish(self, residual: Expr | None) -> str:
        """Return the text of the function, whose own result is the sum of a residual over the lanes."""
        total = "0.0" if residual is None else self._sum(residual)
        arguments = ", ".join(f"ptr noalias %{name}" for name in ("clock", "state", "memory", "out"))
        body = "\n".join([*self._lines, f"ret double {total}"])
        return f"define double @{self._name}({arguments}) nounwind {{\n{body}\n}}"

    def _sum(self, node: Expr) -> str:
        self.compute([node])
        if self._lanes == 1:
            return self._value(node)
        reduce = f"double @llvm.vector.reduce.fadd.{self._suffix}"
        self.declarations.add(f"declare {reduce}(double, {self._real})")
        return self._emit(f"call reassoc {reduce}(double 0.0, {self._real} {self._value(node)})")

    def _address(self, place: Place) -> str:
        return self._emit(f"getelementptr double, ptr %{place[0]}, i64 {place[1]}")

    def _spread(self, address: str) -> str:
        value = self._emit(f"load double, ptr {address}")
        if self._lanes == 1:
            return value
        first = self._emit(f"insertelement {self._real} poison, double {value}, i32 0")
        everywhere = f"<{self._lanes} x i32> zeroinitializer"
        return self._emit(f"shufflevector {self._real} {first}, {self._real} poison, {everywhere}")

    def _load(self, node: Expr) -> str:
        place = self._wide.get(node) or ("memory", self._slot(node) * (self._lanes if self._variants else 1))
        if node in self._wide or (self._variants and not self._is_read_once(node)):
            return self._emit(f"load {self._real}, ptr {self._address(place)}, align 8")
        return self._spread(self._address(place))

    def _is_read_once(self, node: Expr) -> bool:
        """Return whether one variant's constant serves for all.

        That makes the code depend on which constants vary, so it pays only where it spares several loads.
        """
        return self._lanes > LANES and node.operation == "constant" and isinstance(node.start, float)

    def _operate(self, node: Expr) -> str:
        return self._fetch(*node.arguments) if node.operation == "fetch" else super()._operate(node)

    def _fetch(self, table: Expr, index: Expr) -> str:
        position = self._value(index)
        if self._variants:
            return self._fetch_each(table, position)
        if self._lanes > 1:
            position = self._emit(f"extractelement {self._real} {position}, i32 0")
        offset = self._emit(f"fptosi double {position} to i64")
        first = self._address(("memory", self._slot(table)))
        return self._spread(self._emit(f"getelementptr double, ptr {first}, i64 {offset}"))

    def _fetch_each(self, table: Expr, positions: str) -> str:
        values = "poison"
        for lane in range(self._lanes):
            position = self._emit(f"extractelement {self._real} {positions}, i32 {lane}")
            row = self._emit(f"fptosi double {position} to i64")
            first = self._address(("memory", self._lanes * self._slot(table) + lane))
            address = self._emit(f"getelementptr {self._real}, ptr {first}, i64 {row}")
            value = self._emit(f"load double, ptr {address}")
            values = self._emit(f"insertelement {self._real} {values}, double {value}, i32 {lane}")
        return values
