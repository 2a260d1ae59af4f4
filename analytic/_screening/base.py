"""What every solution in an electrolyte shares, whatever its method."""

from collections.abc import Sequence
from typing import Any, NoReturn

from .._base import Term, UndefinedError
from .._base.polynomials.evaluation import PolynomialField
from .._base.types import Floats, Values
from .._electrostatics.solution import ElectrostaticSolution
from .._model import SIDES, TotalField


class InElectrolyte(TotalField, ElectrostaticSolution):
    """The field dies away within a few Debye lengths, so there are no moments."""

    def _layer_density(self, interface: int, directions: Floats) -> Values:
        outside, inside = (
            self._trace("neumann", interface, directions, "total", side) for side in SIDES
        )
        return inside - outside

    def _observable(self, name: str) -> Any:
        self._require(name)
        return super()._observable(name)

    def _polarizability(self) -> NoReturn:
        raise UndefinedError(
            f"a body in an electrolyte has no moments; it has {', '.join(self.observables)}"
        )

    def _reaction(self, harmonics: Sequence[PolynomialField]) -> NoReturn:
        self._polarizability()

    def _charge_against(self, harmonic: Term) -> NoReturn:
        self._polarizability()
