"""The method "fem" for given charges and currents on an ellipsoid or an ellipse."""

import dataclasses
import math
from functools import partial
from typing import Any

from ellip_bem._measure.norms import Norms
from ellip_bem._progress import step
from ellip_bem.analytic import Solution
from ellip_bem.analytic._base.errors import MeshError
from ellip_bem.analytic._interface.sources import carrier_of
from ellip_bem.analytic._sources.currents import Currents
from ellip_bem.analytic._sources.problems import GivenProblem

from ...discrete_sources import DiscreteCurrent, DiscreteSource
from ..domain import Domain
from ..electrostatics.system import System
from ..refinement import MeshSolution, Twin
from .fields import ElementField


class _OnElements(MeshSolution):
    """What charges and currents share: one Poisson problem for each scalar field."""

    _scalars: list[Any]
    _response: complex

    def __init__(self, exact: Solution, domain: Domain) -> None:
        super().__init__(exact, domain)
        if not (domain.closes(0) and (domain.regions == 1).any()):
            raise MeshError(
                f"the mesh does not hold all of {self.problem.bodies[0]}, which carries the "
                "source; mesh the whole body, with nodes on its surface"
            )
        base: Any = DiscreteCurrent if isinstance(self, DiscreteCurrent) else DiscreteSource
        with step(f"Solving for {self.unknowns:,} unknowns with scikit-fem (P{domain.order})"):
            base.__init__(self, self.problem, partial(ElementField, System(domain, [1, 1])))

    def _integrated(self, gradient: bool) -> Norms:
        parts = [one.norms[gradient] for one in self._scalars]
        squares = {
            name: abs(self._response) ** 2 * sum(getattr(part, name) for part in parts)
            for name in ("error_squares", "exact_squares")
        }
        return dataclasses.replace(parts[0], **squares)


class ElementSource(_OnElements, DiscreteSource):
    """Given charge on one mesh."""


class ElementCurrent(_OnElements, DiscreteCurrent):
    """A given current on one mesh, in the Coulomb gauge."""

    _norm_scales = ("vector_potential", "flux_density")


class Sources(Twin):
    """A study follows the observables, and the potential in L2 and H1."""

    def on(self, exact: Any, domain: Domain) -> MeshSolution:
        """The solution on one mesh."""
        current = isinstance(carrier_of(exact.problem), Currents)
        return (ElementCurrent if current else ElementSource)(exact, domain)

    def expected_order(self, problem: Any, quantity: str, order: int) -> float:
        """That of the elements, unless the density is too rough for their quadrature."""
        return min(order + (quantity != "H1"), _quadrature_order(problem))

    def unsteady(self, problem: Any) -> tuple[str, ...]:
        """In the moments of a rough density, errors of shape and of quadrature may cancel."""
        return ("charge", "dipole_moment") if _quadrature_order(problem) < math.inf else ()


def _quadrature_order(problem: Any) -> float:
    if getattr(problem, "profile", None) is not None:
        return math.inf if carrier_of(problem).profile.is_smooth else 1
    power = getattr(problem, "edge_power", None) or 0
    return power + 1 if power % 1 else math.inf


def supported(problem: GivenProblem) -> bool:
    """Whether this twin solves the problem."""
    return problem.bodies[0].closed


solve, Refinement = Sources().entry_points()
