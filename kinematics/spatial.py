"""Vectors and matrices in three dimensions, with `Scalar` entries.

Most of a machine's vectors are `ZERO`, so sums and products pass over it without looking at its entries.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Final

from kinematics.tracing.scalar import Scalar, hypot, vanishes


@dataclass(slots=True, eq=False)  # Frozen, it would take three times as long to make.
class Vector:
    x: Final[Scalar] = 0.0
    y: Final[Scalar] = 0.0
    z: Final[Scalar] = 0.0

    def __iter__(self) -> Iterator[Scalar]:
        return iter((self.x, self.y, self.z))

    def __add__(self, other: "Vector") -> "Vector":
        if self is ZERO or other is ZERO:
            return other if self is ZERO else self
        return Vector(self.x + other.x, self.y + other.y, self.z + other.z)

    def __sub__(self, other: "Vector") -> "Vector":
        if other is ZERO:
            return self
        return Vector(self.x - other.x, self.y - other.y, self.z - other.z)

    def __neg__(self) -> "Vector":
        return Vector(-self.x, -self.y, -self.z)

    def __mul__(self, factor: Scalar) -> "Vector":
        if self is ZERO:
            return ZERO
        if isinstance(factor, float) and factor in (0, 1):
            return self if factor else ZERO
        return Vector(self.x * factor, self.y * factor, self.z * factor)

    def dot(self, other: "Vector") -> Scalar:
        return self.x * other.x + self.y * other.y + self.z * other.z

    def cross(self, other: "Vector") -> "Vector":
        if self is ZERO or other is ZERO:
            return ZERO
        return Vector(
            self.y * other.z - self.z * other.y,
            self.z * other.x - self.x * other.z,
            self.x * other.y - self.y * other.x,
        )

    def twice_cross(self, other: "Vector") -> "Vector":
        """Return self × (self × other). All the others of one vector share the products of its entries."""
        if self is ZERO or other is ZERO:
            return ZERO
        x, y, z = self
        return Vector(
            x * y * other.y + x * z * other.z - (y * y + z * z) * other.x,
            y * z * other.z + y * x * other.x - (z * z + x * x) * other.y,
            z * x * other.x + z * y * other.y - (x * x + y * y) * other.z,
        )

    def length(self) -> Scalar:
        return hypot(*self)

    def unit(self) -> "Vector":
        return self * (1 / self.length())

    def across(self, axis: "Vector") -> "Vector":
        """Return the part that is perpendicular to a unit vector."""
        return self - axis * self.dot(axis)

    def vanishes(self) -> bool:
        return vanishes(self.x) and vanishes(self.y) and vanishes(self.z)

    def is_always(self, other: "Vector") -> bool:
        """Return whether two vectors are plainly the same: equal numbers, or the same formulas."""
        return (self - other).vanishes()


@dataclass(slots=True, eq=False)
class Matrix:
    """A matrix, given by its columns. Those of a rotation are the turned frame's axes."""

    x: Final[Vector]
    y: Final[Vector]
    z: Final[Vector]

    def __iter__(self) -> Iterator[Vector]:
        return iter((self.x, self.y, self.z))

    def __matmul__(self, vector: Vector) -> Vector:
        if self is IDENTITY or vector is ZERO:
            return vector
        return self.x * vector.x + self.y * vector.y + self.z * vector.z

    def undo(self, vector: Vector) -> Vector:
        """Multiply by the transpose, which reverses a rotation."""
        return Vector(self.x.dot(vector), self.y.dot(vector), self.z.dot(vector))

    def then(self, inner: "Matrix") -> "Matrix":
        """Return this rotation, followed by another about the turned frame's own axes."""
        return inner if self is IDENTITY else Matrix(self @ inner.x, self @ inner.y, self @ inner.z)


ZERO = Vector()
IDENTITY = Matrix(Vector(1.0, 0.0, 0.0), Vector(0.0, 1.0, 0.0), Vector(0.0, 0.0, 1.0))


def rotation(axis: Vector, cos: Scalar, sin: Scalar) -> Matrix:
    """Return a right-handed turn about a unit axis (Rodrigues)."""
    x, y, z = axis

    def entry(along: Scalar, identity: float, skew: Scalar) -> Scalar:
        terms = (identity - along, cos), (skew, sin)
        return sum((weight * wave for weight, wave in terms if not vanishes(weight)), along)

    return Matrix(
        Vector(entry(x * x, 1.0, 0.0), entry(x * y, 0.0, z), entry(x * z, 0.0, -y)),
        Vector(entry(x * y, 0.0, -z), entry(y * y, 1.0, 0.0), entry(y * z, 0.0, x)),
        Vector(entry(x * z, 0.0, y), entry(y * z, 0.0, -x), entry(z * z, 1.0, 0.0)),
    )
