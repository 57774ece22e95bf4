"""What closes a loop: a planar pin, a ball pin or a rod. Here are its equations, and their rates."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from kinematics.errors import ModelError
from kinematics.spatial import IDENTITY, Vector
from kinematics.tracing.scalar import Scalar, Value, at_start, fabs, hypot, known, maximum, where
from kinematics.tree import GROUND, Accelerations, Anchor, Angle, Pose, Rates, Tree, Velocities, lineage

_SQUARE = 1e-9  # How far from parallel or perpendicular a loop's axes may be, in radians.
# Slides can start with every point in one place. A loop below the first size, in m, counts as of the second.
_SPECK, _USUAL_SIZE = 1e-4, 0.1


class Pin(ABC):
    """A loop joint between the points `a` and `b`. It adds `rows` equations, and so solves as many joints.

    Each equation's residual is a length, which is zero when the loop is closed. Vectors are in the frame of
    `root`, the last body that carries both ends.
    """

    rows: ClassVar[int]
    noun: ClassVar[str] = "pin"

    def __init__(self, name: str, tree: Tree, a: Anchor, b: Anchor) -> None:
        self.name, self.tree, self.a, self.b = name, tree, a, b
        self.ends = a, b
        to_a, to_b = lineage(tree, a.body), lineage(tree, b.body)
        common = [body for body in to_a if body in to_b]
        self.root = common[-1] if common else GROUND
        self._bodies = to_a[len(common) :] + to_b[len(common) :]
        # +1 for a joint that carries `a`, −1 for one that carries `b`; in order around the loop from `a`.
        around = dict.fromkeys(to_a[len(common) :][::-1], 1.0) | dict.fromkeys(to_b[len(common) :], -1.0)
        self.sides = {joint: side for joint, side in around.items() if tree[joint].kind != "fixed"}

    @abstractmethod
    def directions(self, pose: Pose) -> Sequence[Vector]:
        """Return the unit vector along which each equation holds the ends, and along which it pushes `a`."""

    def pose(self, positions: Mapping[int, Scalar | Angle]) -> Pose:
        return Pose(self.tree, positions, self._bodies, self.root)

    def span(self, pose: Pose) -> Vector:
        """Return the vector from `b` to `a`."""
        return pose.point(self.a) - pose.point(self.b)

    def span_rate(self, pose: Pose, speeds: Rates) -> Vector:
        velocities = Velocities(pose, speeds)
        return velocities.point(self.a) - velocities.point(self.b)

    def _along(self, pose: Pose, vector: Vector) -> list[Scalar]:
        return [vector.dot(direction) for direction in self.directions(pose)]

    def residuals(self, pose: Pose) -> list[Scalar]:
        return self._along(pose, self.span(pose))

    def slopes(self, pose: Pose, joint: int) -> list[Scalar]:
        """Return how fast each residual grows for a unit speed of one joint: a column of the Jacobian."""
        if joint not in self.sides:
            return [0.0] * self.rows
        return self._along(pose, self.span_rate(pose, {joint: 1.0}))

    def biases(self, pose: Pose, speeds: Rates) -> list[Scalar]:
        """Return each residual's acceleration if no joint accelerates."""
        accelerations = Accelerations(Velocities(pose, speeds), {})
        return self._along(pose, accelerations.point(self.a) - accelerations.point(self.b))

    def size(self, positions: Mapping[int, Scalar | Angle]) -> Value:
        """Return the length of the way around the loop at the start, as a scale that is never zero."""
        return self.size_in(self.pose(positions))

    def size_in(self, pose: Pose) -> Value:
        links = [*pose.offset.values(), pose.arm(self.a), pose.arm(self.b)]
        way = sum(map(self.extent, links))
        return where(way > _SPECK, way, _USUAL_SIZE)

    def extent(self, vector: Vector) -> Value:
        """Return a vector's length at the start, in the space in which the loop moves."""
        return hypot(*map(at_start, vector))


class PlanarPin(Pin):
    """A pin that closes a planar loop. Offsets across the loop's plane do not count."""

    rows = 2

    def __init__(self, name: str, tree: Tree, a: Anchor, b: Anchor) -> None:
        super().__init__(name, tree, a, b)
        self.normal = self._normal()
        self.first = (
            min(IDENTITY, key=lambda e: np.max(fabs(known(e.dot(self.normal))))).across(self.normal).unit()
        )
        self.second = self.normal.cross(self.first)

    def _normal(self) -> Vector:
        joints = [self.tree[joint] for joint in self.sides]
        normals = [joint.axis for joint in joints if joint.kind == "hinge"]
        normals += [joints[0].axis.cross(other.axis) for other in joints[1:]]
        normal = next((each.unit() for each in normals if np.all(known(each.length()) > _SQUARE)), None)
        if normal is None:
            raise ModelError(self.name, "the joints between its two ends cannot move them in a plane")
        for joint in joints:
            skew = joint.axis.cross(normal).length() if joint.kind == "hinge" else joint.axis.dot(normal)
            if np.any(fabs(known(skew)) > _SQUARE):
                cause = f'a pin closes a planar loop, but the axis of "{joint.name}" leaves that plane'
                raise ModelError(self.name, f'{cause}. For a loop in space, give it type = "ball"')
        return normal

    def directions(self, pose: Pose) -> Sequence[Vector]:
        return self.first, self.second

    def flat(self, vector: Vector) -> Vector:
        """Return a vector's part in the loop's plane, as its x and y."""
        return Vector(vector.dot(self.first), vector.dot(self.second))

    def extent(self, vector: Vector) -> Value:
        return super().extent(self.flat(vector))


class BallPin(Pin):
    """A ball joint, which holds two points together in space."""

    rows = 3

    def directions(self, pose: Pose) -> Sequence[Vector]:
        return tuple(IDENTITY)


class Rod(Pin):
    """A link with a ball joint at each end, which holds two points a `length` apart."""

    rows = 1
    noun = "rod"

    def __init__(self, name: str, tree: Tree, a: Anchor, b: Anchor, length: Value) -> None:
        super().__init__(name, tree, a, b)
        self.length = length

    def directions(self, pose: Pose) -> Sequence[Vector]:
        span = self.span(pose)
        return [span * (1 / maximum(span.length(), 1e-100))]

    def residuals(self, pose: Pose) -> list[Scalar]:
        return [self.span(pose).length() - self.length]

    def biases(self, pose: Pose, speeds: Rates) -> list[Scalar]:
        """Add the part that comes of the rod's swing, since its direction turns."""
        swing = self.span_rate(pose, speeds).across(self.directions(pose)[0])
        return [super().biases(pose, speeds)[0] + swing.dot(swing) / self.length]

    def size_in(self, pose: Pose) -> Value:
        return super().size_in(pose) + self.length


def listed(pins: Sequence[Pin]) -> str:
    """Name some pins and rods for a message, as in "pin knee and rods left and right"."""
    kinds = {pin.noun: [each.name for each in pins if each.noun == pin.noun] for pin in pins}
    return " and ".join(f"{noun}{'s' * (len(names) > 1)} {in_words(names)}" for noun, names in kinds.items())


def in_words(names: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
