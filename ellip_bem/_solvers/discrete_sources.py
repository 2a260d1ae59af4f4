"""What the wrapped solvers of given charges and currents share: a sum of scalar fields."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

from ..analytic import Solution
from ..analytic._base import Field
from ..analytic._base.polynomials import Polynomial, Powers, multipole_kernel
from ..analytic._interface.sources import carrier_of, scalar_parts
from ..analytic._sources.charges import Charges
from ..analytic._sources.current_solution import CurrentSolution
from ..analytic._sources.currents import POSITION, cross, gradient
from ..analytic._sources.fields import FieldSum
from ..analytic._sources.problems import GivenProblem
from ..analytic._sources.solution import SourceSolution


class DiscreteField(Field):
    """The potential in vacuum of one layer or volume of charge, on a mesh."""

    @abstractmethod
    def integral(self, harmonic: Polynomial) -> complex:
        """The discrete charge against a polynomial along the world's axes, from the centre."""

    @abstractmethod
    def energy(self) -> complex:
        """(1/2) int rho phi."""


class DiscreteSum(Solution):
    """A discrete field for each scalar part of the problem. List it before the kind's solution."""

    def __init__(self, problem: GivenProblem, discretise: Callable[[Charges], Any]) -> None:
        super().__init__(problem, carrier_of(problem))  # type: ignore[call-arg]
        self._scalars = [discretise(part) for part in scalar_parts(problem)]


class DiscreteSource(DiscreteSum, SourceSolution):
    """The sum of each layer's discrete field."""

    @property
    def _in_vacuum(self) -> Field:
        return FieldSum(self._scalars)

    def _energy(self) -> complex:
        return self._scalars[0].energy()

    def _moment_entries(self, rank: int) -> Callable[[Powers], complex]:
        return lambda counts: sum(
            one.integral(multipole_kernel(counts, self.problem.dimension)) for one in self._scalars
        )


class DiscreteCurrent(DiscreteSum, CurrentSolution):
    """A discrete field for A along each of the body's axes."""

    @property
    def _in_vacuum(self) -> Sequence[Field]:
        return self._scalars

    def _energy(self) -> complex:
        return sum(one.energy() for one in self._scalars)

    def _moment_entries(self, rank: int) -> Callable[[Powers], complex]:
        axes = list(zip(*self._currents.body.rotation, strict=True))

        def entry(counts: Powers) -> complex:
            levers = cross(gradient(multipole_kernel(counts, 3)), POSITION)
            along = (Polynomial.sum(map(Polynomial.__mul__, levers, axis)) for axis in axes)
            pairs = zip(self._scalars, along, strict=True)
            return sum(one.integral(lever) for one, lever in pairs) / (rank + 1)

        return entry
