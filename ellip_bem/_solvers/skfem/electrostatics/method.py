"""The method "fem" for conductors, dielectrics and layers."""

from typing import Any

from ellip_bem.analytic import Problem
from ellip_bem.analytic._electrostatics.problems import ElectrostaticProblem
from ellip_bem.analytic._interface.electrostatics import point_sources
from ellip_bem.analytic._interface.problems import features_of

from ..domain import Domain
from ..refinement import Twin
from .solution import ElementSolution


class Electrostatics(Twin):
    """A study follows the observables, and the potential in L2 and H1."""

    def on(self, exact: Any, domain: Domain) -> ElementSolution:
        """The solution on one mesh."""
        return ElementSolution(exact, domain)

    def expected_order(self, problem: Problem, quantity: str, order: int) -> float:
        """p + 1 in L2 and p in H1; less beside the singular rim of a disk."""
        if problem.bodies[-1].closed:
            return order + (quantity != "H1")
        return (order + 2) / 2 if quantity != "H1" else 1

    def unsteady(self, problem: ElectrostaticProblem) -> tuple[str, ...]:
        """What a source feels is read off the field near one point."""
        return ("interaction_energy", "force") if point_sources(problem) else ()


def supported(problem: Problem) -> bool:
    """Whether this twin solves the problem."""
    return isinstance(problem, ElectrostaticProblem) and "planes" not in features_of(problem)


solve, Refinement = Electrostatics().entry_points()
