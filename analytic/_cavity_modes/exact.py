"""The exact modes of a cavity."""

import copy
import dataclasses
from collections.abc import Mapping

import numpy as np

from .._base.types import Floats, Values
from .._model import Doubt, ExactSolution
from .problem import CavityModes
from .solution import CavityModeSolution
from .spectrum import Spectrum

_TOO_HIGH = "the mode needs a degree above the limit"


class ExactCavityModes(CavityModeSolution, ExactSolution):
    """Its `degree` is that of the polynomials which gave the wavenumbers."""

    backend = "numpy"

    def __init__(self, problem: CavityModes, tolerance: float, degree: int | None) -> None:
        self.problem, self._tolerance = problem, tolerance
        self._spectrum = Spectrum(problem, tolerance, degree)
        self.degree = self._spectrum.degree
        self._mixture: Mapping[int, complex] = {problem.mode: 1.0}

    @property
    def wavenumbers(self) -> Floats:
        """The lowest `count` that are not zero, in rising order, each as often as it occurs."""
        return self._all_wavenumbers[: self.problem.count]

    def mode(self, index: int) -> "ExactCavityModes":
        """The same wavenumbers, with the fields of another mode.

        Parameters
        ----------
        index : int
            Counted from 0, in the order of `wavenumbers`.
        """
        problem = dataclasses.replace(self.problem, mode=index)
        other = self._mixed({problem.mode: 1.0})
        other.problem = problem
        return other

    def _mixed(self, weights: Mapping[int, complex]) -> "ExactCavityModes":
        """With the fields of a sum of modes."""
        other = copy.copy(self)
        other._mixture = weights
        return other

    @property
    def _all_wavenumbers(self) -> Floats:
        """Those past the count are only bounds from above."""
        return self._spectrum.listing.wavenumbers / self.problem.body._radius

    @property
    def _wavenumber(self) -> float:
        return float(self._all_wavenumbers[self.problem.mode])

    @property
    def _concurrent(self) -> bool:
        return True

    @property
    def _estimated(self) -> tuple[str, ...]:
        return (*self.observables, *self._fields)

    def _doubt(self, quantity: str) -> Doubt:
        if quantity == "wavenumbers":
            slender = self._spectrum.degree < self._spectrum.top
            cause = "of rounding in so slender a body" if slender else _TOO_HIGH
            return Doubt(float(self._spectrum.error), cause)
        worst = max(map(self._spectrum.field, self._mixture), key=lambda one: one.error)
        crowded = "another mode of the same symmetry has nearly this wavenumber"
        return Doubt(float(worst.error), crowded if worst.crowded else _TOO_HIGH)

    def _within(self, derivative: bool, points: Floats) -> Values:
        body = self.problem.body
        local = body.to_local(points) / body.axes
        total = np.zeros((len(points), 3))
        for index, weight in self._mixture.items():
            field = self._spectrum.field(index)
            total = (
                total + weight * (field.derivative if derivative else field.value).at(local).real
            )
        if not (derivative or self.problem.boundary == "pec"):
            return total[:, 0]
        vectors = total[:, : body.dimension] @ np.transpose(body.rotation)
        return vectors / body._radius if derivative else vectors
