"""Shapes whose capacitance and polarizability are known, and the superellipsoid.

All take `center` and `rotation` as an `Ellipsoid` does.
"""

import math
from dataclasses import dataclass
from itertools import combinations, permutations, product
from typing import Any, ClassVar

import numpy as np

from ..._base import InputError, assign, validate
from ..._base.types import ArrayLike, Floats
from ..ellipsoids import Body
from .chart import Chart, outward
from .shape import Shape

MAX_EXPONENT = 100
_SIGNS = np.array(list(product((1.0, -1.0), repeat=3)))[:, None]
_SQUARE = np.array([[(0, 0), (1, 0), (1, 1)], [(0, 0), (1, 1), (0, 1)]])
_ANGLES = np.pi / 3 * np.arange(6)
_HEXAGON = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES), np.zeros(6)])
# The centre comes last, where quadrature rules collapse: the map to a circle has a kink there.
_FAN = np.stack([_HEXAGON, np.roll(_HEXAGON, -1, axis=0), 0 * _HEXAGON], axis=1)


@dataclass(frozen=True, init=False, repr=False)
class _Regular(Shape):
    edge: float

    def __init__(self, edge: float, *, center: ArrayLike = (0, 0, 0), rotation: Any = None) -> None:
        self._set({"edge": edge}, center, rotation)


class Cube(_Regular):
    """A cube with its edges along its own axes.

    Parameters
    ----------
    edge : float
        The length of an edge.
    center, rotation
        As for `Ellipsoid`.
    """

    shape: ClassVar[str] = "cube"

    @property
    def _chart(self) -> Chart:
        faces = [
            np.insert(_SQUARE - 0.5, axis, at, axis=2) for axis in range(3) for at in (-0.5, 0.5)
        ]
        return Chart.of(outward(np.concatenate(faces)) * self.edge)


class Tetrahedron(_Regular):
    """A regular tetrahedron about its centroid, with a corner toward its own (1, 1, 1).

    Parameters
    ----------
    edge : float
        The length of an edge.
    center, rotation
        As for `Ellipsoid`.
    """

    shape: ClassVar[str] = "tetrahedron"

    @property
    def _chart(self) -> Chart:
        corners = _SIGNS[_SIGNS.prod(axis=2) > 0]
        return Chart.of(outward(np.array(list(combinations(corners, 3)))) * self.edge / 8**0.5)


class Octahedron(_Regular):
    """A regular octahedron with its corners on its own axes.

    Parameters
    ----------
    edge : float
        The length of an edge.
    center, rotation
        As for `Ellipsoid`.
    """

    shape: ClassVar[str] = "octahedron"

    @property
    def _chart(self) -> Chart:
        return Chart.of(outward(_SIGNS * np.eye(3)) * self.edge / 2**0.5)


class SquarePlate(_Regular):
    """A square of no thickness in its own plane z = 0. Its normal is +z.

    Parameters
    ----------
    edge : float
        The length of a side.
    center, rotation
        As for `Ellipsoid`.
    """

    shape: ClassVar[str] = "square_plate"
    closed: ClassVar[bool] = False

    @property
    def _chart(self) -> Chart:
        return Chart.of(np.insert(_SQUARE - 0.5, 2, 0, axis=2) * self.edge)


@dataclass(frozen=True, init=False, repr=False)
class Cylinder(Shape):
    """A solid circular cylinder of finite height, about its own z axis.

    Parameters
    ----------
    radius, height : float
        The height is from one flat end to the other.
    center, rotation
        As for `Ellipsoid`.
    """

    shape: ClassVar[str] = "cylinder"
    _flat: ClassVar[bool] = False
    radius: float
    height: float

    def __init__(
        self, radius: float, height: float, *, center: ArrayLike = (0, 0, 0), rotation: Any = None
    ) -> None:
        self._set({"radius": radius, "height": height}, center, rotation)

    @property
    def _chart(self) -> Chart:
        wall = _HEXAGON[(np.arange(6)[:, None, None] + _SQUARE[..., 0]) % 6]
        wall[..., 2] = _SQUARE[..., 1]
        top = np.concatenate([_FAN + np.array([0, 0, 1]), wall.reshape(-1, 3, 3)])
        return Chart.of(np.concatenate([top, top[:, [1, 0, 2]] * (1, 1, -1)]))

    def _embed(self, parameters: Floats) -> Floats:
        return _rounded(parameters) * (self.radius, self.radius, self.height / 2)


@dataclass(frozen=True, init=False, repr=False)
class Torus(Shape):
    """A ring about its own z axis.

    Parameters
    ----------
    major_radius, minor_radius : float
        That of the circle which the tube follows, and that of the tube.
    center, rotation
        As for `Ellipsoid`.
    """

    shape: ClassVar[str] = "torus"
    _flat: ClassVar[bool] = False
    major_radius: float
    minor_radius: float

    def __init__(
        self,
        major_radius: float,
        minor_radius: float,
        *,
        center: ArrayLike = (0, 0, 0),
        rotation: Any = None,
    ) -> None:
        self._set({"major_radius": major_radius, "minor_radius": minor_radius}, center, rotation)
        if self.minor_radius >= self.major_radius:
            raise InputError(
                f"minor_radius is {minor_radius}, which closes the hole; give less than the "
                f"major_radius, {major_radius}"
            )

    @property
    def _chart(self) -> Chart:
        around = 4 * min(math.ceil(math.sqrt(2 * self.major_radius / self.minor_radius)), 12)
        # Diagonals alternate, which keeps the ring's mirror planes.
        turned = (_SQUARE * (-1, 1) + (1, 0))[:, ::-1]
        nodes = np.concatenate(
            [
                (turned if (i + j) % 2 else _SQUARE) + np.array([i, j])
                for i, j in np.ndindex(around, 4)
            ]
        )
        return Chart.of(2 * np.pi * nodes / (around, 4), nodes % (around, 4))

    def _embed(self, parameters: Floats) -> Floats:
        azimuth, angle = np.moveaxis(parameters, -1, 0)
        reach = self.major_radius + self.minor_radius * np.cos(angle)
        height = self.minor_radius * np.sin(angle)
        return np.stack([reach * np.cos(azimuth), reach * np.sin(azimuth), height], axis=-1)


@dataclass(frozen=True, init=False, repr=False)
class TwoSpheres(Shape):
    """Two equal spheres on the body's own z axis, named "lower" and "upper".

    Parameters
    ----------
    radius, distance : float
        The distance is that between their centres.
    center, rotation
        As for `Ellipsoid`.
    """

    shape: ClassVar[str] = "two_spheres"
    _flat: ClassVar[bool] = False
    _names: ClassVar[tuple[str, ...]] = ("lower", "upper")
    radius: float
    distance: float

    def __init__(
        self, radius: float, distance: float, *, center: ArrayLike = (0, 0, 0), rotation: Any = None
    ) -> None:
        self._set({"radius": radius, "distance": distance}, center, rotation)
        if self.distance <= 2 * self.radius:
            raise InputError(
                f"distance is {distance}, so the spheres touch or cross; give more than twice "
                f"the radius, {radius}"
            )

    @property
    def _chart(self) -> Chart:
        both = np.concatenate([np.insert(_ball(), 3, side, axis=2) for side in (-1, 1)])
        return Chart.of(both)._replace(labels=(both[:, 0, 3] > 0).astype(np.int64))

    def _embed(self, parameters: Floats) -> Floats:
        rays, side = parameters[..., :3], parameters[..., 3:]
        on_sphere = self.radius * rays / np.linalg.norm(rays, axis=-1, keepdims=True)
        return on_sphere + side * (0, 0, self.distance / 2)


@dataclass(frozen=True, init=False, repr=False)
class Superellipsoid(Shape):
    """The body |x/a|^p + |y/b|^p + |z/c|^p <= 1.

    Parameters
    ----------
    a, b, c : float
        The semi-axes along its own x, y and z.
    exponent : float
        p, from 1 to 100. It gives an octahedron at 1, an ellipsoid at 2, and tends to a box.
    center, rotation
        As for `Ellipsoid`.
    """

    shape: ClassVar[str] = "superellipsoid"
    _flat: ClassVar[bool] = False
    a: float
    b: float
    c: float
    exponent: float

    def __init__(
        self,
        a: float,
        b: float,
        c: float,
        exponent: float,
        *,
        center: ArrayLike = (0, 0, 0),
        rotation: Any = None,
    ) -> None:
        self._set({"a": a, "b": b, "c": c}, center, rotation)
        assign(self, exponent=validate.real(exponent, "exponent"))
        if not 1 <= self.exponent <= MAX_EXPONENT:
            raise InputError(
                f"exponent is {exponent}; give 1 to {MAX_EXPONENT}, where 2 is an ellipsoid"
            )

    @property
    def axes(self) -> tuple[float, ...]:
        """The semi-axes (a, b, c)."""
        return self.a, self.b, self.c

    @property
    def _chart(self) -> Chart:
        return Chart.of(_ball())

    def _embed(self, parameters: Floats) -> Floats:
        return parameters / np.linalg.norm(parameters, self.exponent, -1, True) * self.axes


@dataclass(frozen=True, init=False, repr=False)
class _EllipticPlate(Shape):
    shape: ClassVar[str] = "disk"
    closed: ClassVar[bool] = False
    _flat: ClassVar[bool] = False
    a: float
    b: float

    def __init__(self, a: float, b: float, *, center: ArrayLike, rotation: Any) -> None:
        self._set({"a": a, "b": b}, center, rotation)

    @property
    def _chart(self) -> Chart:
        return Chart.of(_FAN)

    def _embed(self, parameters: Floats) -> Floats:
        return _rounded(parameters) * (self.a, self.b, 0)


def as_shape(body: Body) -> Shape:
    """Any body in 3D, with a chart."""
    if isinstance(body, Shape):
        return body
    maker: Any = Superellipsoid if body.closed else _EllipticPlate
    return maker(*body.axes, *[2] * body.closed, center=body.center, rotation=body.rotation)


def _ball() -> Floats:
    """48 triangles on the unit sphere, between the mirror planes of a cube."""
    steps = np.tril(np.ones((3, 3))) / np.sqrt([[1], [2], [3]])
    return outward(np.concatenate([_SIGNS * steps[:, order] for order in permutations(range(3))]))


def _rounded(points: Floats) -> Floats:
    """Hexagons about the z axis become their circumcircles."""
    middles = (_FAN[:, 0] + _FAN[:, 1]) / 1.5
    gauge, radius = (points @ middles.T).max(axis=-1), np.linalg.norm(points[..., :2], axis=-1)
    factor = gauge / np.where(radius > 0, radius, 1)
    return points * np.stack([factor, factor, np.ones_like(factor)], axis=-1)
