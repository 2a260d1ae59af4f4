"""The closed forms for given charges, given currents and their equivalent layers."""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from .._base import Field, InputError, Points, UndefinedError, over_points, piecewise, validate
from .._base.polynomials import Polynomial, Powers, monomials, polynomial_text, quadratic
from .._base.types import ArrayLike, Floats, Side, Values
from .._bodies.ellipsoids import Body
from .._bodies.frames import scaled
from .._engines.dyson.moments import Axes, as_written, exact_axes, factorials, inverses, shortest
from .._model import Problem, Solution
from .charges import Charges, PolynomialCharges
from .current_solution import CurrentSolution
from .currents import Currents
from .equivalent import Equivalent
from .fields import in_body
from .multipoles import ExactMultipoles
from .problems import Current, GivenProblem, Source
from .reduction import flat_densities, layer_charge
from .solution import SourceSolution

MAX_KERNEL_SQUARES = 4


class ExactSourceSolution(SourceSolution, ExactMultipoles):
    """The closed form, with second derivatives, other kernels and the multipole series."""

    def __init__(self, problem: Problem, charges: Charges, tolerance: float) -> None:
        super().__init__(problem, charges)
        self._weighted: dict[tuple[Powers, int], Field] = {}
        self._check_accuracy(tolerance)

    def hessian(self, points: ArrayLike, *, side: Side | None = None, axis: int = -1) -> Values:
        """A volume's d^2 phi / dx_i dx_j: shape (..., 3, 3), or (3, 3, ...) with `axis=0`.

        Parameters
        ----------
        points : array_like, shape (..., 3)
        side, axis
            See `Solution`.
        """
        if self._poles.layers != ("volume",):
            raise UndefinedError("only a volume source has a hessian; a layer has a gradient")
        given, chosen = Points.of(points, axis, self.problem.dimension), self._side(side)
        values = over_points(lambda rows: self._response * self._poles.hessian(rows, chosen), given)
        return np.moveaxis(values, (-2, -1), (0, 1)) if axis == 0 else values

    def kernel_potential(self, points: ArrayLike, power: int, *, axis: int = -1) -> Values:
        """int rho R^power / (4 pi eps), shape (...). In 2D it has -R^power ln(R) / (2 pi eps).

        Parameters
        ----------
        power : int
            Odd, from -1 (the potential) to 7. In 2D it is even, from 0 to 8.
        points, axis
            See `Solution`.
        """
        charges, lowest = self._poles, 2 - self.problem.dimension
        power = validate.integer(power, "power", lowest, lowest + 2 * MAX_KERNEL_SQUARES)
        if (power - lowest) % 2:
            raise InputError(f"power is {power}; give an {'odd' if lowest else 'even'} one")
        if self._jumps or not isinstance(charges, PolynomialCharges):
            raise UndefinedError("other kernels need a volume or single layer with no profile")
        terms = [
            (in_body(charges.body, outer), self._weighted_field(charges, *key))
            for key, outer in _distance_power((power - lowest) // 2, charges.body).items()
        ]

        def evaluate(rows: Floats) -> Values:
            products = [outer.value(rows) * one.at(rows, "outside", False) for outer, one in terms]
            return self._response * np.sum(products, axis=0)

        return over_points(evaluate, Points.of(points, axis, self.problem.dimension))

    def _weighted_field(self, charges: PolynomialCharges, powers: Powers, squares: int) -> Field:
        if (powers, squares) not in self._weighted:
            factor = Polynomial({powers: 1}) * quadratic([1] * len(charges.body.axes)) ** squares
            self._weighted[powers, squares] = charges.times(factor).field
        return self._weighted[powers, squares]

    @property
    def _concurrent(self) -> bool:
        return isinstance(self._poles, PolynomialCharges)  # A profile may be the user's code.

    def _energy(self) -> complex:
        return self._poles.energy()

    @property
    def _in_vacuum(self) -> Field:
        return self._poles.field


def _distance_power(count: int, body: Body) -> dict[tuple[Powers, int], Polynomial]:
    """|x - y|^(2 count), for y on the body: the polynomial in x beside each y^k |y|^(2 l)."""
    terms, radius_squared = {}, quadratic([1] * body.dimension)
    for degree, squares in itertools.product(range(count + 1), repeat=2):
        if (rest := count - degree - squares) >= 0:
            for powers in monomials(degree, len(body.axes)):
                ways = math.factorial(count) // (
                    factorials(powers) * factorials((squares, rest, 0))
                )
                terms[powers, squares] = (
                    Polynomial({powers: ways * (-2) ** degree}) * radius_squared**rest
                )
    return terms


class ExactCurrentSolution(CurrentSolution, ExactMultipoles):
    """The closed form, with the multipole series of the scalar potential."""

    def __init__(self, problem: Problem, currents: Currents, tolerance: float) -> None:
        super().__init__(problem, currents)
        self._check_accuracy(tolerance)

    def _flux_density(self, points: Floats, side: Side) -> Values:
        """The poles give B without the cancellation that curl A has far away."""
        curl = super()._flux_density
        return piecewise(
            self._in_current(points, side),
            lambda k, rows: (
                curl(points[rows], side) if k else -self._poles.field.at(points[rows], side, True)
            ),
        )

    def _energy(self) -> complex:
        return sum(part.energy() for part in self._currents.components)

    @property
    def _in_vacuum(self) -> Sequence[Field]:
        return [part.field for part in self._currents.components]

    @property
    def _of_poles(self) -> Field:
        return self._poles.field


class _EquivalentSolution(Solution):
    """What an equivalent layer has beyond the field of a source."""

    problem: Equivalent

    @property
    def layers(self) -> tuple[Source | Current, ...]:
        """The equivalent layers as problems of their own, with their polynomials to 25 digits."""
        problem, axes, layers = self.problem, exact_axes(self.problem.onto), []
        for layer, polynomial in problem._densities.items():
            text = polynomial_text(_significant(polynomial, axes), digits=25)
            maker, key = (Current, "stream_function") if layer == "surface" else (Source, "density")
            options: dict[str, Any] = {key: text, "medium": problem.medium, "units": problem.units}
            layers.append(maker(problem.onto, layer=layer, **options))
        return tuple(layers)

    def focal_density(self, points: ArrayLike, *, axis: int = -1) -> Values:
        """sigma of the limit on the focal disk, or strip in 2D, at the points' feet on its plane.

        It is zero beyond the rim. For a current it is a density of magnetic poles.

        Parameters
        ----------
        points, axis
            See `Solution`.
        """
        return self._on_focal_plane(0, points, axis)

    def focal_dipole_density(self, points: ArrayLike, *, axis: int = -1) -> Values:
        """The dipoles of the limit of `focal_density`. They point along the shortest axis.

        Parameters
        ----------
        points, axis
            See `Solution`.
        """
        return self._on_focal_plane(1, points, axis)

    @cached_property
    def _focal(self) -> tuple[Axes, tuple[Polynomial, Polynomial]]:
        body = self.problem.source.body
        own = exact_axes(body)
        axes = [as_written(math.sqrt(axis**2 - min(own) ** 2)) for axis in own]
        if axes.count(Fraction(0)) > 1:
            raise UndefinedError(
                f"the focal set of {body} is a line or a point, and holds no layer"
            )
        return axes, flat_densities(layer_charge(self.problem._reduced, axes), axes)

    def _on_focal_plane(self, order: int, points: ArrayLike, axis: int) -> Values:
        body, (axes, densities) = self.problem.source.body, self._focal
        polynomial = in_body(body, densities[order])
        weights = np.array(inverses(axes, 2), dtype=float) * (
            np.arange(len(axes)) != shortest(axes)
        )

        def evaluate(rows: Floats) -> Values:
            depth = 1 - body.to_local(rows) ** 2 @ weights
            return np.where(depth < 0, 0.0, polynomial.value(rows) * depth ** (order - 0.5))

        return over_points(evaluate, Points.of(points, axis, body.dimension))

    def _require_cavity(self) -> None:
        wall, body = self.problem.onto, self.problem.source.body
        if not wall.closed or wall._semi_axes.min() < body._semi_axes.min():
            raise UndefinedError(f"{wall} does not enclose the source; give a larger body as onto")


def _significant(polynomial: Polynomial, axes: Axes) -> Polynomial:
    """Without the terms that are only the rounding of the algebra."""
    on_ball = scaled(polynomial, axes).absolute()
    floor = max(on_ball.numerators.values(), default=0) // 10**40
    kept = {k: v for k, v in polynomial.numerators.items() if on_ball.numerators.get(k, 0) > floor}
    return Polynomial(kept, polynomial.denominator)


class EquivalentCharge(_EquivalentSolution, ExactSourceSolution):
    """The field of the equivalent surface charge."""

    def wall_density(
        self, points: ArrayLike, *, interface: int | None = None, axis: int = -1
    ) -> Values:
        """What the source induces on `onto` as the wall of an earthed cavity: -surface_density.

        Parameters
        ----------
        points, interface, axis
            See `Solution`.
        """
        self._require_cavity()
        return -self.surface_density(points, interface=interface, axis=axis)


class EquivalentCurrent(_EquivalentSolution, ExactCurrentSolution):
    """The field of the equivalent sheet. It has the source's B outside, but not its A."""

    def wall_current(
        self, points: ArrayLike, *, interface: int | None = None, axis: int = -1
    ) -> Values:
        """What flows on `onto` as the wall of a superconducting cavity: -surface_current.

        Parameters
        ----------
        points, interface, axis
            See `Solution`.
        """
        self._require_cavity()
        return -self.surface_current(points, interface=interface, axis=axis)


def solve_given(problem: GivenProblem, tolerance: float) -> Solution:
    """The closed form that suits what the problem's body carries."""
    carrier, equivalent = problem._carrier, isinstance(problem, Equivalent)
    if isinstance(carrier, Currents):
        of_current = EquivalentCurrent if equivalent else ExactCurrentSolution
        return of_current(problem, carrier, tolerance)
    return (EquivalentCharge if equivalent else ExactSourceSolution)(problem, carrier, tolerance)
