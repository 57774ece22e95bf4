"""Variants that step together get the answers that they would get alone."""

import numpy as np
import pytest

import sim
from sim.running import outcome_of

pytestmark = pytest.mark.usefixtures("each_width")

SLED = """
[parameters]
stiffness = "100 N/m"
damping = "1 N s/m"
[body.sled]
joint = "slide"
axis = "x"
mass = "1 kg"
start_speed = "3 m/s"
friction = {{ coulomb = "{friction} N" }}
[spring.k]
on = "sled"
stiffness = "stiffness"
damping = "damping"
{extra}
[[cycle]]
wait = "2 s"
"""


def test_each_lane_follows_its_own_closed_form(load):
    """From lightly damped to stiff, so that some leave the SIMD batch for the other method."""
    machine, damping = load(SLED.format(friction=0, extra="")), np.geomspace(0.1, 1e5, 19)
    found = sim.sweep(machine, {"damping": damping}, tolerance=1e-9)["sled.position.final"]
    first, second = np.array([np.roots([1, each, 100]) + 0j for each in damping]).T
    assert found == pytest.approx(
        (3 * (np.exp(2 * first) - np.exp(2 * second)) / (first - second)).real, abs=1e-8
    )


def test_events_and_tables_stay_with_their_variant(load, write):
    write("bumps.csv", "position (m),force (N)\n-0.2,9\n-0.05,-4\n0.03,6\n0.2,-8\n")
    machine = load(SLED.format(friction=2, extra='[load.bumps]\non = "sled"\ntable = "bumps.csv"'))
    stiffness = np.linspace(40, 400, 11)
    table = sim.sweep(machine, {"stiffness": stiffness}, tolerance=1e-9)
    alone = [sim.run(machine.changed(stiffness=each), tolerance=1e-9).summary() for each in stiffness]
    for statistic in "min", "rms", "final":
        expected = [each["signals"]["sled.position"][statistic] for each in alone]
        assert table[f"sled.position.{statistic}"] == pytest.approx(expected, abs=1e-7)


def test_a_variant_does_not_depend_on_its_neighbors(load):
    machine, stiffness = load(SLED.format(friction=2, extra="")), np.linspace(40, 400, 21)
    forward, backward = (sim.sweep(machine, {"stiffness": stiffness[::way]}) for way in (1, -1))
    assert np.array_equal(forward["sled.position.rms"], backward["sled.position.rms"][::-1])


# Its friction rests on a guess at the normal load, and its damper makes most variants stiff.
GUIDED = """
parameters = { damping = "1 N s/m" }
body.sled = { joint = "slide", axis = "x", mass = "1 kg", friction = { coefficient = 0.2 } }
spring.k = { on = "sled", stiffness = "100 N/m", damping = "damping" }
load.push = { on = "sled", force = "10 N + 3 N/s * time" }
cycle = [{ wait = "2 s" }]
"""


def test_stiff_lanes_that_iterate_follow_their_closed_forms_whatever_their_neighbors(load):
    machine, damping = load(GUIDED), np.geomspace(30, 1e6, 19)
    assert machine.model.equations.iterates
    forward, backward = (sim.sweep(machine, {"damping": damping[::way]}, tolerance=1e-9) for way in (1, -1))
    assert np.array_equal(forward["sled.position.rms"], backward["sled.position.rms"][::-1])
    fast, slow = np.sort([np.roots([1, each, 100]) for each in damping]).T
    offset = (10 - 0.2 * 9.81 - 0.03 * damping) / 100  # The steady solution is offset + 0.03 t.
    weight = (fast * offset - 0.03) / (slow - fast)
    expected = offset + 0.06 + weight * np.exp(2 * slow) - (offset + weight) * np.exp(2 * fast)
    assert forward["sled.position.final"] == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("command", ["on", "reverse"])
def test_rounding_never_makes_an_event_recur_and_so_change_the_steps(load, command):
    """The motor's watch for a stall ends at an event. A second one there would halve the next step."""
    machine = load(
        f"""
        parameters = {{ drag = "0 N m" }}
        body.wheel = {{ joint = "hinge", axis = "z", inertia = "0.02 kg m^2", friction.coulomb = "drag" }}
        cycle = [{{ set = {{ main = "{command}" }}, wait = "3 s" }}]
        drive.main.moves = "wheel"
        drive.main.motor = {{ type = "dc", stall_torque = "2 N m", no_load_speed = "100 rad/s", inertia = 0 }}
        """
    )
    drags = np.linspace(0.01, 1.8, 60)
    together = sim.sweep(machine, {"drag": drags})["wheel.velocity.final"]
    alone = [sim.sweep(machine, {"drag": pair})["wheel.velocity.final"] for pair in drags.reshape(-1, 2)]
    assert together == pytest.approx(np.concatenate(alone), rel=2e-13, abs=0)


@pytest.mark.parametrize("workers", [2, 5])
def test_threads_that_take_many_turns_at_uneven_shares_change_nothing(load, workers):
    """The stiffest variants take thousands of steps, and the softest a few dozen."""
    machine = load(SLED.format(friction=0, extra=""))
    rate = np.random.default_rng(1).permutation(np.geomspace(2, 2000, 75))
    alone, shared = (
        sim.sweep(machine, {"stiffness": rate**2 + 0.25}, tolerance=1e-10, workers=each)[
            "sled.position.final"
        ]
        for each in (1, workers)
    )
    assert np.array_equal(alone, shared)
    assert shared == pytest.approx(3 / rate * np.exp(-1) * np.sin(2 * rate), abs=1e-8)


def runs_of(machine, name, values, tolerance=1e-7):
    """Return the solver's records of some variants that ran together, and of each that ran alone."""
    together, *alone = (
        outcome_of(machine.changed(**{name: each}), tolerance, sampled=False).simulation.runs
        for each in (np.array(values), *values)
    )
    return together, np.concatenate(alone)


def test_stiff_lanes_that_exchange_rows_need_no_more_steps_than_single_runs(load):
    """Error control would make up for a wrong solution of the linear equations, but only by short steps."""
    machine = load(
        """
        parameters = { damping = "1 N s/m" }
        body.a = { joint = "slide", axis = "x", mass = "0.01 kg" }
        body.b = { parent = "a", joint = "slide", axis = "x", mass = "0.2 kg" }
        body.c = { parent = "b", joint = "slide", axis = "x", mass = "30 kg", start_speed = "0.1 m/s" }
        spring.ka = { on = "a", stiffness = "3e6 N/m", damping = "damping" }
        spring.kb = { on = "b", stiffness = "1e7 N/m", damping = "7 * damping" }
        spring.kc = { on = "c", stiffness = "300 N/m", damping = "1 N s/m" }
        cycle = [{ wait = "3 s" }]
        """
    )
    together, alone = runs_of(machine, "damping", [100.0, 300.0, 1e3, 1e4, 1e5])
    assert together["stiff"].all()
    assert together["steps"] == pytest.approx(alone["steps"], rel=0.02)


def test_the_explicit_method_takes_over_again_once_a_damper_has_faded(load):
    fading = '[load.drag]\non = "sled"\nforce = "-1e3 * damping * sled.velocity * exp(-time / (0.05 s))"'
    machine = load(SLED.format(friction=0, extra=fading).replace('damping = "damping"', ""))
    for runs in runs_of(machine, "damping", [200.0, 300.0, 400.0, 500.0]):
        assert not runs["stiff"].any()
        assert (runs["steps"] < 1000).all()  # By itself, it would need over 1,600.


def test_a_fast_swing_with_little_damping_keeps_the_stiff_method(load):
    """Its eigenvalues are large, although their mean is small."""
    push = '[load.push]\non = "sled"\nforce = "100 N * sin(5 rad/s * time)^4"'
    machine = load(SLED.format(friction=0, extra=push).replace('"3 m/s"', "0").replace('"2 s"', '"20 s"'))
    for runs in runs_of(machine, "stiffness", [1e10, 2e10, 3e10, 4e10], tolerance=1e-5):
        assert runs["stiff"].all()
        assert (runs["steps"] < 3000).all()  # At 10⁵ rad/s, the explicit method would need over 300,000.
