"""A sweep for final values alone coasts through its quiet steps, and gets exactly the same numbers."""

from pathlib import Path

import numpy as np
import pytest

import machines
import sim
from dynamics import batching

pytestmark = pytest.mark.usefixtures("each_width")

SLIDER_CRANK = Path(__file__).parents[1] / "data" / "slider_crank.toml"
SLED = """
parameters = {{ stiffness = "100 N/m", damping = "0 N s/m" }}
spring.k = {{ on = "sled", stiffness = "stiffness", damping = "damping" }}
cycle = [{{ wait = "0.7 s" }}, {{ wait = "1.3 s" }}]
[body.sled]
joint = "slide"
axis = "x"
mass = "1 kg"
start_speed = "{speed} m/s"
{extra}
"""


@pytest.fixture
def finals(monkeypatch):
    """Return what makes a sweep, and checks it against one that does not coast."""

    def sweep(machine, values, columns, **options):
        table = sim.sweep(machine, values, columns=columns, **options)
        with monkeypatch.context() as patch:
            patch.setattr(batching, "_may_coast", lambda model: False)
            stepped = sim.sweep(machine, values, columns=columns, **options)
        for column in *columns, "status", "duration":
            assert list(table[column]) == list(stepped[column])
        return table

    return sweep


@pytest.mark.parametrize("speed", [3, -3])
def test_lanes_from_lightly_damped_to_stiff_follow_their_closed_forms(load, finals, speed):
    machine, damping = load(SLED.format(speed=speed, extra="")), np.geomspace(0.01, 1e5, 27)
    table = finals(machine, {"damping": damping}, ["sled.position.final"], tolerance=1e-9)
    first, second = np.array([np.roots([1, each, 100]) + 0j for each in damping]).T
    expected = speed * (np.exp(2 * first) - np.exp(2 * second)) / (first - second)
    assert table["sled.position.final"] == pytest.approx(expected.real, abs=1e-8)


@pytest.mark.parametrize("speed", [3, -3])
def test_no_reversal_of_friction_is_coasted_past(load, finals, speed):
    """Each half swing is harmonic, about a center that friction shifts against the motion."""
    machine = load(SLED.format(speed=speed, extra='friction = { coulomb = "0.3 N" }'))
    stiffness = np.linspace(40, 400, 21)
    table = finals(machine, {"stiffness": stiffness}, ["sled.position.final"], tolerance=1e-10)
    rate, shift = np.sqrt(stiffness), 0.3 / stiffness
    swings, phase = np.divmod(2 * rate - np.arctan2(3 / rate, shift), np.pi)
    amplitude = np.hypot(3 / rate, shift) - 2 * shift * (swings + 1)
    expected = np.sign(speed) * (-1) ** swings * (shift + amplitude * np.cos(phase))
    assert table["sled.position.final"] == pytest.approx(expected, abs=1e-8)


def test_a_rod_keeps_count_of_its_turns_while_it_coasts(finals):
    radii = np.linspace(0.06, 0.08, 11)
    columns = ["crank.position.final", "rod.position.final"]
    table = finals(machines.load(SLIDER_CRANK), {"crank_radius": radii}, columns)
    crank = np.asarray(table["crank.position.final"])
    assert crank[5] == pytest.approx(139.0923199, abs=1e-5)  # By SciPy, from the equation derived by hand.
    assert table["rod.position.final"] == pytest.approx(-crank - np.arcsin(radii / 0.26 * np.sin(crank)))


def test_a_motor_that_stalls_is_still_caught(load, finals):
    """It needs 5 % of its free speed, and a damper b leaves it 1 / (1 + b) of that."""
    machine = load(
        """
        parameters = { damping = "1 N m s/rad" }
        body.wheel = { joint = "hinge", axis = "z", inertia = "1 kg m^2", friction = { viscous = "damping" } }
        cycle = [{ set = { main = "on" }, wait = "5 s" }]
        [drive.main]
        moves = "wheel"
        motor = { type = "dc", stall_torque = "10 N m", no_load_speed = "10 rad/s", inertia = 0 }
        """
    )
    damping = np.arange(12.5, 26)
    table = finals(machine, {"damping": damping}, ["wheel.position.final"], tolerance=1e-11)
    assert list(table["status"]) == ["stalled" if each > 19 else "finished" for each in damping]
    assert np.asarray(table["duration"])[damping > 19] == pytest.approx(2)


@pytest.mark.parametrize("speed", [3, -3])
def test_a_stop_that_is_only_just_reached_is_not_coasted_past(load, finals, speed):
    """The swing would pass it by microns, between two nodes. From there it swings on from rest."""
    stop = 'travel = ["-1 m", "0.3 m"]' if speed > 0 else 'travel = ["-0.3 m", "1 m"]'
    machine = load(SLED.format(speed=speed, extra=stop))
    rate = 10 / (1 + np.linspace(1e-5, 1e-4, 19))
    table = finals(machine, {"stiffness": rate**2}, ["sled.position.final"], tolerance=1e-9)
    expected = 0.3 * np.sign(speed) * np.cos(2 * rate - np.arcsin(0.1 * rate))
    assert table["sled.position.final"] == pytest.approx(expected, abs=1e-6)


def test_the_solver_gives_up_on_variants_that_would_coast_for_ever(load):
    """At 10⁹ rad/s, each millisecond would take a million steps."""
    machine, stiffness = load(SLED.format(speed=3, extra="")), [100, 200, 1e18, 2e18, 3e18]
    table = sim.sweep(machine, {"stiffness": stiffness}, columns=["sled.position.final"])
    assert list(table["status"]) == ["finished"] * 2 + ["gave_up"] * 3
