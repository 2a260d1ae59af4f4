"""The basis densities of a conducting ellipse, and the expansion of an induced charge in them.

With w = x + iy along the ellipse's own axes, c^2 = a^2 - b^2 and A = (a + b) / 2, the function
G = (w + sqrt(w^2 - c^2)) / 2 maps the outside of the ellipse onto |G| > A. Below, G is measured in
units of A, and q = (a - b) / (a + b) = (c / 2A)^2, which is negative if b > a.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import eval_chebyt

from .._base import (
    Frozen,
    InputError,
    LimitError,
    Points,
    TermSum,
    UndefinedError,
    assign,
    over_points,
    validate,
)
from .._base.polynomials.evaluation import PolynomialField
from .._base.types import ArrayLike, Floats, Side, Values
from .._bodies.ellipsoids import Ellipse
from .._bodies.surface_points import nearest_surfaces, within
from .._electrostatics.applied import Applied
from .._electrostatics.problems import Conductor
from .._electrostatics.sources import MAX_ORDER, gradient_of_real_part
from .._model import DEFAULT_TOLERANCE, SIDES, Doubt, hold_to

_MAX_DECADES = 140  # Of A^order, whose square must be a float.
_SAMPLE_COUNTS = [2**power for power in range(9, 21)]
_GOLDEN_SHIFT = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True, init=False, repr=False)
class CharacteristicMultipole(Frozen):
    """The charge on an ellipse whose potential outside is Re(moment / (2 pi k G^k)).

    Here G = (w + sqrt(w^2 - c^2)) / 2 with c^2 = a^2 - b^2, and w = x + iy runs along the
    ellipse's own axes from its centre. Densities of different order or parity have no mutual
    energy.

    Parameters
    ----------
    ellipse : Ellipse
    order : int
        k, up to 100.
    moment : complex
        int sigma w^k. A moment of 1 gives the cosine basis density, and 1j the sine one.

    References
    ----------
    Kazantsev and Shlyakhtich, "Examples of solving problems of a conducting ellipse in external
    electric fields" (2010), eqs. (1)-(5) and (10).
    """

    ellipse: Ellipse
    order: int
    moment: complex

    def __init__(self, ellipse: Ellipse, order: int, moment: complex | str = 1) -> None:
        assign(self, ellipse=checked_ellipse(ellipse), order=_checked_order(ellipse, order))
        assign(self, moment=validate.number(moment, "moment"))

    @property
    def energy(self) -> float:
        """(1/2) int sigma phi = (Re(moment)^2 / M+ + Im(moment)^2 / M-) / (4 pi k).

        M+- = A^2k +- (c/2)^2k, with A = (a + b) / 2.
        """
        return (self._outer * self._inner.conjugate()).real / (4 * np.pi * self.order)

    def surface_density(self, points: ArrayLike, *, axis: int = -1) -> Floats:
        """Charge per length at the nearest point (a cos t, b sin t), shape (...):

        A^k (Re(moment) cos(kt) / M+ + Im(moment) sin(kt) / M-) / (pi |(a sin t, b cos t)|)

        Parameters
        ----------
        points, axis
            As for `potential`.
        """

        def evaluate(rows: Floats) -> Floats:
            directions = nearest_surfaces([self.ellipse], rows)[1]
            wave = (self._inner * (directions @ [1, -1j]) ** self.order).real
            return wave / (np.pi * self.ellipse._area_per_solid_angle(directions))

        return over_points(evaluate, Points.of(points, axis, 2))

    def potential(self, points: ArrayLike, *, axis: int = -1) -> Floats:
        """The potential anywhere, shape (...). Inside, it is a multiple of T_k(w / c).

        Parameters
        ----------
        points : array_like, shape (..., 2)
            In world coordinates.
        axis : int
            The axis that holds the coordinates: -1 or 0.
        """
        given = Points.of(points, axis, 2)
        return over_points(lambda rows: self._analytic(rows, "outside")[0].real, given)

    def gradient(self, points: ArrayLike, *, side: Side = "outside", axis: int = -1) -> Floats:
        """grad phi, in the layout of the points.

        Parameters
        ----------
        points, axis
            As for `potential`.
        side : "outside" or "inside"
            Which limit to take on the ellipse.
        """
        chosen = validate.choice(side, "side", SIDES)

        def evaluate(rows: Floats) -> Floats:
            slope = self._analytic(rows, chosen)[1]
            return gradient_of_real_part(slope) @ np.transpose(self.ellipse.rotation)

        return over_points(evaluate, Points.of(points, axis, 2))

    def focal_density(self, positions: ArrayLike) -> Values:
        """The complex charge per length, between the foci, that has the same field outside.

        It is moment (2/c)^k T_k(s / |c|) / (pi sqrt(|c|^2 - s^2)) at the `positions` s along the
        longer axis, and its potential is -Re int density ln(w - w(s)) ds / (2 pi).

        Parameters
        ----------
        positions : array_like, shape (...)
            s, from the centre.
        """
        a, b = self.ellipse.axes
        if a == b:
            raise UndefinedError(f"{self.ellipse} has no focal segment; use a LineMultipole")
        focus, along = np.sqrt(complex((a - b) * (a + b))), np.asarray(positions)
        if along.dtype.kind not in "fiu" or not (np.abs(along) < abs(focus)).all():
            raise InputError(
                f"positions is {validate.shown(along)}; give real numbers between the foci, "
                f"which are at +-{abs(focus):.17g}"
            )
        weight = np.pi * np.sqrt((abs(focus) - along) * (abs(focus) + along))
        wave = eval_chebyt(self.order, along / abs(focus))
        return self.moment * (2 / focus) ** self.order * wave / weight

    @property
    def _outer(self) -> complex:
        """moment / A^k."""
        return complex(self.moment) / (sum(self.ellipse.axes) / 2) ** self.order

    @property
    def _inner(self) -> complex:
        """The same, with its real part over 1 + q^k and its imaginary part over 1 - q^k."""
        a, b = self.ellipse.axes
        # 1 - |q|^k cancels on a slender ellipse.
        gap = -math.expm1(self.order * math.log1p(-2 * min(a, b) / (a + b))) if a != b else 1.0
        cosine, sine = (gap, 2 - gap) if b > a and self.order % 2 else (2 - gap, gap)
        return complex(self._outer.real / cosine, self._outer.imag / sine)

    def _analytic(self, rows: Floats, side: Side) -> Values:
        """The complex potential and its derivative in w, shape (2, n)."""
        (a, b), order = self.ellipse.axes, self.order
        radius, q = (a + b) / 2, (a - b) / (a + b)
        w = self.ellipse.to_local(rows) @ [1, 1j]
        # Factoring x^2 - a^2 and b^2 - y^2 keeps the digits at a sharp tip.
        x, y = w.real, w.imag
        root = np.sqrt((x - a) * (x + a) + (b - y) * (b + y) + 2j * x * y)
        root = np.where((w * root.conj()).real < 0, -root, root)
        outside = self._outer * ((a + b) / (w + root)) ** order
        # G^k + (q/G)^k by Chebyshev's recurrence (DLMF 18.9.1), scaled so as not to divide by c.
        before, now = np.array([2 + 0 * w, 0 * w]), np.array([w, 1 + 0 * w]) / radius
        for _ in range(order - 1):
            before, now = now, np.array([w * now[0], w * now[1] + now[0]]) / radius - q * before
        is_inside = within(self.ellipse, rows, side)
        fields = np.where(
            is_inside, self._inner.conjugate() * now, [outside, -order * outside / root]
        )
        return fields / (2 * np.pi * order)


def induced_multipoles(
    ellipse: Ellipse, applied: Applied, order: int, *, tolerance: float = DEFAULT_TOLERANCE
) -> list[CharacteristicMultipole]:
    """The charge that a real applied field draws on a neutral conducting ellipse, order by order.

    moment_k = -2 k A^k int phi_applied(a cos t, b sin t) exp(ikt) dt, with A = (a + b) / 2. The
    multipoles' energies sum to minus the conductor's `interaction_energy`.

    Parameters
    ----------
    ellipse : Ellipse
    applied : a 2D applied field, or a list of them
    order : int
        The highest order, up to 100.
    tolerance : float
        The error allowed in each multipole's potential on the ellipse, relative to the largest
        applied potential there. An `AccuracyWarning` says when it is not met.

    Returns
    -------
    list of CharacteristicMultipole
        Of orders 1 to `order`.

    References
    ----------
    Kazantsev and Shlyakhtich, eqs. (6)-(9); see `CharacteristicMultipole`.
    """
    orders = np.arange(1, _checked_order(checked_ellipse(ellipse), order) + 1)
    tolerance = validate.relative_tolerance(tolerance)
    problem = Conductor(ellipse, applied=applied)
    others = [field._term(1.0) for field in problem._applied_fields if field._polynomial is None]
    potential = TermSum([PolynomialField(problem._applied_polynomial), *others])
    for count in _SAMPLE_COUNTS:
        # What one grid aliases, a grid shifted by an irrational step aliases with another phase.
        angles = 2 * np.pi / count * (np.arange(count) + np.array([[0], [_GOLDEN_SHIFT]]))
        local = np.stack([np.cos(angles), np.sin(angles)], axis=-1) * ellipse.axes
        with np.errstate(all="ignore"):
            values = potential.at(ellipse.to_world(local).reshape(-1, 2), "outside", False)
        if np.iscomplexobj(values):
            raise InputError(f"applied is {applied}; give its real and imaginary parts in turn")
        if not np.isfinite(values).all():
            raise InputError(f"{applied} is not finite on {ellipse}; scale it, or move the ellipse")
        means = np.fft.ifft(values.reshape(2, -1))[:, orders] * np.exp(1j * orders * angles[:, :1])
        error = 2 * np.abs(means[0] - means[1]).max() / (np.abs(values).max() or 1)
        if error <= tolerance / 10:
            break
    hold_to(tolerance, Doubt(error, cure="move the sources away from the ellipse"), "the expansion")
    moments = -4 * np.pi * orders * (sum(ellipse.axes) / 2) ** orders * means[0]
    return [CharacteristicMultipole(ellipse, k, one) for k, one in enumerate(moments, 1)]


def checked_ellipse(ellipse: object) -> Ellipse:
    """The argument, if it is an ellipse."""
    if not isinstance(ellipse, Ellipse):
        raise InputError(f"ellipse is {validate.shown(ellipse)}; give an Ellipse(a, b)")
    return ellipse


def _checked_order(ellipse: Ellipse, order: object) -> int:
    order = validate.integer(order, "order", 1, MAX_ORDER)
    if order * abs(math.log10(sum(ellipse.axes) / 2)) > _MAX_DECADES:
        raise LimitError(
            f"moments of order {order} on {ellipse} are out of range; choose a unit of length "
            "near its size"
        )
    return order
