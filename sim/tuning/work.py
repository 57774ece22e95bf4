"""Whether the winner passes by doing less than the design that tuning began with."""

import numpy as np

from kinematics.tracing.graph import Expr
from machines.errors import InputError
from machines.machine import Machine
from machines.schema.couplings.base import CouplingBase
from machines.schema.forces import LoadTable
from machines.schema.hydraulics import PumpTable
from machines.schema.payloads import PayloadTable
from sim.display import one_line, unit_for
from sim.errors import SolverError
from sim.result import Result
from sim.running import run
from sim.units import shown_in

_NOTICED = 0.01  # A smaller change is not worth a warning.
_NOTHING = 1e-4  # In J, kg, m or rad. A body that moves less only trembles.


def concessions(original: Machine, winner: Result) -> list[str]:
    """Run the original, and return a sentence for each way in which the winner does less, or is slower."""
    try:
        before = run(original, tolerance=winner.tolerance)
    except (InputError, SolverError):
        return ["The original design cannot be run, so the winner may do less work than was meant."]
    than = "than the original design" + ("" if before.passed else ", which fails")
    had = _work(before)
    has = _work(winner)
    said = []
    for (what, unit), old in had.items():
        if old > _NOTHING and (new := has.get((what, unit), old)) < old * (1 - _NOTICED):
            said.append(f"The winner does less work {than}: {one_line(what)} {_change(old, new, unit)}.")
    if before.status == "finished" and winner.duration > before.duration * (1 + _NOTICED):
        change = _change(before.duration, winner.duration, "s")
        said.append(f"The winner works more slowly {than}: its cycle takes {change}.")
    return said


def _change(old: float, new: float, si: str) -> str:
    with shown_in("si"):  # The summary quotes this too.
        unit = unit_for(si, old)
    return f"{unit.show(new, 3)} instead of {unit.show(old, 3)}"


def _work(result: Result) -> dict[tuple[str, str], float]:
    """Return the measures of a run's work, each under its phrase and unit.

    A machine that cuts is judged by the cut, however many strokes that takes. Any other is judged by its
    loads, and by what it moves and how far. The way back counts too, or a round trip would be no work.
    """
    built = result.machine.built
    work = {("its useful work is", "J"): result.energy["useful"]}
    payloads = built.tables(PayloadTable)
    if work["its useful work is", "J"] > _NOTHING and not payloads:
        return work
    # A wheel that only spins on its center is no payload.
    carried = (
        each for each in built.scene.bodies if each.joint.kind == "slide" or not each.center.vanishes()
    )
    masses = [each.mass for each in carried if not isinstance(each.mass, Expr)]
    work["the mass that it moves is", "kg"] = sum(map(float, masses))
    work |= {(f"its payload {name} is", "kg"): float(each.mass) for name, each in payloads.items()}
    if result.is_thinned:  # Too few samples are left to add up a path.
        return work
    steps = {
        body: abs(np.diff(result[at])) for body in built.file.body if (at := f"{body}.position") in result
    }
    for name, load in built.tables(LoadTable).items():
        options = abs(result[f"{name}.force" if f"{name}.force" in result else f"{name}.torque"])
        work[f"its work on {name} is", "J"] = float((options[1:] + options[:-1]) / 2 @ steps[load.on])
    # The speed of a shaft that only drives another is the designer's to choose.
    inputs: set[str | None] = {each.source for each in built.tables(CouplingBase).values()}
    inputs |= {each.on for each in built.tables(PumpTable).values()}
    if (gcode := built.file.gcode) and gcode.spindle:  # It turns for as long as the program takes.
        inputs |= {*built.drives[gcode.spindle].bodies}
    for body in (each for each in steps if each not in inputs):
        work[f"{body} travels", result.unit(f"{body}.position")] = float(steps[body].sum())
    return work
