"""A bubble's added masses and frequencies, and the flow of its pulsation.

Muratov, *Multipoles and fields of the ellipsoid*, sections 89-90.
"""

from functools import cached_property

import numpy as np

from .._base import piecewise
from .._base.polynomials import X, Y, Z
from .._base.polynomials.evaluation import PolynomialField
from .._base.types import Floats, Part, Side, Trace, Values
from .._engines.harmonics.basis import EllipsoidalBasis
from .._engines.modal import ConfocalFrame
from .._model import Doubt, ExactSolution, PotentialSolution
from .problem import Bubble


class BubbleSolution(PotentialSolution, ExactSolution):
    """Added masses and frequencies. Lists follow the body's own axes.

    The fields are those of the free pulsation: the velocity potential that is 1 in and on the body.
    It has no unit, where the methods below speak of volts.
    """

    problem: Bubble

    def __init__(self, problem: Bubble, tolerance: float) -> None:
        self.problem, self._tolerance = problem, tolerance
        self._basis = EllipsoidalBasis(ConfocalFrame([problem.body]), 2)

    def _doubt(self, quantity: str) -> Doubt:
        return Doubt(2e-14)

    @property
    def pulsation_added_mass(self) -> Floats:
        """M, shape (3, 3), in the kinetic energy v . M v / 2, with v the rates of the semi-axes."""
        rates = self.problem.body.volume / np.array(self.problem.body.axes)
        return self._inertia * np.outer(rates, rates)

    @property
    def translation_added_mass(self) -> Floats:
        """The added mass of the rigid body, shape (3, 3), in world coordinates: V L / (1 - L)."""
        body = self.problem.body
        factors, turn = body.depolarization, np.array(body.rotation)
        return turn * (body.volume * factors / ((1 - np.eye(3)) @ factors)) @ turn.T

    @property
    def pulsation_frequency(self) -> float:
        """omega with all axes free, when the shape stays similar: sqrt(capacitance / V)."""
        return float((self._basis.monopole[0] * self.problem.body.volume) ** -0.5)

    @property
    def one_axis_frequencies(self) -> Floats:
        """Shape (3,). Entry i is omega if only axis i may change."""
        return (np.diag(self._inertia) * self.problem.body.volume) ** -0.5

    @property
    def two_axis_frequencies(self) -> Floats:
        """Shape (3,). Entry i is omega if only axis i is held."""
        # The least inertia over the shares of the other two axes, from the modes that they drive.
        first, second = np.roll(self._drives, 1, axis=0), np.roll(self._drives, 2, axis=0)
        gaps = first - second
        shares = -(second * gaps).sum(axis=1) / (gaps**2).sum(axis=1)
        least = ((second + shares[:, None] * gaps) ** 2).sum(axis=1)
        return ((self._basis.monopole[0] + least) * self.problem.body.volume) ** -0.5

    @cached_property
    def _drives(self) -> Floats:
        """The flux of a unit rate of volume along each axis, in the modes of degree 2, each scaled
        so that its square is twice the kinetic energy."""
        basis, body = self._basis, self.problem.body
        shapes = [
            axis * axis * (3 / length**2) for axis, length in zip((X, Y, Z), body.axes, strict=True)
        ]
        spectra = [
            basis.coefficients(PolynomialField(one, body.center, body.rotation), 0)
            for one in shapes
        ]
        return (spectra / np.sqrt(4 * np.pi * basis.weight[0] * basis.complement[0]))[:, 1:]

    @property
    def _inertia(self) -> Floats:
        return self._basis.monopole[0] + self._drives @ self._drives.T

    def _field(self, points: Floats, part: Part, side: Side, gradient: bool) -> Values:
        basis = self._basis
        constant = np.eye(1, len(basis.degrees))[0]

        def in_region(inside: int, rows: slice) -> Values:
            term = basis.harmonics(0, constant / (1 if inside else basis.monopole[0]), not inside)
            return term.at(points[rows], side, gradient)

        return piecewise(self._regions(points, side), in_region)

    def _trace(
        self, trace: Trace, interface: int, directions: Floats, part: Part, side: Side
    ) -> Values:
        if trace == "dirichlet":
            return np.ones(len(directions))
        return self._surface_density(interface, directions) * -float(side == "outside")

    def _surface_density(self, interface: int, directions: Floats) -> Values:
        stretch = self.problem.body._area_per_solid_angle(directions)
        return 1 / (4 * np.pi * self._basis.monopole[0] * stretch)

    def _natural_scale(self, quantity: str) -> float:
        powers = {"gradient": -1, "neumann": -1, "potential": 0, "dirichlet": 0}
        return self.problem.body._radius ** powers.get(quantity, 3 if "mass" in quantity else -1)
