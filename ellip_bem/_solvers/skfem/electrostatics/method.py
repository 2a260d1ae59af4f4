"""Electrostatics by Lagrange elements, with exact data on the mesh's outer boundary."""

import dataclasses
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ellip_bem._measure.convergence import REFERENCE_TOLERANCE, relative_error
from ellip_bem._progress import step
from ellip_bem.analytic import (
    Dielectric,
    ElectrostaticSolution,
    Layered,
    PolynomialPotential,
    Solution,
    UniformField,
)
from ellip_bem.analytic._base import (
    InputError,
    LimitError,
    Term,
    TermSum,
    UndefinedError,
)
from ellip_bem.analytic._base.polynomials.evaluation import PolynomialField
from ellip_bem.analytic._base.types import Values
from ellip_bem.analytic._electrostatics.confocal.given import materials_of
from ellip_bem.analytic._electrostatics.problems import ElectrostaticProblem
from ellip_bem.analytic._interface.electrostatics import (
    boundary_values_of,
    conductor_of,
    is_cavity,
    layers_of,
    point_sources,
)
from ellip_bem.analytic._interface.problems import has_rim, natural_scale, vacuum_permittivity
from ellip_bem.analytic._methods import solve_exactly

from ...driver import Estimate, Step
from ..domain import Domain
from ..solver import Fem
from .nodal import NodalPotential
from .system import System

_SHORT_SERIES = 32  # Its terms have fallen by 1e-5 at one and a half times a body's size.


def _reference(problem: ElectrostaticProblem) -> tuple[Solution, bool]:
    """The exact solution and True; or if that is refused, one that holds far from the surfaces."""
    try:
        return solve_exactly(problem, REFERENCE_TOLERANCE), True
    except LimitError:
        return solve_exactly(problem, degree=_SHORT_SERIES), False


class ElementSolution(NodalPotential, ElectrostaticSolution):
    """The solution on one mesh. Point sources are taken out in closed form."""

    def __init__(self, exact: Solution, domain: Domain, system: System | None = None) -> None:
        super().__init__(exact, domain)
        self._materials = materials_of(self.problem)
        if boundary_values_of(self.problem):  # The field goes on within the surface.
            self._materials = [self._materials[0]] * 2
        sources = self._take_out_sources()
        given = getattr(self.problem, "permittivity", 0)
        tensor = given if np.ndim(given) else None
        cores = [len(self.problem.bodies) - 1] if conductor_of(self.problem) else []
        with step(f"Solving for {self.unknowns:,} unknowns with scikit-fem (P{domain.order})"):
            self._system = system or System(domain, self._materials, tensor, cores)
            self._load = self._system.load(self.problem, sources)
            self._nodal, self._potential = self._solved()

    def _solved(self) -> tuple[Values, complex]:
        """The nodal values, and the conductor's voltage."""
        system, conductor, points = self._system, conductor_of(self.problem), self.mesh.points
        outer = self._exact.potential(points[system.outer])
        held = system.outer | system.conductor
        singular = self._singular.at(points[held], "outside", False)
        values = boundary_values_of(self.problem) or TermSum([])
        given = values.at(points[system.conductor], "outside", False)
        fixed = np.zeros(len(points), np.result_type(outer, singular, given))
        fixed[system.conductor] = given
        fixed[system.outer] = outer
        fixed[held] -= singular
        earthed = system.solve(fixed, self._load)
        if conductor is None or not system.conductor.any():
            return earthed, self._exact.voltage if conductor else 0.0
        raised = system.solve(1.0 * system.conductor, np.zeros(len(points)))
        voltage = conductor.voltage
        if voltage is None and not self._surrounds_conductor:
            voltage = self._exact.voltage
        if voltage is None:
            missing = (conductor.charge or 0) - self._reaction_charge(earthed, self._load)
            voltage = missing / self._reaction_charge(raised, np.zeros(len(points)))
        return earthed + voltage * raised, voltage

    def _voltage_in(self, region: int) -> complex:
        return self._potential

    def _reaction_charge(self, nodal: Values, load: Values) -> complex:
        """The conductor's charge, as the residual of its nodes' equations."""
        residual = (self._system.matrix @ nodal - load)[self._system.conductor]
        return vacuum_permittivity(self.problem) * residual.sum()

    @cached_property
    def _surrounds_conductor(self) -> bool:
        return bool(conductor_of(self.problem)) and self._surrounds(len(self.problem.bodies) - 1)

    @cached_property
    def observables(self) -> tuple[str, ...]:
        """Those of the exact solution that this mesh reaches far enough to give."""
        whole = self._surrounds(0)
        moments = whole and not is_cavity(self.problem)
        try:
            felt = whole and all(np.isfinite(one).all() for one in self._felt_by_sources(False))
        except InputError:
            felt = False
        reached = {
            "polarizability": moments,
            "dipole_moment": moments,
            "interaction_energy": felt,
            "force": felt,
        }
        # A cavity's wall has its voltage given and its charge fixed by Gauss's law.
        default = self._surrounds_conductor and not is_cavity(self.problem)
        return tuple(name for name in self._exact.observables if reached.get(name, default))

    def _variant(self, applied: Any, voltage: float | None = None) -> "ElementSolution":
        """The same materials in this field alone, neutral or at this voltage."""
        problem = self.problem
        settings: dict[str, Any] = {"medium": problem.medium, "units": problem.units}
        changed: ElectrostaticProblem
        if isinstance(problem, Dielectric):
            changed = Dielectric(problem.body, problem.permittivity, applied=applied, **settings)
        else:
            layers = [
                dataclasses.replace(one, charge=None, voltage=None, charge_density=None)
                for one in layers_of(problem)
            ]
            core = dataclasses.replace(layers[-1], charge=None, voltage=voltage)
            changed = Layered([*layers[:-1], core], applied=applied, **settings)
        return ElementSolution(_reference(changed)[0], self._domain, self._system)

    def _observable(self, name: str) -> Any:
        self._require(name)
        return super()._observable(name)

    def _capacitance(self) -> complex:
        return self._variant(None, voltage=1).charge

    def _charge(self) -> complex:
        return self._reaction_charge(self._nodal, self._load)

    def _voltage(self) -> complex:
        return self._potential

    def _polarizability(self) -> Values:
        return self._unit_moments / self._medium_permittivity

    @cached_property
    def _unit_moments(self) -> Values:
        center = self.problem.bodies[0].center
        # The constant puts the potential's zero at the centre, as a distant body needs.
        fields = (
            [UniformField(axis), PolynomialPotential(repr(float(axis @ center)))]
            for axis in np.eye(len(center))
        )
        return np.column_stack([self._variant(field).multipole_moment(1) for field in fields])

    def _reaction(self, harmonics: Sequence[PolynomialField]) -> Values:
        raise UndefinedError(
            "the finite element solution has no T-matrix; use the exact or bem method"
        )

    def _charge_against(self, harmonic: Term) -> complex:
        """Green's identity on the outer surface, spread over the exterior by a cutoff chi:

        int rho H = -eps int grad chi . (phi grad H - H grad phi), for the induced phi.
        """
        if is_cavity(self.problem) or not self._surrounds(0):
            raise UndefinedError("moments need a mesh of the space all around the body")
        cells, slope, induced, gradient = self._exterior_samples
        values, slopes = (self._system.sample(harmonic, cells, one) for one in (False, True))
        flux = induced[..., None] * slopes - values[..., None] * gradient
        return -self._medium_permittivity * (slope * flux).sum()

    @cached_property
    def _exterior_samples(self) -> tuple[Values, Values, Values, Values]:
        """Cells, weighted grad chi, and the induced potential and gradient at quadrature points."""
        system, cells = self._system, self._domain.regions == 0
        slope = system.interpolated(self._domain.cutoff(system.outer), cells)[1]
        rest = TermSum([self._singular, self._applied], [1, -1])
        values, gradients = system.interpolated(self._nodal, cells)
        values = values + system.sample(rest, cells, False)
        gradients = gradients + system.sample(rest, cells, True)
        return cells, slope * system.quadrature[1][cells][..., None], values, gradients


class UnjudgedSolution(ElementSolution):
    """One whose exact solution holds only far from the surfaces, so that its errors are unknown."""

    @cached_property
    def error_estimates(self) -> dict[str, float]:
        """Infinite, for the observables and for "L2" and "H1"."""
        return dict.fromkeys([*self.observables, *self._norm_scales], np.inf)

    @cached_property
    def _observable_errors(self) -> dict[str, float]:
        return dict.fromkeys(self.observables, np.inf)


class FemStatics(Fem):
    """A study follows the observables, and the potential in L2 and H1."""

    problem: ElectrostaticProblem
    _judged = True  # Whether there is an exact solution to compare with.

    def check(self) -> None:
        """What a source feels is read off the field near one point, so it has no steady order."""
        super().check()
        self.unsteady = ("interaction_energy", "force") if point_sources(self.problem) else ()

    @cached_property
    def exact(self) -> Solution:
        """That which gives the data on the outer boundary."""
        solution, self._judged = _reference(self.problem)
        return solution

    def solve(self, level: Domain) -> ElementSolution:
        exact = self.exact
        return (ElementSolution if self._judged else UnjudgedSolution)(exact, level)

    def estimate(self, steps: list[Step]) -> Estimate:
        """With no exact solution, the last change stands for the error."""
        if self._judged or len(steps) < 2:
            return super().estimate(steps)
        coarse, fine = steps[-2:]
        errors = {
            name: relative_error(
                coarse.values.get(name, np.inf), value, natural_scale(self.exact, name)
            )
            for name, value in fine.values.items()
        }
        return Estimate(fine.solution, errors)

    def expected_order(self, quantity: str) -> float:
        return static_order(self.problem, self.order, quantity)


def static_order(problem: ElectrostaticProblem, order: int, quantity: str) -> float:
    """p + 1 in L2 and p in H1; less beside the singular rim of a disk."""
    if not has_rim(problem):
        return order + (quantity != "H1")
    return (order + 2) / 2 if quantity != "H1" else 1
