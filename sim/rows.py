"""One check in words and in display units: its row in a table, and why it fails and what would mend it."""

import math
import string
from typing import NamedTuple

from dynamics.checks import RANGE
from sim.display import Unit, digits_to_tell, instant, number, one_line, show, si_unit_of, unit_for
from sim.findings import NOTHING
from sim.glossary import entry_for
from sim.restating import restated
from sim.result import CheckResult, Result
from sim.steps import program_at, steps_at

_SPECIAL_UNITS = {"h": Unit("h", 3600), "%": Unit("%", 0.01)}
_LARGEST_ROUNDED = 1e6  # In SI units. A demand without bound does not make a real capacity nothing.
_ROUNDING = 1e-7


class CheckRow(NamedTuple):
    """Holds a check as it stands in a table. `when` is empty for a check on the whole cycle."""

    name: str
    demand: str
    capacity: str
    unit: str
    margin: str
    required: str
    when: str


def check_unit(check: CheckResult) -> Unit:
    """Choose one unit for both sides. It suits the smaller, since a capacity may be all but endless."""
    if check.shown_in:
        return _SPECIAL_UNITS[check.shown_in]
    size = min((abs(side) for side in (check.demand, check.capacity) if side), default=0)
    return unit_for(si_unit_of(check.name, check.unit), size)


def check_row(check: CheckResult) -> CheckRow:
    when = "" if check.time is None or (check.passed and check.margin is None) else instant(check.time)
    return CheckRow(
        one_line(check.name),
        *_sides(check),
        f"{check_unit(check).label} {_remark(check)}".strip(),
        margin(check),
        number(check.required),
        f"{when}, line {check.line}" if when and check.line else when,
    )


def _sides(check: CheckResult) -> tuple[str, str]:
    """Write the demand and the capacity as the check's phrase tells them."""
    unit = check_unit(check)
    digits = _digits(check)
    if check.figures.keys() >= set(RANGE):
        lowest, highest, low, high = (unit.number(_figure(check, name), digits + 1) for name in RANGE)
        return f"{lowest} to {highest}", f"{low} to {high}"
    fields = _fields_of(check.phrase)
    sign = -1 if "-demand" in fields else 1
    demand, capacity = (unit.number(side and sign * side, digits) for side in _cleaned(check))
    # A phrase first tells what happened. If that is the capacity, or a life, the demand is a floor.
    sides = [field.lstrip("-") for field in fields if field.endswith(("demand", "capacity"))]
    if sides[:2] == ["capacity", "demand"] or check.shown_in == "h":
        return f"needs {demand}", f"has {capacity}"
    return demand, capacity


def in_a_phrase(check: CheckResult) -> str:
    """Write a check's demand, its capacity and their unit as one short phrase."""
    _, demand, capacity, unit, *_ = check_row(check)
    if unit.startswith("% of") and capacity == "100":
        return f"{demand} {unit}"
    link = ", " if demand.startswith("needs") else " within " if " to " in demand else " of "
    return f"{demand}{link}{capacity} {unit}".rstrip()


def _cleaned(check: CheckResult) -> tuple[float | None, float | None]:
    """Return the demand and the capacity. A capacity that is only rounding, as in a stall, becomes 0."""
    size = min(abs(check.demand or 0.0), _LARGEST_ROUNDED)
    is_nothing = check.capacity and abs(check.capacity) < _ROUNDING * size
    return check.demand, 0.0 if is_nothing else check.capacity


def _fields_of(phrase: str) -> list[str]:
    return [field for _, field, _, _ in string.Formatter().parse(phrase) if field]


def _figure(check: CheckResult, name: str) -> float:
    value = check.figures[name].value
    return value if abs(value) > NOTHING else 0.0


def _remark(check: CheckResult) -> str:
    if check.name.endswith(".rms_torque") and check.unit != "N m":
        return "(as current)" if check.unit else "of rated current"
    return entry_for(check.name).remark


def margin(check: CheckResult) -> str:
    """Write the margin, or a dash where there is no demand and so no ratio."""
    if check.margin is not None and abs(check.margin) < _ROUNDING:
        return "0"
    return ">999" if (check.margin or 0) > 999 else number(check.margin, _digits(check))


def _digits(check: CheckResult) -> int:
    return 3 if check.passed or check.margin is None else digits_to_tell(check.margin, check.required)


def state(check: CheckResult) -> str:
    """Return "passes", "fails", or "advice" for a piece of it that is not met."""
    return "passes" if check.passed else "advice" if check.advice else "fails"


def meaning(result: Result, check: CheckResult) -> str:
    """Say in a few words what a check measures, if that is known."""
    words = entry_for(check.name, result.machine).meaning
    return f"{words}, in {check_row(check).unit}" if words and _remark(check) else words


def explanation(result: Result, check: CheckResult) -> str:
    """Say when and why a check, or a piece of advice, is not met, and what would mend it."""
    sentence = f"{check.name}: {_moment(result, check)}{_comparison(check)}"
    sentence += "" if sentence.endswith("?") else "."
    if check.required != 1 and check.margin is not None:
        wanted = "advised" if check.advice else "required"
        sentence += f" That is a margin of {margin(check)}, where {number(check.required)} is {wanted}."
    if mend := remedy(result, check):
        sentence += f" {mend}."
    return one_line(sentence)


def _moment(result: Result, check: CheckResult) -> str:
    if check.time is None:
        return "in the cycle that it settles into, " if check.is_settled else ""
    clauses = [f"at {instant(check.time)}"]
    if check.line:
        program = program_at(result, check.time)
        clauses.append(f"on line {check.line} of {program}" if program else f"on line {check.line}")
    elif spans := steps_at(result.spans, check.time):
        clauses.append(f"in {' and '.join(span.label for span in spans)}")
    return ", ".join(clauses) + ", "


def _comparison(check: CheckResult) -> str:
    unit = check_unit(check)
    digits = _digits(check)
    fields = {}
    for name, (value, of) in check.figures.items():
        if name in RANGE:
            fields[name] = unit.show(_figure(check, name), digits + 1)
        else:
            fields[name] = (
                instant(value) if of == "instant" else show(_figure(check, name), si_unit_of(check.name, of))
            )
    for name, side in zip(("demand", "capacity"), _cleaned(check), strict=True):
        fields |= {name: unit.show(side, digits), f"-{name}": unit.show(side and -side, digits)}
    # A phrase without fields is a clause that was worded with its values in it.
    return check.phrase.format_map(fields) if _fields_of(check.phrase) else restated(check.phrase.format())


def remedy(result: Result, check: CheckResult) -> str:
    """Say what would mend a failure, if that is known. Figures are rounded to the safe side."""
    text = entry_for(check.name, result.machine).remedy
    if not _fields_of(check.phrase):  # Its demand is not the true one, and its clause says why.
        return ""
    if not _fields_of(text):
        return text
    # Loads grow without bound toward a lock, and so size nothing.
    if result.status == "locked" or check.demand is None or check.margin is None or check.margin < _ROUNDING:
        return ""
    short = check.required / check.margin
    unit = check_unit(check)
    needed = f"{_rounded_up(check.demand * check.required / unit.factor)} {unit.label}".rstrip()
    fields = {
        "needed": f"{needed} of this one's current" if _remark(check) == "of rated current" else needed,
        "rest": f"{_rounded_up(result.duration * (short**2 - 1))} s",
    }
    for power, ending in enumerate(("", "_2", "_3", "_4"), 1):
        fields[f"more{ending}"] = _percent(short ** (1 / power) - 1)
        fields[f"less{ending}"] = _percent(1 - short ** (-1 / power))
    return text.format_map(fields)


def _percent(share: float) -> str:
    return f"{number(math.ceil(100 * share - 1e-9))} %"


def _rounded_up(value: float, digits: int = 3) -> str:
    if value <= 0:
        return number(value, digits)
    step = 10.0 ** (math.floor(math.log10(value)) + 1 - digits)
    return number(math.ceil(value / step - 1e-9) * step, digits)
