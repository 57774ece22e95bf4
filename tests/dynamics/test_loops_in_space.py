"""Rods and ball pins agree with MuJoCo and with closed forms, and lock where they must."""

import math

import numpy as np
import pytest

import sim
from kinematics.matrices import Householder, factor
from tests.dynamics.parallel_robots import InMujoco, delta, rotary_stewart, stewart

ROBOTS = {
    "delta": (delta, [0.5, -0.3, 0.2]),
    "stewart": (stewart, [0.06, -0.03, 0.04, 0.08, -0.02, 0.01]),
    "rotary stewart": (rotary_stewart, [0.5, -0.2, 0.3, 0.1, -0.3, 0.2]),
}


def of(result, names, quantity):
    return np.transpose([result[f"{name}.{quantity}"] for name in names])


@pytest.mark.parametrize("name", ROBOTS)
def test_a_parallel_robot_takes_the_efforts_that_mujoco_finds_either_way(run, name):
    make, targets = ROBOTS[name]
    robot = make()
    rods = [f"{name}.reaction_b" for name, tie in robot.ties.items() if tie.length]
    cycle = robot.move(targets, 0.25) + robot.move(-np.array(targets), 0.4)
    result = run(f"signals = {rods}\n{robot.toml()}{cycle}")
    assert result.status == "finished"
    motion = [of(result, robot.driven, each) for each in ("position", "velocity", "acceleration")]
    efforts = of(result, [f"{name}_drive" for name in robot.driven], "torque")
    forces = of(result, robot.ties, "reaction_b" if rods else "force")
    peer = InMujoco(robot)
    for k in np.linspace(0, len(result.time) - 1, 15).astype(int):
        expected, at_ends = peer.solve(*(each[k] for each in motion))
        assert efforts[k] == pytest.approx(expected, rel=1e-8, abs=1e-8)
        assert forces[k] == pytest.approx(np.linalg.norm(at_ends, axis=1), rel=1e-8)
        assert result["platform.position"][k] == pytest.approx(peer.data.joint("platform").qpos[0], abs=1e-12)


def test_an_unpowered_delta_falls_as_mujoco_says(run):
    """Its arms then need no torque. They swing down and on, and the fixture sees the energy kept."""
    robot = delta()
    result = run(robot.toml(drives=False) + '[[cycle]]\nwait = "0.6 s"\n')
    assert result.status == "finished"
    assert result["arm0.position"].max() > 1.5
    motion = [of(result, robot.driven, each) for each in ("position", "velocity", "acceleration")]
    peer = InMujoco(robot)
    torques = np.array([peer.solve(*sample)[0] for sample in zip(*motion, strict=True)])
    # MuJoCo's side has two singular poses. A rod in line with its arm locks its two hinges, and with all rods
    # parallel, the arms' motion does not settle the platform's.
    cos, sin = np.cos(result["arm0.position"]), np.sin(result["arm0.position"])
    splay, drop = 0.15 + 0.25 * cos - 0.04, -0.25 * sin - result["platform.position"]
    is_regular = (abs(splay) > 0.025) & (abs(cos * drop + sin * splay) > 1e-3)
    assert is_regular.mean() > 0.8
    assert torques[is_regular] == pytest.approx(0, abs=1e-7)


# A rod that leans from a hub on the axis of a turntable, down to a point that the table carries around.
WHIRL = """
signals = ["stay.reaction_a", "stay.reaction_b", "table.axial_load", "table.radial_load"]
parameters = { speed = "0 rad/s", mass = "2 kg", length = "0.5 m" }
body.table = { joint = "hinge", axis = "z", start_speed = "speed" }
body.hub = { joint = "slide", axis = "z", near = "0.3 m", mass = "5 kg" }
point.rim = { body = "table", at = ["0.3 m", 0, 0] }
drive.main = { moves = "table" }
cycle = [{ wait = "0.2 s" }]

[rod.stay]
a = { body = "hub" }
b = { body = "table", at = ["0.3 m", 0, 0] }
length = "length"
mass = "mass"
"""


@pytest.mark.parametrize("speed", [0.0, 20.0, -20.0])
def test_a_whirling_rod_loads_its_joints_as_a_uniform_bar_does(run, speed):
    """Its centrifugal force acts a third of the way up. Moments about its foot give the hub's side force."""
    result = run(WHIRL, speed=speed)
    radius, height, mass, hub, g = 0.3, 0.4, 2.0, 5.0, 9.81
    outward = mass * speed**2 * radius / 2
    on_hub = outward / 3 - (hub + mass / 2) * g * radius / height
    on_table = outward - on_hub
    # The upper half has half of the weight and a quarter of the centrifugal force.
    middle = ((outward / 4 - on_hub) * radius + (hub + mass / 2) * g * height) / 0.5
    expected = {
        "hub.position": height,
        "hub.reaction": abs(on_hub),
        "table.radial_load": on_table,
        "table.axial_load": (hub + mass) * g,
        "stay.force": middle,
        "stay.reaction_a": math.hypot(on_hub, hub * g),
        "stay.reaction_b": math.hypot(on_table, (hub + mass) * g),
        "ground.shaking_force": outward,
        "rim.x": radius * np.cos(speed * result.time),
        "rim.y": radius * np.sin(speed * result.time),
        "rim.z": 0.0,
        "rim.speed": abs(speed) * radius,
    }
    for name, value in expected.items():
        assert result[name] == pytest.approx(value, rel=1e-9, abs=1e-9), name


def test_a_sweep_of_rods_gives_each_its_own_force(load):
    length, mass = np.array([0.4, 0.5, 0.9, 0.5]), np.array([2.0, 0.0, 3.0, 1.0])
    table = sim.sweep(load(WHIRL), {"length": length, "mass": mass})
    assert table["stay.force.max"] == pytest.approx(
        (5 + mass / 2) * 9.81 * length / np.sqrt(length**2 - 0.09)
    )


LADDER = """
parameters = { to = "0 m" }
body.foot = { joint = "slide", axis = "x" }
body.top = { joint = "slide", axis = "z", at = [0, "0.3 m", 0], near = "0.3 m", mass = "1 kg" }
rod.ladder = { a = { body = "foot" }, b = { body = "top" }, length = "0.5 m", mass = "1 kg" }
drive.main = { moves = "foot" }
cycle = [{ move = { foot = "to" }, time = "1 s", law = "poly345" }]
"""


@pytest.mark.parametrize("tolerance", [1e-3, 1e-9])
@pytest.mark.parametrize("to", [0.41, -0.41, 30.0])
def test_a_rod_locks_at_the_end_of_its_reach(load, to, tolerance):
    result = sim.run(load(LADDER, to=to), tolerance=tolerance)
    assert (result.status, result.verdict) == ("locked", "fails")
    assert (
        "the links at rod ladder are at the end of their reach, so foot cannot" in result.summary()["cause"]
    )
    assert result["foot.position"][-1] == pytest.approx(math.copysign(0.4, to), abs=1e-6)


def test_a_rough_pose_halfway_between_two_solutions_still_closes(run):
    assert abs(run(LADDER.replace('near = "0.3 m"', "near = 0"))["top.position"][0]) == pytest.approx(0.4)


def test_a_rod_just_within_its_reach_goes_on(run):
    assert run(LADDER, to=0.3999)["top.position"][-1] == pytest.approx(math.sqrt(0.4**2 - 0.3999**2))


@pytest.mark.parametrize("way", [1, -1])
def test_a_hexapod_that_twists_locks_at_its_singular_pose(load, way):
    """A symmetric one is singular when its platform has turned by a right angle (Fichter, 1986)."""
    robot = stewart()
    result = sim.run(load(robot.toml() + robot.move([0.2 * way, -0.2 * way] * 3, 1)))
    assert result.status == "locked"
    assert "pins ball0, ball1, ball2, ball3, ball4 and ball5" in result.summary()["cause"]
    assert abs(result["yaw.position"][-1]) == pytest.approx(math.pi / 2, abs=0.03)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6])
@pytest.mark.parametrize("speed", [30, -30])
def test_a_singular_pose_where_two_solutions_cross_is_not_stepped_over(load, speed, tolerance):
    text = f"""
    body.crank = {{ joint = "hinge", axis = "z", start = "90 deg", start_speed = "{speed} rad/s" }}
    body.rocker = {{ joint = "hinge", axis = "z", at = ["1 m", 0, 0], near = "90 deg", inertia = "1 kg m^2" }}
    drive.main = {{ moves = "crank" }}
    cycle = [{{ wait = "1 s" }}]
    [rod.coupler]
    a = {{ body = "crank", at = ["0.2 m", 0, 0] }}
    b = {{ body = "rocker", at = ["0.2 m", 0, 0] }}
    length = "1 m"
    """
    result = sim.run(load(text), tolerance=tolerance)
    assert result.status == "locked"
    assert "singular pose" in result.summary()["cause"]
    assert abs(math.sin(result["crank.position"][-1])) == pytest.approx(1e-3, rel=0.01)


def test_a_free_piston_swings_its_crank_through_the_dead_centers(run):
    text = """
    gravity = [0, 0, 0]
    body.piston = { joint = "slide", axis = "x", start = "0.48 m", start_speed = "-1 m/s", mass = "1 kg" }
    body.crank = { joint = "hinge", axis = "z", near = "90 deg", inertia = "0.1 kg m^2" }
    cycle = [{ wait = "2 s" }]
    [rod.rod]
    a = { body = "crank", at = ["0.1 m", 0, "0.1 m"] }
    b = { body = "piston" }
    length = "0.5 m"
    mass = "0.5 kg"
    """
    result = run(text)
    angle = result["crank.position"]
    assert angle[-1] > 4 * math.pi
    assert result["piston.position"] == pytest.approx(
        0.1 * np.cos(angle) + np.sqrt(0.24 - 0.01 * np.sin(angle) ** 2)
    )


WAIT = '[[cycle]]\nwait = "1 s"\n'


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (stewart(spread=15).toml() + WAIT, "start in a singular pose"),
        (delta(forearm=0.3).toml() + WAIT, "cannot close at the start"),
        (LADDER.replace(', near = "0.3 m"', ""), "a rod solves one body of its loop"),
        (
            LADDER.replace("rod.ladder", "pin.ladder").replace(
                'length = "0.5 m", mass = "1 kg"', 'type = "ball"'
            ),
            "a ball pin solves three bodies",
        ),
        (stewart().toml().replace('type = "ball"', "") + WAIT, 'give it type = "ball"'),
    ],
    ids=["singular", "short", "no near", "too few", "not a ball"],
)
def test_a_loop_that_cannot_work_is_refused_with_its_cause(refusal, text, words):
    assert words in refusal(text)


def test_a_hexapod_s_equations_stay_small(load):
    """With an explicit inverse it took 64,000 operations, and the time to compile grows faster than that."""
    assert load(stewart().toml() + WAIT).model.system.graph.size < 25_000


@pytest.mark.parametrize("size", [1, 2, 3, 7])
@pytest.mark.parametrize("seed", range(4))
def test_factors_of_a_sparse_matrix_match_numpy(size, seed):
    random = np.random.default_rng(seed)
    matrix = random.normal(size=(size, size)) * (random.random((size, size)) < 0.5)
    matrix[range(size), random.permutation(size)] = random.normal(size=size)
    right, scales = random.normal(size=size), random.uniform(0.1, 10, size)
    factors = factor(matrix.T.tolist())
    assert factors.solve(right.tolist()) == pytest.approx(np.linalg.solve(matrix, right))
    assert factors.solve_transposed(right.tolist()) == pytest.approx(np.linalg.solve(matrix.T, right))
    least = Householder(matrix.T.tolist(), None, scales.tolist()).least_singular_value()
    assert least == pytest.approx(1 / np.linalg.norm(np.linalg.inv(matrix / scales)))
    alike = [matrix * random.normal(size=matrix.shape) for _ in range(10)]
    signs = {Householder(m.T.tolist(), None, scales).orientation() * np.sign(np.linalg.det(m)) for m in alike}
    assert len(signs) == 1
