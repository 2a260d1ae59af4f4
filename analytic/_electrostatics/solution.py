"""The names that every electrostatic solution answers to, whatever its method."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._base import Term, TermSum, UndefinedError, validate
from .._base.polynomials import MAX_RANK, Powers, multipole_kernel, solid_harmonic, symmetric_tensor
from .._base.polynomials.evaluation import PolynomialField
from .._base.types import ArrayLike, Floats, Part, Side, Values
from .._model import plain
from .iterates import RammSolution
from .layers import Layer
from .problems import ElectrostaticProblem
from .scales import natural_scale
from .sources import SingularField

MAX_T_MATRIX_DEGREE = 30


class ElectrostaticSolution(RammSolution):
    """Fields, boundary data and observables of a conductor, a dielectric or a layered body."""

    problem: ElectrostaticProblem

    @property
    def capacitance(self) -> complex:
        """The conductor's free charge at unit potential, with all other sources removed."""
        self._require("capacitance")
        return self._observable("capacitance")

    @property
    def conductors(self) -> tuple[str, ...]:
        """The names of the conductor's separate parts, in the order of `capacitance_matrix`."""
        return self._core.body._names if self.problem._conductor else ()

    @property
    def capacitance_matrix(self) -> Values:
        """Maxwell's: entry (i, j) is the charge on part i, with part j at 1 and the rest at 0.

        Its entries sum to the `capacitance`, for which all parts share one potential.
        """
        self._require("capacitance")
        several = len(self.conductors) > 1
        return self._observable("capacitance_matrix") if several else np.array([[self.capacitance]])

    @property
    def charge(self) -> complex:
        """The conductor's free charge; zero if there is no conductor."""
        conductor = self.problem._conductor
        if conductor is None:
            return 0.0
        return self._observable("charge") if conductor.charge is None else conductor.charge

    @property
    def voltage(self) -> complex:
        """The conductor's potential."""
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
        """int rho x, shape (3,), with x from the centre and rho the free and bound charge."""
        return self._observable("dipole_moment")

    @property
    def interaction_energy(self) -> complex:
        """(1/2) int rho phi_applied, with nothing conjugated.

        A source within a dielectric draws a bound point charge, whose infinite term is left out.
        """
        return self._observable("interaction_energy")

    @property
    def force(self) -> Values:
        """The force on the body, -int rho grad phi_applied, with that of any planes' charge."""
        return self._observable("force")

    def electric_field(
        self, points: ArrayLike, *, part: Part = "total", side: Side | None = None, axis: int = -1
    ) -> Values:
        """E = -grad phi. `side` chooses the limit for points on an interface."""
        return 0.0 - self.gradient(points, part=part, side=side, axis=axis)

    def multipole_moment(self, rank: int) -> Values:
        """int rho r^(2n+1) (-d_i1)...(-d_in)(1/r) about the centre, shape (3,) * rank.

        The kernels are 1, x_i, 3 x_i x_j - r^2 delta_ij, and so on. In 2D they come from r^(2n)
        and -ln r: 1, x_i, 2 x_i x_j - r^2 delta_ij.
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
        """
        degree = validate.integer(degree, "degree", 0, MAX_T_MATRIX_DEGREE)
        if self.problem.dimension == 2 or self.problem._is_cavity or self.problem._planes:
            raise UndefinedError("only a body alone in 3D has a T-matrix; see multipole_moment")
        pairs = [(n, order) for n in range(degree + 1) for order in range(-n, n + 1)]
        center = self.problem.bodies[0].center
        harmonics = [PolynomialField(solid_harmonic(*pair), center) for pair in pairs]
        return self._reaction(harmonics) / np.array([[2 * n + 1] for n, _ in pairs])

    def _observable(self, name: str) -> Any:
        return plain(getattr(self, f"_{name}")())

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

    @abstractmethod
    def _layer_density(self, interface: int, directions: Floats) -> Values:
        """The drop in d phi / dn from inside to outside."""

    def _dipole_moment(self) -> Values:
        return self.multipole_moment(1)

    def _interaction_energy(self) -> complex:
        regular = np.sum([self._charge_against(term) for term in self._regular_applied if term])
        return (regular + self._felt_by_sources(gradient=False)) / 2

    def _force(self) -> Values:
        size = max(self.problem.bodies[0].axes)
        pulls = [
            np.sum(
                [self._charge_against(_slope(t, axis, size)) for t in self._regular_applied if t]
            )
            for axis in range(self.problem.dimension)
        ]
        return self._felt_by_sources(gradient=True) - np.array(pulls)

    def _felt_by_sources(self, gradient: bool) -> Any:
        """The induced potential or gradient, summed over the sources' own charge (reciprocity)."""
        total, problem = 0.0, self.problem
        for source, region in problem._sources:
            others = [math.dist(one.at, source.at) for one, _ in self._bound_sources]
            walls = [body._distances(np.array([source.at]))[0] for body in problem.bodies]
            density = problem._layers[region - 1]._density if region else None
            radii = density.degree // 2 + 2 if density else 1
            points, charges = source._shell(min(filter(None, walls + others)), radii)
            felt = self._field(points, "induced", "outside", gradient)
            for one, share in self._bound_sources:
                if one.at == source.at:
                    felt = felt - share * self._source_term(one).at(points, "outside", gradient)
            if problem._is_cavity and not gradient:
                felt = felt - self._core.voltage  # That comes from charge beyond the wall.
            total = total + charges @ felt
        return total

    def _acting_on(self, source: SingularField, harmonic: Term) -> complex:
        """int rho H for the charge of a source within the body."""
        clearance = self.problem.bodies[0]._distances(np.array([source.at]))[0]
        points, charges = source._shell(clearance)
        return np.dot(charges, harmonic.at(points, "outside", False))

    @cached_property
    def _regular_applied(self) -> list[Term]:
        """The applied fields that have no source at a finite place."""
        fields = [one for one in self.problem._applied_fields if not isinstance(one, SingularField)]
        others = [one._term(self._medium_permittivity) for one in fields if one._polynomial is None]
        return [PolynomialField(self.problem._applied_polynomial), *others]

    def _source_term(self, source: SingularField) -> Term:
        return source._term(self._medium_permittivity)

    @cached_property
    def _bound_sources(self) -> list[tuple[SingularField, complex]]:
        """The sources within dielectrics, each with the bound charge on it as a multiple of it."""
        materials = self.problem._permittivities
        inner = [
            (one, region) for one, region in self.problem._sources if 0 < region < len(materials)
        ]
        return [(one, materials[0] / materials[region] - 1) for one, region in inner]

    @cached_property
    def _applied(self) -> Term:
        sources = (self._source_term(source) for source, _ in self.problem._sources)
        return TermSum([*self._regular_applied, *sources])

    @property
    def _medium_permittivity(self) -> complex:
        return self.problem._vacuum_permittivity * self.problem.medium.permittivity

    def _surface_density(self, interface: int, directions: Floats) -> Values:
        return self._density_factor(interface) * self._layer_density(interface, directions)

    def _density_factor(self, interface: int) -> complex:
        around = interface if self.problem._layers[interface].conductor else 0
        return self.problem._vacuum_permittivity * self.problem._permittivities[around]

    def _require(self, quantity: str) -> None:
        if quantity not in self.observables:
            raise UndefinedError(
                f"this {self.problem.kind} problem has no {quantity}; "
                f"it has {', '.join(self.observables)}"
            )

    @property
    def _core(self) -> Layer:
        return self.problem._layers[-1]

    def _natural_scale(self, quantity: str) -> float:
        return natural_scale(self.problem, self._applied, quantity)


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
