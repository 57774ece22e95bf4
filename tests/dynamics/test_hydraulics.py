"""Circuits against the orifice law and the stiffness of oil."""

import math

import pytest

CAP, ANNULUS = math.pi / 4 * 0.05**2, math.pi / 4 * (0.05**2 - 0.02**2)
RAM = """
[body.platform]
joint = "slide"
axis = "z"
mass = "1000 kg"
start = "0.5 m"
[cylinder.ram]
on = "platform"
bore = "50 mm"
rod = "20 mm"
length = [0, "1 m"]
dead_volume = "0.1 L"
max_pressure = "100 bar"
start_cap_pressure = "{start} Pa"
[valve.vent]
type = "orifice"
from = "ram.rod"
to = "tank"
diameter = "200 mm"
"""
HOLDING = 9810 / CAP


def through(diameter, drop):
    return 0.62 * math.pi / 4 * diameter**2 * math.sqrt(2 * drop / 870)


def test_a_load_sinks_as_fast_as_its_orifice_lets_oil_out(run):
    valve = '[valve.down]\ntype = "switched"\nfrom = "ram.cap"\nto = "tank"\ndiameter = "2 mm"\n'
    cycle = '[[cycle]]\nwait = "1 s"\n[[cycle]]\nset = { down = "open" }\nwait = "3 s"'
    result = run(RAM.format(start=HOLDING) + valve + cycle)
    assert result["platform.position"][result.time <= 1] == pytest.approx(0.5, abs=1e-9)
    assert result["platform.velocity"][-1] == pytest.approx(-through(0.002, HOLDING) / CAP, rel=1e-4)


def test_a_load_bounces_on_its_column_of_oil(run):
    result = run(RAM.format(start=HOLDING * 1.001) + '[[cycle]]\nwait = "1 ms"\n[[cycle]]\n'
                 'until = "platform.velocity <= 0"\ntimeout = "1 s"')  # fmt: skip
    stiffness = 1.2e9 * CAP**2 / (1e-4 + 0.5 * CAP)
    assert result.duration == pytest.approx(math.pi * math.sqrt(1000 / stiffness), rel=1e-4)


def test_a_pump_lifts_to_the_end_of_the_stroke_and_then_blows_its_relief_valve(run):
    result = run(
        RAM.format(start=HOLDING)
        + """
[pump.pump]
from = "tank"
to = "ram.cap"
flow = "12 L/min"
[valve.relief]
type = "relief"
from = "ram.cap"
to = "tank"
diameter = "3 mm"
setting = "110 bar"
span = "20 bar"
[[cycle]]
wait = "8 s"
"""
    )
    pressure = result["ram.cap_pressure"][-1]
    assert through(0.003, pressure) * (pressure - 110e5) / 20e5 == pytest.approx(2e-4, rel=1e-6)
    assert result["ram.stop_force"][-1] == pytest.approx(9810 - pressure * CAP, rel=1e-6)
    assert result.summary()["energy"]["stored"] > 9810 * 0.5
    failed = {check.name for check in result.checks if not check.passed}
    assert failed == {"ram.cap_peak_pressure", "ram.buckling"}  # 20 mm by 2 m buckles at 4 kN.


def test_a_spool_valve_meters_oil_in_and_out(run):
    spool = """
[supply.line]
pressure = "80 bar"
[valve.spool]
type = "directional"
diameter = "2 mm"
positions.up = [["line", "ram.cap"], ["ram.rod", "tank"]]
positions.down = [["line", "ram.rod"], ["ram.cap", "tank"]]
[[cycle]]
set = { spool = "up" }
wait = "2 s"
"""
    result = run(RAM.format(start=HOLDING).split("[valve.vent]")[0] + spool)
    speed = math.sqrt((80e5 * CAP - 9810) / (CAP**3 + ANNULUS**3)) * through(0.002, 1)
    assert result["platform.velocity"][-1] == pytest.approx(speed, rel=1e-3)
    assert result["line.flow"][-1] == pytest.approx(speed * CAP, rel=1e-3)


def test_a_pump_on_a_shaft_takes_its_displacement_times_the_pressure(run):
    result = run("""
        [body.shaft]
        joint = "hinge"
        axis = "z"
        start_speed = "1500 rpm"
        [drive.main]
        moves = "shaft"
        [chamber.hose]
        volume = "0.2 L"
        [pump.pump]
        from = "tank"
        to = "hose"
        on = "shaft"
        displacement = "8 cm^3/rev"
        [valve.throttle]
        type = "orifice"
        from = "hose"
        to = "tank"
        diameter = "2 mm"
        [[cycle]]
        wait = "1 s"
    """)
    pressure = (2e-4 / through(0.002, 1)) ** 2
    assert result["main.torque"][-1] == pytest.approx(pressure * 8e-6 / math.tau, rel=1e-6)
    assert "hose.peak_pressure" in result.not_checked


def test_oil_that_is_pulled_apart_cavitates_and_fails_its_check(run):
    move = '[drive.d]\nmoves = "platform"\n[[cycle]]\n'
    move += 'move = { platform = "0.6 m" }\ntime = "1 s"\nlaw = "harmonic"'
    result = run(RAM.format(start=0) + move)
    assert -101325 < result["ram.cap_pressure"].min() < -1e5
    assert result.checks[0].name == "ram.cap_cavitation"
    assert not result.passed


def test_a_valve_to_nowhere_is_refused(refusal):
    text = RAM.format(start=0).replace('to = "tank"', 'to = "tnak"') + '[[cycle]]\nwait = "1 s"'
    assert 'machine.toml:19: valve.vent.to: there is no port named "tnak"; did you mean "tank"?' in refusal(
        text
    )


def test_a_port_that_is_joined_to_nothing_is_remarked_on(run):
    notes = run('cycle = [{ wait = "0.1 s" }]' + RAM.format(start=HOLDING)).notes
    assert [note.partition(",")[0] for note in notes] == ["ram.cap is joined to nothing"]


@pytest.mark.parametrize(
    ("axis", "start", "fed", "vented", "area"),
    [("-z", 0, "cap", "rod", CAP), ("z", 0.4, "rod", "cap", ANNULUS)],
)
def test_a_void_takes_its_own_volume_of_oil_to_fill(run, axis, start, fed, vented, area):
    """The ram falls to its stop ahead of the pump, which then has the stroke to fill and to compress."""
    result = run(f"""
        oil = {{ bulk_modulus = "1.2 GPa" }}
        body.ram = {{ joint = "slide", axis = "{axis}", mass = "500 kg", start = "{start} m" }}
        pump.feed = {{ from = "tank", to = "press.{fed}", flow = "6 L/min" }}
        valve.vent = {{ type = "orifice", from = "press.{vented}", to = "tank", diameter = "4 mm" }}
        cycle = [{{ until = "press.{fed}_pressure >= 100 bar", timeout = "100 s" }}]
        [cylinder.press]
        on = "ram"
        bore = "50 mm"
        rod = "20 mm"
        length = [0, "400 mm"]
        dead_volume = "50 cm^3"
    """)
    swept = 0.4 * area
    assert result[f"press.{fed}_pressure"].min() < -1e5
    assert result.time[-1] == pytest.approx((swept + (swept + 50e-6) * 100e5 / 1.2e9) / 1e-4, rel=2e-4)


def test_the_verdict_lists_what_is_assumed_of_the_oil(run):
    def said(oil):
        text = f'{RAM.format(start=HOLDING)}\n[[cycle]]\nwait = "1 ms"\n[oil]\n{oil}'
        return [each for each in run(text).assumptions if each.startswith("Oil")]

    given = 'density = "850 kg/m^3"\ndischarge_coefficient = 0.7\n'
    assert said(given) == ["Oil: assumed to have a bulk modulus without hoses or air."]
    assert said(given + 'bulk_modulus = "1 GPa"') == []
