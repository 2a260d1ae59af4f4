"""The field of confocal layers in a uniform field, as a few numbers that another language can use.

In each region, with x along the frame's axes and A the squared axes of the confocal surface
through x,

    phi = constant + slope . x + charge F(A) + sum_i dipole_i x_i I_i(A).

In 3D, F = R_F(A) and I_i = R_D(A_j, A_k, A_i) / 3. In 2D, with p the roots of A,
F = -ln((p_1 + p_2) / 2) and I_i = 1 / (p_i (p_1 + p_2)).
"""

from typing import NamedTuple

import numpy as np
from scipy.special import elliprd, elliprf

from ..._base import TermSum
from ..._base.types import EPSILON, Floats, Values
from ..._model import Solution
from .solution import ConfocalSolution

# Of the tables' entries, which come from a few products and quotients of Carlson's integrals.
_ROUNDINGS = 8


class ClosedForm(NamedTuple):
    """Lengths are those of the world.

    Attributes
    ----------
    center, rotation
        x = (point - center) @ rotation.
    axes : (interfaces, dimension)
        Outermost first, and each row in falling order. A disk's last is 0.
    table : (interfaces + 1, 2 dimension + 2)
        For each region from the exterior in: the constant, the slope, the charge and the dipole.
    error
        An estimate for the potential and its gradient, relative to their largest values.
    """

    center: Floats
    rotation: Floats
    axes: Floats
    table: Values
    error: float


def closed_form(solution: Solution) -> ClosedForm | None:
    """None unless nothing but a uniform field, a charge or a voltage drives confocal layers."""
    if not isinstance(solution, ConfocalSolution):
        return None
    problem, basis = solution.problem, solution._basis
    polynomial = all(field._polynomial is not None for field in problem._applied_fields)
    within = problem._is_cavity or any(solution._given.particular)
    if within or not polynomial or problem._applied_polynomial.degree > 1:
        return None
    frame, center = basis.frame, np.array([basis.frame.core.center])
    axes, dimension = np.array(frame.axes) * frame.unit, problem.dimension
    rows = []
    for region in range(len(axes) + 1):
        around = region < len(axes)
        regular = TermSum(solution._region_field(region, "total").terms[around:])
        constant, slope = (regular.at(center, "outside", gradient)[0] for gradient in (False, True))
        decaying = _decaying(solution, region, axes[region]) if around else [0] * (dimension + 1)
        rows.append([constant, *slope @ frame.rotation, *decaying])
    table = np.array(rows) + 0.0
    error = _ROUNDINGS * EPSILON * _cancellation(axes, table) + solution._error
    real = table if table.imag.any() else table.real
    return ClosedForm(center[0], frame.rotation, axes, real, error + solution._monopole.error)


def _decaying(solution: ConfocalSolution, surface: int, axes: Floats) -> list[complex]:
    """The charge and the dipole, from the values of the decaying modes at the ends of the axes."""
    basis = solution._basis
    amplitudes = (solution._pairs - solution._given.pairs)[2 * surface, 1]
    own, core = basis.frame.bodies[surface].rotation, basis.frame.core.rotation
    poles = np.eye(len(axes))[basis.frame.order] if own == core else basis.frame.rotation.T @ own
    ends = basis.angular(surface, amplitudes * (basis.degrees == 1), poles)
    # A disk draws no dipole across itself.
    dipole = np.where(axes > 0, ends / np.where(axes > 0, axes * _integrals(axes)[1], 1), 0)
    return [amplitudes[0] / basis.solid_angle, *dipole]


def _integrals(axes: Floats) -> tuple[float, Floats]:
    """F and the I_i on a surface. The infinite one across a disk is given as 0."""
    if len(axes) == 2:
        return -np.log(axes.mean()), 1 / (axes * axes.sum())
    squares = axes**2
    each = elliprd(np.roll(squares, 1), np.roll(squares, 2), squares) / 3
    return elliprf(*squares), np.where(axes > 0, each, 0)


def _cancellation(axes: Floats, table: Values) -> float:
    """How much larger than the potential its terms are, at the ends of each region's inner axes.

    In a thin shell of low permittivity they are large, and nearly opposite.
    """
    terms, dimension = [], axes.shape[1]
    for own, row in zip(axes, table, strict=False):
        (constant, *slope), (charge, *dipole) = np.split(row, [dimension + 1])
        whole, each = _integrals(own)
        even = np.broadcast_to([[constant], [charge * whole]], (2, dimension))
        terms += [[*even, sign * own * slope, sign * own * each * dipole] for sign in (1, -1)]
    # A conductor that a field leaves at zero has no potential of its own to be measured by.
    size = max(np.abs(np.sum(terms, axis=1)).max(), np.abs(terms[0]).max())
    return float(np.abs(terms).sum(axis=1).max() / size) if size else 1.0
