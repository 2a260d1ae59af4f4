"""Solving the equations of `layers.py` with an operator that can only be applied."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lu_factor, lu_solve
from scipy.sparse import csr_array, diags_array

from ellip_bem.analytic._base import LimitError
from ellip_bem.analytic._base.types import Floats, Values

from ..dense import block_gmres
from ..multipole import Means

_RESIDUAL = 1e-5  # As small as the error of the multipole sums.
_LOADS = 8  # At a time, which bounds the memory of the Krylov space.
_STEPS, _RESTARTS = 60, 6


def solved(
    means: Means,
    factors: Values,
    diagonal: Values,
    border: tuple[csr_array, csr_array],
    loads: Values,
    images: Floats | None,
) -> Values:
    """For [[factors means + diagonal + images, B], [C, 0]] x = loads, with B and C the `border`.

    The same system, with a sparse inverse of its first block, is the preconditioner.
    """
    size, (constants, charges) = len(factors), border
    inverse = means.local_inverse() + diags_array(means.adjoint / (diagonal + (diagonal == 0)))
    lifted = inverse @ constants
    schur = lu_factor((charges @ lifted).toarray())
    # Densities count in L2, so that small triangles weigh little.
    weights = np.sqrt(charges.max(axis=0).toarray().reshape(-1, 1))

    def preconditioned(rows: Values, totals: Values | float) -> tuple[Values, Values]:
        free = inverse @ rows
        levels = lu_solve(schur, charges @ free - totals)
        return free - lifted @ levels, levels

    def applied(densities: Values) -> Values:
        rows = factors[:, None] * means(densities) + diagonal[:, None] * densities
        return rows if images is None else rows + images @ densities

    def system(scaled: Values) -> Values:
        densities = scaled / weights
        return weights * preconditioned(applied(densities), charges @ densities)[0]

    wanted = weights * preconditioned(loads[:size], loads[size:])[0]
    batches = np.split(wanted, range(_LOADS, wanted.shape[1], _LOADS), axis=1)
    densities = np.hstack([_restarted(system, some) for some in batches]) / weights
    return np.vstack([densities, preconditioned(loads[:size] - applied(densities), 0.0)[1]])


def _restarted(system: Callable[[Values], Values], loads: Values) -> Values:
    norms = np.linalg.norm(loads, axis=0)
    wanted = loads / np.where(norms > 0, norms, 1)
    solution, rest = np.zeros_like(wanted), wanted
    for _ in range(_RESTARTS):
        change, residual = block_gmres(system, rest, _STEPS, _RESIDUAL)
        solution = solution + change
        if residual <= _RESIDUAL:
            return solution * norms
        rest = wanted - system(solution)
    raise LimitError(
        f"the iteration on {len(loads):,} triangles stopped at a residual of {residual:.1e}; near "
        'a resonance, add some loss, or else solve densely, with backend "numba" or "opencl"'
    )
