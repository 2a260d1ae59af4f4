"""The method "bem" for conductors, dielectrics and layers."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ellip_bem._measure.target import Target
from ellip_bem.analytic._electrostatics.problems import ElectrostaticProblem
from ellip_bem.analytic._interface.electrostatics import permittivities_of, point_sources
from ellip_bem.analytic._interface.problems import features_of, has_exact
from ellip_bem.analytic._methods import require_solvable
from ellip_bem.analytic._model.problem import Problem
from ellip_bem.analytic._model.solution import Solution
from ellip_bem.meshes import Mesh
from ellip_bem.meshes._generate.graded import STRENGTH

from ...methods import solved_by
from ..field_errors import errors_at, judged_on_triangles, probes
from ..twin import FieldErrors, Twin
from .single_layers import PanelSolution


class Electrostatics(Twin):
    """A study follows the observables, the surface density in L2, and the field at probes."""

    solution = PanelSolution
    extrapolated = (
        "dipole_moment",
        "interaction_energy",
        "force",
        "multipole_moment",
        "t_matrix",
        "capacitance_matrix",
        "magnetic_polarizability",
        "polarizability_iterate",
        "capacitance_iterate",
    )
    derived = ("polarizability_rates", "capacitance_rate")
    strength = STRENGTH  # Near entries are integrated apart, so slivers do no harm.

    def memory(self, problem: ElectrostaticProblem, counts: Sequence[int]) -> int:
        """For the system, and for the largest block while it is copied in."""
        entry = np.result_type(float, *permittivities_of(problem)).itemsize
        return entry * sum(counts) ** 2 + 8 * max(counts) ** 2

    def expected_order(self, problem: Problem, quantity: str) -> float:
        """Flat triangles give order 2, and a constant on each gives the density order 1."""
        return 1 if quantity == "surface_density" else 2

    def check(self, problem: Problem) -> None:
        """Refuse a resonance."""
        require_solvable(problem)

    def source_places(self, problem: ElectrostaticProblem) -> list[Any]:
        """Only beside a shape, where a coarse mesh's false order would be believed."""
        return [] if has_exact(problem) else [source.at for source, _ in point_sources(problem)]

    def minds_thin_walls(self, problem: Problem) -> bool:
        """Not for a shape, whose near entries are integrated apart."""
        return has_exact(problem)

    def quadrature_error(self, surfaces: list[Mesh]) -> float:
        """That of `near_field.py`, whatever the triangles' shapes."""
        return 2e-6

    def alternative(self, problem: Problem) -> str:
        """The fast multipole method needs no dense matrix."""
        return "ngsolve" if solved_by("ngsolve", problem) else ""

    def field_errors(self, solution: PanelSolution, exact: Solution) -> FieldErrors:
        """Of the density, and of the induced potential and gradient."""
        densities = [
            solution._density_factor(k) * solution._density[rows]
            for k, rows in enumerate(solution._rows)
        ]
        target = Target.of(exact, "surface_density")
        density = judged_on_triangles(solution.surfaces, np.concatenate(densities), target)
        names, points = ("potential", "gradient"), probes(exact.problem)
        in_space = errors_at(points, solution, exact, names, part="induced")
        return {"surface_density": density.error, **in_space}, density.norms


def supported(problem: Problem) -> bool:
    """Whether this twin solves the problem."""
    return isinstance(problem, ElectrostaticProblem) and not features_of(problem) & {"2d", "tensor"}


solve, Refinement = Electrostatics().entry_points()
