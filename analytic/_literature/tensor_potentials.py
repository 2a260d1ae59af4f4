"""Muratov's tensor potentials, in which the exterior field of a polynomial source is finite."""

import math
from fractions import Fraction

import numpy as np

from .._base import InputError, LimitError, Points, over_points, validate
from .._base.polynomials import MAX_RANK, Polynomial
from .._base.types import ArrayLike, Floats, Values
from .._bodies.ellipsoids import Body
from .._bodies.surface_points import within
from .._engines.dyson.integral import DysonField
from .._model import checked_body

_SHAPES = {"single": Fraction(3, 2), "volume": Fraction(5, 2)}


def tensor_potential(
    body: Body, index: ArrayLike, points: ArrayLike, *, layer: str = "single", axis: int = -1
) -> Values:
    """A component of psi, the tensor potential of the homeoid, or of phi, that of the solid body.

    With P = 1 - sum x_i^2 / (a_i^2 + u), Q^2 = prod (a_i^2 + u) and xi the root of P,

        psi_k = (2n + 1) / (2^(n+1) n!^2) (-d)^k int_xi^inf P^n du / Q,
        phi_k = (2n + 1) (2n + 3) / (2^(n+2) n! (n+1)!) (-d)^k int_xi^inf P^(n+1) du / Q.

    Both are harmonic and traceless, and tend to (-d)^k (1/r) / (n! (2n - 1)!!), with no 4 pi.

    Parameters
    ----------
    body : Ellipsoid or Disk
    index : three int
        k, which counts the x, y and z indices along the body's own axes. Their sum n is at most 12.
    points : array_like, shape (..., 3)
        In world coordinates.
    layer : "single" or "volume"
        For psi, or for phi.
    axis : int
        The axis that holds the coordinates: -1 or 0.

    Returns
    -------
    ndarray, shape (...)
        NaN inside the body.

    References
    ----------
    Muratov, *Multipoles and fields of the ellipsoid*, (42.20) and (41.19).
    """
    if checked_body(body).dimension != 3:
        raise InputError(
            f"body is {body}; give an Ellipsoid or a Disk, or use the finite_multipole_series of "
            "a source on the ellipse"
        )
    shape = _SHAPES[validate.choice(layer, "layer", _SHAPES)]
    x, y, z = (
        validate.integer(count, "an entry of index", 0, MAX_RANK)
        for count in validate.entries(index, "index", 3)
    )
    if (rank := x + y + z) > MAX_RANK:
        raise LimitError(f"index is {validate.shown(index)}; it may sum to {MAX_RANK} at most")
    divisor = math.factorial(rank) * math.prod(range(1, 2 * rank, 2))
    derivative = Polynomial({(x, y, z): 1}, divisor)
    field = DysonField(body, [*[Polynomial()] * rank, derivative], shape)

    def evaluate(rows: Floats) -> Values:
        values = 4 * math.pi * field.at(rows, "outside", False)
        return np.where(within(body, rows, "outside"), np.nan, values)

    return over_points(evaluate, Points.of(points, axis, 3))
