"""Ellipsoids, elliptic disks and elliptic cylinders, turned and moved."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy.special import elliprd, elliprg

from .._base import AccuracyWarning, Frozen, InputError, LimitError, Points, assign, validate, warn
from .._base.quadrature import gauss, graded_edges, mirrored, ring_product
from .._base.types import ArrayLike, Floats
from .coordinates import levels, nearest_directions

MAX_ASPECT_RATIO = 1e12
SIZE_RANGE = (1e-30, 1e30)  # Powers of a length up to the tenth stay within floats.


class SurfaceRule(NamedTuple):
    """A quadrature rule on a surface: the integral of f is `weights @ f(points)`.

    Attributes
    ----------
    points, normals : ndarray, shape (n, 3)
    weights : ndarray, shape (n,)
    """

    points: Floats
    weights: Floats
    normals: Floats


@dataclass(frozen=True, init=False, repr=False)
class Body(Frozen):
    """What all bodies share: x = center + rotation @ diag(axes) @ u, |u| <= 1.

    Methods take points of shape (..., 3), or (3, ...) with `axis=0`, in world coordinates; an
    `Ellipse` has 2 in place of 3.
    """

    shape: ClassVar[str]
    closed: ClassVar[bool] = True
    dimension: ClassVar[int] = 3
    # Whether it is an ellipsoid, a disk or an ellipse, which alone have exact solutions.
    _ellipsoidal: ClassVar[bool] = True
    # How far its surface may be from the one that was meant, on average.
    _deviation: ClassVar[float] = 0.0
    # Of its parts, each of which is one conductor.
    _names: ClassVar[tuple[str, ...]] = ("surface",)
    center: tuple[float, ...]
    rotation: tuple[tuple[float, ...], ...]

    def _set(self, lengths: dict[str, float], center: ArrayLike, rotation: Any) -> None:
        label = "semi-axis " * self._ellipsoidal
        checked = {name: validate.positive(one, label + name) for name, one in lengths.items()}
        if checked:
            _check_proportions(tuple(checked.values()))
        assign(self, **checked, center=validate.coordinates(center, "center", self.dimension))
        assign(self, rotation=_rotation_rows(rotation, self.dimension))

    @property
    def _implied(self) -> dict[str, object]:
        return {"rotation": _rotation_rows(None, self.dimension)}

    @property
    def axes(self) -> tuple[float, ...]:
        """The semi-axes (a, b, c), or (a, b), in the order given."""
        return tuple(vars(self)[name] for name in "abc" if name in vars(self))

    @property
    def volume(self) -> float:
        """4 pi abc / 3; zero for a disk."""
        return float(4 * np.pi / 3 * self._semi_axes.prod())

    @property
    def area(self) -> float:
        """4 pi R_G(b^2 c^2, c^2 a^2, a^2 b^2); for a disk pi ab, the area of one face."""
        both_faces = 4 * np.pi * elliprg(*_cofactors(self._semi_axes / self._unit) ** 2)
        return float(both_faces * self._unit**2 / (1 if self.closed else 2))

    @property
    def depolarization(self) -> Floats:
        """Factors along the body's own axes, L_a = abc R_D(b^2, c^2, a^2) / 3. They sum to 1."""
        if not self.closed:
            return np.array([0.0, 0.0, 1.0])
        axes = self._semi_axes / self._unit
        return axes.prod() / 3 * elliprd(np.roll(axes, 1) ** 2, np.roll(axes, 2) ** 2, axes**2)

    @property
    def shape_matrix(self) -> Floats:
        """A A^T for A = rotation @ diag(axes), shape (3, 3): the shape without its frame."""
        stretch = np.array(self.rotation) * self._semi_axes
        return stretch @ stretch.T

    def to_local(self, points: ArrayLike, *, axis: int = -1) -> Floats:
        """Coordinates along the body's axes, from its centre.

        Parameters
        ----------
        points, axis
            See `Body`.
        """
        given = Points.of(points, axis, self.dimension)
        with np.errstate(invalid="ignore"):
            return given.restore((given.rows - self.center) @ np.array(self.rotation))

    def to_world(self, points: ArrayLike, *, axis: int = -1) -> Floats:
        """The inverse of `to_local`.

        Parameters
        ----------
        points, axis
            As in `Body`, but the points are along the body's axes.
        """
        given = Points.of(points, axis, self.dimension)
        return given.restore(given.rows @ np.array(self.rotation).T + self.center)

    def contains(self, points: ArrayLike, *, axis: int = -1) -> Floats:
        """Whether each point is inside by more than its rounding. A disk contains none.

        Parameters
        ----------
        points, axis
            See `Body`. The result has shape (...).
        """
        given = Points.of(points, axis, self.dimension)
        if not self.closed:
            return given.restore(np.zeros(len(given.rows), dtype=bool))
        return given.restore(self._levels(given.rows) < 0)

    def nearest_point(self, points: ArrayLike, *, axis: int = -1) -> Floats:
        """The nearest point of the surface (one of them, where several are equally near).

        Parameters
        ----------
        points, axis
            See `Body`.
        """
        given = Points.of(points, axis, self.dimension)
        return given.restore(self._at(self._directions(given.rows)))

    def normal(self, points: ArrayLike, *, axis: int = -1) -> Floats:
        """The outward unit normal at the nearest surface point; on a disk, its own +z.

        Parameters
        ----------
        points, axis
            See `Body`.
        """
        given = Points.of(points, axis, self.dimension)
        return given.restore(self._normals(self._directions(given.rows)))

    def quadrature(self, degree: int = 10) -> SurfaceRule:
        """A surface rule that integrates polynomials up to `degree` to about 1e-14.

        It does as well with the conductor's density as a factor, so on a disk (one face) it
        takes the inverse square root at the rim. Panels are graded toward sharp ends and rims.

        Parameters
        ----------
        degree : int
        """
        count = 16 + validate.integer(degree, "degree", 0, 400) // 2
        directions, weights = self._direction_rule(count)
        return SurfaceRule(
            self._at(directions),
            weights * self._area_per_solid_angle(directions),
            self._normals(directions),
        )

    def confocal(self, shift: float) -> "Body":
        """The body in the same frame whose squared semi-axes are larger by `shift`.

        Parameters
        ----------
        shift : float
            A length squared. It may be negative, down to minus the least squared semi-axis.

        Examples
        --------
        >>> Ellipsoid(4, 3, 3).confocal(-5).axes[1]
        2.0
        """
        squares = self._semi_axes**2 + validate.real(shift, "shift")
        if squares.min() <= 0:
            lowest = 0.0 - self._semi_axes.min() ** 2
            raise InputError(f"shift is {shift}; a confocal ellipsoid needs more than {lowest:g}")
        shape: Any = Ellipsoid if self.dimension == 3 else Ellipse
        return shape(*np.sqrt(squares), center=self.center, rotation=self.rotation)

    @property
    def _semi_axes(self) -> Floats:
        return np.array((*self.axes, 0.0)[: self.dimension])

    @property
    def _radius(self) -> float:
        """The largest distance from the centre."""
        return max(self.axes)

    @property
    def _unit(self) -> float:
        """A power of two near the body's size: dividing by it rounds nothing."""
        return math.ldexp(1.0, math.frexp(max(self.axes))[1])

    @property
    def _rim_point(self) -> Floats:
        """A point on the rim of a body that is not closed."""
        return self._at(np.eye(3)[:1])[0]

    def _extents(self, normal: Floats) -> tuple[float, float]:
        """The least and the greatest height above the centre, along a unit vector."""
        half_width = float(np.linalg.norm(normal @ self.rotation * self._semi_axes))
        return -half_width, half_width

    def _direction_rule(self, count: int) -> tuple[Floats, Floats]:
        order = np.argsort(-self._semi_axes, kind="stable")
        longest, middle, shortest = self._semi_axes[order]
        heights = gauss(count, graded_edges(shortest / longest or 1.0))
        azimuths = gauss(count, np.pi / 2 * graded_edges(middle / longest))
        directions, weights = mirrored(*ring_product(heights, azimuths), len(self.axes))
        return directions[:, np.argsort(order)], weights

    def _at(self, directions: Floats) -> Floats:
        """The surface points of these directions."""
        return self.to_world(directions * self._semi_axes)

    def _distances(self, rows: Floats) -> Floats:
        feet = self._directions(rows) * self._semi_axes
        return np.linalg.norm(self.to_local(rows) - feet, axis=1)

    def _levels(self, rows: Floats) -> Floats:
        frame = np.array(self.center), np.array(self.rotation), self._semi_axes
        return levels(np.ascontiguousarray(rows), *frame)

    def _directions(self, rows: Floats) -> Floats:
        """Unit vectors s such that axes * s are the nearest surface points."""
        local = self.to_local(rows)
        directions = nearest_directions(local / self._unit, self._semi_axes / self._unit)
        if self.closed:
            # At a sharp rim, projecting a point that is already there would magnify its rounding.
            there = self._levels(rows) == 0
            scaled = local[there] / self._semi_axes
            directions[there] = scaled / np.linalg.norm(scaled, axis=1, keepdims=True)
        return directions

    def _area_per_solid_angle(self, directions: Floats) -> Floats:
        return np.linalg.norm(directions * _cofactors(self._semi_axes), axis=1)

    def _normals(self, directions: Floats) -> Floats:
        local = directions / self._semi_axes if self.closed else 0 * directions + (0, 0, 1)
        return local / np.linalg.norm(local, axis=1, keepdims=True) @ np.array(self.rotation).T


@dataclass(frozen=True, init=False, repr=False)
class Ellipsoid(Body):
    """A solid ellipsoid.

    Parameters
    ----------
    a, b, c : float
        The semi-axes along its own x, y and z, in any order of size.
    center : array_like, shape (3,)
    rotation : array_like of shape (3, 3), or SciPy Rotation, optional
        The matrix's columns are the body's own axes in the world.

    Examples
    --------
    >>> Ellipsoid(3, 2, 1).depolarization.round(4).tolist()
    [0.1563, 0.2672, 0.5765]
    """

    shape: ClassVar[str] = "ellipsoid"
    a: float
    b: float
    c: float

    def __init__(
        self, a: float, b: float, c: float, *, center: ArrayLike = (0, 0, 0), rotation: Any = None
    ) -> None:
        self._set({"a": a, "b": b, "c": c}, center, rotation)


@dataclass(frozen=True, init=False, repr=False)
class Disk(Body):
    """A flat elliptic disk in its own plane z = 0.

    Parameters
    ----------
    a, b : float
        The semi-axes along its own x and y.
    center, rotation
        As for `Ellipsoid`.
    """

    shape: ClassVar[str] = "disk"
    closed: ClassVar[bool] = False
    a: float
    b: float

    def __init__(
        self, a: float, b: float, *, center: ArrayLike = (0, 0, 0), rotation: Any = None
    ) -> None:
        self._set({"a": a, "b": b}, center, rotation)


@dataclass(frozen=True, init=False, repr=False)
class Ellipse(Body):
    """The section of an infinite cylinder. Points are (x, y), and all is per unit length.

    Parameters
    ----------
    a, b : float
        The semi-axes along its own x and y.
    center : array_like, shape (2,)
    rotation : array_like of shape (2, 2), or SciPy Rotation about z, optional
    """

    shape: ClassVar[str] = "ellipse"
    dimension: ClassVar[int] = 2
    a: float
    b: float

    def __init__(
        self, a: float, b: float, *, center: ArrayLike = (0, 0), rotation: Any = None
    ) -> None:
        self._set({"a": a, "b": b}, center, rotation)

    @property
    def volume(self) -> float:
        """pi ab."""
        return math.pi * self.a * self.b

    @property
    def area(self) -> float:
        """The perimeter, 8 R_G(0, a^2, b^2)."""
        return float(8 * elliprg(0, self.a**2, self.b**2))

    @property
    def depolarization(self) -> Floats:
        """(b, a) / (a + b)."""
        return np.array([self.b, self.a]) / (self.a + self.b)

    def _direction_rule(self, count: int) -> tuple[Floats, Floats]:
        angles, weights = gauss(count, np.pi / 2 * graded_edges(min(self.axes) / max(self.axes)))
        quadrant = np.column_stack([np.cos(angles), np.sin(angles)])
        return mirrored(quadrant if self.a >= self.b else quadrant[:, ::-1], weights, 2)


def _cofactors(axes: Floats) -> Floats:
    """For each axis, the product of the others."""
    return np.prod([np.roll(axes, shift) for shift in range(1, len(axes))], axis=0)


def _check_proportions(axes: tuple[float, ...]) -> None:
    if not SIZE_RANGE[0] <= max(axes) <= SIZE_RANGE[1]:
        raise LimitError(
            f"axes are {axes}; choose a unit of length that puts the longest between "
            f"{SIZE_RANGE[0]:g} and {SIZE_RANGE[1]:g}"
        )
    if max(axes) > MAX_ASPECT_RATIO * min(axes):
        raise LimitError(
            f"axes are {axes}; keep their ratio below {MAX_ASPECT_RATIO:g}, "
            "or use a disk for a flat conductor"
        )


def _rotation_rows(rotation: Any, dimension: int) -> tuple[tuple[float, ...], ...]:
    given = np.eye(dimension) if rotation is None else rotation
    if hasattr(given, "as_matrix"):
        given = given.as_matrix()
        if dimension == 2 and given.shape == (3, 3):
            if np.abs(given[2] - (0, 0, 1)).max() > 1e-12:
                raise InputError("rotation tilts the cylinder's axis; give a rotation about z")
            given = given[:2, :2]
    rows = validate.entries(given, "the rotation matrix", dimension)
    matrix = np.array([validate.coordinates(row, "a row of rotation", dimension) for row in rows])
    defect = np.abs(matrix).max() if np.abs(matrix).max() > 2 else _skewness(matrix)
    if defect > 1e-3:
        raise InputError(f"rotation is {matrix.tolist()}; its rows must be orthogonal unit vectors")
    if np.linalg.det(matrix) < 0:
        raise InputError(
            f"rotation is {matrix.tolist()}, a reflection; negate one column, "
            "which describes the same body"
        )
    if defect > 1e-12:
        warn(
            f"rotation is orthogonal only to {defect:.0e}, so the nearest true rotation is used; "
            "give all 16 digits to fix the body exactly",
            AccuracyWarning,
        )
    # Stopping at rounding level keeps a stored body equal to the one that was written.
    while _skewness(matrix) > 2e-15:
        matrix = matrix @ (3 * np.eye(dimension) - matrix.T @ matrix) / 2
    return tuple(tuple(row) for row in matrix.tolist())


def _skewness(matrix: Floats) -> float:
    return float(np.abs(matrix.T @ matrix - np.eye(len(matrix))).max())
