"""Solving the equations of `layers.py` with an operator that can only be applied."""

from functools import partial

import numpy as np
from scipy.linalg import lu_factor, lu_solve
from scipy.sparse import csr_array, diags_array

from ellip_bem.analytic._base import LimitError
from ellip_bem.analytic._base.types import Floats, Values

from ..dense import block_gmres
from ..multipole import Means

_RESIDUAL = 5e-5  # It is that of the densities, and observables err by less.
_ROUGH = 3e-3  # The gain that is asked of one cycle of rough products.
_ROUNDING = 1e-8
_LOADS = 8  # At a time, which bounds the memory of the Krylov space.
_STEPS, _CYCLES = 60, 8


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

    def preconditioned(rows: Values, totals: Values) -> tuple[Values, Values]:
        free = inverse @ rows
        levels = lu_solve(schur, charges @ free - totals)
        return free - lifted @ levels, levels

    def applied(densities: Values, rough: bool) -> Values:
        rows = factors[:, None] * means(densities, rough) + diagonal[:, None] * densities
        return rows if images is None else rows + images @ densities

    def system(rough: bool, scaled: Values) -> Values:
        densities = scaled / weights
        return weights * preconditioned(applied(densities, rough), charges @ densities)[0]

    def corrected(loads: Values) -> Values:
        """Solve for the defect with rough products, or with true ones once those gain little."""
        rest = preconditioned(loads[:size], loads[size:])[0]
        norms = np.linalg.norm(weights * rest, axis=0)
        # A load that is constant on a conductor draws no charge but for rounding.
        norms += _ROUNDING * np.linalg.norm(weights * (inverse @ loads[:size]), axis=0)
        norms[norms == 0] = 1
        densities, residual, rough = np.zeros_like(rest), 1.0, True
        for _ in range(_CYCLES):
            goal = max(_RESIDUAL / 2, _ROUGH * residual * rough)
            change = block_gmres(partial(system, rough), weights * rest / norms, _STEPS, goal)[0]
            densities = densities + change * norms / weights
            defect = loads[:size] - applied(densities, False), loads[size:] - charges @ densities
            rest, levels = preconditioned(*defect)
            last, residual = residual, (np.linalg.norm(weights * rest, axis=0) / norms).max()
            if residual <= _RESIDUAL:
                return np.vstack([densities + rest, levels])
            rough = rough and bool(residual < last / 5)
        raise LimitError(
            f"the iteration on {size:,} triangles stopped at a residual of {residual:.1e}; near a "
            'resonance add some loss, or else solve densely, with backend "numba" or "opencl"'
        )

    batches = np.split(loads, range(_LOADS, loads.shape[1], _LOADS), axis=1)
    return np.hstack([corrected(some) for some in batches])
