"""A gearbox's drag at no load passes through the stages ahead of it, as any other torque does."""

import pytest
from pytest import approx

import sim

TRAIN = """
parameters = {{ speed = "0 rad/s", weight = "0 N m", idle = "1 N m", stall = "1 N m" }}
body.wheel = {{ joint = "hinge", axis = "z", inertia = "0.01 kg m^2", start_speed = "speed" }}
load.weight = {{ on = "wheel", torque = "-weight" }}
cycle = [{{ {step} wait = "3 s" }}]
[drive.main]
moves = "wheel"
stages = [
  {{ type = "gearbox", ratio = 2, efficiency = 0.5, rated_torque = "3 N m" }},
  {{ type = "gearbox", ratio = 5, efficiency = 0.8, idle_torque = "idle" }},
]
{motor}
"""
IMPOSED = TRAIN.format(step="", motor="")
MOTOR = 'motor = { type = "dc", stall_torque = "stall", no_load_speed = "100 rad/s", inertia = 0 }'
# The weight, and the torque between the two gearboxes and at the motor. The last two weights drive the wheel.
CASES = [(10, 3.5, 3.5), (0, 1, 1), (-5, 0.2, 0.2), (-10, -0.6, -0.15)]


def powered(way):
    return TRAIN.format(step=f'set.main = "{"on" if way > 0 else "reverse"}",', motor=MOTOR)


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(("weight", "between", "torque"), CASES)
def test_it_loads_the_stage_ahead_and_suffers_its_losses(run, way, weight, between, torque):
    result = run(IMPOSED, speed=10.0 * way, weight=weight * way)
    assert result["main.torque"] == approx(torque * way)
    check = next(each for each in result.checks if each.name == "main.stage1.rated_torque")
    assert (check.demand, check.passed) == (approx(abs(between)), between < 3)
    assert result.verdict == ("fails" if between > 3 else "passes")


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(("weight", "between", "torque"), CASES)
def test_a_motor_settles_at_the_speed_at_which_it_gives_that_torque(run, way, weight, between, torque):
    result = run(powered(way), weight=weight * way, stall=5.0)
    assert result["main.speed"][-1] == approx(100 * (1 - torque / 5) * way)


@pytest.mark.parametrize("way", [1, -1])
def test_a_motor_starts_only_if_it_can_overcome_that_torque(load, way):
    table = sim.sweep(load(powered(way), weight=10.0 * way), {"stall": [3.1, 3.49, 3.51, 5.0]})
    assert list(way * table["wheel.position.final"] > 1e-9) == [False, False, True, True]
