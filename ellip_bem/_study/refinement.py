"""What a study needs of a solver: its results on a sequence of meshes."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

from .._check.hints import Hint
from .._measure.norms import Norms
from ..analytic import Problem, Solution


@dataclass(frozen=True)
class Outcome:
    """One level's observables, and the relative errors of its fields."""

    unknowns: int
    cells: int
    dimension: int
    measure: float
    values: dict[str, Any]
    field_errors: dict[str, float]
    norms: Norms | None = None
    hints: list[Hint] = field(default_factory=list)
    # The observables' natural scales, for a study that has no exact solution to ask.
    scales: dict[str, float] = field(default_factory=dict)
    # In such a study, the distance of each field from that of the level before.
    steps: dict[str, float] = field(default_factory=dict)


class Refinement(ABC):
    """A solver on the standard meshes. Limits are checked when it is made, before any work."""

    method: str
    backend: str
    # The error of a quantity that vanishes is the solver's noise, which need not converge.
    noise: float = 1e-6

    # With no exact solution: the relative error that no refinement would remove.
    quadrature_error: float = 0.0
    exact: Any

    def __init__(self, exact: Solution | Problem, levels: int) -> None:
        """A problem that has no exact solution stands in its place."""
        self.exact, self.levels = exact, levels
        self.problem = exact if isinstance(exact, Problem) else exact.problem

    @abstractmethod
    def run(self, index: int) -> Outcome:
        """Solve on a level; 0 is the coarsest."""

    @abstractmethod
    def expected_order(self, quantity: str) -> float:
        """The order at which an error should fall."""
