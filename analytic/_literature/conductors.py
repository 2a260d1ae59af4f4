"""The exact solver, as these formulas use it."""

from .._electrostatics.problems import Conductor
from .._electrostatics.solution import ElectrostaticSolution
from .._methods import solve_exactly


def solved(problem: Conductor, tolerance: float | None = None) -> ElectrostaticSolution:
    """The exact solution, with the type that has the electrostatic observables."""
    solution = solve_exactly(problem, tolerance)
    assert isinstance(solution, ElectrostaticSolution)
    return solution
