"""What concerns a drive's parts together: whether they fit each other, and their play."""

import re
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase

import numpy as np

from dynamics.checks import Proviso
from dynamics.drives.trains import Stage
from dynamics.readout import Readout
from kinematics.pins import in_words
from kinematics.tracing.scalar import is_true
from kinematics.tracing.values import Value
from machines.errors import refusal
from machines.reading import kinds
from machines.reading.nodes import shown
from machines.reading.stacks import each_of
from machines.schema.amplifiers import AmplifierTable
from machines.schema.common import only_with
from machines.schema.motors import MotorBase, caveats_of_origin
from machines.schema.purchased import Accessory, Purchased
from machines.schema.stages.base import StageBase
from machines.schema.stages.reducers import ReducerBase

_CLEARANCE = 1e-6  # In m. Inch sizes are often rounded.


def misfit(motor: MotorBase, part: Accessory) -> str:
    """Return why a gearbox or an amplifier cannot go with a motor; nothing if it can, or if data lack."""
    if motor.name is not None and part.fits is not None and not _is_made_for(part.fits, motor.name):
        made_for = f"it is made for the motors {shown(part.fits)}, and not for {shown(motor.name)}"
        return f'{made_for}; if you know that it fits, add fits = "*"'
    if isinstance(part, AmplifierTable):
        return part.misfit(motor)
    if not isinstance(part, ReducerBase) or part.max_shaft_diameter is None or motor.shaft_diameter is None:
        return ""
    if is_true(motor.shaft_diameter > part.max_shaft_diameter + _CLEARANCE):
        bore, shaft = (
            kinds.LENGTH.show(np.max(each)) for each in (part.max_shaft_diameter, motor.shaft_diameter)
        )
        return f"it takes a shaft of up to {bore}, and the motor's has {shaft}"
    return ""


def _is_made_for(fits: str, motor: str) -> bool:
    """Match a motor's name with a part's patterns. If a sweep's variants differ, it splits its batch."""
    pairs = np.broadcast(np.array(each_of(fits), dtype=object), np.array(each_of(motor), dtype=object))
    matches = [
        any(fnmatchcase(name.casefold(), each.strip().casefold()) for each in re.split(r"[|;]", patterns))
        for patterns, name in pairs
    ]
    return is_true(np.array(matches)) if len(matches) > 1 else matches[0]


def require_fit(motor: MotorBase | None, stages: Sequence[StageBase], amplifier: Accessory | None) -> None:
    """Refuse a first stage or an amplifier that cannot go with the drive's motor."""
    for part in *stages[:1], amplifier:
        if motor is not None and isinstance(part, Accessory) and (cause := misfit(motor, part)):
            raise refusal(part.origin, f"{shown(part.name) if part.name else 'it'} does not fit: {cause}")


def assumptions(
    drive: str, motor: MotorBase | None, stages: Sequence[StageBase], amplifier: Accessory | None
) -> Iterator[str]:
    """Yield what is taken for granted about a drive's bought stages and its amplifier."""
    for number, stage in enumerate(stages, 1):
        if not isinstance(stage, Purchased):
            continue
        clauses = caveats_of_origin(stage.source)
        if stage.name is not None and stage.backlash is not None and stage.stiffness is None:
            clauses.append("it is taken as rigid. To simulate its backlash, give it a stiffness.")
        if number == 1 and isinstance(stage, ReducerBase) and motor and _is_fit_unknown(motor, stage):
            clauses.append("it is assumed to fit on the motor, for lack of the sizes of their shafts.")
        yield from (f"Stage {drive}.stage{number}: {clause}" for clause in clauses)
    if amplifier is not None:
        yield from (f"Amplifier {drive}: {clause}" for clause in caveats_of_origin(amplifier.source))


def _is_fit_unknown(motor: MotorBase, gearbox: ReducerBase) -> bool:
    by_name = gearbox.fits is not None and motor.name is not None
    by_shaft = gearbox.max_shaft_diameter is not None and motor.shaft_diameter is not None
    return gearbox.name is not None and not (by_name or by_shaft)


def check_backlash(
    readout: Readout, drive: str, tables: Sequence[StageBase], stages: Sequence[Stage], most: Value | None
) -> None:
    """Check the stages' play, summed at the body. Without a limit, refuse play that has no effect."""
    if most is None:
        for table in tables:
            if table.stiffness is None and not (isinstance(table, Purchased) and table.name):
                only_with(table, 'with "stiffness", or with the drive\'s "max_backlash"', "backlash")
        return
    play: Value = 0.0
    for stage in stages:
        play = play / stage.ratio + stage.backlash
    lacking = [f"stage{number}" for number, table in enumerate(tables, 1) if table.backlash is None]
    # The play that is known can fail the check, but cannot pass it.
    skipped = Proviso(bool(lacking) & (play <= most), f"it needs the backlash of {in_words(lacking or [''])}")
    unit = "m" if stages and stages[-1].is_linear else "rad"
    phrase = "the stages leave the body {demand} of play, and {capacity} is allowed"
    readout.check(f"{drive}.backlash", unit, play, most, phrase=phrase, skipped=skipped)
