"""The names that every electrostatic solution answers to, whatever its method."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._base import AsTerm, Term, TermSum, UndefinedError, validate
from .._base.polynomials import MAX_RANK, Powers, multipole_kernel, solid_harmonic, symmetric_tensor
from .._base.polynomials.evaluation import PolynomialField
from .._base.types import EPSILON, Floats, Side, Values
from .._model import ExactSolution
from .._model.accuracy import as_one_quantity
from .driven import DrivenSolution
from .interaction import Reaction, felt, felt_by_sources, felt_on_average
from .iterates import RammSolution
from .layers import Layer
from .problems import ElectrostaticProblem

MAX_T_MATRIX_DEGREE = 30
SUMMAND_ROUNDING = 4 * EPSILON  # Of one term of a sum. The tests against mpmath bear it out.


class ElectrostaticSolution(DrivenSolution, RammSolution):
    """Fields, boundary data and observables of a conductor, a dielectric or a layered body.

    References
    ----------
    Muratov, *Multipoles and fields of the ellipsoid*, sections 64-67.

    Examples
    --------
    >>> disk = solve(Conductor(Disk(1, 1), voltage=1))
    >>> round(disk.capacitance, 9), round(float(np.pi * disk.surface_density([0, 0, 0])), 9)
    (8.0, 4.0)
    >>> glass = solve(Dielectric(Ellipsoid(3, 2, 1), permittivity=4))
    >>> glass.polarizability.diagonal().round(2).tolist()
    [51.33, 41.85, 27.62]
    """

    problem: ElectrostaticProblem

    @property
    def capacitance(self) -> complex:
        """The conductor's free charge at unit potential, in F, with all other sources removed."""
        self._require("capacitance")
        return self._observable("capacitance")

    @property
    def conductors(self) -> tuple[str, ...]:
        """The names of the conductor's separate parts, in the order of `capacitance_matrix`."""
        return self._core.body._names if self.problem._conductor else ()

    @property
    def capacitance_matrix(self) -> Values:
        """Maxwell's matrix in F, shape (parts, parts), for a conductor in separate parts.

        Entry (i, j) is the charge on part i, with part j at 1 and the rest at 0. The entries sum to
        the `capacitance`, for which all parts share one potential.
        """
        self._require("capacitance")
        several = len(self.conductors) > 1
        return self._observable("capacitance_matrix") if several else np.array([[self.capacitance]])

    @property
    def charge(self) -> complex:
        """The conductor's free charge, in C; zero if there is no conductor."""
        conductor = self.problem._conductor
        if conductor is None:
            return 0.0
        return self._observable("charge") if conductor.charge is None else conductor.charge

    @property
    def voltage(self) -> complex:
        """The conductor's potential, in V."""
        given = self._core.voltage
        if given is None:
            self._require("voltage")
        return self._observable("voltage") if given is None else given

    @property
    def polarizability(self) -> Values:
        """alpha, shape (3, 3), in p = eps0 eps_medium alpha E for the neutral body: a volume."""
        self._require("polarizability")
        return self._observable("polarizability")

    @property
    def dipole_moment(self) -> Values:
        """int rho x in C m, shape (3,), for the free and bound charge, with x from the centre."""
        return self._observable("dipole_moment")

    @property
    def interaction_energy(self) -> complex:
        """(1/2) int rho phi_applied in J, with nothing conjugated.

        A source within a dielectric draws a bound point charge, whose infinite term is left out.
        """
        return self._observable("interaction_energy")

    @property
    def force(self) -> Values:
        """-int rho grad phi_applied in N, shape (3,), with the force of any planes' charge."""
        return self._observable("force")

    @property
    def solvation_energy(self) -> complex:
        """(1/2) sum q phi_r in J, where phi_r is phi less each source's field in its own material.

        It is the work of taking the sources from those materials, unbounded, to their places.
        """
        if not 0 < len(self.problem._sources) == len(self.problem._applied_fields):
            raise UndefinedError("solvation_energy needs point sources, and no other applied field")
        return self._observable("solvation_energy")

    def multipole_moment(self, rank: int) -> Values:
        """int rho r^(2n+1) (-d_i1)...(-d_in)(1/r) about the centre, shape (3,) * rank.

        The kernels are 1, x_i, 3 x_i x_j - r^2 delta_ij, and so on. In 2D they come from r^(2n)
        and -ln r: 1, x_i, 2 x_i x_j - r^2 delta_ij.

        Parameters
        ----------
        rank : int
            n, from 0 to 12. The moment is in C m^n.
        """
        rank, dimension = validate.integer(rank, "rank", 0, MAX_RANK), self.problem.dimension
        center = self.problem.bodies[0].center

        def moment(counts: Powers) -> complex:
            kernel = multipole_kernel(counts, dimension)
            return self._charge_against(PolynomialField(kernel, center))

        return symmetric_tensor(rank, dimension, moment)

    def t_matrix(self, degree: int) -> Values:
        """The neutral body turns the applied r^l' Y_l'm' into sum T[lm, l'm'] r^(-l-1) Y_lm.

        The harmonics are real and orthonormal, along the world's axes about the outer centre:
        cosines for m > 0, sines for m < 0, no Condon-Shortley sign. Row l^2 + l + m holds (l, m),
        so the shape is ((degree + 1)^2,) * 2.

        Parameters
        ----------
        degree : int
            The highest l, up to 30.
        """
        degree = validate.integer(degree, "degree", 0, MAX_T_MATRIX_DEGREE)
        if self.problem.dimension == 2 or self.problem._is_cavity or self.problem._planes:
            raise UndefinedError("only a body alone in 3D has a T-matrix; see multipole_moment")
        pairs = [(n, order) for n in range(degree + 1) for order in range(-n, n + 1)]
        center = self.problem.bodies[0].center
        harmonics = [PolynomialField(solid_harmonic(*pair), center) for pair in pairs]
        return self._reaction(harmonics) / np.array([[2 * n + 1] for n, _ in pairs])

    def _solvation_energy(self) -> complex:
        """`interaction_energy` also holds what the bound charge on each source does to the rest."""
        bound = felt_by_sources(
            self.problem, lambda _: Reaction([], self._bound_shares), False, True
        )
        with as_one_quantity():
            whole = self.interaction_energy
        value = whole - np.concatenate(bound).sum() / 2
        if isinstance(self, ExactSolution) and value and math.isfinite(self._tolerance):
            with as_one_quantity():
                doubt = self._doubt("interaction_energy")
            self._vouch(
                "the solvation energy", doubt._replace(error=doubt.error * abs(whole / value))
            )
        return value

    @abstractmethod
    def _capacitance(self) -> complex: ...

    @abstractmethod
    def _charge(self) -> complex: ...

    @abstractmethod
    def _voltage(self) -> complex: ...

    @abstractmethod
    def _polarizability(self) -> Values: ...

    @abstractmethod
    def _reaction(self, harmonics: Sequence[PolynomialField]) -> Values:
        """Entry (i, j): int sigma H_i, for the layers sigma of the neutral body in H_j."""

    @abstractmethod
    def _charge_against(self, harmonic: Term) -> complex:
        """int rho H, for an H that is harmonic on and in the body."""

    def _dipole_moment(self) -> Values:
        return self.multipole_moment(1)

    def _interaction_energy(self) -> complex:
        return self._summands("interaction_energy").sum(axis=0)

    def _force(self) -> Values:
        return self._summands("force").sum(axis=0)

    def _summands(self, quantity: str) -> Values:
        """The rows whose sum is the interaction energy or the force."""
        if quantity not in self._known_summands:
            self._known_summands[quantity] = np.concatenate(getattr(self, f"_{quantity}_terms")())
        return self._known_summands[quantity]

    def _summing_noise(self, quantity: str) -> float:
        return SUMMAND_ROUNDING * float(np.abs(self._summands(quantity)).sum(axis=0).max())

    @cached_property
    def _known_summands(self) -> dict[str, Values]:
        return {}

    def _interaction_energy_terms(self) -> list[Values]:
        regular = [self._charge_terms(term) for term in self._regular_applied if term]
        return [one / 2 for one in [np.zeros(1), *regular, *self._felt_by_sources(gradient=False)]]

    def _force_terms(self) -> list[Values]:
        size, axes = max(self.problem.bodies[0].axes), np.eye(self.problem.dimension)
        pulls = [
            -np.outer(self._charge_terms(_slope(term, axis, size)), along)
            for term in filter(None, self._regular_applied)
            for axis, along in enumerate(axes)
        ]
        return [0 * axes, *pulls, *self._felt_by_sources(gradient=True)]

    def _charge_terms(self, harmonic: Term) -> Values:
        """The summands of `_charge_against`."""
        return np.array([self._charge_against(harmonic)])

    def _felt_by_sources(self, gradient: bool) -> list[Values]:
        """By reciprocity, they stand for int rho phi or -int rho grad phi, for their own phi."""
        return felt_by_sources(self.problem, self._reaction_in, gradient, self.method == "exact")

    def _reaction_in(self, region: int) -> Reaction:
        """A subclass that holds the smooth part by itself should give that, not this difference."""
        rest = TermSum([AsTerm(self._part_of_induced), self._bound_field], [1, -1])
        # A cavity's voltage comes from charge beyond the wall.
        level = -(self._core.voltage or 0) if self.problem._is_cavity else 0.0
        return Reaction([rest], self._bound_shares, level)

    def _part_of_induced(self, points: Floats, side: Side, gradient: bool) -> Values:
        return self._field(points, "induced", side, gradient)

    def _sources_against(self, shares: Sequence[complex], harmonic: Term) -> list[Values]:
        """Summands of int rho H for these shares of the sources' charge, within the body."""
        terms, outer = [], self.problem.bodies[0]
        for (source, _), share in zip(self.problem._sources, shares, strict=True):
            if share:
                feel = felt_on_average if source._order and isinstance(harmonic, _Slope) else felt
                terms.append(share * feel(source, harmonic, source._clearance(outer), False))
        return terms

    def _surface_density(self, interface: int, directions: Floats) -> Values:
        return self._density_factor(interface) * self._layer_density(interface, directions)

    def _density_factor(self, interface: int) -> complex:
        around = interface if self.problem._layers[interface].conductor else 0
        return self.problem._vacuum_permittivity * self.problem._permittivities[around]

    @property
    def _core(self) -> Layer:
        return self.problem._layers[-1]


@dataclass(frozen=True)
class _Slope:
    term: Term
    axis: int
    step: float

    def at(self, points: Floats, side: Side, gradient: bool) -> Values:
        if not gradient:
            return self.term.at(points, side, True)[:, self.axis]
        # Only a wrapped solver needs this second derivative, and to few digits.
        shift = self.step * np.eye(points.shape[1])[self.axis]
        ahead, behind = (self.term.at(points + sign * shift, side, True) for sign in (1, -1))
        return (ahead - behind) / (2 * self.step)


def _slope(term: Term, axis: int, size: float) -> Term:
    """One component of a field's gradient."""
    if isinstance(term, PolynomialField):
        return PolynomialField(term.polynomial.derivative(axis))
    return _Slope(term, axis, 1e-5 * size)
