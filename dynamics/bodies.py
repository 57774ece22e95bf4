"""Rigid bodies, the loads on them, and what their joints must bear (recursive Newton-Euler)."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from kinematics.errors import StageError
from kinematics.spatial import IDENTITY, ZERO, Matrix, Vector
from kinematics.tracing.scalar import Scalar, Value, is_zero
from kinematics.tree import GROUND, Accelerations, Anchor, Joint, Pose, Velocities

NO_INERTIA = Matrix(ZERO, ZERO, ZERO)


@dataclass(frozen=True, eq=False)
class Body:
    """A rigid body. `center` and `inertia` are in its own frame, and the inertia is about the center.

    The mass and inertia of a payload change during the run. All others are known before it.
    """

    joint: Joint
    mass: Scalar = 0.0
    center: Vector = ZERO
    inertia: Matrix = NO_INERTIA
    start: Value = 0.0
    start_speed: Value = 0.0

    @cached_property
    def _rotor(self) -> tuple[Scalar, Scalar] | None:
        """Return the polar and the transverse inertia, if the body is symmetric about its joint's axis."""
        axis = self.joint.axis
        polar = axis.dot(self.inertia @ axis)
        across = min(IDENTITY, key=lambda e: not is_zero(e.dot(axis))).across(axis).unit()
        transverse = across.dot(self.inertia @ across)
        misfits = [
            self.inertia @ e - (axis * (axis.dot(e) * polar) + e.across(axis) * transverse) for e in IDENTITY
        ]
        return (polar, transverse) if all(misfit.vanishes() for misfit in misfits) else None

    def times_inertia(self, omega: Vector, rotation: Matrix, axis: Vector) -> Vector:
        """Return I ω in the ground's frame. A rotor's does not depend on its angle, which saves much work."""
        if self._rotor is None:
            return rotation @ (self.inertia @ rotation.undo(omega))
        polar, transverse = self._rotor
        return omega * transverse + axis * (axis.dot(omega) * (polar - transverse))


class Wrench(NamedTuple):
    force: Vector = ZERO
    moment: Vector = ZERO


@dataclass
class Loads:
    """Wrenches on bodies, about their origins, and efforts along joints. All in the ground's frame."""

    pose: Pose
    wrenches: dict[int, Wrench] = field(default_factory=lambda: defaultdict(Wrench))
    efforts: dict[int, Scalar] = field(default_factory=lambda: defaultdict(float))
    is_closed: bool = False

    def require_open(self) -> None:
        if self.is_closed:
            raise StageError("the accelerations are solved already, so this load would be lost")

    def push(self, body: int, point: Vector, force: Vector, moment: Vector = ZERO) -> None:
        """Apply a force at a point that is given in the ground's frame, and maybe a couple."""
        self.require_open()
        had = self.wrenches[body]
        arm = point - self.pose.origin[body]
        self.wrenches[body] = Wrench(had.force + force, had.moment + arm.cross(force) + moment)

    def exert(self, joint: int, effort: Scalar) -> None:
        """Apply a torque or force between a body and its parent, positive the way that the joint counts."""
        self.require_open()
        self.efforts[joint] = self.efforts[joint] + effort


def inertial_loads(bodies: Sequence[Body], accelerations: Accelerations) -> list[Wrench]:
    """Return the rate of change of each body's momentum, and of its angular momentum about its center."""
    velocities, loads = accelerations.velocities, []
    for k, body in enumerate(bodies):
        frame, omega = (velocities.pose.rotation[k], velocities.pose.axis[k]), velocities.angular[k]
        moment = body.times_inertia(accelerations.angular[k], *frame) + omega.cross(
            body.times_inertia(omega, *frame)
        )
        loads.append(Wrench(accelerations.point(Anchor(k, body.center)) * body.mass, moment))
    return loads


def joint_loads(
    bodies: Sequence[Body], inertial: Sequence[Wrench], gravity: Vector, loads: Loads
) -> dict[int, Wrench]:
    """Return the wrench that each joint passes from the parent to its body, about the body's origin."""
    pose = loads.pose
    wrenches = defaultdict[int, Wrench](Wrench)
    for k, body in reversed(list(enumerate(bodies))):
        own = inertial[k].force - gravity * body.mass
        applied = loads.wrenches[k]
        force = wrenches[k].force + own - applied.force
        moment = inertial[k].moment + pose.arm(Anchor(k, body.center)).cross(own)
        wrenches[k] = Wrench(force, wrenches[k].moment + moment - applied.moment)
        if (parent := body.joint.parent) != GROUND:
            carried = wrenches[k].moment + pose.offset[k].cross(force)
            wrenches[parent] = Wrench(wrenches[parent].force + force, wrenches[parent].moment + carried)
    return wrenches


def residual_efforts(wrenches: dict[int, Wrench], loads: Loads) -> dict[int, Scalar]:
    """Return the torque or force along each joint that the motion needs beyond those already exerted."""
    pose = loads.pose
    return {
        k: pose.axis[k].dot(wrenches[k].moment if joint.kind == "hinge" else wrenches[k].force)
        - loads.efforts[k]
        for k, joint in enumerate(pose.tree)
    }


def effort_for(
    motion: Velocities, bodies: Sequence[Body], inertial: Sequence[Wrench], gravity: Vector, loads: Loads
) -> Scalar:
    """Return the effort that a unit motion needs beyond the loads, by virtual power (Kane).

    `residual_efforts` leads to the same, but by way of every joint's load, each of which waits for the last.
    """
    applied: Scalar = sum(speed * loads.efforts[joint] for joint, speed in motion.joints.items())
    needed: Scalar = 0.0
    for k in sorted(motion.moving):
        body, own, outer, turning = bodies[k], inertial[k], loads.wrenches[k], motion.angular[k]
        applied = applied + motion.origin[k].dot(outer.force) + turning.dot(outer.moment)
        center = motion.point(Anchor(k, body.center))
        needed = needed + (center.dot(own.force - gravity * body.mass) + turning.dot(own.moment))
    return needed - applied


def _share_of_inertia(body: Body, k: int, first: Velocities, second: Velocities) -> Scalar:
    center, pose = Anchor(k, body.center), first.pose
    velocity = first.point(center)
    momentum = body.times_inertia(second.angular[k], pose.rotation[k], pose.axis[k])
    moving = body.mass * velocity.dot(velocity if second is first else second.point(center))
    return moving + first.angular[k].dot(momentum)


def inertia_between(bodies: Sequence[Body], first: Velocities, second: Velocities) -> Scalar:
    """Return two unit motions' entry in the mass matrix, or twice the kinetic energy of one motion."""
    total: Scalar = 0.0
    for k in sorted(first.moving & second.moving):
        key = k, bodies[k], second
        if key not in first.inertias:
            first.inertias[key] = _share_of_inertia(bodies[k], k, first, second)
        total = total + first.inertias[key]
    return total
