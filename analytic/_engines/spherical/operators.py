"""Sparse matrices, the same for every body, that act on the coefficients of real harmonics.

Each is square. Those that raise the degree lose what passes it, so leave a degree to spare.
"""

import math
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from ..._base.types import Floats
from .harmonics import degrees_and_orders

Sparse: TypeAlias = sparse.sparray
CYCLES = ((0, 1, 2), (1, 2, 0), (2, 0, 1))


class SphereOperators(NamedTuple):
    """Three matrices each, for x, y and z."""

    coordinates: tuple[Sparse, ...]  # Multiplication by s_i.
    rotations: tuple[Sparse, ...]  # (s x grad)_i, which keeps the degree.
    gradients: tuple[Sparse, ...]  # (grad_S)_i, the gradient along the sphere.


@lru_cache(maxsize=16)
def sphere_operators(degree: int) -> SphereOperators:
    """From the recurrences of complex harmonics (DLMF section 14.10), made real."""
    n, m = degrees_and_orders(degree)
    size, rows = len(n), np.arange(len(n))

    def shift(up: int, across: int, values: Floats) -> Sparse:
        kept = (n + up <= degree) & (np.abs(m + across) <= n + up)
        targets = (n + up) * (n + up + 1) + m + across
        return sparse.csr_array((values[kept], (targets[kept], rows[kept])), (size, size))

    # These have Condon and Shortley's sign.
    above = (2 * n + 1) * (2 * n + 3)
    height = shift(1, 0, np.sqrt((n + 1 - m) * (n + 1 + m) / above))
    rising = shift(1, 1, -np.sqrt((n + m + 1) * (n + m + 2) / above))
    falling = shift(1, -1, np.sqrt((n - m + 1) * (n - m + 2) / above))
    plus, spin = rising + falling.T, shift(0, 1, np.sqrt((n - m) * (n + m + 1)))
    own = np.where(m > 0, (-1.0) ** m, np.where(m < 0, 1j, math.sqrt(0.5)))
    mirror = np.where(m > 0, 1, np.where(m < 0, -1j * (-1.0) ** m, math.sqrt(0.5)))
    to_complex = sparse.csr_array(
        (np.append(own, mirror), (np.append(rows, rows - 2 * m), np.tile(rows, 2)))
    )

    def real(matrix: Sparse) -> Sparse:
        result = sparse.csr_array((to_complex.conj().T @ matrix @ to_complex).real / 2)
        result.eliminate_zeros()
        return result

    coordinates = tuple(map(real, [(plus + plus.T) / 2, (plus - plus.T) / 2j, height + height.T]))
    about_z = sparse.diags_array(1j * m)
    rotations = tuple(map(real, [(spin + spin.T) * 0.5j, (spin - spin.T) / 2, about_z]))
    # grad_S Y_l = (l + 1) [s Y_l]_(l-1) - l [s Y_l]_(l+1).
    gradients = tuple(
        sparse.csr_array(sparse.triu(one).multiply(n + 1) - sparse.tril(one).multiply(n))
        for one in coordinates
    )
    return SphereOperators(coordinates, rotations, gradients)
