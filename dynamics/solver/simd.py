"""A SIMD vector is some floats that the processor treats as one. Numba has no such type, so this adds it.

One that is loaded from a table of floats has `LANES` of them. An array of `Vectors` has its own width.
Arithmetic and `abs` act lane by lane, and a plain number counts in every lane. A comparison gives a mask:
an integer whose bit k tells of lane k.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils, typing
from numba.core.typeconv import Conversion
from numba.extending import (
    intrinsic,
    lower_builtin,
    lower_cast,
    models,
    register_model,
    type_callable,
    typeof_impl,
)

from dynamics.solver.layout import LANES, Vectors

Simd: TypeAlias = Any
ALL_LANES = 2**LANES - 1

_VECTOR, _INDEX = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(32)
FUSED = ["contract"]  # Allows fused multiply-adds, which only round less.


class _SimdType(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"vector{width}")

    def can_convert_from(self, typing_context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Number) else None


@register_model(_SimdType)
class _SimdModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _SimdType) -> None:
        super().__init__(manager, kind, ir.VectorType(ir.DoubleType(), kind.width))


@typeof_impl.register(Vectors)
def _array_of_vectors(vectors: Vectors, context: Any) -> Any:
    return types.Array(_SimdType(vectors.width), vectors.ndim, "C", aligned=False)


_SIMD, _MASK = _SimdType(LANES), types.int64
_ANY = _SimdType  # In a signature: a vector of any width.


def _shuffled(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INDEX, len(lanes)), lanes))


@lower_cast(types.Number, _ANY)
def _in_every_lane(context: Any, builder: Any, kind: Any, target: Any, number: Any) -> Any:
    value = context.cast(builder, number, kind, types.float64)
    first = builder.insert_element(context.get_value_type(target)(None), value, _INDEX(0))
    return _shuffled(builder, first, first, [0] * target.width)


def _define(function: Any, signature: Sequence[Any], generate: Callable[..., Any]) -> Any:
    """Give a function a meaning for vectors.

    The signature has the result first. `generate` gets LLVM's builder and the arguments.
    """

    def if_simd(*kinds: Any) -> Any:
        places = (kind for kind, each in zip(kinds, signature[1:], strict=True) if each is _ANY)
        vector = next((kind for kind in places if isinstance(kind, _SimdType)), None)
        return vector and typing.signature(*(vector if each is _ANY else each for each in signature))

    typers = [lambda a: if_simd(a), lambda a, b: if_simd(a, b), lambda a, b, c: if_simd(a, b, c)]
    type_callable(function)(lambda context: typers[len(signature) - 2])
    lower_builtin(function, *signature[1:])(lambda context, builder, _, values: generate(builder, *values))
    return function


def _new(name: str, signature: Sequence[Any], generate: Callable[..., Any]) -> Callable[..., Any]:
    def function(*arguments: Any) -> Any:
        raise TypeError(f"{name} works only within a kernel")

    function.__name__ = name
    return _define(function, signature, generate)


def _llvm(name: str, result: Any = None, flags: tuple[str, ...] = ()) -> Callable[..., Any]:
    """Call one of LLVM's functions of a vector. Its result is another, unless a type is given."""

    def generate(builder: Any, vector: Any) -> Any:
        kind = ir.FunctionType(result or vector.type, [vector.type])
        function = cgutils.get_or_insert_function(
            builder.module, kind, f"llvm.{name}.v{vector.type.count}f64"
        )
        return builder.call(function, [vector], fastmath=flags)

    return generate


def _arithmetic(instruction: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=FUSED)


def _comparison(relation: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.zext(
        builder.bitcast(builder.fcmp_ordered(relation, a, b), ir.IntType(a.type.count)), ir.IntType(64)
    )


def _extreme(relation: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(relation, a, b), a, b)


def _choice(builder: Any, mask: Any, then: Any, otherwise: Any) -> Any:
    width = then.type.count
    truths = builder.bitcast(builder.trunc(mask, ir.IntType(width)), ir.VectorType(ir.IntType(1), width))
    return builder.select(truths, then, otherwise)


_UNARY, _BINARY = (_ANY, _ANY), (_ANY, _ANY, _ANY)
for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in "", "i":
        _define(getattr(operator, _prefix + _name), _BINARY, _arithmetic(_instruction))
for _name, _relation in {"lt": "<", "le": "<=", "eq": "==", "ge": ">=", "gt": ">"}.items():
    _define(getattr(operator, _name), (_MASK, _ANY, _ANY), _comparison(_relation))
_define(abs, _UNARY, _llvm("fabs"))
_define(operator.getitem, (types.float64, _ANY, types.int64), ir.IRBuilder.extract_element)

root = _new("root", _UNARY, _llvm("sqrt"))
larger = _new("larger", _BINARY, _extreme(">"))
smaller = _new("smaller", _BINARY, _extreme("<"))
where = _new("where", (_ANY, _MASK, _ANY, _ANY), _choice)
# Of a vector without NaN.
greatest = _new(
    "greatest", (types.float64, _ANY), _llvm("vector.reduce.fmax", ir.DoubleType(), ("nnan", "nsz"))
)


@intrinsic
def first_lane(typing_context: Any, mask: Any) -> Any:
    """Return the lowest lane of a mask, or `LANES` if it is empty."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(builder.or_(values[0], values[0].type(2**LANES)), cgutils.true_bit)

    return types.int64(_MASK), generate


@intrinsic
def by_lane(typing_context: Any, vectors: Any) -> Any:
    """Return an array of vectors as one of floats, whose last axis is the lane."""
    kind = types.Array(types.float64, vectors.ndim + 1, "C")

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given, view = context.make_array(vectors)(context, builder, values[0]), context.make_array(kind)
        width, size = (context.get_constant(types.intp, each) for each in (vectors.dtype.width, 8))
        floats = view(context, builder)
        context.populate_array(
            floats,
            data=builder.bitcast(given.data, floats.data.type),
            shape=[*cgutils.unpack_tuple(builder, given.shape), width],
            strides=[*cgutils.unpack_tuple(builder, given.strides), size],
            itemsize=size,
            meminfo=None,
        )
        return floats._getvalue()

    return kind(vectors), generate


def _address(context: Any, builder: Any, kind: Any, array: Any, *place: Any) -> Any:
    assert kind.layout == "C"
    view = context.make_array(kind)(context, builder, array)
    first = cgutils.get_item_pointer(context, builder, kind, view, place)
    return builder.bitcast(first, _VECTOR.as_pointer())


@intrinsic
def load(typing_context: Any, table: Any, row: Any, column: Any) -> Any:
    """Return the vector in a table's row, from a column on."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, table, *values), align=8)

    return _SIMD(table, types.intp, types.intp), generate


@intrinsic
def store(typing_context: Any, table: Any, row: Any, column: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[3], _address(context, builder, table, *values[:3]), align=8)

    return types.void(table, types.intp, types.intp, _SIMD), generate


@intrinsic
def store_at(typing_context: Any, numbers: Any, first: Any, vector: Any) -> Any:
    """Store a vector in an array of one axis."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, numbers, *values[:2]), align=8)

    return types.void(numbers, types.intp, _SIMD), generate


@intrinsic
def transpose(typing_context: Any, source: Any, target: Any, first: Any) -> Any:
    """Copy `LANES` rows of the source to as many columns of the target, both from `first` on."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        offset, index = values[2], values[2].type
        rows = [builder.add(offset, index(k)) for k in range(LANES)]
        vectors = [
            builder.load(_address(context, builder, source, values[0], r, index(0)), align=8) for r in rows
        ]
        for width in (2**level for level in range(LANES.bit_length() - 1)):  # Swap ever larger squares.
            upper = [LANES + k - width if k & width else k for k in range(LANES)]
            lower = [lane + width for lane in upper]
            vectors = [
                _shuffled(builder, vectors[k & ~width], vectors[k | width], lower if k & width else upper)
                for k in range(LANES)
            ]
        for k, vector in enumerate(vectors):
            builder.store(vector, _address(context, builder, target, values[1], index(k), offset), align=8)

    return types.void(source, target, types.intp), generate
