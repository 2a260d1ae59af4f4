"""A cylinder whose cross-section is a polygon."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ..._base import InputError, LimitError, UndefinedError, assign, validate
from ..._base.quadrature import gauss
from ..._base.types import ArrayLike, Floats, Integers, Values
from ..ellipsoids import Body, Ellipse, SurfaceRule, _check_proportions
from .segments import as_complex, as_rows, contact_of, nearest_sides, sides_of, signed_area

MAX_POINTS = 5000
TOUCHING = 1e-10  # Of the bodies' size.
_ON_SURFACE = 1e-14  # Of the body's size and distance: above the rounding of a point's foot.
_SHOWN = 8  # A repr lists up to this many points.


@dataclass(frozen=True, init=False, repr=False)
class Polygon(Body):
    """The section of an infinite cylinder with flat sides. It has no exact solution.

    As for an `Ellipse`, points are (x, y), `volume` is the area and `area` is the perimeter. `axes`
    are its half-widths along its own x and y.

    Parameters
    ----------
    points : array_like, shape (n, 2)
        The corners, in order around it either way. The first may be repeated at the end.
    center : array_like, shape (2,), optional
        Where to put the centroid. By default it stays where the points have it.
    rotation : array_like, shape (2, 2), or SciPy Rotation about z, optional
        About the centroid.

    Attributes
    ----------
    path : Path or None
        The file that it was read from, by `meshes.read_polygon`.

    Examples
    --------
    >>> Polygon([(0, 0), (2, 0), (2, 1), (0, 1)]).center
    (1.0, 0.5)
    """

    shape: ClassVar[str] = "polygon"
    dimension: ClassVar[int] = 2
    _ellipsoidal: ClassVar[bool] = False
    points: tuple[tuple[float, ...], ...]

    if TYPE_CHECKING:  # It is no field, so that it is not compared.
        path: Path | None

    def __init__(
        self, points: ArrayLike, *, center: ArrayLike | None = None, rotation: Any = None
    ) -> None:
        assign(self, points=_checked(points), path=None)
        self._set({}, self._home if center is None else center, rotation)

    def __repr__(self) -> str:
        if len(self.points) <= _SHOWN:
            return super().__repr__()
        name = f"{self.path.name!r}, " if self.path else ""
        middle = validate.place(np.array(self.center))
        return f"Polygon({name}{len(self.points):,} points about {middle})"

    @cached_property
    def axes(self) -> tuple[float, ...]:
        """How far the body reaches from its centre along its own x and y."""
        return tuple(np.abs(as_rows(self._corners)).max(axis=0).tolist())

    @property
    def volume(self) -> float:
        """The area of the section."""
        return signed_area(self._corners)

    @property
    def area(self) -> float:
        """The perimeter."""
        return float(np.abs(sides_of(self._corners)).sum())

    @cached_property
    def equivalent_ellipsoid(self) -> Body:
        """The `Ellipse` with the same centroid and second moments per area."""
        points, weights, normals = self.quadrature(3)
        offsets = points - self.center
        shares = weights * (offsets * normals).sum(axis=1) / self.volume
        squares, turn = np.linalg.eigh(offsets.T * shares @ offsets)  # div(x x^2) = 4 x^2
        turn = np.column_stack([turn[:, 1], turn[::-1, 1] * (-1, 1)])
        return Ellipse(*np.sqrt(squares[::-1]), center=self.center, rotation=turn)

    def quadrature(self, degree: int = 10) -> SurfaceRule:
        """A rule along the outline, exact for polynomials up to `degree`.

        Parameters
        ----------
        degree : int
        """
        count = validate.integer(degree, "degree", 0, 400) // 2 + 1
        (shares, weights), sides = gauss(count, np.array([0.0, 1.0])), sides_of(self._corners)
        points = as_rows(self._corners[:, None] + np.outer(sides, shares)).reshape(-1, 2)
        normals = np.repeat(self._side_normals, count, axis=0)
        return SurfaceRule(self.to_world(points), np.outer(np.abs(sides), weights).ravel(), normals)

    @property
    def _implied(self) -> dict[str, object]:
        return super()._implied | {"center": self._home}

    @cached_property
    def _home(self) -> tuple[float, ...]:
        """The centroid of the points as given. What is rounding noise becomes zero."""
        given = as_complex(np.array(self.points))
        own = given - given[0]
        fans = (own.conj() * sides_of(own)).imag
        centroid = as_rows(given[0] + fans @ (own + np.roll(own, -1)) / (3 * fans.sum()))
        return tuple(np.where(np.abs(centroid) < 1e-14 * np.abs(own).max(), 0.0, centroid).tolist())

    @cached_property
    def _corners(self) -> Values:
        """Anticlockwise, in the body's own frame."""
        own = as_complex(np.subtract(self.points, self._home))
        return own if signed_area(own) > 0 else own[::-1].copy()

    @property
    def _outline(self) -> Values:
        """The same in the world."""
        return as_complex(self.to_world(as_rows(self._corners)))

    @property
    def _side_normals(self) -> Floats:
        sides = sides_of(self._corners)
        return as_rows(-1j * sides / np.abs(sides)) @ np.transpose(self.rotation)

    @cached_property
    def _radius(self) -> float:
        return float(np.abs(self._corners).max())

    @property
    def _semi_axes(self) -> Floats:
        raise UndefinedError(f"{self} is no ellipse; ask its equivalent_ellipsoid")

    def _extents(self, normal: Floats) -> tuple[float, float]:
        heights = as_rows(self._corners) @ (normal @ self.rotation)
        return float(heights.min()), float(heights.max())

    def _nearest(self, rows: Floats) -> tuple[Integers, Floats, Floats]:
        return nearest_sides(self._corners, as_complex(self.to_local(rows)))

    # The "directions" of a shape are just the points of its surface.
    def _directions(self, rows: Floats) -> Floats:
        sides, shares, distances = self._nearest(rows)
        feet = self._corners[sides] + shares * sides_of(self._corners)[sides]
        return self.to_world(as_rows(np.where(np.isfinite(distances), feet, np.nan)))

    def _at(self, directions: Floats) -> Floats:
        return directions

    def _normals(self, directions: Floats) -> Floats:
        return self._side_normals[self._nearest(directions)[0]]

    def _distances(self, rows: Floats) -> Floats:
        return np.abs(self._nearest(rows)[2])

    def _levels(self, rows: Floats) -> Floats:
        distances = self._nearest(rows)[2]
        rounding = _ON_SURFACE * (self._radius + np.abs(self.center).max())
        return np.sign(distances) * (np.abs(distances) > rounding)


def _checked(given: object) -> tuple[tuple[float, ...], ...]:
    """The corners, each once."""
    listed = given.tolist() if isinstance(given, np.ndarray) else given
    if not isinstance(listed, list | tuple):
        raise InputError(f"points is {validate.shown(given)}; give [[0, 0], [1, 0], [0, 1], ...]")
    if len(listed) > MAX_POINTS + 1:
        raise LimitError(f"the polygon has {len(listed):,} points; give at most {MAX_POINTS:,}")
    rows = np.reshape(
        [validate.coordinates(one, "a polygon's point", 2) for one in listed], (-1, 2)
    )
    size = float(np.ptp(rows, axis=0).max()) if len(rows) else 0.0
    corners = as_complex(rows)
    corners = corners[np.abs(sides_of(corners)) > TOUCHING * size]
    if len(corners) < 3:
        raise InputError(f"points is {validate.shown(given)}; give three or more that differ")
    _check_proportions((size,))
    if (point := contact_of(corners, None, TOUCHING * size)) is not None:
        raise InputError(
            f"the polygon crosses or touches itself near {validate.place(point)}; list its corners "
            "in order around it, and move apart any sides that meet"
        )
    return tuple(map(tuple, as_rows(corners).tolist()))


def escape_in_plane(outer: Body, inner: Body) -> Floats | None:
    """A point where `inner` is not strictly inside `outer`, if any. One or both are polygons."""
    if isinstance(inner, Polygon):
        corners = as_rows(inner._outline)
        if len(astray := corners[outer._levels(corners) >= 0]) or not isinstance(outer, Polygon):
            return astray[0] if len(astray) else None
        return contact_of(outer._outline, inner._outline, TOUCHING * outer._radius)
    assert isinstance(outer, Polygon)
    return _meeting(outer, inner, -1)


def overlap_in_plane(one: Body, other: Body) -> Floats | None:
    """A point where two sections touch or overlap, if any. One or both are polygons."""
    if not isinstance(one, Polygon):
        return overlap_in_plane(other, one)
    if not isinstance(other, Polygon):
        return _meeting(one, other, 1)
    for first, second in ((one, other), (other, one)):
        if first._levels(corner := as_rows(second._outline[:1]))[0] <= 0:
            return corner[0]
    return contact_of(one._outline, other._outline, TOUCHING * one._radius)


def _meeting(polygon: Polygon, ellipse: Body, side: int) -> Floats | None:
    """None if the whole ellipse is on that side of the polygon: -1 within, or 1 outside."""
    # Where the ellipse is the unit circle, the outline must keep more than 1 from the origin.
    corners = as_complex(ellipse.to_local(as_rows(polygon._outline)) / ellipse.axes)
    [index], [share], [distance] = nearest_sides(corners, np.zeros(1, complex))
    if side * distance > 1 + TOUCHING:
        return None
    foot = corners[index] + share * sides_of(corners)[index]
    return ellipse.to_world(as_rows(foot) * ellipse.axes)
