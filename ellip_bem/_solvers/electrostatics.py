"""What bempp-cl and NGSolve share in electrostatics: a sum of a few standard solutions."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from ..analytic._base import Term, TermSum
from ..analytic._base.polynomials import X, Y, Z
from ..analytic._base.polynomials.evaluation import PolynomialField
from ..analytic._base.types import Floats, Trace, Values
from ..analytic._electrostatics.problems import ElectrostaticProblem
from ..analytic._electrostatics.single_layers import SingleLayers
from ..analytic._interface.bodies import surface_distances
from ..analytic._interface.electrostatics import (
    boundary_values_of,
    conductor_of,
    is_cavity,
    point_sources,
)
from ..analytic._interface.problems import has_exact, vacuum_permittivity
from ..analytic._methods import require_solvable
from ..analytic._model import TotalTraces
from .surfaces import SurfaceSolver

_CLOSE = 0.2  # Of the longest semi-axis: about a side of the meshes on which refinement ends first.


class StaticSolver(SurfaceSolver):
    """Conductors, dielectrics and layers, by single layers on their interfaces."""

    problem: ElectrostaticProblem
    extrapolated = (
        "dipole_moment",
        "interaction_energy",
        "solvation_energy",
        "force",
        "multipole_moment",
        "t_matrix",
        "capacitance_matrix",
        "magnetic_polarizability",
        "polarizability_iterate",
        "capacitance_iterate",
    )
    derived = ("polarizability_rates", "capacitance_rate")

    def check(self) -> None:
        """Refuse a resonance."""
        require_solvable(self.problem)

    def source_places(self) -> list[Any]:
        """Beside a shape or close to an ellipsoid, where coarse meshes show a false order."""
        places, bodies = [one.at for one, _ in point_sources(self.problem)], self.problem.bodies
        if not has_exact(self.problem):
            return places
        return [
            at
            for at in places
            if any(surface_distances(b, np.array([at]))[0] < _CLOSE * max(b.axes) for b in bodies)
        ]


def layer_equation(outer: complex | None, inner: complex | None) -> tuple[Trace, complex, complex]:
    """The trace in an interface's equation, its factor, and that of the density.

    The arguments are the permittivities on its two sides, of which None conducts.
    """
    if outer is None or inner is None:
        return "dirichlet", 1.0, 0.0
    if outer == inner:
        return "neumann", 0.0, 0.5
    size = abs(outer) + abs(inner)
    return "neumann", (inner - outer) / size, (outer + inner) / 2 / size


class Columns(TotalTraces, SingleLayers):
    """A subclass finds `_densities`, and the conductor's `_voltages`, with these columns:

    0 to 2: unit fields along x, y and z. 3: the incident field. In those the conductor is neutral.
    4: a unit charge on it alone. 5 and on: one of its parts raised above the rest, if it has any.
    """

    _densities: Values
    _voltages: Values
    _blocked = False  # A shell of zero permittivity lets no flux through.

    @abstractmethod
    def _part_charges(self, densities: Values) -> Values:
        """int sigma dS over each part of the conductor (rows), for each column."""

    @property
    def _drives(self) -> list[Term]:
        center = self.problem.bodies[0].center
        return [*(PolynomialField(axis * -1, center) for axis in (X, Y, Z)), self._own_drive]

    @cached_property
    def _own_drive(self) -> Term:
        """What the layers must make constant on a conductor."""
        values = boundary_values_of(self.problem)
        return TermSum([self._incident, values], [1, -1]) if values else self._incident

    def _on_the_conductor(self, directions: Floats) -> Values:
        """Its potential."""
        values = boundary_values_of(self.problem) or TermSum([])
        last = len(self.problem.bodies) - 1
        return self.voltage + self._trace_of(values, "dirichlet", last, directions)

    @cached_property
    def _strength(self) -> complex:
        """The multiple of the unit charge's solution that the problem calls for."""
        conductor = conductor_of(self.problem)
        if conductor is None or is_cavity(self.problem):
            return 0.0
        if conductor.voltage is None:
            return (conductor.charge or 0.0) / vacuum_permittivity(self.problem)
        return (conductor.voltage - self._voltages[3]) / self._voltages[4]

    @cached_property
    def _density(self) -> Values:
        return self._densities[:, 3] + self._strength * self._densities[:, 4]

    def _capacitance(self) -> complex:
        return 0.0 if self._blocked else vacuum_permittivity(self.problem) / self._voltages[4]

    def _capacitance_matrix(self) -> Values:
        common = np.outer(self._densities[:, 4], self._voltages[5:] / self._voltages[4])
        factor = self._density_factor(len(self.problem.bodies) - 1)
        return factor * self._part_charges(self._densities[:, 5:] - common)

    def _charge(self) -> complex:
        return 0.0 if self._blocked else vacuum_permittivity(self.problem) * self._strength

    def _voltage(self) -> complex:
        return self._voltages[3] + self._strength * self._voltages[4]
