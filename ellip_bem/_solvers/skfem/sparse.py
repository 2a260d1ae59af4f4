"""Solving a sparse system whose diagonal has been scaled to unit size."""

from typing import Any

import numpy as np
from scipy.sparse.linalg import bicgstab, splu

from ...analytic._base.types import Values


def factors_of(matrix: Any, threshold: float) -> Any:
    """SuperLU's, for a symmetric pattern. A pivot below the `threshold` leaves the diagonal."""
    options = {"SymmetricMode": True}
    return splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=threshold, options=options)


def iterated(matrix: Any, load: Values, tolerance: float, steps: int) -> Values | None:
    """By BiCGSTAB, or None if it fails. Its tests for breakdown need a load of unit size."""
    size = np.abs(load).max()
    solution, failed = bicgstab(matrix, load / size, rtol=tolerance, maxiter=steps)
    return None if failed else solution * size
