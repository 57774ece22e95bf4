"""The bodies and points that a step may command."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import cast

import numpy as np

from dynamics.checks import Kind
from dynamics.cycle import Axis
from dynamics.parts.units import units_of
from dynamics.task_spaces import TaskSpace
from kinematics.pins import in_words
from kinematics.planning.limits import Rates, Row
from kinematics.tracing.graph import Expr
from kinematics.tracing.scalar import shared
from machines.builder import Builder
from machines.errors import Origin
from machines.reading.nodes import Text, shown
from machines.reading.quantities import Value
from machines.schema.bodies import BodyTable
from machines.schema.common import LINEAR, JointKinds, ends_of, require
from machines.schema.coordinates import Coordinates, CoordinateSet
from machines.schema.drive_setup import DriveSetup, Limits, drives_on, joint_limits
from machines.schema.electronic_cams import ElectronicCam
from machines.schema.points import PointTable


@dataclass(frozen=True)
class Spaces:
    """The task space of each set of coordinates, and the driven joints behind each name that is in one."""

    coordinates: Coordinates
    by_set: dict[CoordinateSet, TaskSpace] = field(default_factory=dict)
    joints_moved_by: dict[str, set[int]] = field(default_factory=dict)

    def rivals(self, joints: Iterable[int], own: TaskSpace | None = None) -> list[TaskSpace]:
        return [each for each in self.by_set.values() if each is not own and each.drives.keys() & joints]


def spaces_of(builder: Builder) -> Spaces:
    return builder.kept(Spaces)[""]


def is_point(builder: Builder, name: str) -> bool:
    return name in builder.tables(PointTable)


def kinds_of(builder: Builder, name: Text) -> JointKinds:
    return LINEAR if is_point(builder, name) else builder.kinds(builder.joint(name))


def commanded_axes(builder: Builder, names: Sequence[Text], *, relative: bool = False) -> list[Axis]:
    """Return the axes of all that one step commands: one for each body, and three for each point."""
    spaces = spaces_of(builder)
    sets = spaces.coordinates.sets(names)
    axes = []
    for name in names:
        if name not in sets:
            axes.append(_driven_axis(builder, name, relative))
            continue
        space = spaces.by_set[sets[name]]
        point, rivals = str(name) * is_point(builder, name), spaces.rivals(space.drives, space)
        for number in spaces.coordinates.numbers(name):
            limits = space.drives[number].limits if number in space.drives else Limits()
            command = space.commands[number]
            axes.append(Axis(command, *limits, space=space, coordinate=number, point=point, rivals=rivals))
        if not space.postures.is_linear:  # The planners sample such a linkage, or do not see through it.
            watch_limits(builder, name, "speed", "acceleration", kind="bound")
    return axes


def _driven_axis(builder: Builder, body: Text, relative: bool) -> Axis:
    joint = builder.joint(body)
    for cam in builder.kept(ElectronicCam).values():
        cause = (
            f"{shown(body)} follows coupling {cam.coupling.name}; only a relative move can be added to that"
        )
        require(relative or cam.coupling.target != joint, body.origin, cause)
    command = next(iter(drives_on(builder, joint).values())).command
    assert command
    return Axis(command, *joint_limits(builder, joint), rivals=spaces_of(builder).rivals([joint]))


def limited_sums(axes: Sequence[Axis]) -> Iterator[Row]:
    """Yield the limits of the drives that travel fixed sums of these axes."""
    for space in dict.fromkeys(axis.space for axis in axes if axis.space and axis.space.postures.is_linear):
        postures = space.postures
        ways = [
            [axis.space is space and axis.coordinate == number for number in space.known] for axis in axes
        ]
        gains = postures.rates(postures.start, space.known, np.array(ways, dtype=float)[:, None])[0]
        for column, (_, limits) in zip(postures.columns(space.drives), space.drives.values(), strict=True):
            yield Row([shared(each) for each in gains[..., column]], Rates(*map(shared, limits)))


def drives_of(builder: Builder, name: str) -> Mapping[str, DriveSetup]:
    """Return the drives that move when a body or a point is commanded."""
    joints = {builder.indexes.get(name), *spaces_of(builder).joints_moved_by.get(name, ())}
    return {drive: setup for drive, setup in builder.kept(DriveSetup).items() if setup.body in joints}


def require_braking(builder: Builder, body: str, earlier: Iterable[Container[str]], origin: Origin) -> None:
    """Refuse a step that would stop a running body at once, since its drive has no limit on acceleration.

    Without that limit only `start_speed` can set the body running, and only a move can brake it. A motor
    in open or closed loop is free to lag, and so pays for the jump in its command. `earlier` holds the
    bodies of each move before this step.
    """
    typed = builder.tables(BodyTable)[body].start_speed
    if typed is None or any(body in moved for moved in earlier):
        return
    speed = typed.si(builder.kinds(builder.joint(body)).speed)
    for name, setup in drives_of(builder, body).items():
        cause = (
            f"{shown(body)} still runs at its start_speed here, and cannot stop at once;"
            f" to brake it, drive {name} needs limits = {{ acceleration = ... }}"
        )
        is_limited = np.isfinite(joint_limits(builder, setup.body).acceleration)
        require(setup.drive.control != "ideal" or np.all((speed == 0) | is_limited), origin, cause)


def watch_limits(builder: Builder, name: str, *keys: str, kind: Kind = "part") -> None:
    """Check the limits on "speed" or "acceleration" of a body's drives, where no planner keeps to them."""
    for drive in drives_of(builder, name):
        watch_drive(builder, drive, *keys, kind=kind)


def watch_drive(builder: Builder, drive: str, *keys: str, kind: Kind = "part") -> None:
    readout, setup = builder.scene.readout, builder.kept(DriveSetup)[drive]
    units = units_of(builder.joints[setup.body].kind == "hinge")
    for key in keys:
        check, limit = f"{drive}.{key}_limit", getattr(setup.limits, key)
        if np.all(np.isfinite(limit)) and all(each.name != check for each in readout.checks):
            readout.check_peak(
                check, getattr(units, key), abs(getattr(setup.setpoint, key)), limit, kind=kind
            )


def admit_jerk(builder: Builder, body: str, motion: str) -> None:
    """Tell the user that a motion disregards the limit on jerk of a body's drives, if they have one."""
    for name, setup in drives_of(builder, body).items():
        if np.any(np.isfinite(setup.limits.jerk)):
            builder.scene.readout.assume(f"Drive {name}: its limit on jerk is not applied to {motion}.")


def watch_speed_cap(builder: Builder, body: str) -> Expr | None:
    """Add a note for when a drive's limit slows a move. Return the mode that keeps the share allowed."""
    capped = [
        name for name, each in drives_of(builder, body).items() if np.all(np.isfinite(each.limits.speed))
    ]
    if not capped:
        return None
    readout = builder.scene.readout
    if len(capped) > 1:
        holder = f"The limits of drives {in_words(capped)} hold"
    elif is_point(builder, body) or not drives_on(builder, builder.joint(body)):
        holder = f"Drive {capped[0]}: its limits hold"  # Through a linkage, that on acceleration may too.
    else:
        holder = f"Drive {capped[0]}: its limits.speed holds"
    sentence = f"{holder} a move to {{share:.1%}} of the speed that the step asks for."
    for note in readout.notes:
        if note.sentence == sentence:
            return cast(Expr, note.values["share"])
    share = builder.system.mode(1.0)
    readout.note(sentence, share < 0.999, share=share)
    return share


def require_within_travel(builder: Builder, body: str, position: Value, origin: Origin, what: str) -> None:
    if not is_point(builder, body) and (typed := builder.tables(BodyTable)[body].travel):
        low, high = ends_of(typed, builder.kinds(builder.joint(body)).position)
        cause = f"{what} is beyond the travel of {body}, {shown(typed[0].text)} to {shown(typed[1].text)}"
        require((position >= low - 1e-12) & (position <= high + 1e-12), origin, cause)
