"""What every static solution knows of the field that is applied to it."""

from abc import abstractmethod
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from .._base import Term, TermSum, UndefinedError
from .._base.polynomials.evaluation import PolynomialField
from .._base.types import ArrayLike, Floats, Part, Side, Values
from .._model import PotentialSolution, plain
from .problems import ElectrostaticProblem
from .scales import bound_share, natural_scale
from .sources import SingularField


class DrivenSolution(PotentialSolution):
    """Base of the solutions for nested bodies and for clusters."""

    problem: ElectrostaticProblem

    def electric_field(
        self, points: ArrayLike, *, part: Part = "total", side: Side | None = None, axis: int = -1
    ) -> Values:
        """E = -grad phi in V/m, shape (..., 3).

        Parameters
        ----------
        points : array_like, shape (..., 3)
        part, side, axis
            See `Solution`.
        """
        return 0.0 - self.gradient(points, part=part, side=side, axis=axis)

    @abstractmethod
    def _layer_density(self, interface: int, directions: Floats) -> Values:
        """The drop in d phi / dn from inside to outside."""

    def _observable(self, name: str) -> Any:
        return plain(getattr(self, f"_{name}")())

    @cached_property
    def _regular_applied(self) -> list[Term]:
        """The applied fields that have no source at a finite place."""
        fields = [one for one in self.problem._applied_fields if not isinstance(one, SingularField)]
        others = [one._term(self._medium_permittivity) for one in fields if one._polynomial is None]
        return [PolynomialField(self.problem._applied_polynomial), *others]

    def _sources_times(self, shares: Iterable[complex]) -> Term:
        """The point sources' fields in the medium, each times its share."""
        # A source with no share must not turn the value at its own place into 0 * inf.
        pairs = zip(self.problem._sources, shares, strict=True)
        kept = [(source, share) for (source, _), share in pairs if share]
        terms = [source._term(self._medium_permittivity) for source, _ in kept]
        return TermSum(terms, [share for _, share in kept])

    @cached_property
    def _bound_shares(self) -> list[complex]:
        """For each source, the bound charge on it as a multiple of it."""
        return [bound_share(self.problem, region) for _, region in self.problem._sources]

    @cached_property
    def _bound_field(self) -> Term:
        """That of those bound charges."""
        return self._sources_times(self._bound_shares)

    @cached_property
    def _applied(self) -> Term:
        sources = (source._term(self._medium_permittivity) for source, _ in self.problem._sources)
        return TermSum([*self._regular_applied, *sources])

    @property
    def _medium_permittivity(self) -> complex:
        return self.problem._medium_permittivity

    def _in_conductor(
        self, voltage: complex, dtype: DTypeLike, points: Floats, part: Part, gradient: bool
    ) -> Values:
        """The field where the potential is known to be constant, in at least this type."""
        level, shape = (0.0, points.shape) if gradient else (voltage, len(points))
        total = np.full(shape, level, np.result_type(dtype, level))
        return total if part == "total" else total - self._applied.at(points, "outside", gradient)

    def _require(self, quantity: str) -> None:
        if quantity not in self.observables:
            raise UndefinedError(
                f"this {self.problem.kind} problem has no {quantity}; "
                f"it has {', '.join(self.observables)}"
            )

    def _natural_scale(self, quantity: str) -> float:
        return natural_scale(self.problem, self._regular_applied, quantity)
