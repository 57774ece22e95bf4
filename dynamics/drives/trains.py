"""A rigid train of stages into a joint. Each stage loses power in the direction that it flows."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from dynamics.bodies import Wrench, joint_loads, residual_efforts
from dynamics.drives.sharing import ALONE, Share, SharedLosses
from dynamics.holds import Range
from dynamics.parts.stops import SpringDamper
from dynamics.readout import Readout
from dynamics.scene import Scene, Solution
from kinematics.tracing.scalar import (
    Scalar,
    Value,
    clip,
    fabs,
    is_true,
    is_zero,
    maximum,
    sign,
    where,
)

_UNLOADED = 1e-9  # A torque below this, in N m, does not count as having changed its sign.
_LOCKED = 1e-30  # Stands for a back efficiency of zero, in an impact.

LossFactor = Callable[[int, Scalar], Scalar]
"""Gives a stage's input power over its output power, from its place and the effort in it."""


class StageLoad(NamedTuple):
    """The effort that goes in, net of the input shaft's own inertia, and the effort that comes out."""

    input_effort: Scalar
    input_speed: Scalar
    output_effort: Scalar
    output_speed: Scalar


@dataclass(frozen=True, eq=False)
class Stage:
    """`ratio` is input speed over output speed. At or below a `back_efficiency` of 0, it self-locks.

    With a `spring`, its output is elastic, and has `backlash` of free play in all.
    """

    ratio: Value
    efficiency: Value = 1.0
    back_efficiency: Value = 1.0
    inertia: Value = 0.0
    is_linear: bool = False
    spring: SpringDamper | None = None
    backlash: Value = 0.0
    judge: Callable[[Readout, StageLoad], None] | None = None
    drag: Value = 0.0  # A torque against the turning of its input, whatever the load.

    @property
    def is_lossless(self) -> bool:
        return is_zero(self.efficiency - 1) and is_zero(self.back_efficiency - 1)

    @property
    def is_ideal(self) -> bool:
        """Whether it loses nothing, under load or without."""
        return self.is_lossless and is_zero(self.drag)

    def loss_factor(self, flow: Scalar) -> Scalar:
        """Return input power over output power. `flow` is positive while the input drives, and 0 at rest."""
        if self.is_lossless:
            return 1.0
        back = where(fabs(self.back_efficiency) < 1e-9, -1e-9, self.back_efficiency)
        return where(flow > 0, 1 / self.efficiency, where(flow < 0, back, 1.0))


def holding_effort(scene: Scene, joint: int) -> Scalar:
    """Return the effort that a joint needs against gravity and the loads so far, without inertia."""
    borne = joint_loads(scene.bodies, [Wrench()] * len(scene.bodies), scene.gravity, scene.loads)
    return scene.linkage.project_efforts(residual_efforts(borne, scene.loads))[joint]


def held_through(stages: Sequence[Stage], effort: Scalar) -> Scalar:
    """Return the input torque that holds an effort at rest, which is none if a stage self-locks."""
    for stage in stages:
        effort = where(stage.back_efficiency <= 0, 0.0, effort / stage.ratio)
    return effort


class Shaft(NamedTuple):
    """The train's input. The torque includes what accelerates the rotor."""

    torque: Scalar
    speed: Scalar
    acceleration: Scalar
    stages: Sequence[StageLoad]
    delivered: Scalar  # The effort that the train gives its joint.
    holding: Scalar = 0.0  # Of an imposed joint: the torque at rest, before the brake takes its share.


class Train:
    def __init__(
        self,
        scene: Scene,
        part: str,
        joint: int,
        stages: Sequence[Stage],
        rotor_inertia: Scalar = 0.0,
        carried: Scalar = 0.0,
        share: Share = ALONE,
    ) -> None:
        """`carried` is the torque that the rotor takes to keep up with the body that carries it."""
        self._carried = carried
        self._share = share
        self._scene, self._part, self._stages, self._rotor = scene, part, stages, rotor_inertia
        self.joint, self._along = joint, scene.along(joint)
        # Each stage's input speed for a unit speed of the joint; the joint's own comes last.
        self._ratios = [math.prod(stage.ratio for stage in stages[k:]) for k in range(len(stages) + 1)]
        self.ratio = self._ratios[0]
        self.position, self.speed = self.ratio * self._along.position, self.ratio * scene.speed(self._along)
        shafts = sum(stage.inertia * ratio**2 for stage, ratio in zip(stages, self._ratios, strict=False))
        self._moved_inertia = scene.inertia_at(joint) / share.count
        self.load_inertia = (self._moved_inertia + shafts) / self.ratio**2  # At the input.
        scene.reflected_inertia[joint] += shafts + rotor_inertia * self.ratio**2

    def needed(
        self, effort: Scalar, acceleration: Scalar, way: Scalar, loss_factor: LossFactor
    ) -> tuple[Scalar, list[StageLoad]]:
        """Return the torque at the input that an effort at the joint needs, and the load on each stage.

        `way` is the way in which the joint turns, or 0 at rest.
        """
        speed, loads = self._scene.speed(self._along), list[StageLoad]()
        for k, stage in reversed(list(enumerate(self._stages))):
            taken = effort * loss_factor(k, effort) / stage.ratio + way * stage.drag
            loads.insert(0, StageLoad(taken, speed * self._ratios[k], effort, speed * self._ratios[k + 1]))
            effort = taken + stage.inertia * self._ratios[k] * acceleration
        return effort + self._rotor * self.ratio * acceleration, loads

    def _book(self, loads: Sequence[StageLoad], braking: Scalar = 0.0) -> None:
        lost = sum(
            load.input_effort * load.input_speed - load.output_effort * load.output_speed
            for stage, load in zip(self._stages, loads, strict=True)
            if not stage.is_ideal
        )
        self._scene.readout.book("losses", self._part, lost + braking)

    def impose(self, brake: Scalar = 0.0) -> Callable[[Solution], Shaft]:
        """Drive an imposed joint. At rest, the brake and any self-locking stage hold what they can."""
        is_ideal = is_zero(brake) and all(stage.is_ideal for stage in self._stages)
        direction: Scalar = 1.0 if is_ideal else self._scene.direction(self._along)
        resting = fabs(direction) < 0.5

        def loss_factor(k: int, effort: Scalar) -> Scalar:
            stage = self._stages[k]
            locked = where(stage.back_efficiency <= 0, where(resting, 1.0, 0.0), 0.0)
            return stage.loss_factor(direction * sign(effort)) * (1 - locked)

        def shaft(solution: Solution) -> Shaft:
            acceleration = self._along.acceleration(solution.accelerations)
            effort = self._share.of(self._scene, solution, self.joint)
            torque, loads = self.needed(effort, acceleration, direction, loss_factor)
            self._book(loads)
            torque = torque + self._carried
            holding = 0.0 if is_zero(brake) else where(resting, torque, 0.0)
            torque = torque - clip(holding, -brake, brake)
            return Shaft(torque, self.speed, self.ratio * acceleration, loads, effort, fabs(holding))

        return shaft

    def push(self, torque: Scalar, brake: Scalar = 0.0) -> Callable[[Solution], Shaft]:
        """Drive a free joint by a torque. While the signs of speed and torques hold, the train is linear."""
        scene = self._scene
        applied, torque = torque, torque - self._carried
        flanks = {k: scene.system.mode(1.0) for k, stage in enumerate(self._stages) if not stage.is_lossless}
        count = self._share.count
        can_hold = count > 1 or not is_zero(brake) or not all(stage.is_ideal for stage in self._stages)
        hold = scene.hold_on(self._along)[0] if can_hold else None
        direction = hold.mode if hold else 1.0
        loss_factors = [
            stage.loss_factor(direction * flanks.get(k, 1.0)) for k, stage in enumerate(self._stages)
        ]
        inertia = self.effective_inertia(loss_factors)
        effort = self.passed_on(torque - direction * brake, direction, lambda k, _: loss_factors[k])
        scene.drive(self.joint, effort, inertia)
        if hold:
            losses = _Losses(self._part, self, self._stages, torque, brake)
            hold.losses = SharedLosses(hold.losses, losses) if hold.losses else losses

        def shaft(solution: Solution) -> Shaft:
            acceleration = self._along.acceleration(solution.accelerations)
            delivered = solution.efforts[self.joint]
            if count > 1:  # Each gives what its torque makes, and an equal part of what their losses hold.
                held = delivered - scene.delivered(self.joint, acceleration)
                delivered = effort - inertia * acceleration + held / count
            _, loads = self.needed(delivered, acceleration, direction, lambda k, _: loss_factors[k])
            for k, flank in flanks.items() if hold else ():
                assert hold is not None
                push = flank * loads[k].output_effort
                if is_true(self._stages[k].back_efficiency <= 0):
                    push = self._unless_wedged(
                        push, math.prod(loss_factors) * (self._moved_inertia + inertia)
                    )
                hold.switch_when(where(hold.is_resting, 0.0, -push), _UNLOADED, {flank: -flank})
                scene.system.at_events(
                    hold.is_resting, {flank: sign(self.ratio * torque + hold.starting_load / count)}
                )
            self._book(loads, braking=direction * brake * self.speed)
            return Shaft(applied, self.speed, self.ratio * acceleration, loads, delivered)

        return shaft

    def passed_on(self, torque: Scalar, way: Scalar, loss_factor: LossFactor) -> Scalar:
        """Return the effort at the joint for a torque at the input, with nothing accelerating."""
        for k, stage in enumerate(self._stages):
            torque = torque - way * stage.drag
            torque = torque * stage.ratio / loss_factor(k, torque)
        return torque

    def effective_inertia(self, loss_factors: Sequence[Scalar]) -> Scalar:
        """Return the inertia of the rotor and the shafts as the joint feels it, through these losses."""
        inertia = self._rotor * self.ratio
        for stage, ratio, loss_factor in zip(self._stages, self._ratios, loss_factors, strict=False):
            inertia = (inertia + stage.inertia * ratio) * stage.ratio / loss_factor
        return inertia

    def _unless_wedged(self, push: Scalar, inertia: Scalar) -> Scalar:
        """Halt where no motion fits a self-locking stage. The result's sign picks the flank that bears.

        While a load overhauls such a stage, its mass counts against the `inertia` that the input feels. If
        that leaves none, braking the load raises the friction that brakes it, without bound.
        """
        cause = (
            f"the self-locking stage of {self._part} wedged, as its load's inertia outweighs that of its"
            " motor's side. It would jolt or chatter: give that side more inertia, or the stage a stiffness"
        )
        self._scene.system.halt(where(inertia < 0, fabs(push) - 1000 * _UNLOADED, -1.0), "locked", cause)
        return push * sign(inertia)


class _Losses:
    """What a train's stages and its brake can hold at rest, and what they do in an impact."""

    def __init__(
        self, part: str, train: Train, stages: Sequence[Stage], torque: Scalar, brake: Scalar
    ) -> None:
        self.part = part
        self.may_lock = any(is_true(stage.back_efficiency <= 0) for stage in stages)
        self._train = train
        self._stages = stages
        self._torque = torque
        self._brake = brake

    def _loss_factor(self, way: Scalar) -> LossFactor:
        return lambda k, effort: self._stages[k].loss_factor(way * sign(effort))

    def grip(self, way: Scalar, wanted: Scalar) -> Scalar:
        ratio = self._train.ratio
        load = ratio * self._torque + wanted
        needed, _ = self._train.needed(load, 0.0, way, self._loss_factor(way))
        return maximum(way * (ratio * needed - load), 0.0) + ratio * self._brake

    def slipping_force(self, way: Scalar) -> Scalar:
        delivered = self._train.passed_on(self._torque - way * self._brake, way, self._loss_factor(way))
        return delivered - self._train.ratio * self._torque

    def impact_inertias(self) -> Range:
        slowing = [1 / stage.efficiency for stage in self._stages]
        speeding = [maximum(stage.back_efficiency, _LOCKED) for stage in self._stages]
        # A stage that locks gives no way to a blow, even if nothing turns on its other side.
        locked = sum(where(stage.back_efficiency <= 0, 1 / _LOCKED, 0.0) for stage in self._stages)
        return self._train.effective_inertia(slowing), self._train.effective_inertia(speeding) + locked
