"""The method "fem" for given charges and currents on an ellipsoid or an ellipse."""

import dataclasses
import math
from functools import partial
from typing import ClassVar, cast

from ellip_bem._measure.norms import Norms
from ellip_bem._progress import step
from ellip_bem.analytic import Solution
from ellip_bem.analytic._base import MeshError
from ellip_bem.analytic._interface.sources import carrier_of
from ellip_bem.analytic._sources.currents import Currents
from ellip_bem.analytic._sources.problems import GivenProblem
from ellip_bem.analytic._sources.profile_charges import ProfileCharges

from ...discrete_sources import DiscreteCurrent, DiscreteSource, DiscreteSum
from ..domain import Domain
from ..electrostatics.system import System
from ..solver import Fem, FemSolution
from .fields import ElementField


class _OnElements(FemSolution, DiscreteSum):
    """What charges and currents share: one Poisson problem for each scalar field."""

    problem: GivenProblem
    _response: complex

    def __init__(self, exact: Solution, domain: Domain) -> None:
        super().__init__(exact, domain)
        if not (domain.closes(0) and (domain.regions == 1).any()):
            raise MeshError(
                f"the mesh does not hold all of {self.problem.bodies[0]}, which carries the "
                "source; mesh the whole body, with nodes on its surface"
            )
        with step(f"Solving for {self.unknowns:,} unknowns with scikit-fem (P{domain.order})"):
            DiscreteSum.__init__(self, self.problem, partial(ElementField, System(domain, [1, 1])))

    def _norms(self) -> dict[str, Norms]:
        return {"L2": self._summed(False), "H1": self._summed(True)}

    def _summed(self, gradient: bool) -> Norms:
        parts = [one.norms(gradient) for one in self._scalars]
        squares = {
            name: abs(self._response) ** 2 * sum(getattr(part, name) for part in parts)
            for name in ("error_squares", "exact_squares")
        }
        return dataclasses.replace(parts[0], **squares)


class ElementSource(_OnElements, DiscreteSource):
    """Given charge on one mesh."""


class ElementCurrent(_OnElements, DiscreteCurrent):
    """A given current on one mesh, in the Coulomb gauge."""

    _norm_scales: ClassVar = {"L2": "vector_potential", "H1": "flux_density"}


class FemSources(Fem):
    """A study follows the observables, and the potential in L2 and H1."""

    problem: GivenProblem

    def check(self) -> None:
        """In the moments of a rough density, errors of shape and of quadrature may cancel."""
        super().check()
        if _quadrature_order(self.problem) < math.inf:
            self.unsteady = ("charge", "dipole_moment")

    def solve(self, level: Domain) -> FemSolution:
        current = isinstance(carrier_of(self.problem), Currents)
        return (ElementCurrent if current else ElementSource)(self.exact, level)

    def expected_order(self, quantity: str) -> float:
        """That of the elements, unless the density is too rough for their quadrature."""
        return min(self.order + (quantity != "H1"), _quadrature_order(self.problem))


def _quadrature_order(problem: GivenProblem) -> float:
    if getattr(problem, "profile", None) is not None:
        return math.inf if cast(ProfileCharges, carrier_of(problem)).profile.is_smooth else 1
    power = getattr(problem, "edge_power", None) or 0
    return power + 1 if power % 1 else math.inf
