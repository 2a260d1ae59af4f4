"""Solving a dense system for a few loads: by iteration where that is faster than LU."""

from collections.abc import Callable
from typing import Literal

import numpy as np
from scipy.linalg import lstsq, lu_factor, lu_solve, orth

from ...analytic._base.types import Values

_RESIDUAL = 1e-12  # Far below the error of any mesh, so that iteration and LU agree.
_NEGLIGIBLE = 1e-2  # A new direction below this share of the residual sought is dropped.
_STEPS_PER_CHECK = 4  # Each check is a problem of least squares.
_MOST_LOADS = 12  # The cost of iteration grows with the loads, and that of LU hardly does.
# Iteration wins from these sizes on. It takes about 15 steps, or 80 with a first-kind equation.
FEWEST_UNKNOWNS = {"second": 2000, "first": 10_000}
# A step is bound by memory, and LU costs about N / 60 of them.
_UNKNOWNS_PER_STEP = 60


def solved(matrix: Values, loads: Values, kind: Literal["first", "second"]) -> Values:
    """For loads of shape (N, columns), and equations of that kind. The matrix is overwritten."""
    if np.iscomplexobj(loads) and not np.iscomplexobj(matrix):
        real, imaginary = np.hsplit(solved(matrix, np.hstack([loads.real, loads.imag]), kind), 2)
        return real + 1j * imaginary
    if len(matrix) >= FEWEST_UNKNOWNS[kind] and loads.shape[1] <= _MOST_LOADS:
        solution = iterated(matrix, loads, len(matrix) // _UNKNOWNS_PER_STEP)
        if solution is not None:
            return solution
    # The transpose is in LAPACK's order, so it is factored in place.
    factors = lu_factor(matrix.T, overwrite_a=True, check_finite=False)
    return lu_solve(factors, loads, trans=1, check_finite=False)


def iterated(matrix: Values, loads: Values, steps: int) -> Values | None:
    """By block GMRES, or None if it falls short. SciPy's would read the matrix for each load."""
    sizes = np.abs(matrix.diagonal())[:, None]
    for row in np.flatnonzero(sizes == 0):
        sizes[row] = np.linalg.norm(matrix[row])
    norms = np.linalg.norm(loads / sizes, axis=0)
    wanted = loads / sizes / np.where(norms > 0, norms, 1)
    solution, residual = block_gmres(
        lambda some: matrix @ some / sizes, wanted, steps, _RESIDUAL, _STEPS_PER_CHECK
    )
    if residual > _RESIDUAL:
        return None
    true = np.linalg.norm(wanted - matrix @ solution / sizes, axis=0)
    return solution * norms if true.max() <= 10 * _RESIDUAL else None


def block_gmres(
    system: Callable[[Values], Values], wanted: Values, steps: int, goal: float, every: int = 1
) -> tuple[Values, float]:
    """The solution, and the largest norm of its residuals, which is checked `every` few steps."""
    basis = fresh = orth(wanted, _NEGLIGIBLE * goal)
    start, hessenberg = basis.conj().T @ wanted, np.zeros((basis.shape[1], 0))
    shares, residual = start[:0], np.linalg.norm(wanted, axis=0).max()
    for step in range(1, steps + 1):
        if residual <= goal:
            break
        image = system(fresh)
        rest = image - basis @ (basis.conj().T @ image)
        fresh = orth(rest, _NEGLIGIBLE * goal)
        fresh = orth(fresh - basis @ (basis.conj().T @ fresh), 0.1)
        basis = np.hstack([basis, fresh])
        hessenberg = np.pad(hessenberg, [(0, fresh.shape[1]), (0, 0)])
        hessenberg = np.hstack([hessenberg, basis.conj().T @ image])
        if step % every == 0:
            target = np.pad(start, [(0, len(hessenberg) - len(start)), (0, 0)])
            shares = lstsq(hessenberg, target, lapack_driver="gelsy")[0]
            residual = np.linalg.norm(target - hessenberg @ shares, axis=0).max()
    return basis[:, : len(shares)] @ shares, float(residual)
