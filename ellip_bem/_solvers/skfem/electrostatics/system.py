"""The finite element equations of electrostatics, -div(eps grad phi) = rho."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ellip_bem.analytic._base import Term
from ellip_bem.analytic._base.polynomials.evaluation import PolynomialField
from ellip_bem.analytic._base.types import Floats, Values
from ellip_bem.analytic._electrostatics.confocal.transfer import Materials
from ellip_bem.analytic._electrostatics.problems import ElectrostaticProblem
from ellip_bem.analytic._interface.electrostatics import (
    free_charge,
    layers_of,
    polarization_of,
)
from ellip_bem.analytic._interface.problems import vacuum_permittivity

from ..domain import Domain
from ..sparse import factors_of, iterated

# A region of zero permittivity has no equations. So small a one gives it their limit.
_NEARLY_ZERO = 1e-10
_DIRECT_UP_TO = 15_000  # Unknowns in 3D; beyond, the factors grow too dense.


class System:
    """The stiffness matrix on a domain, in its node numbers. Permittivities are relative."""

    def __init__(
        self,
        domain: Domain,
        materials: Materials,
        tensor: Any = None,
        conductors: Sequence[int] = (),
    ) -> None:
        """A `tensor` replaces the first body's material, and `conductors` are interfaces."""
        import skfem

        self.domain, dimension = domain, domain.mesh.dimension
        self._basis, self._numbers = domain.basis()
        self.tensors = [np.eye(dimension) * (value or _NEARLY_ZERO) for value in materials]
        if tensorial := tensor is not None:
            self.tensors[1] = np.array(tensor)
        self._by_cell = np.array(self.tensors)[domain.regions]
        tensor = np.moveaxis(self._by_cell, 0, -1)[..., None]

        def stiffness(trial: Any, test: Any, _: Any) -> Values:
            if tensorial:
                return np.einsum("ijcq,jcq,icq->cq", tensor, trial.grad, test.grad)
            return tensor[0, 0] * np.einsum("icq,icq->cq", trial.grad, test.grad)

        matrix = skfem.BilinearForm(stiffness, dtype=tensor.dtype).assemble(self._basis)
        self.matrix = matrix[self._numbers][:, self._numbers].tocsr()
        boundary = np.isin(self._numbers, self._basis.get_dofs().all())
        self.conductor = np.zeros(len(boundary), dtype=bool)
        for interface in conductors:
            self.conductor[domain.nodes_on(interface)] = True
        self.outer = boundary & ~self.conductor
        self._free = ~(boundary | self.conductor)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_factors"}

    @cached_property
    def quadrature(self) -> tuple[Floats, Floats]:
        """Points (cell, point, x) and weights (cell, point)."""
        return np.moveaxis(np.asarray(self._basis.global_coordinates()), 0, -1), self._basis.dx

    def sample(self, field: Term, cells: Values, gradient: bool) -> Values:
        """A field at the quadrature points of some cells."""
        points = self.quadrature[0][cells]
        values = field.at(points.reshape(-1, points.shape[-1]), "outside", gradient)
        return values.reshape(points.shape if gradient else points.shape[:-1])

    def interpolated(self, nodal: Values, cells: Values) -> tuple[Values, Values]:
        """A finite element function and its gradient at those points."""
        coefficients = np.empty_like(nodal)
        coefficients[self._numbers] = nodal
        field = self._basis.interpolate(coefficients)
        return np.asarray(field)[cells], np.moveaxis(field.grad, 0, -1)[cells]

    def load(self, problem: ElectrostaticProblem, singular: list[tuple[Term, int]]) -> Values:
        """The right side for phi less the `singular` fields of point sources in given regions.

        Each such field solves the equation in its own material, so it loads only the interfaces.
        """
        points, regions = self.quadrature[0], self.domain.regions
        vacuum = vacuum_permittivity(problem)
        density, flux = np.zeros(points.shape[:-1], complex), np.zeros(points.shape, complex)
        for region, layer in enumerate(layers_of(problem), 1):
            field: PolynomialField = free_charge(layer)
            density[regions == region] = self.sample(field, regions == region, False) / vacuum
        flux[regions == 1] += np.divide(polarization_of(problem) or 0, vacuum)
        load = self.assembled(density, flux)
        for term, home in singular:
            others, flux = regions != home, np.zeros(points.shape, complex)
            contrast = (self.tensors[home] - self._by_cell[others])[:, :1, :1]
            flux[others] = contrast * self.sample(term, others, True)
            # Elsewhere the integral is zero, and a small permittivity would magnify its error.
            load += self.assembled(0 * density, flux) * self._on_interfaces
        return load if load.imag.any() else load.real

    def assembled(self, density: Values, flux: Values) -> Values:
        """int (density v + flux . grad v) for each node's shape function v."""
        import skfem

        def work(test: Any, _: Any) -> Values:
            return density * test + np.einsum("cqi,icq->cq", flux, test.grad)

        return skfem.LinearForm(work, dtype=complex).assemble(self._basis)[self._numbers]

    @cached_property
    def _on_interfaces(self) -> Values:
        cells, regions = self.domain.mesh.cells, self.domain.regions
        owned = [np.unique(cells[regions == region]) for region in np.unique(regions)]
        return (np.bincount(np.concatenate(owned)) > 1) | self.conductor

    def solve(self, fixed: Values, load: Values) -> Values:
        """The nodal values, given those of `fixed` on the outer boundary and the conductor."""
        kind = np.result_type(fixed, load, self.matrix.dtype)
        result = np.where(self._free, 0, fixed).astype(kind)
        scales, matrix = self._scaled
        right = (load - self.matrix @ result)[self._free] * scales
        if right.any():
            result[self._free] = self._solve_scaled(matrix, right) * scales
        return result

    @cached_property
    def _scaled(self) -> tuple[Floats, Any]:
        """The free block with a diagonal of unit size, which evens out contrast and grading."""
        block = self.matrix[self._free][:, self._free]
        scales = abs(block).max(axis=1).toarray().ravel() ** -0.5 if block.nnz else np.zeros(0)
        return scales, block.multiply(scales).multiply(scales[:, None]).tocsr()

    @cached_property
    def _factors(self) -> Any:
        return factors_of(self._scaled[1], 0.01)

    def _solve_scaled(self, matrix: Any, right: Values) -> Values:
        large = self.domain.mesh.dimension == 3 and len(right) > _DIRECT_UP_TO
        found = None
        if large and "_factors" not in vars(self):
            found = iterated(matrix, right, 1e-12, 3000)
        if found is None:
            found = self._factors.solve(right.real.copy())
            if np.iscomplexobj(right):
                found = found + 1j * self._factors.solve(right.imag.copy())
        return found
