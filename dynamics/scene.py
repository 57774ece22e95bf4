"""A machine at one instant, while its equations are being written.

Parts are functions of a scene. They read its motion and add loads; `solve` then finds the accelerations
of the free joints and the efforts that the imposed ones need, and runs what the parts left for `later`.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dynamics.bodies import (
    Body,
    Loads,
    Wrench,
    effort_for,
    inertia_between,
    inertial_loads,
    joint_loads,
    residual_efforts,
)
from dynamics.commands import Setpoint
from dynamics.coordinates import AlongJoint, Line
from dynamics.cuts import ServoCuts
from dynamics.holding import Holding, Impact
from dynamics.holds import Hold, Motion, imposed_direction
from dynamics.reactions import reactions
from dynamics.readout import Account, Readout
from kinematics.errors import StageError
from kinematics.linkage import Closure, Linkage
from kinematics.matrices import Symmetric
from kinematics.spatial import Matrix, Vector
from kinematics.tracing.graph import Expr, named
from kinematics.tracing.scalar import Scalar, Value, at_start, is_zero
from kinematics.tracing.substitution import supposing
from kinematics.tracing.system import System
from kinematics.tree import Accelerations, Anchor, Joint, Pose, Rates, Velocities, value_of

# The sizes below which errors in a free joint's position and speed count as absolute.
_SCALES = {"hinge": (1.0, 0.1), "slide": (0.1, 0.01)}


def _is_positive(inertia: Scalar) -> bool:
    return bool(np.all(at_start(inertia) > 1e-14))


class Solution(NamedTuple):
    accelerations: Accelerations
    efforts: dict[int, Scalar]  # What each joint needs from its drive, coupling or pins.
    inertial: list[Wrench]
    reactions: dict[int, Wrench]  # What each joint passes to its body.
    pin_forces: dict[str, Vector]


class Scene:
    def __init__(
        self,
        system: System,
        bodies: Sequence[Body],
        gravity: Vector,
        closures: Sequence[Closure],
        free: Sequence[int],
        imposed: Mapping[int, Setpoint],
    ) -> None:
        self.system, self.gravity = system, gravity
        self.bodies = list(bodies)
        self._unladen = tuple(bodies)  # Without what `lade` adds.
        self.free, self.imposed = list(free), imposed
        self.readout = Readout(system.graph)
        self._states = {joint: self._free_states(bodies[joint]) for joint in free}
        courses = {**imposed, **{joint: Setpoint(*states) for joint, states in self._states.items()}}
        self._speeds = {joint: course.speed for joint, course in courses.items()}
        self.linkage = Linkage(
            system, closures, {j: each.position for j, each in courses.items()}, self._speeds
        )
        for joint, position in self.linkage.positions.items():
            named(value_of(position), f"{bodies[joint].joint.name}.position")
            named(self.linkage.speeds[joint], f"{bodies[joint].joint.name}.velocity")
        self.pose = Pose([body.joint for body in bodies], self.linkage.positions)
        self.velocities = Velocities(self.pose, self.linkage.speeds)
        self._motions: dict[int, Velocities] = {}
        self._unit_motions = [self.unit_motion(joint) for joint in free]
        self._bias = self._accelerations({})

        self.loads = Loads(self.pose)
        self._holds: dict[Expr, Hold] = {}  # By their speeds.
        self.reflected_inertia: dict[int, Scalar] = defaultdict(float)  # Of the shafts geared to each joint.
        self._effective_inertia: dict[int, Scalar] = {}  # The same, as the stages' losses make it feel.
        self._driving: dict[int, Scalar] = {}
        self.is_solved = False
        self._before: list[Callable[[], None]] = []
        self._later: list[tuple[str, Callable[[Solution], None]]] = []  # Each with its part.
        self._at_impacts: list[Callable[[Rates], None]] = []
        self.speed_readings: dict[Expr, int] = {}  # The joints whose speeds setpoints read, by the variables.
        self.directions: dict[Expr, Expr] = {}  # The modes that `direction` has made, by their speeds.
        self.touches: dict[str, list[Expr]] = {}  # By part, the modes that are 1 at its travel's ends.
        self.dry_friction: dict[int, Scalar] = {}  # The size of that in each joint, while it slides.

        self.is_planning = system.mode(0.0)  # At 1, never in a run, a joining payload counts whole.

        # For small motions. See `dynamics/vibration`.
        self.servo_cuts: dict[str, ServoCuts] = {}
        self.play_is_taken_up = system.mode(0.0)
        self.switched_payloads: dict[str, dict[Expr, Value]] = {}  # The modes of "on" and "off".
        self.unheld_accelerations: list[Scalar] = []  # Of the free joints, without dry friction or stops.

    def _free_states(self, body: Body) -> tuple[Expr, Expr]:
        position_scale, speed_scale = _SCALES[body.joint.kind]
        position = self.system.state(
            body.start, position_scale, f"{body.joint.name}.position", relative=False
        )
        speed = self.system.state(body.start_speed, speed_scale, f"{body.joint.name}.velocity")
        self.system.derivative(position, speed)
        self.system.owners |= dict.fromkeys((position, speed), (body.joint.name,))
        return position, speed

    def _motion(self, speeds: Rates) -> Velocities:
        return Velocities(self.pose, self.linkage.all_speeds(speeds))

    def _accelerations(self, free: Rates) -> Accelerations:
        imposed = {joint: course.acceleration for joint, course in self.imposed.items()}
        return Accelerations(self.velocities, self.linkage.all_accelerations({**imposed, **free}))

    # For parts

    def lade(self, index: int, mass: Scalar, inertia: Matrix) -> None:
        """Give a massless body a mass and an inertia that change. The caller books the energy they bring."""
        self.loads.require_open()
        self.bodies[index] = replace(self.bodies[index], mass=mass, inertia=inertia)

    def ladings(self) -> list[dict[Expr, Value]]:
        """Return the modes with which it carries most and least, of the payloads that the cycle switches."""
        return [modes | {self.is_planning: 1.0} for modes in self.switched_payloads.values()]

    def along(self, joint: int) -> AlongJoint:
        position = value_of(self.linkage.positions[joint])
        return AlongJoint(joint, position, self.bodies[joint].joint.kind == "hinge")

    def speed(self, line: Line) -> Scalar:
        return line.speed(self.velocities)

    def can_yield(self, line: Line) -> bool:
        """Return whether forces can change the motion along a line."""
        return not all(is_zero(line.speed(motion)) for motion in self._unit_motions)

    def direction(self, line: Line) -> Expr:
        """Return the direction of motion along a line that cannot yield: +1, −1 or 0."""
        speed = self.system.graph.node(self.speed(line))
        if speed not in self.directions:
            motion = Motion(speed, line.acceleration(self._bias))
            self.directions[speed] = imposed_direction(self.system, motion)
        return self.directions[speed]

    def inertia_at(self, joint: int) -> Scalar:
        """Return the inertia that an independent joint moves alone, without the shafts geared to it."""
        motion = self.unit_motion(joint)
        return inertia_between(self.bodies, motion, motion)

    def unit_motion(self, joint: int) -> Velocities:
        """Return the motion in which one independent joint has unit speed, and the others stand still."""
        if joint not in self._motions:
            self._motions[joint] = self._motion({joint: 1.0})
        return self._motions[joint]

    def inertial_effort(self, solution: Solution, motion: Velocities) -> Scalar:
        """Return the effort along a unit motion that the bodies' accelerations take, by virtual work."""
        return sum(
            load.force.dot(motion.point(Anchor(k, body.center))) + load.moment.dot(motion.angular[k])
            for k, (body, load) in enumerate(zip(self.bodies, solution.inertial, strict=True))
            if k in motion.moving
        )

    def weight_along(self, motion: Velocities) -> Scalar:
        """Return the effort with which gravity drives a unit motion."""
        return sum(
            body.mass * self.gravity.dot(motion.point(Anchor(k, body.center)))
            for k, body in enumerate(self.bodies)
            if k in motion.moving
        )

    def hold_on(self, line: Line) -> tuple[Hold, Scalar]:
        """Return the hold of a line that can yield, and the line's speed for a unit speed of that hold.

        All the lines that move with just one free joint share that joint's hold.
        """
        self.loads.require_open()
        gains = {
            joint: line.speed(motion) for joint, motion in zip(self.free, self._unit_motions, strict=True)
        }
        moving = [joint for joint, gain in gains.items() if not is_zero(gain)]
        gain: Scalar = 1.0
        if len(moving) == 1 and all(is_zero(line.speed(self.unit_motion(joint))) for joint in self.imposed):
            line, gain = self.along(moving[0]), gains[moving[0]]
        if (speed := self.system.graph.node(self.speed(line))) not in self._holds:
            self._holds[speed] = Hold(self.system, line)
        return self._holds[speed], gain

    def drive(self, joint: int, effort: Scalar, inertia: Scalar) -> None:
        """Drive a free joint by a train that delivers `effort`, less `inertia` times the acceleration.

        This is kept apart from the loads, so that the solution's effort there is what the train delivers.
        """
        self.loads.require_open()
        self._driving[joint] = self._driving.get(joint, 0.0) + effort
        self._effective_inertia[joint] = self._effective_inertia.get(joint, 0.0) + inertia

    def delivered(self, joint: int, acceleration: Scalar) -> Scalar:
        """Return the effort that all the trains into a free joint deliver, while it moves."""
        return self._driving[joint] - self._effective_inertia[joint] * acceleration

    def kinetic_energy(self, jumps: Sequence[Scalar] = ()) -> Scalar:
        """Return the kinetic energy now, or after these jumps in the free joints' speeds."""
        speeds = self._speeds | {j: self._speeds[j] + jump for j, jump in zip(self.free, jumps, strict=False)}
        motion = self._motion(speeds) if jumps else self.velocities
        geared = sum(inertia * speeds[joint] ** 2 for joint, inertia in self.reflected_inertia.items())
        return (inertia_between(self.bodies, motion, motion) + geared) / 2

    def before_solving(self, task: Callable[[], None]) -> None:
        """Run a task once every part has added its loads."""
        self.loads.require_open()
        self._before.append(task)

    def later(self, task: Callable[[Solution], None]) -> None:
        """Run a task once the accelerations are known. It may no longer add loads."""
        if self.is_solved:
            raise StageError("the scene is solved already, so this task would never run")
        self._later.append((self.system.owner, task))

    def at_impacts(self, task: Callable[[Rates], None]) -> None:
        """Run a task with the jump that an event makes in each joint's speed, if anything can make one."""
        self._at_impacts.append(task)

    # The solve

    def solve(self) -> Solution:
        for task in self._before:
            task()
        holds = list(self._holds.values())
        rows = [[hold.line.speed(motion) for motion in self._unit_motions] for hold in holds]
        holding = Holding(self.system, holds, rows)
        solution = self._finish(self._solve_accelerations(holding, holds))
        self.loads.is_closed = True
        for part, report in self._later:
            with self.system.acting_for(part):
                report(solution)
        if holds:
            self._add_events(holding, holds, solution)
        self.is_solved = True
        return solution

    def _solve_accelerations(self, holding: Holding, holds: Sequence[Hold]) -> Accelerations:
        mass, inertial = self._mass_matrix(self._effective_inertia), inertial_loads(self.bodies, self._bias)
        surplus = [
            self._driving.get(joint, 0.0)
            - effort_for(motion, self.bodies, inertial, self.gravity, self.loads)
            for joint, motion in zip(self.free, self._unit_motions, strict=True)
        ]
        unheld = mass.solve(surplus)
        self.unheld_accelerations = unheld
        free = holding.accelerations(mass, unheld, [hold.line.acceleration(self._bias) for hold in holds])
        for (_, speed), acceleration in zip(self._states.values(), free, strict=True):
            self.system.derivative(speed, acceleration)
        for member in (each for hold in holds for each in (*hold.frictions, *hold.stops)):
            member.line.apply(self.loads, member.force)
        return self._accelerations(dict(zip(self.free, free, strict=True)))

    def _add_events(self, holding: Holding, holds: Sequence[Hold], solution: Solution) -> None:
        """Add the holds' impacts, and the rules by which they start and stop."""
        # In an impact, a train counts with the least inertia that it can have. Its hold adds the rest.
        lossy = {
            hold.line.joint: hold.losses
            for hold in holds
            if hold.losses and isinstance(hold.line, AlongJoint)
        }
        least = self.reflected_inertia | {
            joint: losses.impact_inertias()[0] for joint, losses in lossy.items()
        }
        speeds = [self.speed(hold.line) for hold in holds]
        impact = holding.impact(self._mass_matrix(least), speeds)
        losses: dict[str, Scalar] = defaultdict(float)
        for hold, before, after, impulse in zip(holds, speeds, impact.speeds, impact.impulses, strict=True):
            mean_speed = (before + after) / 2
            losses[hold.stops[0].part if hold.stops else hold.parts[0]] -= impulse * mean_speed
            if hold.losses and isinstance(hold.line, AlongJoint):
                spared = self.reflected_inertia[hold.line.joint] - least[hold.line.joint]
                losses[hold.losses.part] -= spared * (after - before) * mean_speed
        self._jump(impact, losses)
        accelerations = [hold.line.acceleration(solution.accelerations) for hold in holds]
        holding.switch_modes(list(map(Motion, speeds, accelerations)), impact)

    def _mass_matrix(self, geared: Mapping[int, Scalar], *, laden: bool = True) -> Symmetric:
        bodies = self.bodies if laden else self._unladen
        rows = []
        for k, (joint, motion) in enumerate(zip(self.free, self._unit_motions, strict=True)):
            rows.append([inertia_between(bodies, motion, other) for other in self._unit_motions[: k + 1]])
            rows[k][k] = rows[k][k] + geared.get(joint, 0.0)
        return Symmetric(rows)

    def joints_without_inertia(self) -> list[Joint]:
        """Return the free joints that move no mass at all, or else the first that moves none of its own.

        Payloads do not count, since they may leave.
        """
        own = [
            inertia_between(self._unladen, motion, motion) + self.reflected_inertia.get(joint, 0.0)
            for joint, motion in zip(self.free, self._unit_motions, strict=True)
        ]
        massless = [joint for joint, each in zip(self.free, own, strict=True) if not _is_positive(each)]
        if not massless:
            mass = self._mass_matrix(self.reflected_inertia, laden=False)
            pivots = zip(self.free, mass.pivots, strict=True)
            massless = [joint for joint, pivot in pivots if not _is_positive(pivot)][:1]
        return [self.bodies[joint].joint for joint in massless]

    def _jump(self, impact: Impact, losses: Mapping[str, Scalar]) -> None:
        """Apply the holds' impulses at events. Imposed joints pay for what the bodies gain in them."""
        jumps = impact.jumps
        by_joint = self.linkage.all_speeds(dict(zip(self.free, jumps, strict=True)))
        changes = {speed: speed + jump for (_, speed), jump in zip(self._states.values(), jumps, strict=True)}
        entries: list[tuple[Account, str, Scalar]]
        entries = [("losses", part, loss) for part, loss in losses.items()]
        if self.imposed:
            readings = [
                (each, each + by_joint.get(joint, 0.0)) for each, joint in self.speed_readings.items()
            ]
            after = supposing(self.kinetic_energy(jumps), readings)
            gain = after - self.kinetic_energy() + sum(losses.values())
            entries.append(("input", "impacts", gain))
        for account, part, energy in entries:
            total = self.system.mode(0.0)
            changes[total] = total + energy
            self.readout.impact_energies.append((account, part, total))
        self.system.at_events(impact.happens, changes)
        for task in self._at_impacts:
            task(by_joint)

    def _finish(self, accelerations: Accelerations) -> Solution:
        inertial = inertial_loads(self.bodies, accelerations)
        unpinned = joint_loads(self.bodies, inertial, self.gravity, self.loads)
        efforts = self.linkage.project_efforts(residual_efforts(unpinned, self.loads))
        pin_forces = reactions(self.linkage.constraints, efforts, self.loads)
        wrenches = joint_loads(self.bodies, inertial, self.gravity, self.loads)
        weights = (
            -body.mass * self.gravity.dot(self.pose.point(Anchor(k, body.center)))
            for k, body in enumerate(self.bodies)
        )
        self.readout.store(self.kinetic_energy() + sum(weights))
        return Solution(accelerations, efforts, inertial, wrenches, pin_forces)
