"""The solver's accuracy, its statistics and its samples, on motions that are known exactly."""

import math

import numpy as np
import pytest

import sim
from dynamics import samples
from dynamics.solver import tableaus

OSCILLATOR = """
[parameters]
damping = "0 N s/m"
time = "10 s"
[body.mass]
joint = "slide"
axis = "x"
mass = "1 kg"
start_speed = "3 m/s"
[spring.k]
on = "mass"
stiffness = "100 N/m"
damping = "damping"
[[cycle]]
wait = "time"
"""
STRETCHED = OSCILLATOR.replace("[spring.k]", 'start = "1 m"\n[spring.k]\nfree_length = 0')


def test_the_error_falls_with_the_tolerance(run):
    tolerances = [1e-4, 1e-6, 1e-8, 1e-10, 1e-12]
    errors = [abs(run(OSCILLATOR, each)["mass.position"][-1] - 0.3 * math.sin(100)) for each in tolerances]
    assert all(error < 30 * tolerance for error, tolerance in zip(errors, tolerances, strict=True))


@pytest.mark.parametrize("tolerance", [1e-5, 1e-9])
def test_a_stiff_machine_takes_few_steps_and_is_still_right(run, tolerance):
    """Its fast mode would hold an explicit method to a million steps."""
    result = run(STRETCHED.replace('start_speed = "3 m/s"', ""), tolerance, damping=1e4, time=600.0)
    fast, slow = sorted(np.roots([1, 1e4, 100]))
    assert result["mass.position"][-1] == pytest.approx(
        fast / (fast - slow) * math.exp(600 * slow), abs=tolerance
    )
    assert result.summary()["steps"] < 1000


def test_statistics_are_integrals_and_peaks_lie_between_the_steps(run):
    result = run(OSCILLATOR, 1e-9, time=0.4)
    found = result.summary()["signals"]["mass.position"]
    assert [found["max"], found["min"]] == pytest.approx([0.3, 0.3 * math.sin(4)], abs=1e-8)
    assert found["mean"] == pytest.approx(0.3 * (1 - math.cos(4)) / 4, abs=1e-8)
    assert found["rms"] == pytest.approx(0.3 * math.sqrt(0.5 - math.sin(8) / 16), abs=1e-8)
    assert result["mass.position"].max() == found["max"]


def test_an_imposed_motion_is_followed_though_it_has_no_state(run):
    result = run("""
        [body.arm]
        joint = "hinge"
        axis = "y"
        mass = "1 kg"
        center = ["1 m", 0, 0]
        start = "1 rad"
        start_speed = "50 turn/s"
        [drive.main]
        moves = "arm"
        [[cycle]]
        wait = "20 s"
    """)
    found = result.summary()["signals"]["main.torque"]
    assert [found["max"], found["mean"], found["rms"]] == pytest.approx([9.81, 0, 9.81 / 2**0.5], abs=1e-7)


def test_samples_stay_bounded_and_keep_the_envelope(load, monkeypatch):
    monkeypatch.setattr(samples, "MAX_VALUES", 40_000)
    result = sim.run(load(OSCILLATOR, damping=2e-3, time=2000.0))
    time, position = result.time, result["mass.position"]
    assert len(time) * len(result) < 60_000 < 10 * result.summary()["steps"]
    assert (np.diff(time) >= 0).all()
    assert position.min() == result.summary()["signals"]["mass.position"]["min"]
    for begin in range(0, 2000, 200):
        peak = position[(time >= begin) & (time < begin + 200)].max()
        assert peak == pytest.approx(0.3 * math.exp(-1e-3 * begin), rel=0.06)


def test_a_condition_is_located_and_one_that_never_comes_times_out(run):
    until = OSCILLATOR.replace('wait = "time"', 'until = "mass.position {}"\ntimeout = "time"')
    assert run(until.format("<= -0.15 m")).duration == pytest.approx(7 * math.pi / 60, abs=1e-9)
    assert run(until.format("passes 0.15 m")).duration == pytest.approx(math.pi / 60, abs=1e-9)
    assert run(until.format(">= -1 m")).duration < 1e-9
    late = run(until.format(">= 1 m"))
    assert (late.status, late.passed, late.duration) == ("timed_out", False, 10)
    assert "mass.position >= 1 m" in late.cause


def test_a_condition_that_holds_only_for_a_moment_is_not_missed(run):
    until = OSCILLATOR.replace('wait = "time"', 'until = "mass.position >= 0.29999 m"\ntimeout = "time"')
    assert run(until, 1e-7).duration == pytest.approx(math.asin(0.29999 / 0.3) / 10, abs=1e-5)


def test_a_run_leaves_its_machine_as_it_was(load):
    machine = load(OSCILLATOR)
    assert sim.run(machine).summary() == sim.run(machine).summary()


def test_a_machine_that_loses_its_inertia_makes_the_solver_give_up(load):
    """All the inertia is in the slider, which stands still at the dead center."""
    machine = load("""
        [body.crank]
        joint = "hinge"
        axis = "z"
        start = "90 deg"
        [body.slider]
        joint = "slide"
        axis = "x"
        mass = "1 kg"
        [coupling.slot]
        type = "yoke"
        from = "crank"
        to = "slider"
        radius = "1 m"
        [load.turn]
        on = "crank"
        torque = "1 N m"
        [[cycle]]
        wait = "10 s"
    """)
    with pytest.raises(sim.SolverError, match="inertia"):
        sim.run(machine)


def test_dop853_meets_its_quadrature_conditions():
    weights, nodes = tableaus.DOP853_WEIGHTS[12, :12], tableaus.DOP853_NODES[:12]
    assert [weights @ nodes**k for k in range(8)] == pytest.approx([1 / (k + 1) for k in range(8)], abs=1e-14)


def rodas(step, done):
    """For y′ = −2 t y², from t = 1, where y = 1 / (1 + t²)."""
    y, by_state, by_time, stages = 0.5, -2.0, -0.5, np.zeros(6)
    for k in range(6):
        probe, time = y + tableaus.RODAS_WEIGHTS[k] @ stages, 1 + tableaus.RODAS_NODES[k] * step
        right = -2 * time * probe**2 + tableaus.RODAS_FEEDBACK[k] @ stages[:5] / step
        right += tableaus.RODAS_TIME_WEIGHTS[k] * step * by_time
        stages[k] = right / (1 / (tableaus.RODAS_GAMMA * step) - by_state)
    second, third = tableaus.RODAS_CURVE @ stages[:5]
    found = y + done * (tableaus.RODAS_WEIGHTS[6] @ stages + (1 - done) * (second + done * third))
    return found - 1 / (1 + (1 + done * step) ** 2)


@pytest.mark.parametrize(("done", "order"), [(1, 4), (0.4, 3)])
def test_rodas_and_its_interpolant_have_their_orders(done, order):
    assert math.log2(rodas(0.01, done) / rodas(0.005, done)) == pytest.approx(order + 1, abs=0.2)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-5, 1e-7])
def test_a_motor_that_idles_at_its_free_speed_takes_no_energy(load, tolerance):
    """Long explicit steps end well there, but swing wildly in between. Input equals ½ J ω²."""
    machine = load("""
        [body.wheel]
        joint = "hinge"
        axis = "z"
        inertia = "1.5e-4 kg m^2"
        [drive.main]
        moves = "wheel"
        motor = { type = "dc", stall_torque = "3 N m", no_load_speed = "100 rad/s", inertia = 0 }
        [[cycle]]
        set = { main = "on" }
        wait = "0.5 s"
    """)
    found = sim.run(machine, tolerance=tolerance).summary()
    assert found["signals"]["wheel.velocity"]["max"] == pytest.approx(100, rel=5 * tolerance)
    assert found["energy"]["input"] == pytest.approx(0.75, rel=100 * tolerance)


@pytest.mark.parametrize("tolerance", [1e-4, 1e-8])
def test_the_cusp_of_a_magnitude_is_found(run, tolerance):
    found = run(STRETCHED, tolerance, time=0.37).summary()["signals"]["mass.inertial_force"]
    assert found["min"] <= 2 * tolerance * found["max"]


@pytest.mark.parametrize("spike", [0, 1, 2500, 4998, 4999])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("column", [3, 10])
def test_thinning_keeps_a_lone_spike_wherever_it_is(spike, sign, column):
    rows = np.column_stack([np.arange(5000.0), np.zeros((5000, 10))])
    rows[spike, column] = sign
    rows = np.random.default_rng(1).permutation(rows)
    kept = rows[: samples.thin(rows)]
    assert len(kept) <= 2502
    assert (np.diff(kept[:, 0]) > 0).all()
    assert kept[kept[:, column] != 0][:, [0, column]].tolist() == [[spike, sign]]
