"""Checks as they read in a table and in a sentence. A remedy with figures is followed, and must then pass."""

import dataclasses
import re
from pathlib import Path

import pytest

import machines
import sim
from sim import rows, verdict
from sim.glossary import entry_for
from sim.starting import BUNDLED, TEMPLATES
from sim.units import shown_in

AXIS = Path(TEMPLATES) / "axis.toml"
FAST = {"top_speed": "700 mm/s", "lead": "5 mm", "table_mass": "180 kg", "acceleration": "7.5 m/s^2"}


def check_of(result, name):
    return next(check for check in result.checks if check.name == name)


def remedy_of(result, name):
    return rows.remedy(result, check_of(result, name))


@pytest.fixture(scope="module")
def failing():
    return sim.run(machines.load(AXIS, **FAST))


@pytest.mark.parametrize(
    ("by", "reached", "ends"),
    [(24, "0 to 24", (-1, 36)), (-24, "-24 to 0", (-36, 1)), (24, "0 to 24", (-1, 20))],
)
def test_travel_shows_where_the_body_went(run, by, reached, ends):
    travel = [f"{end} in" for end in ends]
    result = run(f"""
        body.table = {{ joint = "slide", axis = "x", mass = "1 kg", travel = {travel} }}
        drive.x.moves = "table"
        cycle = [{{ move = {{ table = "{by} in" }}, relative = true, time = "1 s", law = "poly345" }}]
        """)
    with shown_in("us"):
        assert rows.check_row(check_of(result, "table.travel"))[1:4] == (
            reached,
            "{} to {}".format(*ends),
            "in",
        )
        said = "between 0 in and 24 in, and its travel is from -1 in to 20 in. Shorten the move"
        assert [said in each for each in verdict.failures(result)] == [True] * (ends[1] == 20)


@pytest.mark.parametrize(
    ("limit", "sides"),
    [
        ('max = "3 m"', ("2", "3")),
        ('min = "0.5 m"', ("needs 0.5", "has 1")),
    ],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_floor_says_what_is_needed_and_a_mirrored_limit_keeps_its_sign(run, limit, sides, sign):
    start = f'start = "{sign} m", start_speed = "{sign} m/s"'
    if sign < 0:
        limit = {"max": "min", "min": "max"}[limit[:3]] + limit[3:].replace('= "', '= "-')
    result = run(f"""
        body.table = {{ joint = "slide", axis = "x", mass = "1 kg", {start} }}
        check.reach = {{ signal = "table.position", {limit} }}
        cycle = [{{ wait = "1 s" }}]
        """)
    expected = tuple(re.sub(r"[\d.]+", lambda m: f"{1000 * sign * float(m[0]):.0f}", each) for each in sides)
    assert rows.check_row(check_of(result, "reach"))[1:3] == expected


def test_following_a_remedy_mends_the_failure_and_a_little_less_does_not(failing, write):
    def passes(name, old, new):
        text = AXIS.read_text(encoding="utf-8")
        assert old in text
        return check_of(
            sim.run(machines.load(write("mended.toml", text.replace(old, new)), **FAST)), name
        ).passed

    def figure(name, pattern):
        return float(re.search(pattern, remedy_of(failing, name))[1])

    rest = figure("x.rms_torque", r"add at least ([\d.]+) s")
    shorter = figure("x.critical_speed", r"span by (\d+) %")
    higher = figure("x.screw_life", r"is (\d+) % higher")
    for spare, mends in (0, True), (1.5, False):
        assert (
            passes("x.rms_torque", 'wait = "0.5 s"', f'wait = "{0.5 + rest * (1 - spare / 50)} s"') == mends
        )
        assert (
            passes("x.critical_speed", "ends =", f'span = "{7 * (100 - shorter + spare)} mm"\nends =')
            == mends
        )
        assert passes("x.screw_life", '"7.5 kN"', f'"{75 * (100 + higher - spare)} N"') == mends


def test_every_failure_ends_with_its_remedy(failing):
    failed = [check for check in failing.checks if not check.passed]
    assert len(failed) > 4
    for check in failed:
        assert (mend := rows.remedy(failing, check))
        assert rows.explanation(failing, check).endswith(f". {mend}.")
    assert remedy_of(failing, "x.speed") == "Lower the top speed or the ratio by 41 %"  # 5000 of 8400 rpm.


@pytest.mark.parametrize(
    "path", sorted([*TEMPLATES.glob("*.toml"), BUNDLED / "hacksaw.toml"]), ids=lambda p: p.stem
)
def test_every_check_of_a_part_is_explained(path):
    machine = machines.load(path)
    own = machine.document.get("check", {})
    for check in machine.model.readout.checks:
        is_a_users_limit = check.part in own and own[check.part].get("type", "limit") == "limit"
        is_listed = check.kind != "fault" and check.skipped.holds is not True and not is_a_users_limit
        assert not is_listed or entry_for(check.name, machine).meaning, check.name


def test_heating_by_current_says_so(run):
    result = run("""
        body.fan = { joint = "hinge", axis = "z", inertia = "0.001 kg m^2" }
        drive.main = { moves = "fan", motor = "iec-0.25kw-2p" }
        cycle = [{ set = { main = "on" }, wait = "1 s" }]
        """)
    assert rows.check_row(check_of(result, "main.rms_torque")).unit == "A (as current)"


def test_a_run_that_locked_is_given_no_sizes(failing):
    locked = dataclasses.replace(failing, status="locked")
    assert remedy_of(failing, "x.peak_torque")
    assert not remedy_of(locked, "x.peak_torque")


def test_a_demand_without_bound_leaves_the_capacity_as_it_is(failing):
    check = dataclasses.replace(failing.checks[0], unit="N/m^2", shown_in="", demand=1e17, capacity=80e6)
    assert "80" in rows.check_row(check)[1:3]
