"""Parting, tapping and grips against closed forms."""

import math

import pytest

import sim

MM, MPA = 1e-3, 1e6


def power_law(thin, thick, chip):
    return thin * MPA * (chip / (0.04 * MM)) ** math.log10(thick / thin)


def failures(result):
    return {check["name"] for check in result.summary()["checks"] if not check["passed"]}


def peak(result, signal, statistic="max"):
    return result.summary()["signals"][signal][statistic]


PARTING = """
parameters = { speed = "600 rpm", side = 1, to = "12 mm", feed = "0.1 mm", at = "20 mm", shift = "0.01 mm" }
body.bar = { joint = "hinge", axis = "x", start_speed = "speed" }
body.saddle = { joint = "slide", axis = "x" }
body.cross = { parent = "saddle", joint = "slide", axis = "y", at = ["at", "-12 mm * side", 0] }
drive = { main.moves = "bar", x.moves = "saddle", y.moves = "cross" }
cycle = [
  { move = { cross = "side * 6 mm" }, speed = "feed * abs(speed) / turn", acceleration = "1 m/s^2" },
  { move = { saddle = "shift" }, speed = "1 m/s", acceleration = "1 m/s^2" },
  { move = { cross = 0 }, speed = "1 m/s", acceleration = "1 m/s^2" },
  { move = { cross = "side * 5.9 mm" }, speed = "1 m/s", acceleration = "1 m/s^2" },
  { move = { cross = "side * to" }, speed = "feed * abs(speed) / turn", acceleration = "1 m/s^2" },
  { move = { cross = 0 }, speed = "1 m/s", acceleration = "1 m/s^2" },
]

[process.blade]
type = "parting"
tool = { body = "cross" }
work = { body = "bar" }
toward = "x"
diameter = "20 mm"
width = "3 mm"
material = "XC45"
"""
CUTTING, FEED = (power_law(*law, 0.1 * MM) * 3 * MM * 0.1 * MM for law in [(3510, 1840), (3680, 630)])


@pytest.mark.parametrize(("side", "speed"), [(1, "600 rpm"), (-1, "-600 rpm")])
@pytest.mark.parametrize(("to", "left"), [(9, 3), (12, 0), (13, 0)])
def test_a_blade_removes_its_ring_once(run, side, speed, to, left):
    result = run(PARTING, side=side, speed=speed, to=to * MM)
    assert peak(result, "blade.cutting_force") == pytest.approx(CUTTING)
    assert peak(result, "blade.torque") == pytest.approx(CUTTING * 10 * MM)
    assert peak(result, "blade.depth", "final") == pytest.approx((10 - left) * MM)
    ring = math.pi * (10**2 - left**2) * MM**2
    work = CUTTING / (0.1 * MM) * ring + FEED * (10 - left) * MM
    assert result.summary()["energy"]["useful"] == pytest.approx(work, rel=1e-4)
    assert not failures(result)


def test_a_blade_at_the_bars_end_cuts_with_part_of_its_edge(run):
    assert peak(run(PARTING, at="-0.5 mm", shift="-0.01 mm"), "blade.cutting_force") == pytest.approx(
        CUTTING / 3
    )
    assert failures(run(PARTING, at="-2 mm")) == {"blade.unused"}


def test_a_blade_that_is_overfed_or_pushed_sideways_fails(run):
    assert "blade.feed" in failures(run(PARTING, feed="0.4 mm"))
    assert "blade.side_travel" in failures(run(PARTING, shift="2 mm"))


TAPPING = """
parameters = { lead = "1.5 mm", way = 1, depth = "30 mm" }
body.quill = { joint = "slide", axis = "-z", at = [0, 0, "2 mm"] }
body.tap = { parent = "quill", joint = "hinge", axis = "-z" }
drive = { main.moves = "tap", z.moves = "quill" }
cycle = [
  { move = { quill = "depth", tap = "way * depth / lead * turn" }, time = "5 s", law = "cycloidal" },
  { move = { quill = 0, tap = 0 }, time = "5 s", law = "cycloidal" },
]

[process.thread]
type = "tapping"
tool = { body = "tap" }
work = { body = "ground" }
toward = "-z"
thickness = "12 mm"
diameter = "10 mm"
pitch = "1.5 mm"
material = "XC45"
"""
# M10: a groove 0.812 mm deep, 1.125 and 0.1875 mm wide, on a pitch diameter of 9.026 mm; 7.5 teeth cut it.
TORQUE = power_law(3510, 1840, 0.812 * MM / 7.5) * 0.812 * (1.125 + 0.1875) / 2 * 9.026 / 2 * MM**3


@pytest.mark.parametrize(("hand", "way"), [("right", 1), ("left", -1)])
def test_a_tap_cuts_on_the_way_in_and_rubs_both_ways(run, hand, way):
    result = run(f'{TAPPING}hand = "{hand}"', way=way)
    assert peak(result, "thread.torque") == pytest.approx(1.5 * TORQUE, rel=1e-3)
    turns_cutting, turns_rubbing = 12 / 1.5, 2 * (28 - 3.75 / 2) / 1.5
    work = TORQUE * math.tau * (turns_cutting + 0.5 * turns_rubbing)
    assert result.summary()["energy"]["useful"] == pytest.approx(work, rel=1e-3)
    assert not failures(result)


def test_a_feed_out_of_step_with_the_thread_fails(load, run):
    table = sim.sweep(load(TAPPING), {"lead": [1.5e-3, 1.505e-3, 1.49e-3]})
    errors = [28 * MM * abs(1.5 / lead - 1) for lead in (1.505, 1.49)]
    assert list(table["thread.lead.margin"][1:]) == pytest.approx(
        [0.15 * MM / each for each in errors], rel=1e-3
    )
    assert list(table["passed"]) == [True, True, False]
    assert failures(run(TAPPING, way=-1)) == {"thread.lead"}


def test_only_a_die_that_opens_may_be_pulled_straight_back(run):
    pulled = TAPPING.replace("quill = 0, tap = 0", "quill = 0")
    assert failures(run(pulled)) == {"thread.lead"}
    assert not failures(run(pulled + "opens = true"))


GRIP = """
parameters = { push = "30 N" }
body.lever = { joint = "slide", axis = "y", start_speed = "1 m/s" }
body.bar = { joint = "slide", axis = "x", mass = "2 kg" }
drive.hand = { moves = "lever" }
load.push = { on = "bar", force = "push" }
grip.jaws = { on = "bar", holds = "100 N - lever.position * 100 N/m" }
cycle = [{ wait = "2 s" }]
"""


@pytest.mark.parametrize("way", [1, -1])
def test_a_grip_holds_until_it_has_eased_to_its_load(run, way):
    # It slips from 0.7 s, and is open from 1 s: the impulse is 30 N × (0.3 s / 2 + 1 s).
    result = run(GRIP, push=way * 30.0)
    assert result["bar.velocity"][-1] == pytest.approx(way * 30 * 1.15 / 2, rel=1e-6)
    assert result["jaws.force"][0] == pytest.approx(-way * 30)


CLUTCH = """
parameters = { speed = "100 rad/s", holds = "2 N m" }
body.engine = { joint = "hinge", axis = "z", inertia = "0.03 kg m^2", start_speed = "speed" }
body.load = { joint = "hinge", axis = "z", inertia = "0.01 kg m^2" }
grip.clutch = { on = "load", against = "engine", holds = "holds" }
cycle = [{ wait = "1 s" }]
"""


@pytest.mark.parametrize("speed", [100, -100])
def test_a_clutch_keeps_the_momentum_and_loses_the_energy_of_the_slip(run, speed):
    result = run(CLUTCH, speed=speed)
    assert [result[f"{body}.velocity"][-1] for body in ("engine", "load")] == pytest.approx(
        [0.75 * speed] * 2
    )
    locked = 100 / (2 / 0.03 + 2 / 0.01)
    assert result["load.position"][-1] == pytest.approx(0.75 * speed * (1 - locked / 2))
    assert result.summary()["energy"]["losses"] == pytest.approx(0.03 * 0.01 / 0.04 * 100**2 / 2)


def test_a_clutch_joins_two_joints_of_one_kind(refusal):
    assert "another body" in refusal(CLUTCH.replace('against = "engine"', 'against = "load"'))
    slide = CLUTCH.replace(
        '"hinge", axis = "z", inertia = "0.03 kg m^2", start_speed = "speed"',
        '"slide", axis = "z", mass = "1 kg"',
    )
    assert "two hinges" in refusal(slide)


# A weight feeds the bar up to a stop, where a blade cuts 20 mm off it, with the kerf.
BAR_FEED = """
steady = true
parameters = { side = 1, to = "12 mm" }
body.spindle = { joint = "hinge", axis = "x", start_speed = "600 rpm" }
body.cross = { joint = "slide", axis = "y", at = ["18.5 mm", "-12 mm", 0] }
load.weight = { on = "bar", force = "side * 10 N" }
drive = { main.moves = "spindle", y.moves = "cross" }
cycle = [
  { wait = "0.2 s" },
  { move = { cross = "to" }, speed = "1 mm/s", acceleration = "1 m/s^2" },
  { move = { cross = 0 }, speed = "1 m/s", acceleration = "1 m/s^2" },
]

[body.bar]
parent = "spindle"
joint = "slide"
axis = ["-side", 0, 0]
mass = "1 kg"
at = ["50 mm", 0, 0]
travel = ["-50 mm", "50 mm"]

[process.blade]
type = "parting"
tool = { body = "cross" }
work = { body = "bar" }
toward = "x"
diameter = "20 mm"
width = "3 mm"
material = "XC45"
shortens = true
"""


@pytest.mark.parametrize("side", [1, -1])
def test_each_cycle_finds_the_bar_shorter_by_what_was_cut_off(run, side):
    result = run(BAR_FEED, side=side)
    assert result["bar.position"][result.time > 0][0] == pytest.approx(side * 30 * MM, abs=0.1 * MM)
    assert result["bar.position"][-1] == pytest.approx(side * 50 * MM)
    assert result.passed


def test_a_bar_that_nothing_feeds_is_cut_only_once(run):
    loose = BAR_FEED.replace("side * 10 N", "0 N").replace('travel = ["-50 mm", "50 mm"]', 'start = "50 mm"')
    assert "blade.unused" in failures(run(loose))


def test_a_bar_that_is_only_grooved_is_not_fed_again(run):
    assert failures(run(BAR_FEED, to="11 mm")) == {"cycle.steady"}


def test_only_a_bar_that_slides_freely_can_be_shortened(refusal):
    assert "must be a slide" in refusal(PARTING + "shortens = true")


@pytest.mark.parametrize("speed", [100, -100])
def test_a_slipping_clutch_loads_the_drive_behind_it(run, speed):
    result = run(CLUTCH + 'drive.main.moves = "engine"', speed=speed)
    slipping = (result.time > 0) & (result.time < 0.49)  # 2 N m bring 0.01 kg m² up to speed in 0.5 s.
    assert result["main.torque"][slipping] == pytest.approx(math.copysign(2, speed))
    assert result["main.torque"][-1] == pytest.approx(0, abs=1e-9)


def test_a_holders_float_is_listed_as_assumed_unless_it_is_given(run):
    said = ["floats" in " ".join(run(TAPPING + key).assumptions) for key in ("", 'holder_float = "1 mm"')]
    assert said == [True, False]
