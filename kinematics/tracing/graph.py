"""Expressions: numbers that are not known yet, and the operations that will compute them.

Arithmetic on an `Expr` adds a node to its graph. Terms that are exactly zero or one fold away and
equal operations share a node. That is how formulas written for three dimensions shrink, for a
planar machine, to what one would derive by hand.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Hashable, Iterable
from typing import Any, NoReturn, TypeAlias, TypeVar, overload

import numpy as np

from kinematics.tracing.values import Flags, Floats, Value

NUMERIC: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": np.divide,
    "negate": operator.neg,
    "power": np.power,
    "abs": np.abs,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "cos": np.cos,
    "sin": np.sin,
    "atan2": lambda y, x: np.arctan2(y + 0.0, x + 0.0),  # The compiled one sees no sign in a zero.
    "floor": np.floor,
    "rint": np.rint,
    "minimum": np.minimum,
    "maximum": np.maximum,
    "less": np.less,
    "at_most": np.less_equal,
    "both": np.logical_and,
    "either": np.logical_or,
    "where": lambda *operands: np.where(*operands)[()],
    "fetch": lambda table, index: _fetch(table, index),
}
_COMMUTATIVE = {"add", "multiply", "both", "either"}
_COSTS = {"cos": 30, "sin": 30, "atan2": 70}  # About how many plain operations each compiles to.
_LARGEST_UNROLLED_POWER = 8
# Operators as Python writes them, and how tightly each binds. A name or a call binds tightest.
_INFIX = {
    "less": ("<", 0),
    "at_most": ("<=", 0),
    "either": ("|", 1),
    "both": ("&", 2),
    "add": ("+", 3),
    "subtract": ("-", 3),
    "multiply": ("*", 4),
    "divide": ("/", 4),
}
_TIGHTEST = 5
_MAX_PRINTED = 100  # Characters.


class Expr:
    """A node: a `constant`, a `variable`, a `table`, or an operation on earlier nodes."""

    __slots__ = ("arguments", "graph", "index", "label", "operation", "start")
    __array_ufunc__ = None  # NumPy then hands `array * expr` to our reflected operators.

    def __init__(
        self, graph: Graph, operation: str, arguments: tuple[Expr, ...] = (), start: Any = None
    ) -> None:
        self.graph, self.operation, self.arguments = graph, operation, arguments
        self.start = start  # The value when the cycle starts; for an operation, filled in on demand.
        self.label: tuple[str, tuple[Expr, ...]] | None = None  # The name, and arguments, that it prints as.
        self.index = graph.size
        graph.size += _COSTS.get(operation, 1)

    def __add__(self, other: Scalar) -> Scalar:
        return _add(self, other)

    def __sub__(self, other: Scalar) -> Scalar:
        return _add(self, -other)

    def __rsub__(self, other: Scalar) -> Scalar:
        return _add(-self, other)

    def __mul__(self, other: Scalar) -> Scalar:
        if isinstance(other, Expr):
            return _multiply(self, other)
        if isinstance(other, float) and other in (0, 1):  # As most factors are, in three dimensions.
            return self if other else 0.0
        return _scale(self, plain(other))

    def __truediv__(self, other: Scalar) -> Scalar:
        if isinstance(other, Expr):
            return apply("divide", self, other)
        return self * apply("divide", 1.0, other)

    def __rtruediv__(self, other: Scalar) -> Scalar:
        return 0.0 if vanishes(other) else apply("divide", other, self)

    def __neg__(self) -> Expr:
        return self.arguments[0] if self.operation == "negate" else self.graph.record("negate", self)

    def __abs__(self) -> Expr:
        return self.graph.record("abs", _unsigned(self)[1])

    def __pow__(self, exponent: Scalar) -> Scalar:
        if isinstance(exponent, int | float) and exponent in range(_LARGEST_UNROLLED_POWER + 1):
            return self * self ** (exponent - 1) if exponent else 1.0
        return apply("power", self, exponent)

    def __lt__(self, other: Scalar) -> Expr:
        return self._record("less", self, other)

    def __le__(self, other: Scalar) -> Expr:
        return self._record("at_most", self, other)

    def __gt__(self, other: Scalar) -> Expr:
        return self._record("less", other, self)

    def __ge__(self, other: Scalar) -> Expr:
        return self._record("at_most", other, self)

    def __and__(self, other: Condition) -> Expr:
        return self._record("both", self, other)

    def __or__(self, other: Condition) -> Expr:
        return self._record("either", self, other)

    __radd__ = __add__
    __rmul__ = __mul__
    __rand__ = __and__
    __ror__ = __or__

    def _record(self, name: str, *operands: Scalar | Condition) -> Expr:
        return self.graph.operation(name, operands)

    def __bool__(self) -> bool:
        raise TypeError("an expression has no truth value until the machine runs; use where()")

    def __eq__(self, other: object) -> NoReturn:
        raise TypeError(
            f"== and != cannot test {self!r}, which changes during the run. Test a range, as in"
            " abs(mode - 1) < 0.5, or use `is` to ask whether two expressions are the same one"
        )

    __hash__ = object.__hash__  # Sets and dicts find a node by identity. Lists would need `==`.

    def __repr__(self) -> str:
        """Write the formula to as many levels as fit in a line, with … for the rest."""
        text = _written(self, 1)
        for depth in range(2, _MAX_PRINTED):
            deeper = _written(self, depth)
            if len(deeper) > _MAX_PRINTED or deeper == text:
                break
            text = deeper
        return text


Scalar: TypeAlias = Value | Expr
"""A float, a NumPy array with one entry for each variant of a sweep, or an `Expr`."""

Condition: TypeAlias = bool | Flags | Expr
"""What comparing `Scalar`s gives. Join conditions with `&` and `|`."""

Number = TypeVar("Number", Value, Scalar)
"""For a formula whose result is known before the run whenever its arguments are."""


def _written(node: Expr, depth: int, binding: int = 0) -> str:
    """Write a node to so many levels, in parentheses if it binds less tightly than its place needs."""
    name, arguments = node.label or (node.operation, node.arguments)
    if name == "constant":
        return f"{node.start:g}" if isinstance(node.start, float) else f"[{node.start.flat[0]:g}, …]"
    if not arguments:
        return name
    if depth == 0:
        return "…"
    if name == "negate":
        return f"-{_written(arguments[0], depth - 1, _TIGHTEST)}".removeprefix("--")
    if name not in _INFIX:
        return f"{name}({', '.join(_written(each, depth - 1) for each in arguments)})"
    symbol, own = _INFIX[name]
    text = f"{_written(arguments[0], depth - 1, own)} {symbol} {_written(arguments[1], depth - 1, own + 1)}"
    return f"({text})" if own < binding else text


def named(value: Scalar, name: str, *arguments: Scalar) -> Scalar:
    """Make an expression print as a name, or as a call, unless it has a name already. Return it."""
    if isinstance(value, Expr):
        is_negative, node = _unsigned(value)
        node.label = node.label or ("-" * is_negative + name, tuple(map(node.graph.node, arguments)))
    return value


class GraphFullError(Exception):
    """The equations have outgrown the graph's capacity."""


class Graph:
    """The nodes of one machine's equations. A node's index is above those of its arguments."""

    def __init__(self) -> None:
        self.size = 0
        self.capacity = np.inf
        self._constants: dict[Hashable, Expr] = {}
        self._operations: dict[str, dict[tuple[Expr, ...], Expr]] = {name: {} for name in NUMERIC}

    def node(self, value: Scalar | Condition) -> Expr:
        if isinstance(value, Expr):
            return value
        value = plain(value)
        key = value if isinstance(value, float) else value.tobytes()
        if key not in self._constants:
            self._constants[key] = Expr(self, "constant", start=value)
        return self._constants[key]

    def variable(self, start: Value, name: str = "variable") -> Expr:
        variable = Expr(self, "variable", start=start)
        variable.label = name, ()
        return variable

    def operation(self, name: str, operands: Iterable[Scalar | Condition]) -> Expr:
        return self.record(name, *[each if isinstance(each, Expr) else self.node(each) for each in operands])

    def record(self, name: str, *arguments: Expr) -> Expr:
        """Return the one node of an operation on nodes."""
        if name in _COMMUTATIVE and arguments[0].index > arguments[1].index:
            arguments = arguments[::-1]
        known = self._operations[name]
        if (node := known.get(arguments)) is None:
            if self.size >= self.capacity:
                raise GraphFullError
            node = known[arguments] = Expr(self, name, arguments)
        return node


@overload
def apply(name: str, *operands: Value) -> Value: ...
@overload
def apply(name: str, *operands: Scalar | Condition) -> Scalar: ...
def apply(name: str, *operands: Scalar | Condition) -> Scalar:
    """Do an operation now if its operands are known, or else record it."""
    for operand in operands:
        if isinstance(operand, Expr):
            return operand.graph.operation(name, operands)
    with np.errstate(all="ignore"):  # The branch of a `where` that is not taken may well be undefined.
        return NUMERIC[name](*operands)


def plain(value: Value | Flags) -> Value:
    """Return a known value as a float, unless it really differs between variants."""
    if not isinstance(value, np.ndarray):
        return float(value)
    first = value.item(0)
    return float(first) if first == value.item(-1) and (value == first).all() else value.astype(float)


def vanishes(value: Scalar | Condition) -> bool:
    """Return whether a value is zero always and in every variant, so that work on it may be skipped.

    A branch that changes a law, a signal or a check asks `scalar.is_zero` instead.
    """
    if isinstance(value, Expr):
        return False
    return not (np.count_nonzero(value) if isinstance(value, np.ndarray) else value)


def ancestry(roots: Iterable[Expr], skip: Callable[[Expr], bool] = lambda node: False) -> list[Expr]:
    """Return every node that `roots` depend on, themselves included, in an order fit for computing."""
    found: set[Expr] = set()
    pending = list(roots)
    while pending:
        node = pending.pop()
        if node not in found and not skip(node):
            found.add(node)
            pending += node.arguments
    return sorted(found, key=operator.attrgetter("index"))


def at_start(value: Scalar) -> Value:
    """Return the number, or array over variants, that a value has when the cycle starts."""
    if not isinstance(value, Expr):
        return value
    if value.start is None:
        with np.errstate(all="ignore"):
            for node in ancestry([value], skip=lambda node: node.start is not None):
                node.start = NUMERIC[node.operation](*[argument.start for argument in node.arguments])
    return np.asarray(value.start)[()]


def evaluate(value: Scalar | Condition, known: dict[Expr, Value]) -> Value | Flags:
    """Compute a value from those of its variables. `known` holds them, and gains each node on the way."""
    if not isinstance(value, Expr):
        return value
    if value in known:
        return known[value]
    with np.errstate(all="ignore"):
        for node in ancestry([value], skip=known.__contains__):
            if node.operation == "variable":
                raise TypeError("this value changes during the run; take a statistic of it")
            compute = NUMERIC.get(node.operation)
            known[node] = compute(*[known[each] for each in node.arguments]) if compute else node.start
    return known[value]


def _fetch(table: Floats, index: Value) -> Value:
    """Look up a table, which has its entries on the first axis and any variants on the second."""
    row = np.asarray(index).astype(int)
    return table[row] if table.ndim == 1 else table[row, np.arange(table.shape[1])]


# Signs are kept outermost, where they turn into subtractions, so that a·b and (−a)·b share a node.


def _unsigned(value: Expr) -> tuple[bool, Expr]:
    return (True, value.arguments[0]) if value.operation == "negate" else (False, value)


def _add(left: Expr, right: Scalar) -> Scalar:
    if not isinstance(right, Expr):
        return left if vanishes(right) else _add(left, left.graph.node(right))
    (left_negative, left), (right_negative, right) = _unsigned(left), _unsigned(right)
    if left_negative == right_negative:
        total = left.graph.record("add", left, right)
        return -total if left_negative else total
    if left is right:
        return 0.0
    if left.index > right.index:
        left, right, left_negative = right, left, right_negative
    difference = left.graph.record("subtract", left, right)
    return -difference if left_negative else difference


def _multiply(left: Expr, right: Expr) -> Expr:
    (left_negative, left), (right_negative, right) = _unsigned(left), _unsigned(right)
    product = left.graph.record("multiply", left, right)
    return product if left_negative == right_negative else -product


def _scale(value: Expr, factor: Value) -> Scalar:
    negative, value = _unsigned(value)
    factor = -factor if negative else factor
    if value.operation == "multiply":
        for inner, rest in (value.arguments, value.arguments[::-1]):
            if inner.operation == "constant":
                return _scale(rest, plain(factor * inner.start))
    if isinstance(factor, float) and factor <= 0:
        return -_scale(value, -factor) if factor else 0.0
    is_one = isinstance(factor, float) and factor == 1
    return value if is_one else value.graph.record("multiply", value.graph.node(factor), value)
