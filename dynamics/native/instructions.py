"""Writing arithmetic as LLVM assembly. Only operations reach it, never a user's text."""

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

from dynamics.native import trigonometry
from kinematics.tracing.graph import Expr, Graph, Scalar, ancestry

_ARITHMETIC = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv"}
_INTRINSICS = {"abs": "fabs", "power": "pow"} | {n: n for n in ("sqrt", "exp", "log", "floor", "rint")}
_COMPARISONS = {"less": "olt", "at_most": "ole"}
_EXTREMES = {"minimum": "olt", "maximum": "ogt"}
_LOGIC = {"both": "and", "either": "or"}
_TRUTHS = {*_COMPARISONS, *_LOGIC}
# Fused multiply-adds only round less, and a graph keeps no zero's sign anyway. Nothing is reordered.
_LIBERTIES = "contract nsz"

_Formula = Callable[..., Sequence[Scalar]]
# Operations that stand for a longer formula, and which of its results each is.
_FORMULAS: dict[str, tuple[_Formula, int]] = {
    "cos": (trigonometry.cos_sin, 0),
    "sin": (trigonometry.cos_sin, 1),
    "atan2": (lambda y, x: [trigonometry.atan2(y, x)], 0),
}


class Instructions:
    """Instructions without branches, on `lanes` numbers at once. A subclass says where values come from."""

    def __init__(self, lanes: int, prefix: str = "%r") -> None:
        self._lanes, self._prefix = lanes, prefix
        self._real = "double" if lanes == 1 else f"<{lanes} x double>"
        self._truth = "i1" if lanes == 1 else f"<{lanes} x i1>"
        self._suffix = "f64" if lanes == 1 else f"v{lanes}f64"
        self._lines: list[str] = []
        self._registers: dict[Expr, str] = {}
        self._pasted: dict[tuple[_Formula, tuple[Expr, ...]], list[str]] = {}
        self.declarations: set[str] = set()

    def compute(self, roots: Sequence[Expr]) -> None:
        for node in ancestry(roots, skip=self._registers.__contains__):
            if instruction := _ARITHMETIC.get(node.operation):  # As four in five are, so it comes first.
                left, right = node.arguments
                operands = f"{self._real} {self._value(left)}, {self._value(right)}"
                self._registers[node] = self._emit(f"{instruction} {_LIBERTIES} {operands}")
            elif node.arguments:
                self._registers[node] = self._operate(node)
        for root in roots:
            self._value(root)

    def _load(self, node: Expr) -> str:
        """Return the register of a variable or a constant."""
        raise NotImplementedError

    def _emit(self, instruction: str) -> str:
        register = f"{self._prefix}{len(self._lines)}"
        self._lines.append(f"{register} = {instruction}")
        return register

    def _value(self, node: Expr) -> str:
        """Return a node's register. Variables and constants are loaded where they are first used."""
        if (register := self._registers.get(node)) is None:
            register = self._registers[node] = self._load(node)
        if node.operation in _TRUTHS:
            return self._emit(f"uitofp {self._truth} {register} to {self._real}")
        return register

    def _condition(self, node: Expr) -> str:
        if node.operation in _TRUTHS:
            return self._registers[node]
        return self._emit(f"fcmp one {self._real} {self._value(node)}, zeroinitializer")

    def _select(self, condition: str, then: str, otherwise: str) -> str:
        return self._emit(f"select {self._truth} {condition}, {self._real} {then}, {self._real} {otherwise}")

    def _operate(self, node: Expr) -> str:
        operation, arguments = node.operation, node.arguments
        if operation == "where":
            return self._select(self._condition(arguments[0]), *map(self._value, arguments[1:]))
        if operation in _LOGIC:
            conditions = ", ".join(map(self._condition, arguments))
            return self._emit(f"{_LOGIC[operation]} {self._truth} {conditions}")
        if operation in _FORMULAS:
            formula, result = _FORMULAS[operation]
            return self._paste(formula, arguments)[result]
        return self._calculate(operation, [self._value(argument) for argument in arguments])

    def _calculate(self, operation: str, values: list[str]) -> str:
        operands = f"{self._real} {', '.join(values)}"
        if operation in _COMPARISONS:
            return self._emit(f"fcmp {_COMPARISONS[operation]} {operands}")
        if operation in _EXTREMES:
            return self._select(self._emit(f"fcmp {_EXTREMES[operation]} {operands}"), *values)
        if operation == "negate":
            return self._emit(f"fneg {_LIBERTIES} {operands}")
        intrinsic = f"{self._real} @llvm.{_INTRINSICS[operation]}.{self._suffix}"
        self.declarations.add(f"declare {intrinsic}({', '.join([self._real] * len(values))})")
        return self._emit(f"call {intrinsic}({', '.join(f'{self._real} {value}' for value in values)})")

    def _paste(self, formula: _Formula, arguments: tuple[Expr, ...]) -> list[str]:
        """Return the registers of a formula's results. LLVM drops the work for those that go unused."""
        if (formula, arguments) not in self._pasted:
            pattern = _pattern(formula, len(arguments), self._lanes)
            constants = map(arguments[0].graph.node, pattern.constants)
            blanks = [self._value(each) for each in (*arguments, *constants)]
            site = f"{self._prefix}{len(self._lines)}."
            self._lines.append(pattern.text.format(*blanks, site=site))
            self.declarations |= pattern.declarations
            self._pasted[formula, arguments] = [each.format(site=site) for each in pattern.results]
        return self._pasted[formula, arguments]


class _Pattern(NamedTuple):
    """A formula's instructions.

    They have numbered blanks for its arguments and then its constants, and `site` for its registers' names.
    """

    text: str
    constants: list[float]
    results: list[str]
    declarations: set[str]


class _PatternWriter(Instructions):
    def __init__(self, lanes: int, arguments: Sequence[Expr]) -> None:
        super().__init__(lanes, prefix="{site}")
        self._blanks = {each: k for k, each in enumerate(arguments)}

    def _load(self, node: Expr) -> str:
        return f"{{{self._blanks.setdefault(node, len(self._blanks))}}}"

    def pattern(self, results: Sequence[Expr]) -> _Pattern:
        self.compute(results)
        constants = [each.start for each in self._blanks if each.operation == "constant"]
        return _Pattern("\n".join(self._lines), constants, [*map(self._value, results)], self.declarations)


@functools.cache
def _pattern(formula: _Formula, count: int, lanes: int) -> _Pattern:
    graph = Graph()
    arguments = [graph.variable(0.0) for _ in range(count)]
    return _PatternWriter(lanes, arguments).pattern([*map(graph.node, formula(*arguments))])
