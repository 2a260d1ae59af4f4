"""NGSolve's Laplace operators, and the solution of their systems."""

import math
import os
from collections.abc import Callable
from contextlib import nullcontext
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, gmres

from ..._exchange.spaces import libraries
from ...analytic._base import AccuracyWarning, warn
from ...analytic._base.types import Floats, Values
from .elements import Elements, nodes_of

# Up to this many unknowns the matrix is formed and factored; past it, the FMM is cheaper.
MAX_DENSE = 2500
_MAX_ITERATIONS = 400  # GMRES is not restarted, so this bounds its memory too.


@cache
def ngsolve() -> Any:
    """The library, with its boundary elements loaded."""
    return libraries.library("ngsolve", "bem")


def _threads() -> Any:
    """NGSolve's threads spin while they wait, so a wish for one thread is worth heeding."""
    alone = os.environ.get("NGS_NUM_THREADS", os.environ.get("OMP_NUM_THREADS")) == "1"
    return nullcontext() if alone else ngsolve().TaskManager()


def is_dense(elements: Elements) -> bool:
    """Whether the matrix is formed."""
    return elements.unknowns <= MAX_DENSE


class Operator:
    """The Galerkin matrix of V, or of K', in coordinates that are centred and divided by `unit`.

    It acts on NGSolve's own coefficients. `nodal` (element, node, coefficient) turns them into the
    charges that `Elements` holds. `accuracy` is the relative error that quadrature should keep to.
    """

    def __init__(
        self, elements: Elements, center: Floats, unit: float, adjoint: bool, accuracy: float
    ) -> None:
        library, digits = ngsolve(), -np.log10(accuracy)
        self.dense, self._adjoint = is_dense(elements), adjoint
        self._mesh, self._deformation = _mesh_of(elements, center, unit)
        self.nodal = _nodal(self._mesh, elements.order) / 2  # The reference triangle's area.
        space = library.SurfaceL2(self._mesh, order=elements.order, dual_mapping=True)
        trial, test = space.TnT()
        measure = library.ds(bonus_intorder=_extra_order(digits, elements.order, adjoint))
        options = {"use_fmm": not self.dense, "fmm_minorder": round(2 * digits)}
        bem = import_module("ngsolve.bem")  # A module, but no attribute of the library.
        potential = bem.LaplaceDL if adjoint else bem.LaplaceSL
        with _threads():
            self._operator = potential(trial * measure, **options) * test * measure
            self._matrix = self._operator.mat
        self._vectors = self._matrix.CreateRowVector(), self._matrix.CreateColVector()

    def array(self) -> Floats:
        """The whole matrix, which must be `dense`."""
        matrix = csr_array(tuple(np.array(part) for part in self._matrix.CSR())).toarray()
        return matrix.T if self._adjoint else matrix

    def __matmul__(self, vector: Values) -> Values:
        if np.iscomplexobj(vector):
            return self @ vector.real + 1j * (self @ vector.imag)
        given, result = self._vectors
        given.FV().NumPy()[:] = vector
        with _threads():
            result.data = (self._matrix.T if self._adjoint else self._matrix) * given
        return result.FV().NumPy().copy()


def _extra_order(digits: float, order: int, adjoint: bool) -> int:
    """Of quadrature. Fitted to the error in polarizability on polyhedra and ellipsoids."""
    total = (digits - 1.2) / 0.75 if adjoint else (digits - 2.1) / 0.85
    return max(math.ceil(total) - order, 1)


def iterated(apply: Callable[[Values], Values], loads: Values, tolerance: float) -> Values:
    """Solve for each column by GMRES, with what the earlier ones give as a start."""
    system = LinearOperator((len(loads),) * 2, apply, dtype=loads.dtype)
    solutions = np.zeros_like(loads)
    for k, load in enumerate(loads.T):
        shares = np.linalg.lstsq(loads[:, :k], load)[0]
        rest, floor = load - loads[:, :k] @ shares, tolerance * np.linalg.norm(load)
        solutions[:, k] = solutions[:, :k] @ shares
        if np.linalg.norm(rest) > floor:
            found, failed = gmres(
                system, rest, rtol=0, atol=floor, restart=_MAX_ITERATIONS, maxiter=1
            )
            solutions[:, k] += found
            if failed:
                warn(
                    f"GMRES did not reach {tolerance:.0e} in {_MAX_ITERATIONS} steps, so the "
                    'result is less accurate than its estimate; try method "bem"',
                    AccuracyWarning,
                )
    return solutions


def _mesh_of(elements: Elements, center: Floats, unit: float) -> tuple[Any, Any]:
    """NGSolve's mesh, and the deformation that bends it, which must be kept alive."""
    from netgen import meshing

    library, flat = ngsolve(), meshing.Mesh(dim=3)
    flat.Add(meshing.FaceDescriptor(surfnr=1, domin=1, bc=1))
    flat.AddPoints((elements.mesh.points - center) / unit)
    flat.AddElements(dim=2, index=1, data=elements.mesh.cells.astype(np.int32), base=0)
    mesh = library.Mesh(flat)
    if elements.shape is None:
        return mesh, None
    order = min(2 * elements.order + 2, 10)
    nodes = nodes_of(order)
    shifts = (elements.points(nodes) - nodes @ elements.mesh.corners) / unit
    parts = []
    for coefficients in np.moveaxis(np.linalg.solve(_nodal(mesh, order), shifts), -1, 0):
        parts.append(library.GridFunction(library.SurfaceL2(mesh, order=order)))
        parts[-1].vec.FV().NumPy()[:] = coefficients.ravel()
    deformation = library.GridFunction(library.VectorH1(mesh, order=order))
    deformation.Set(library.CF(tuple(parts)), definedon=mesh.Boundaries(".*"), dual=True)
    mesh.SetDeformation(deformation)
    return mesh, deformation


def _nodal(mesh: Any, order: int) -> Floats:
    """Each basis function at each node. They depend on how an element's vertices are numbered."""
    library, nodes = ngsolve(), nodes_of(order)
    rule = library.IntegrationRule([tuple(node[:2]) for node in nodes], [0] * len(nodes))
    points = mesh.MapToAllElements(rule, library.BND)
    function = library.GridFunction(library.SurfaceL2(mesh, order=order))
    coefficients, columns = function.vec.FV().NumPy().reshape(-1, len(nodes)), []
    for unit in np.eye(len(nodes)):
        coefficients[:] = unit
        columns.append(function(points).reshape(coefficients.shape))
    return np.stack(columns, axis=-1)
