"""The method "fem" for the modes of a cavity."""

from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ellip_bem._measure.freedom import fitted
from ellip_bem._measure.norms import Norms, integrate
from ellip_bem._measure.target import Target
from ellip_bem._progress import step
from ellip_bem.analytic._base import MeshError
from ellip_bem.analytic._base.types import Floats, Integers, Values
from ellip_bem.analytic._cavity_modes.problem import CavityModes
from ellip_bem.analytic._cavity_modes.solution import CavityModeSolution
from ellip_bem.analytic._interface.modes import admittance_of, multiple_of

from ..domain import Domain
from ..solver import Fem, FemSolution, edge_element_order
from .system import lowest_modes

_MAX_UNKNOWNS_3D = 60_000  # Of refinement to a tolerance. Beyond, the factors take minutes.


class ElementModes(FemSolution, CavityModeSolution):
    """The modes on one mesh. Its field takes the exact mode's amplitude, sign and mixing."""

    _norm_scales: ClassVar = {"L2": "pressure", "H1": "gradient"} | {
        name: name for name in ("electric_field", "magnetic_field")
    }

    def __init__(self, exact: Any, domain: Domain) -> None:
        super().__init__(exact, domain)
        if not domain.closes(0):
            raise MeshError(
                f"the mesh does not fill {self.problem.body}; put nodes on all its wall"
            )
        self._members = multiple_of(exact, self.problem.mode)
        count = max(self.problem.count, self._members[-1] + 1)
        with step(f"Finding {count} modes on {len(self.mesh.cells):,} cells with scikit-fem"):
            self._modes = lowest_modes(domain, self.problem.boundary, count, exact.wavenumbers[0])
        self.unknowns, self._edges = self._modes.unknowns, self.problem.boundary == "pec"

    @property
    def wavenumbers(self) -> Floats:
        """The lowest `count` that are not zero."""
        return self._modes.wavenumbers[: self.problem.count]

    @property
    def _wavenumber(self) -> float:
        return float(self.wavenumbers[self.problem.mode])

    @cached_property
    def _values(self) -> tuple[Floats, ...]:
        units = np.eye(self._members[-1] + 1)[self._members]
        own = np.array([self._modes.values(unit)[0] for unit in units])
        true = Target.of(self._exact).at(self.mesh.centroids if self._edges else self.mesh.points)
        return self._modes.values(fitted(own, true) @ units)

    def _within(self, derivative: bool, points: Floats) -> Values:
        if not self._edges:
            return self._domain.interpolate(self._values[0], points, 1, derivative)
        return self._in_cells(derivative, self._domain.locate(points, 1)[0], points)

    def _in_cells(self, derivative: bool, cells: Integers, points: Floats) -> Values:
        """Nedelec's fields turn rigidly about a cell's centre."""
        mean, curl = (one[cells] for one in self._values)
        return (
            curl if derivative else mean + np.cross(curl, points - self.mesh.centroids[cells]) / 2
        )

    def _norms(self) -> dict[str, Norms]:
        if not self._edges:
            values = self._values[0][self.mesh.cells.ravel()]
            return {
                "L2": self._compared("pressure", values),
                "H1": self._compared("gradient", values),
            }
        factors = {"electric_field": 1, "magnetic_field": -1j / self._wavenumber}
        factors["magnetic_field"] *= admittance_of(self.problem)
        return {
            name: self._compared(name, factor * self._in_cells(k > 0, *self._domain.cell_nodes))
            for k, (name, factor) in enumerate(factors.items())
        }

    def _compared(self, field: str, values: Values) -> Norms:
        stream = self._domain.broken_samples(values, field == "gradient")
        return integrate(stream, Target.of(self._exact, field).at)


class FemCavityModes(Fem):
    """A study follows the wavenumbers, and the fields of the problem's mode in L2."""

    problem: CavityModes
    order: int

    def check(self) -> None:
        if self.problem.boundary == "pec":
            self.order = edge_element_order(self.order)
        super().check()

    def solve(self, level: Domain) -> ElementModes:
        return ElementModes(self.exact, level)

    def affordable(self, index: int, last: Domain) -> bool:
        unknowns = len(last.mesh.cells if self.problem.boundary == "pec" else last.mesh.points)
        small = self.problem.dimension == 2 or 8 * unknowns <= _MAX_UNKNOWNS_3D
        return small and super().affordable(index, last)

    def expected_order(self, quantity: str) -> float:
        """The error of a wavenumber is the square of that of its mode's derivative."""
        return {"wavenumbers": 2 * self.order, "L2": self.order + 1}.get(quantity, self.order)
