"""Solving x = reflect(x) + first, where `reflect` is linear and damps high degrees."""

from collections.abc import Callable

import numpy as np

from ..._base.types import EPSILON, Floats, Values

_MAX_STEPS = 150  # Of GMRES in one pass; it bounds the memory of the Krylov basis.
_MAX_PASSES = 4  # Each scales the parts anew, and must halve the residual.
_UNSOLVED = 1e-14  # A residual above some fifty roundings is a failure.
_UNDERFLOW = 1e-305  # Keeps the inverse of a scale finite.


def sum_reflections(
    reflect: Callable[[Values], Values],
    first: Values,
    start: Values,
    sought: float = EPSILON,
    accepted: float = _UNSOLVED,
    precondition: Callable[[Values], Values] = lambda residual: residual,
) -> Values | None:
    """GMRES on arrays of shape (parts, modes, columns). None if it finds no solution.

    Each part of each column is scaled by its own size, so that the weak field behind a shell of
    high permittivity keeps its digits. `sought` and `accepted` are relative residuals.
    `precondition` may roughly solve for any `first`.
    """
    from scipy.sparse.linalg import LinearOperator, gmres

    def scaled_system(vector: Values) -> Values:
        trial = precondition(vector.reshape(first.shape) * sizes)
        return ((trial - reflect(trial)) / sizes).ravel()

    system = LinearOperator((first.size,) * 2, scaled_system, dtype=first.dtype)
    solution, previous = start if start.any() else first, np.inf
    for attempt in range(_MAX_PASSES + 1):
        reflected = reflect(solution)
        residual = first + reflected - solution
        scales = _sizes(first) + _sizes(reflected) + _sizes(solution)
        if not np.isfinite(scales).all():
            return None
        sizes = np.where(scales > 0, scales + _UNDERFLOW, 1.0)
        error = float(np.linalg.norm(residual / sizes))
        converged = (_sizes(residual) <= sought * sizes).all()
        if converged or error > previous / 2 or attempt == _MAX_PASSES:
            break
        load, target = (residual / sizes).ravel(), max(sought / 4 / error, 1e-13)
        step, _ = gmres(system, load, rtol=target, restart=_MAX_STEPS, maxiter=1)
        solution, previous = solution + precondition(step.reshape(first.shape) * sizes), error
    solved = _sizes(residual).sum(axis=0) <= accepted * (scales.sum(axis=0) + _UNDERFLOW)
    return solution if solved.all() else None


def _sizes(array: Values) -> Floats:
    return np.abs(array).max(axis=1, keepdims=True)
