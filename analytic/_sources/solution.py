"""The fields of given charges: the names that every method answers to, and the exact answer."""

import itertools
import math
from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .._base import validation as validate
from .._base.errors import InputError, UndefinedError
from .._base.fields import Term, TermSum, over_points
from .._base.polynomials.algebra import Polynomial, Powers, monomials, quadratic
from .._base.types import Floats, Part, Side, Values
from .._base.validation import Points
from .._bodies.ellipsoids import Body
from .._model.potential import PotentialSolution, Trace
from .._model.problem import Problem
from .._model.solution import FieldInfo, plain
from .charges import ORDERS, Charges, PolynomialCharges
from .fields import Field, in_body
from .moments import factorials
from .multipoles import ExactMultipoles, MultipoleSolution

MAX_KERNEL_SQUARES = 4
_DENSITIES = {
    "volume": "charge_density",
    "single": "surface_density",
    "double": "dipole_density",
    "quadrupole": "quadrupole_density",
}


class SourceSolution(PotentialSolution, MultipoleSolution):
    """The potential of given charges, the densities themselves, and their moments and energy.

    Nothing is applied, so the induced part is the total. The potential of a double layer jumps,
    and `side` chooses its limit in `potential` and `dirichlet`.
    """

    _parts: ClassVar[tuple[Part, ...]] = ("total",)

    def __init__(self, problem: Problem, charges: Charges) -> None:
        self.problem, self._poles = problem, charges
        self._response = 1 / (problem._vacuum_permittivity * problem.medium.permittivity)
        self._jumps = any(ORDERS[layer] for layer in charges.layers)
        self._fields = self._described()

    def _described(self) -> Mapping[str, FieldInfo]:
        fields = {k: info for k, info in PotentialSolution._fields.items() if info.has_parts}
        if self._jumps:
            fields["potential"] = FieldInfo(singular=True)
            fields["dirichlet"] = FieldInfo(on_surface=True, two_sided=True)
        for layer in self._poles.layers:
            flat = layer != "volume"
            fields[_DENSITIES[layer]] = FieldInfo(flat, has_parts=False, singular=layer == "single")
        return fields

    @property
    def observables(self) -> tuple[str, ...]:
        """The names of the attributes that sum the solution up."""
        charged = not all(ORDERS[layer] for layer in self._poles.layers)
        present = {"charge": charged, "dipole_moment": True, "energy": not self._jumps}
        return tuple(name for name, has in present.items() if has)

    @property
    def charge(self) -> complex:
        """The integral of rho or sigma."""
        return plain(self.multipole_moment(0))

    @property
    def dipole_moment(self) -> Values:
        """int rho x, shape (3,), with x from the centre; for a double layer int mu n."""
        return self.multipole_moment(1)

    @cached_property
    def energy(self) -> complex:
        """(1/2) int rho phi, with nothing conjugated."""
        if self._jumps:
            raise UndefinedError(
                "a layer of dipoles or quadrupoles has no finite energy; "
                f"this problem has {', '.join(self.observables)}"
            )
        return plain(self._response * self._energy())

    def charge_density(self, points: ArrayLike, *, axis: int = -1) -> Values:
        """rho at any points: zero outside, and its inner limit on the surface."""
        given = Points.of(points, axis, self.problem.dimension)
        return over_points(self._poles.volume_density, given)

    def dipole_density(
        self, points: ArrayLike, *, interface: int | None = None, axis: int = -1
    ) -> Values:
        """mu, with its edge factor on a disk. The potential rises by mu / eps along the normal."""
        return self._on_layer("double", points, interface, axis)

    def quadrupole_density(
        self, points: ArrayLike, *, interface: int | None = None, axis: int = -1
    ) -> Values:
        """kappa on a disk, with its edge factor."""
        return self._on_layer("quadrupole", points, interface, axis)

    def _on_layer(self, layer: str, points: ArrayLike, interface: int | None, axis: int) -> Values:
        return self._over_surfaces(
            lambda _, directions: self._poles.layer_density(layer, directions),
            points,
            interface,
            axis,
        )

    def _surface_density(self, interface: int, directions: Floats) -> Values:
        return self._poles.layer_density("single", directions)

    @abstractmethod
    def _energy(self) -> complex:
        """In vacuum."""

    @property
    @abstractmethod
    def _in_vacuum(self) -> Field: ...

    @property
    def _applied(self) -> Term:
        return TermSum([])

    def _field(self, points: Floats, part: Part, side: Side, gradient: bool) -> Values:
        return self._response * self._in_vacuum.at(points, side, gradient)

    def _trace(
        self, trace: Trace, interface: int, directions: Floats, part: Part, side: Side
    ) -> Values:
        return self._response * self._in_vacuum.trace(trace, directions, side)

    def _natural_scale(self, quantity: str) -> float:
        body, charge = self._poles.body, self._poles.size
        length = max(body.axes)
        potential = abs(self._response) * charge * length ** (2 - body.dimension) / (4 * np.pi)
        scales = {
            "charge": charge,
            "dipole_moment": charge * length,
            "energy": charge * potential,
            "charge_density": charge / (body.volume or 1),
            **{
                _DENSITIES[k]: charge * length**n / body.area
                for k, n in ORDERS.items()
                if k != "volume"
            },
            **dict.fromkeys(["potential", "dirichlet"], potential),
            **dict.fromkeys(["gradient", "neumann"], potential / length),
        }
        return scales[quantity]


class ExactSourceSolution(SourceSolution, ExactMultipoles):
    """The closed form, with second derivatives, other kernels and the multipole series."""

    def __init__(self, problem: Problem, charges: Charges, tolerance: float) -> None:
        super().__init__(problem, charges)
        self._weighted: dict[tuple[Powers, int], Field] = {}
        self._check_accuracy(tolerance)

    def hessian(self, points: ArrayLike, *, side: Side | None = None, axis: int = -1) -> Values:
        """A volume's d^2 phi / dx_i dx_j: shape (..., 3, 3), or (3, 3, ...) with `axis=0`."""
        if self._poles.layers != ("volume",):
            raise UndefinedError("only a volume source has a hessian; a layer has a gradient")
        given, chosen = Points.of(points, axis, self.problem.dimension), self._side(side)
        values = over_points(lambda rows: self._response * self._poles.hessian(rows, chosen), given)
        return np.moveaxis(values, (-2, -1), (0, 1)) if axis == 0 else values

    def kernel_potential(self, points: ArrayLike, power: int, *, axis: int = -1) -> Values:
        """int rho R^power / (4 pi eps), for an odd power from -1 (the potential) to 7.

        In 2D the kernel is -R^power ln(R) / (2 pi eps), for an even power from 0 to 8.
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
