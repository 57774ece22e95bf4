"""Commanding points and dependent joints, against closed-form inverse kinematics and MuJoCo."""

import math

import numpy as np
import pytest

import sim
from tests.dynamics import parallel_robots

PRESS = """
parameters = { start = "120 deg", to = "340 mm" }
body.crank = { joint = "hinge", axis = "z", inertia = "0.05 kg m^2", start = "start" }
load.work = { on = "ram", force = "-2 kN" }
drive.main = { moves = "crank", limits = { speed = "10 rad/s", acceleration = "100 rad/s^2" } }
"""
PINNED = """
body.link = { parent = "crank", joint = "hinge", axis = "z", at = ["60 mm", 0, 0], near = "-start" }
body.ram = { joint = "slide", axis = "x", near = "270 mm", mass = "40 kg" }
pin.wrist = { a = { body = "link", at = ["300 mm", 0, 0] }, b = { body = "ram" } }
"""
COUPLED = """
body.ram = { joint = "slide", axis = "x", mass = "40 kg" }
coupling.rod = { type = "slider_crank", from = "crank", to = "ram", radius = "60 mm", rod = "300 mm" }
"""
STROKE = '{ move = { ram = "to" }, time = "0.5 s", law = "poly345" }'
either_press = pytest.mark.parametrize("press", [PRESS + PINNED, PRESS + COUPLED], ids=["pinned", "coupled"])
mirrored = pytest.mark.parametrize("way", [1, -1])


def peak(result, signal):
    return max(abs(result.statistics[signal][each]) for each in ("min", "max"))


def crank_angle(ram):
    """By the law of cosines."""
    return np.arccos((ram**2 + 0.06**2 - 0.3**2) / (2 * 0.06 * ram))


def poly345(share):
    share = np.clip(share, 0, 1)
    return share**3 * (10 - 15 * share + 6 * share**2)


@either_press
@mirrored
def test_a_ram_follows_its_law_and_the_crank_gives_the_power_that_takes(run, press, way):
    result = run(press + f"cycle = [{STROKE}]", start=way * math.radians(120))
    begin = 0.06 * math.cos(math.radians(120)) + math.sqrt(0.3**2 - 0.06**2 * 0.75)

    def motion(time):
        ram = begin + (0.34 - begin) * poly345(time / 0.5)
        return np.array([ram, way * crank_angle(ram)])

    time, step = result.time[(result.time > 0.02) & (result.time < 0.48)], 1e-4
    before, now, after = (motion(time + shift) for shift in (-step, 0, step))
    speed, acceleration = (after - before) / (2 * step), (after - 2 * now + before) / step**2
    torque = 0.05 * acceleration[1] + (40 * acceleration[0] + 2000) * speed[0] / speed[1]
    assert np.interp(time, result.time, result["crank.position"]) == pytest.approx(now[1], abs=1e-11)
    assert np.interp(time, result.time, result["main.torque"]) == pytest.approx(torque, rel=1e-5)


@either_press
@pytest.mark.parametrize(("to", "end"), [(0.37, 0.36), (0.2, 0.24)])
def test_a_target_beyond_the_stroke_ends_the_run_there_and_is_named(load, press, to, end):
    result = sim.run(load(press + f"cycle = [{STROKE}]", to=to))
    assert (result.status, result.passed) == ("locked", False)
    assert "ram" in result.cause
    assert "out of reach" in result.cause
    assert result["ram.position"][-1] == pytest.approx(
        end, abs=3e-6
    )  # It ends half a degree before the dead point.


@either_press
def test_a_ram_is_not_commanded_from_dead_center_but_may_be_once_the_crank_has_turned(load, run, press):
    assert "singular" in sim.run(load(press + f"cycle = [{STROKE}]", start=0.0)).cause
    result = run(press + f'cycle = [{{ move = {{ crank = "-450 deg" }} }}, {STROKE}]', start=0.0)
    assert result["crank.position"][-1] == pytest.approx(-2 * math.pi - crank_angle(0.34))


@either_press
def test_each_variant_of_a_sweep_has_its_own_target_and_fate(load, press):
    targets = np.array([0.25, 0.3, 0.37, 0.35, 0.2])
    table = sim.sweep(load(press + 'cycle = [{ move = { ram = "to" } }]'), {"to": targets})
    reached = np.array([True, True, False, True, False])
    assert list(table["status"]) == ["finished" if each else "locked" for each in reached]
    assert table["crank.position.final"][reached] == pytest.approx(crank_angle(targets[reached]))


@either_press
@mirrored
@pytest.mark.parametrize("to", [0.25, 0.34, 0.3595])
def test_a_move_within_limits_uses_its_drive_to_the_full_through_the_linkage(run, press, way, to):
    result = run(press + 'cycle = [{ move = { ram = "to" } }]', start=way * math.radians(120), to=to)
    used = max(peak(result, "crank.velocity") / 10, peak(result, "crank.acceleration") / 100)
    assert 0.98 < used <= 1
    assert all(each.passed for each in result.checks)


@either_press
def test_a_timed_move_fails_the_limits_of_the_drive_behind_it(run, press):
    result = run(press + f"cycle = [{STROKE.replace('0.5 s', '0.1 s')}]")
    assert {each.name for each in result.checks if not each.passed} == {
        "main.speed_limit",
        "main.acceleration_limit",
    }


@either_press
def test_command_passes_between_the_crank_and_the_ram_at_speed(run, press):
    """The ram is left running at 0.1 m/s. The crank then brakes from the speed that this takes."""
    feed = '{ move = { ram = "300 mm" }, time = "0.4 s", law = "poly345", end_speed = "0.1 m/s" }'
    result = run(
        press + f'cycle = [{feed}, {{ wait = "0.2 s" }}, {{ move = {{ crank = "2 rad" }} }}, {STROKE}]'
    )
    speed = 0.1 * (crank_angle(0.32 + 1e-6) - crank_angle(0.32 - 1e-6)) / 2e-6
    turning = result["crank.position"][(result.time > 0.6) & (result.time < 0.8)].min()
    assert turning == pytest.approx(crank_angle(0.32) - speed**2 / 200, abs=1e-5)
    assert result["ram.position"][-1] == pytest.approx(0.34, abs=1e-12)


def test_a_steady_cycle_goes_on_from_where_its_ram_was_left(run):
    back = STROKE.replace('"to"', '"280 mm"')
    result = run(f"steady = true\n{PRESS}{PINNED}cycle = [{STROKE}, {back}]")
    assert result["ram.position"][[0, -1]] == pytest.approx([0.28, 0.28])
    assert result.passed


def test_a_servo_loop_gets_the_setpoint_that_the_ram_needs_though_it_lags(run):
    motor = (
        'control = "closed_loop", gains = { bandwidth = "20 Hz", feed_forward = 0 },'
        ' motor = { type = "servo", rated_torque = "300 N m", peak_torque = "900 N m",'
        ' max_speed = "3000 rpm", inertia = "1 kg m^2" }, limits'
    )
    back = STROKE.replace('"to"', '"280 mm"')
    steps = f'cycle = [{{ move = {{ crank = "90 deg" }} }}, {STROKE}, {back}]'
    result = run(PRESS.replace("limits", motor) + PINNED + steps)
    command = result["crank.position"] + result["main.following_error"]
    assert peak(result, "main.following_error") > 0.02
    assert (command.min(), command[-1]) == pytest.approx((crank_angle(0.34), crank_angle(0.28)), abs=1e-9)
    assert np.abs(np.diff(command)).max() <= 10 * np.diff(result.time).max()


def test_a_table_commands_a_ram(run, write):
    times = np.linspace(0, 1, 101)
    rows = (f"{time},{0.3 + 0.04 * poly345(time)}" for time in times)
    write("ram.csv", "\n".join(["time [s],ram [m]", *rows]))
    result = run(PRESS + PINNED + 'cycle = [{ table = "ram.csv" }]')
    assert result["crank.position"][-1] == pytest.approx(crank_angle(0.34))


SCARA = """
parameters = { bend = "90 deg", x = "0.1 m", y = "0.45 m", z = "-0.1 m" }
body.upper = { joint = "hinge", axis = "z", mass = "5 kg", center = ["0.15 m", 0, 0] }
body.fore = { parent = "upper", joint = "hinge", axis = "z", at = ["0.3 m", 0, 0], start = "bend" }
body.quill = { parent = "fore", joint = "slide", axis = "z", at = ["0.25 m", 0, 0], mass = "2 kg" }
body.hand = { parent = "quill", joint = "hinge", axis = "z", inertia = "0.01 kg m^2" }
point.tool = { body = "hand", at = [0, 0, 0] }
drive.one = { moves = "upper", limits = { speed = "5 rad/s", acceleration = "50 rad/s^2" } }
drive.two = { moves = "fore", limits = { speed = "8 rad/s", acceleration = "50 rad/s^2" } }
drive.three = { moves = "quill", limits = { speed = "1 m/s", acceleration = "20 m/s^2" } }
drive.four = { moves = "hand", limits = { speed = "20 rad/s", acceleration = "200 rad/s^2" } }
"""
TO_TARGET = 'move = { tool = ["x", "y", "z"] }'


def place(result, name="tool"):
    return np.transpose([result[f"{name}.{axis}"] for axis in "xyz"])


@mirrored
def test_a_point_goes_straight_at_its_speed_and_the_elbow_keeps_its_side(run, way):
    step = f'cycle = [{{ {TO_TARGET}, speed = "0.2 m/s", acceleration = "1 m/s^2" }}]'
    result = run(SCARA + step, bend=way * math.pi / 2, y=way * 0.45)
    begin, line = np.array([0.3, way * 0.25, 0]), np.array([-0.2, way * 0.2, -0.1])
    assert np.abs(np.cross(place(result) - begin, line)).max() < 1e-13
    assert result.duration == pytest.approx(0.3 / 0.2 + 0.2)
    assert peak(result, "tool.speed") == pytest.approx(0.2)
    elbow = math.acos((0.1**2 + 0.45**2 - 0.3**2 - 0.25**2) / (2 * 0.3 * 0.25))
    assert result["fore.position"][-1] == pytest.approx(way * elbow)


def test_a_wrist_on_the_points_axis_turns_in_a_branch_of_its_own(run):
    result = run(SCARA + f'cycle = [{{ parallel = [{{ {TO_TARGET} }}, {{ move = {{ hand = "3 rad" }} }}] }}]')
    assert [*place(result)[-1], result["hand.position"][-1]] == pytest.approx([0.1, 0.45, -0.1, 3.0])


@pytest.mark.parametrize(("also", "turn"), [("", 0.0), (', hand = "1 rad"', 1.0)])
def test_a_spare_joint_holds_still_unless_it_is_commanded_too(run, also, turn):
    text = SCARA.replace("at = [0, 0, 0]", 'at = ["50 mm", 0, 0]')
    result = run(text + f'cycle = [{{ move = {{ tool = ["x", "y", "z"]{also} }} }}]')
    assert [*place(result)[-1], result["hand.position"][-1]] == pytest.approx([0.1, 0.45, -0.1, turn])


def test_relative_moves_of_a_point_follow_moves_of_its_joints(run):
    steps = '{ move = { upper = "90 deg" } }, '
    steps += '{ move = { tool = ["10 mm", 0, "20 mm"] }, relative = true, repeat = 3 }'
    result = run(SCARA + f"cycle = [{steps}]")
    assert place(result)[-1] == pytest.approx([-0.22, 0.3, 0.06])


@pytest.mark.parametrize("target", [(0.6, 0.0), (-0.3, -0.25)], ids=["too far", "through the base"])
def test_a_way_that_leaves_the_reach_ends_the_run(load, target):
    result = sim.run(load(SCARA + f"cycle = [{{ {TO_TARGET} }}]", x=target[0], y=target[1]))
    assert result.status == "locked"
    assert np.hypot(*place(result)[-1, :2]) == pytest.approx(0.55 if target[0] > 0 else 0.05, abs=1e-5)


@mirrored
@pytest.mark.parametrize("miss", [0.002, 0.0])
def test_an_arm_swings_round_as_its_tool_passes_close_to_the_base_and_locks_if_it_is_over_it(load, way, miss):
    """With equal links, the other elbow's solution would go straight through, as smoothly as can be."""
    text = SCARA.replace('"0.25 m"', '"0.3 m"')
    moves = (
        f'{{ move = {{ tool = ["{x} m", "{way * miss} m", 0] }}, time = "1 s", law = "poly345" }}'
        for x in (0.3, -0.23)
    )
    result = sim.run(load(text + f"cycle = [{', '.join(moves)}]"), tolerance=1e-3)
    assert result.status == ("finished" if miss else "locked")
    assert 0 < result["fore.position"].min() <= result["fore.position"].max() < math.pi


PLANAR = SCARA.replace('joint = "slide", axis = "z"', 'joint = "fixed"').replace("drive.three", "# ")


def test_a_planar_arm_takes_targets_in_its_plane_alone(load, run):
    text = PLANAR + f"cycle = [{{ {TO_TARGET} }}]"
    assert place(run(text, z=0.0))[-1] == pytest.approx([0.1, 0.45, 0.0])
    assert "off the plane" in sim.run(load(text)).cause


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            PRESS + PINNED + 'cycle = [{ move = { ram = "to", crank = 0 } }]',
            'fewer drives than commanded coordinates: main cannot take "ram" and "crank"',
        ),
        (SCARA + 'cycle = [{ move = { tool = ["x", "y", "z"], quill = 0 } }]', "fewer drives"),
        (
            PRESS + PINNED + 'point.eye.body = "link"\ncycle = [{ move = { eye = [0, "60 mm", 0] } }]',
            "fewer drives",
        ),
        (
            SCARA.replace("drive.two", "# ") + f"cycle = [{{ {TO_TARGET} }}]",
            '"tool" cannot follow a command without fore: no drive moves it',
        ),
        (SCARA + 'cycle = [{ move = { tool = "1 m" } }]', "is a point, and takes a list"),
        (SCARA + "cycle = [{ move = { quill = [0, 0, 0] } }]", "is a body, and takes one value"),
        (SCARA + "cycle = [{ move = { tool = [0, 0] } }]", "3"),
        (SCARA + "cycle = [{ move = { tol = [0, 0, 0] } }]", 'did you mean "tool"'),
        (SCARA + 'point.peg.body = "ground"\ncycle = [{ move = { peg = [0, 0, 0] } }]', "no joint moves it"),
        (
            SCARA + f'cycle = [{{ parallel = [{{ {TO_TARGET} }}, {{ move = {{ quill = "1 mm" }} }}] }}]',
            'two branches of one parallel step command drive "three"',
        ),
        (
            SCARA + f"cycle = [{{ parallel = [{{ {TO_TARGET} }}, {{ {TO_TARGET} }}] }}]",
            'two branches of one parallel step command "tool"',
        ),
        (
            SCARA.replace(', acceleration = "20 m/s^2"', "") + f"cycle = [{{ {TO_TARGET} }}]",
            'needs an "acceleration" for tool',
        ),
        (
            PRESS.replace("load.work", "# ") + 'body.ram = { joint = "hinge", axis = "z" }\n'
            'coupling.c = { type = "geneva", from = "crank", to = "ram", slots = 4 }\n'
            'cycle = [{ move = { ram = "1 rad" } }]',
            "coupling c has segments, and no inverse; move crank",
        ),
    ],
    ids=range(13),
)
def test_commands_that_cannot_work_are_refused(refusal, text, words):
    assert words in refusal(text)


@pytest.mark.parametrize(
    ("robot", "move"),
    [
        (parallel_robots.delta, 'tip = ["0.1 m", "-0.05 m", "-0.45 m"]'),
        (
            parallel_robots.stewart,
            'tip = ["0.03 m", "-0.05 m", "0.5 m"], yaw = "0.2 rad", pitch = "-0.1 rad"',
        ),
        (parallel_robots.rotary_stewart, 'px = "0.02 m", platform = "0.1 rad"'),
    ],
    ids=["delta", "stewart", "rotary stewart"],
)
def test_parallel_robots_reach_their_targets_with_the_efforts_that_mujoco_finds(run, robot, move):
    robot = robot()
    step = f'[point.tip]\nbody = "platform"\n[[cycle]]\nmove = {{ {move} }}\ntime = "0.4 s"\nlaw = "poly345"'
    result = run(robot.toml() + step)
    if "tip" in move:
        assert place(result, "tip")[-1] == pytest.approx(
            [float(each.split(" m")[0]) for each in move.split('"')[1:6:2]]
        )
    if "platform" in move:
        assert [
            peak(result, f"{joint}.position") for joint in ("px", "py", "yaw", "platform")
        ] == pytest.approx([0.02, 0, 0, 0.1], abs=1e-11)
    oracle = parallel_robots.InMujoco(robot)
    for row in np.linspace(0, len(result.time) - 1, 9).astype(int):
        motion = (
            np.array([result[f"{joint}.{rate}"][row] for joint in robot.driven])
            for rate in ("position", "velocity", "acceleration")
        )
        efforts = [result[f"{joint}_drive.torque"][row] for joint in robot.driven]
        assert efforts == pytest.approx(oracle.solve(*motion)[0], rel=1e-6, abs=1e-7)


def test_branches_overlap_the_coordinates_of_a_delta(run):
    lift = '{ move = { platform = "-0.42 m" }, time = "0.3 s", law = "poly345" }'
    across = '{ steps = [{ wait = "0.1 s" }, { move = { px = "0.1 m" }, time = "0.3 s", law = "poly345" }] }'
    result = run(parallel_robots.delta().toml() + f"[[cycle]]\nparallel = [{lift}, {across}]")
    assert result["px.position"] == pytest.approx(0.1 * poly345((result.time - 0.1) / 0.3), abs=1e-11)
    assert result["platform.position"][-1] == pytest.approx(-0.42)


def test_a_delta_runs_a_program_and_fails_if_that_is_too_fast_for_an_arm(run):
    text = parallel_robots.delta().toml().replace('moves = "arm1"', 'moves = "arm1"\nlimits.speed = "limit"')
    program = """
        [parameters]
        limit = "2 rad/s"
        [gcode]
        axes = { X = "px", Y = "py" }
        limits.path = { speed = "1 m/s", acceleration = "10 m/s^2" }
        [[cycle]]
        gcode = "G21 G2 X0 Y0 I50 J0 F12000"
    """
    result = run(text + program)
    assert np.hypot(result["px.position"] - 0.05, result["py.position"]) == pytest.approx(0.05, abs=1e-11)
    assert result.passed
    assert not run(text + program, limit=0.99 * peak(result, "arm1.velocity")).passed


@pytest.mark.parametrize("way", [1, -1])
def test_a_move_that_a_cranks_acceleration_slows_is_not_blamed_on_its_speed_limit(run, way):
    result = run(
        f"""
        body.crank = {{ joint = "hinge", axis = "z", inertia = "0.05 kg m^2", start = "{120 * way} deg" }}
        body.ram = {{ joint = "slide", axis = "x", mass = "40 kg" }}
        coupling.r = {{ type = "slider_crank", from = "crank", to = "ram", radius = "6 cm", rod = "30 cm" }}
        drive.main = {{ moves = "crank", limits = {{ speed = "1200 rpm", acceleration = "200 rad/s^2" }} }}
        cycle = [{{ move = {{ ram = "350 mm" }}, speed = "0.2 m/s" }}]
        """
    )
    assert [note.partition(" a move")[0] for note in result.notes] == ["Drive main: its limits hold"]
