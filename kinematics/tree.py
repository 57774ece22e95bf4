"""The tree of joints, and the position, velocity and acceleration of every frame on it.

Each body hangs from its parent by one joint and has the joint's index. With every joint at zero, all
frames are parallel to the ground's. Results are in the frame of the tree's root.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from kinematics.spatial import IDENTITY, ZERO, Matrix, Vector, rotation
from kinematics.tracing.scalar import Scalar, cos_sin, vanishes

GROUND = -1

Rates = Mapping[int, Scalar]
"""A speed or an acceleration for each joint. A joint that is left out has none."""


@dataclass(frozen=True, eq=False)
class Joint:
    name: str
    kind: Literal["hinge", "slide", "fixed"]
    parent: int = GROUND
    axis: Vector = IDENTITY.z
    at: Vector = ZERO


Tree = Sequence[Joint]
"""Parents come before their children."""


class Anchor(NamedTuple):
    """A point that is fixed to a body, in that body's frame."""

    body: int
    at: Vector = ZERO


class Shortcut(NamedTuple):
    """A body's rotation, found without its hinge's angle. It holds in a pose that turns its parent so."""

    parent: Matrix
    own: Matrix


class Angle(NamedTuple):
    """A hinge's position, from a formula that yields its cosine and sine more cheaply than its value."""

    value: Scalar
    cos: Scalar
    sin: Scalar
    shortcut: Shortcut | None = None


def value_of(position: Scalar | Angle) -> Scalar:
    return position.value if isinstance(position, Angle) else position


def lineage(tree: Tree, body: int) -> list[int]:
    """Return the joints from the ground out to a body."""
    joints = []
    while body != GROUND:
        joints.append(body)
        body = tree[body].parent
    return joints[::-1]


def _hinged(parent: Matrix, axis: Vector, angle: Scalar | Angle) -> Matrix:
    """Return the rotation of a body on a hinge."""
    if not isinstance(angle, Angle):
        return parent.then(rotation(axis, *cos_sin(angle)))
    if angle.shortcut and all(map(Vector.is_always, parent, angle.shortcut.parent)):
        return angle.shortcut.own
    return parent.then(rotation(axis, angle.cos, angle.sin))


class Pose:
    """Where the frames are. With `bodies` and `root`, only that branch, as seen from its root."""

    def __init__(
        self,
        tree: Tree,
        positions: Mapping[int, Scalar | Angle],
        bodies: Iterable[int] | None = None,
        root: int = GROUND,
    ) -> None:
        self.tree, self.root = tree, root
        self.bodies = list(range(len(tree)) if bodies is None else bodies)
        self.origin, self.rotation = {root: ZERO}, {root: IDENTITY}
        self.axis: dict[int, Vector] = {}
        self.offset: dict[int, Vector] = {}  # From the parent's origin to the body's.
        for body in self.bodies:
            self._place(body, positions.get(body, 0.0))

    def _place(self, body: int, position: Scalar | Angle) -> None:
        joint = self.tree[body]
        turned = self.rotation[joint.parent]
        self.axis[body] = turned @ joint.axis
        at = joint.at + joint.axis * value_of(position) if joint.kind == "slide" else joint.at
        self.offset[body] = turned @ at
        self.origin[body] = self.origin[joint.parent] + self.offset[body]
        self.rotation[body] = _hinged(turned, joint.axis, position) if joint.kind == "hinge" else turned

    def arm(self, anchor: Anchor) -> Vector:
        """Return the vector from a body's origin to a point on it."""
        return self.rotation[anchor.body] @ anchor.at

    def point(self, anchor: Anchor) -> Vector:
        return self.origin[anchor.body] + self.arm(anchor)


class Velocities:
    """Each frame's angular velocity and its origin's velocity. Bodies that are not `moving` have neither."""

    def __init__(self, pose: Pose, speeds: Rates) -> None:
        self.pose, self.joints = pose, speeds
        self.angular = dict.fromkeys([pose.root, *pose.bodies], ZERO)
        self.origin = dict(self.angular)
        self.moving = set[int]()
        self.inertias: dict[object, Scalar] = {}  # What `dynamics` has found of this motion, for use again.
        for body in pose.bodies:
            joint = pose.tree[body]
            if joint.parent not in self.moving and vanishes(speeds.get(body, 0.0)):
                continue
            self.moving.add(body)
            angular = self.angular[joint.parent]
            own = pose.axis[body] * speeds.get(body, 0.0)
            carried = self.origin[joint.parent] + angular.cross(pose.offset[body])
            self.angular[body] = angular + own if joint.kind == "hinge" else angular
            self.origin[body] = carried + own if joint.kind == "slide" else carried

    def point(self, anchor: Anchor) -> Vector:
        return self.origin[anchor.body] + self.angular[anchor.body].cross(self.pose.arm(anchor))


class Accelerations:
    """The angular acceleration of each frame and the acceleration of its origin."""

    def __init__(self, velocities: Velocities, accelerations: Rates) -> None:
        pose = velocities.pose
        self.velocities, self.joints = velocities, accelerations
        self.angular, self.origin = {pose.root: ZERO}, {pose.root: ZERO}
        for body in pose.bodies:
            joint, axis = pose.tree[body], pose.axis[body]
            own = axis * accelerations.get(body, 0.0)
            swept = velocities.angular[joint.parent].cross(axis) * velocities.joints.get(body, 0.0)
            angular = self.angular[joint.parent]
            carried = self._carried(joint.parent, pose.offset[body])
            self.angular[body] = angular + own + swept if joint.kind == "hinge" else angular
            self.origin[body] = carried + own + swept * 2 if joint.kind == "slide" else carried

    def _carried(self, body: int, arm: Vector) -> Vector:
        return (
            self.origin[body] + self.angular[body].cross(arm) + self.velocities.angular[body].twice_cross(arm)
        )

    def point(self, anchor: Anchor) -> Vector:
        return self._carried(anchor.body, self.velocities.pose.arm(anchor))
