"""Weighted sums of a step's stages, which are numbers in a single run and vectors in a SIMD batch.

A method's weights are known beforehand, so each sum is written out without its zeros. A loop over them would
take longer than their arithmetic.
"""

from collections.abc import Sequence
from functools import partial, reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from dynamics.solver.simd import FUSED
from kinematics.tracing.values import Floats


class _Entries:
    """The entries of an array, as LLVM sees them."""

    def __init__(self, context: Any, builder: Any, kind: Any, array: Any) -> None:
        self._builder, self.view = builder, context.make_array(kind)(context, builder, array)
        self._pointer = partial(cgutils.get_item_pointer, context, builder, kind, self.view)

    def load(self, *place: Any) -> Any:
        return self._builder.load(self._pointer(place), align=8)

    def store(self, index: Any, value: Any) -> None:
        self._builder.store(value, self._pointer([index]), align=8)


def _scaled_sum(builder: Any, weights: Sequence[float], scale: Any, stages: _Entries, i: Any) -> Any:
    """The product with `scale` is never fused, so it is the same number whatever it is then added to."""
    terms = [
        builder.fmul(ir.Constant(scale.type, weight), stages.load(i.type(k), i), flags=FUSED)
        for k, weight in enumerate(weights)
        if weight
    ]
    total = reduce(lambda a, b: builder.fadd(a, b, flags=FUSED), terms or [scale.type(None)])
    return builder.fmul(scale, total)


def weighted_sum(weights: Floats) -> Any:
    """Make a function `(scale, stages, i)`, which gives scale × Σ weights[k] × stages[k, i]."""

    @intrinsic
    def function(typing_context: Any, scale: Any, stages: Any, i: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            entries = _Entries(context, builder, stages, values[1])
            return _scaled_sum(builder, weights.tolist(), values[0], entries, values[2])

        return stages.dtype(stages.dtype, stages, types.intp), generate

    return function


def stage_sums(tableau: Floats) -> Any:
    """Make a function `(row, scale, stages, base, out)`: out[i] = base[i] + that row's `weighted_sum`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        row, scale = values[:2]
        arrays = zip(signature.args[2:], values[2:], strict=True)
        stages, base, out = (_Entries(context, builder, kind, array) for kind, array in arrays)
        end = builder.append_basic_block()
        count, switch = builder.extract_value(out.view.shape, 0), builder.switch(row, end)
        for k, weights in enumerate(tableau.tolist()):
            switch.add_case(k, case := builder.append_basic_block())
            builder.position_at_end(case)
            with cgutils.for_range(builder, count) as loop:
                change = _scaled_sum(builder, weights, scale, stages, loop.index)
                out.store(loop.index, builder.fadd(base.load(loop.index), change))
            builder.branch(end)
        builder.position_at_end(end)

    @intrinsic
    def function(typing_context: Any, row: Any, scale: Any, stages: Any, base: Any, out: Any) -> Any:
        return types.void(types.intp, stages.dtype, stages, base, out), generate

    return function
