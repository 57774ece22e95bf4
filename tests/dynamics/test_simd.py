"""Packs do in a kernel what NumPy does outside one."""

import numba
import numpy as np
import pytest

from dynamics.solver.layout import Vectors
from dynamics.solver.simd import by_lane, first_lane, greatest, larger, load, store, transpose, where


@numba.njit
def exercise(table, turned, out):
    transpose(table, turned, 8)
    a, b = load(table, 0, 0), load(table, 1, 0)
    store(out, 0, 0, abs(2 - a) / b + a * 3)
    store(out, 1, 0, where(a > b, larger(a, 0.5), b[3]))
    return greatest(a), first_lane(a > b), first_lane(0)


def test_packs_agree_with_numpy():
    table, turned, out = np.random.default_rng(1).normal(size=(16, 8)), np.zeros((8, 16)), np.zeros((2, 8))
    a, b = table[:2]
    assert exercise(table, turned, out) == (a.max(), np.argmax(a > b), 8)
    assert np.array_equal(turned, np.hstack([np.zeros((8, 8)), table[8:].T]))
    assert np.allclose(out, [abs(2 - a) / b + a * 3, np.where(a > b, np.maximum(a, 0.5), b[3])], rtol=1e-15)


@numba.njit
def exercise_rows(vectors):
    a, b = vectors[0, 0], vectors[0, 1]
    vectors[1, 0] = where(a > b, abs(2 - a) / b, 7)
    by_lane(vectors)[1, 1, 5] = -1.0
    return a > b


@pytest.mark.parametrize("width", [8, 32])
def test_an_array_of_vectors_has_its_own_width(width):
    floats = np.zeros((2, 2, width))
    floats[0] = a, b = np.random.default_rng(1).normal(size=(2, width))
    assert exercise_rows(Vectors.of(floats)) == sum(2**lane for lane in range(width) if a[lane] > b[lane])
    assert np.array_equal(floats[1], [np.where(a > b, abs(2 - a) / b, 7), -1.0 * (np.arange(width) == 5)])
