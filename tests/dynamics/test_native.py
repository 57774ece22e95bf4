"""Compiled equations give what NumPy gives."""

import ctypes

import numpy as np
import pytest

from dynamics.native.equations import Equations
from dynamics.solver.layout import LANES
from kinematics.tracing import scalar
from kinematics.tracing.system import System

RANDOM = np.random.default_rng(1)


@pytest.fixture(params=[1, LANES, 4 * LANES], ids=["alone", "together", "wide"])
def compiled(request):
    """Return what compiles a formula as a system's rates, and evaluates it for each column of arguments."""
    lanes = request.param

    def evaluate(formula, *arguments):
        system = System()
        states = [system.state(0.0, 1.0) for _ in range(2)]
        for state, rate in zip(states, formula(*states), strict=True):
            system.derivative(state, rate)
        equations = Equations(system, system.mode(0.0), [])
        address = equations.addresses[0] if lanes == 1 else equations.together(lanes)
        rates = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_void_p] * 4)(address)
        memory, clock = equations.start_memory(lanes).T.copy(), np.zeros(lanes)
        count = len(arguments[0])
        inputs = np.pad(arguments, [(0, 0), (0, -count % lanes)]).reshape(2, -1, lanes).swapaxes(0, 1).copy()
        outputs = np.empty_like(inputs)
        for given, found in zip(inputs, outputs, strict=True):
            rates(clock.ctypes.data, given.ctypes.data, memory.ctypes.data, found.ctypes.data)
        return outputs.swapaxes(0, 1).reshape(2, -1)[:, :count]

    return evaluate


def test_sine_and_cosine_are_right_to_rounding_even_after_many_turns(compiled):
    angles = np.concatenate([RANDOM.uniform(-7, 7, 2000), RANDOM.uniform(-1e6, 1e6, 2000)])
    cos, sin = compiled(lambda angle, _: scalar.cos_sin(angle), angles, angles)
    assert cos == pytest.approx(np.cos(angles), abs=1e-15)
    assert sin == pytest.approx(np.sin(angles), abs=1e-15)


def test_a_tiny_angle_is_its_own_sine_and_has_a_cosine_of_exactly_one(compiled):
    angles = np.array([0, 1e-300, 1e-20, 1e-9, -1e-300, -1e-20, -1e-9, 3e-9])
    cos, sin = compiled(lambda a, b: (scalar.cos(a), scalar.sin(b)), angles, -angles)
    assert list(cos) == [1] * 8
    assert list(sin) == list(-angles)


def test_arctangent_is_right_to_rounding_in_every_octant(compiled):
    y, x = np.hstack([RANDOM.normal(size=(2, 3995)), [[0, 1, 0, -1, 0], [1, 0, -1, 0, 0]]])
    general, of_a_number = compiled(lambda y, x: (scalar.atan2(y, x), scalar.atan2(2.0, x)), y, x)
    assert general == pytest.approx(np.arctan2(y, x), abs=1e-15)
    assert of_a_number == pytest.approx(np.arctan2(2, x), abs=1e-15)


def test_a_zeros_sign_turns_no_angle_either_at_the_start_or_in_the_run(compiled):
    y, x = np.array([[0.0, -0.0] * 4, [-1, -1, 1, 1, 0.0, 0.0, -0.0, -0.0]])
    expected = [np.pi] * 2 + [0] * 6
    assert list(compiled(lambda y, x: (scalar.atan2(y, x), x), y, x)[0]) == expected
    system = System()
    assert list(scalar.at_start(scalar.atan2(system.mode(y), system.mode(x)))) == expected
