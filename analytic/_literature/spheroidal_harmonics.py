"""Solid harmonics of prolate, oblate and spherical coordinates about the z axis."""

from typing import Literal

import numpy as np

from .._base import LimitError, Points, over_points, validate
from .._base.types import ArrayLike, Floats
from .._bodies.ellipsoids import SIZE_RANGE
from .spheroidal_kernels import AZIMUTH, coordinates, harmonics

MAX_DEGREE = 200
Kind = Literal["regular", "exterior"]
KINDS: tuple[Kind, ...] = ("regular", "exterior")


def spheroidal_harmonic(
    points: ArrayLike,
    degree: int,
    order: int,
    focal_square: float,
    *,
    kind: Kind = "regular",
    axis: int = -1,
) -> Floats:
    """A regular or exterior solid harmonic of a family of confocal spheroids.

    With s = c^2, z = c xi eta and m = |order|,

        regular  = (n-m)! / (2n-1)!! c^n P_n^m(xi) Y_nm(eta, azimuth)
        exterior = (2n-1)!! / (n+m)! c^(-n-1) (-1)^m Q_n^m(xi) Y_nm(eta, azimuth)

    so that far away, and exactly at s = 0, they are r^n Y_nm and r^(-n-1) Y_nm / (2n+1).

    Parameters
    ----------
    points : (..., 3) floats, or (3, ...) with `axis=0`
        About the family's centre, with its axis along z.
    degree : int
        n, up to 200.
    order : int
        From -n to n. The Y_nm are real and orthonormal: cosines for m > 0, sines for m < 0, and
        no Condon-Shortley sign.
    focal_square : float
        s, the squared polar semi-axis less the squared equatorial one: positive for prolate
        spheroids, negative for oblate ones, zero for spheres.
    kind : "regular" or "exterior"
    axis : int
        The axis that holds the coordinates: -1 or 0.

    Returns
    -------
    (...) floats
        An exterior harmonic is NaN on the focal segment (the origin, if s = 0). On the focal disk
        it is the limit from z > 0.

    References
    ----------
    Farafonov, Ustimov and Il'in, "Relations between spheroidal harmonics and the Rayleigh
    approximation for multilayered nonconfocal spheroids", eqs. (6)-(11). Their regular harmonic is
    (2n-1)!! / (n-m)! times this one, and their exterior one is this one over that factor.
    """
    degree, m = checked_indices(degree, order)
    focal_square = checked_focal_square(focal_square, "focal_square")
    exterior = validate.choice(kind, "kind", KINDS) == "exterior"

    def evaluate(rows: Floats) -> Floats:
        places = coordinates(rows, focal_square)
        values = harmonics(places, focal_square, degree, m, exterior)
        if np.isinf(values).any():
            raise LimitError(
                f"the {kind} harmonic of degree {degree} overflows at "
                f"{rows[np.isinf(values)][0].tolist()}; choose a unit of length near the size of "
                "the points, or a lower degree"
            )
        return values * (np.sin if order < 0 else np.cos)(m * places[:, AZIMUTH])

    return over_points(evaluate, Points.of(points, axis, 3))


def checked_indices(degree: object, order: object) -> tuple[int, int]:
    """The degree, and the order without its sign."""
    degree = validate.integer(degree, "degree", 0, MAX_DEGREE)
    return degree, abs(validate.integer(order, "order", -degree, degree))


def checked_focal_square(value: object, name: str) -> float:
    """A signed squared focal distance, no larger than a body's can be."""
    result = validate.real(value, name)
    if abs(result) > SIZE_RANGE[1] ** 2:
        raise LimitError(
            f"{name} is {result:g}; choose a unit of length that puts it within "
            f"{SIZE_RANGE[1] ** 2:g} of zero"
        )
    return result
