"""bempp-cl's Helmholtz and Maxwell operators, as matrices between the spaces of `Panels`.

The hypersingular and the electric field operator are sums of single layers. We take them from one
assembly of the single layer on discontinuous linear functions, which is faster than bempp-cl's own,
and keeps apart the terms that differ by a factor (ka)^2.
"""

import math
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from scipy import sparse
from scipy.linalg import lu_factor, lu_solve

from ellip_bem._exchange.bempp_library import bempp, quietly
from ellip_bem.analytic._base.types import Values

from .panels import Map, Panels

# The sum of weight * test^T @ operator @ trial.
Form = Sequence[tuple[complex, Map, Map]]

# Orders (regular, singular). The slivers of a graded disk need more.
_CLOSED_QUADRATURE = (4, 4)
_OPEN_QUADRATURE = (6, 8)
STRIP_BYTES = 2**29  # It bounds the part of an assembly that is held at once.
# bempp-cl 0.4.2 hands a wavenumber with no real part to another operator, with wrong arguments.
_LEAST_REAL_PART = 1e-100


def dotted(weight: complex, tests: Sequence[Map], trials: Sequence[Map]) -> Form:
    """The form of the scalar product of two spaces of vectors."""
    return [(weight, test, trial) for test, trial in zip(tests, trials, strict=True)]


class WaveOperators:
    """Galerkin matrices on one surface, with G = exp(ikR) / (4 pi R)."""

    def __init__(self, panels: Panels, backend: str) -> None:
        self.panels, self._library = panels, bempp()
        parameters = self._library.DefaultParameters()
        orders = _CLOSED_QUADRATURE if panels.closed else _OPEN_QUADRATURE
        parameters.quadrature.regular, parameters.quadrature.singular = orders
        self._options = {"parameters": parameters, "device_interface": backend}
        with quietly():
            self._grid = self._library.Grid(panels.points.T, panels.cells.T)

    def on_constants(
        self, operator: Literal["single_layer", "adjoint_double_layer"], wavenumber: float
    ) -> Values:
        """Between functions with one value on each triangle."""
        space, helmholtz = self._space("DP", 0), self._library.operators.boundary.helmholtz
        return self._dense(getattr(helmholtz, operator), space, space, wavenumber)

    def forms(
        self, operator: Literal["single_layer", "double_layer"], wavenumber: complex, *forms: Form
    ) -> list[Values]:
        """A matrix for each form, from one assembly that is held a strip at a time."""
        make = getattr(self._library.operators.boundary.helmholtz, operator)
        count, whole = len(self.panels), self._space("DP", 1)
        shapes = [(form[0][2].shape[1], form[0][1].shape[1]) for form in forms]
        transposes = [np.zeros(shape, dtype=complex) for shape in shapes]
        for strip in np.array_split(np.arange(count), math.ceil(144 * count**2 / STRIP_BYTES)):
            some = whole if len(strip) == count else self._space("DP", 1, support_elements=strip)
            block = self._dense(make, some, whole, wavenumber)
            for form, transpose in zip(forms, transposes, strict=True):
                for weight, test, trial in form:
                    own = sparse.csr_array(trial)[3 * strip[0] : 3 * strip[-1] + 3]
                    used = np.unique(own.indices)
                    # A real map acts on the real and imaginary parts alike, at half the cost.
                    tested = (test.T.tocsr() @ block.view(float)).view(complex)
                    transpose[used] += (weight * own[:, used].T) @ tested.T
        return [transpose.T for transpose in transposes]

    def curl_of_single_layer(self, wavenumber: complex, fluxes: Map) -> Values:
        """The principal value, between currents given by the flux out of each triangle's sides."""
        trial, test = self._space("RWG", 0), self._space("SNC", 0)
        make = self._library.operators.boundary.maxwell.magnetic_field
        # Its function k has a flux of the side's length through the side opposite corner 2 - k.
        shares = trial.local_multipliers[:, ::-1] / (2 * self.panels.lengths)
        places = trial.local2global[:, ::-1].ravel().astype(int), np.arange(shares.size)
        shape = trial.global_dof_count, shares.size
        change = (sparse.csr_array((shares.ravel(), places), shape) @ fluxes).T.tocsr()
        return -change @ (change @ self._dense(make, trial, test, wavenumber)).T

    def _space(self, *arguments: Any, **options: Any) -> Any:
        with quietly():
            return self._library.function_space(self._grid, *arguments, **options)

    def _dense(self, make: Any, trial: Any, test: Any, wavenumber: complex) -> Values:
        wavenumber = complex(wavenumber.real or _LEAST_REAL_PART, wavenumber.imag)
        with quietly():
            made = make(trial, trial, test, wavenumber, **self._options)
            return np.ascontiguousarray(made.weak_form().to_dense())


def symmetric(matrix: Values) -> Values:
    """In place. The rules for touching triangles are not, which would pass for a small loss."""
    matrix += matrix.T
    matrix /= 2
    return matrix


def add_sparse(matrix: Values, term: Map) -> None:
    """In place."""
    entries = sparse.coo_array(term)
    np.add.at(matrix, (entries.row, entries.col), entries.data)


def solved(matrix: Values, load: Values) -> Values:
    """By LU with rows of equal size. The matrix is overwritten."""
    sizes = np.abs(matrix).max(axis=1)
    matrix /= sizes[:, None]
    factors = lu_factor(np.asfortranarray(matrix), overwrite_a=True, check_finite=False)
    return lu_solve(factors, load / sizes, check_finite=False)
