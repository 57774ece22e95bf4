"""A winner that does less work than the original design, or is slower, must say so."""

import json

import pytest

import machines
import sim
from sim.tuning import wording

HOIST = """
[parameters]
radius = "100 mm"
payload = "100 kg"
drag = "50 N"
time = "2 s"
rotor = "5 kg"
way = 1
[body.drum]
joint = "hinge"
axis = "x"
mass = "rotor"
inertia = "0.01 kg m^2"
[body.hook]
joint = "slide"
axis = "z"
mass = "payload"
[coupling.rope]
type = "gear"
from = "drum"
to = "hook"
radius = "radius"
[load.guide]
on = "hook"
force = "-way * drag"
[drive.main]
moves = "drum"
[check.torque]
signal = "main.torque"
max = "1000 N m"
[[cycle]]
move = { drum = "way * 10 rad" }
time = "time"
law = "cycloidal"
[[cycle]]
move = { drum = 0 }
time = "time"
law = "cycloidal"
"""
LESS, SLOWER = (
    f"The winner {how} than the original design: " for how in ("does less work", "works more slowly")
)


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(
    ("name", "value", "warnings"),
    [
        # The hook goes 10 rad × radius, and back.
        (
            "radius",
            0.04,
            [
                LESS + "its work on guide is 40 J instead of 100 J.",
                LESS + "hook travels 800 mm instead of 2000 mm.",
            ],
        ),
        ("payload", 60, [LESS + "the mass that it moves is 60 kg instead of 100 kg."]),
        ("drag", 10, [LESS + "its work on guide is 20 J instead of 100 J."]),
        ("time", 3, [SLOWER + "its cycle takes 6 s instead of 4 s."]),
        ("radius", 0.12, []),
        ("time", 1, []),
        ("rotor", 1, []),
    ],
)
def test_each_way_of_doing_less_is_told_and_no_other(load, way, name, value, warnings):
    tuning = sim.tune(load(HOIST, way=way), {name: [value]})
    assert tuning.passed
    assert tuning.warnings == warnings
    assert ("DOES LESS" in wording.headline(tuning)) == bool(warnings)


def test_a_higher_ratio_that_does_the_same_job_is_no_concession(load):
    machine = load(HOIST.replace("way * 10 rad", "1 m / radius * rad"))
    assert sim.tune(machine, {"radius": [0.2]}).warnings == []


def test_an_original_that_fails_is_still_the_measure(load):
    tuning = sim.tune(load(HOIST, payload="2000 kg"), {"radius": [0.02, 0.1]})
    assert (
        "than the original design, which fails: hook travels 400 mm instead of 2000 mm" in tuning.warnings[1]
    )


def test_an_original_that_is_cut_short_sets_no_time_to_beat(load):
    machine = load(HOIST + '[[cycle]]\nuntil = "hook.position <= 100 mm - radius * 2"\ntimeout = "1 s"')
    tuning = sim.tune(machine, {"radius": [0.05], "time": [9]})
    assert tuning.passed
    assert [each for each in tuning.warnings if "slowly" in each] == []


def test_a_machine_that_cuts_is_judged_by_its_cut():
    (warning,) = sim.tune(machines.load("milling-clamp"), {"cut_depth": ["0.5 mm"]}).warnings
    assert "its useful work is" in warning


def test_the_warning_reaches_the_terminal_and_every_file(load, tmp_path):
    tuning, warning = sim.tune(load(HOIST), {"time": [3]}), SLOWER + "its cycle takes 6 s instead of 4 s."
    tuning.save(out := tmp_path / "out")
    assert warning in wording.blocks(tuning)[0].before
    assert warning in repr(tuning)
    assert json.loads((out / "tuning.json").read_text())["warnings"] == [warning]
    assert f"# {warning}\n" in (out / "best.toml").read_text()
    assert warning in (out / "report.html").read_text(encoding="utf-8")


def test_a_fixed_body_travels_nowhere(load):
    tuning = sim.tune(load(HOIST + '[body.frame]\njoint = "fixed"'), {"radius": [0.12]})
    assert tuning.warnings == []


@pytest.mark.parametrize("code", ["M3", "M4"])
def test_a_spindle_that_turns_less_in_a_quicker_program_does_no_less(load, write, code):
    write("pass.nc", f"G21 S600 {code}\nG1 X100 F6000\nM30\n")
    machine = load(
        """
        parameters = { push = "0.1 m/s^2" }
        body.table = { joint = "slide", axis = "x", mass = "5 kg" }
        body.tool = { joint = "hinge", axis = "z", inertia = "1 kg cm^2" }
        drive.x = { moves = "table", limits = { speed = "1 m/s", acceleration = "push" } }
        drive.main = { moves = "tool", limits = { acceleration = "1000 rad/s^2" } }
        gcode = { axes = { X = "table" }, spindle = "main" }
        cycle = [{ gcode = "pass.nc" }]
        """
    )
    assert sim.tune(machine, {"push": [5.0]}).warnings == []
