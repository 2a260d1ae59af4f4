"""Assembling sparse systems, and solving those whose diagonal is of about one size."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import bicgstab, splu

from ..._memory import require_memory
from ...analytic._base.types import Values

# By dimension: the factors take this many bytes times the unknowns to this power.
_FACTOR_BYTES = {2: (500, 1.15), 3: (20, 1.8)}


def factors_of(matrix: Any, threshold: float) -> Any:
    """SuperLU's, for a symmetric pattern. A pivot below the `threshold` leaves the diagonal."""
    options = {"SymmetricMode": True}
    return splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=threshold, options=options)


def iterated(matrix: Any, load: Values, tolerance: float, steps: int) -> Values | None:
    """By BiCGSTAB, or None if it fails. Its tests for breakdown need a load of unit size."""
    size = np.abs(load).max()
    solution, failed = bicgstab(matrix, load / size, rtol=tolerance, maxiter=steps)
    return None if failed else solution * size


def require_room_to_factor(unknowns: int, dimension: int) -> None:
    """Raise if the factors would not fit in memory."""
    factor, power = _FACTOR_BYTES[dimension]
    work = f"factoring the equations of {unknowns:,} unknowns"
    require_memory(factor * unknowns**power, work, "use a coarser mesh or fewer levels")


def form_of(product: Callable[[Any, Any], Values], trial: Any, test: Any) -> Any:
    """The matrix of a product, which is summed over its components if it has any."""
    import skfem

    def integrand(u: Any, v: Any, _: Any) -> Values:
        values = np.asarray(product(u, v))
        return values.sum(axis=0) if values.ndim == 3 else values

    return sparse.csr_array(skfem.BilinearForm(integrand).assemble(trial, test))


def means_of(field: Any, basis: Any) -> Values:
    """Three components for each cell. In the plane, a scalar is the third."""
    means = (np.asarray(field) * basis.dx).sum(axis=-1) / basis.dx.sum(axis=-1)
    if means.ndim == 1:
        return np.outer(means, (0, 0, 1))
    return np.pad(means.T, [(0, 0), (0, 3 - len(means))])
