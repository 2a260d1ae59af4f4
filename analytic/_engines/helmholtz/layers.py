"""Fields given as layers, and their far field.

`layers` is an array (4, harmonics, columns) of densities per solid angle. Each column stands for
the field S[layers[0]] + sum_i d/dx_i S[layers[1 + i]], where S is the single layer.
"""

import math

import numpy as np
from scipy.special import spherical_jn

from ..._base.types import Floats, Values
from ..spherical.harmonics import degree_of, degrees_and_orders
from ..spherical.operators import sphere_operators
from ..spherical.values import harmonic_table

TABLE_SIZE = 2**21  # Entries at a time, which bounds the memory of one table to 32 MB.


def times_normal(cofactors: Floats, coefficients: Values) -> Values:
    """The three entries of N times a function, which has a degree to spare."""
    coordinates = sphere_operators(degree_of(len(coefficients))).coordinates
    return np.array([m * (s @ coefficients) for m, s in zip(cofactors, coordinates, strict=True)])


def plane_waves(axes: Floats, wavenumber: complex, directions: Floats, degree: int) -> Values:
    """The coefficients of exp(ik d . x) on the surface: 4 pi i^l j_l(k |A d|) Y(A d / |A d|)."""
    radii, table = _stretched(axes, directions, degree)
    each = np.arange(degree + 1)[:, None]
    phases = np.array([1, 1j, -1, -1j])[each % 4]
    radial = 4 * np.pi * phases * spherical_jn(each, wavenumber * radii)
    return radial[degrees_and_orders(degree)[0]] * table


def plane_wave_series(axes: Floats, directions: Floats, degree: int, order: int) -> Floats:
    """Their coefficients of (ik)^n (DLMF 10.53.1), indexed by (n, harmonic, direction)."""
    radii, table = _stretched(axes, directions, degree)
    factors = np.zeros((order + 1, degree + 1))
    for n in range(order + 1):
        for low in range(n % 2, min(n, degree) + 1, 2):
            steps = (*range(n - low, 0, -2), *range(n + low + 1, 0, -2))
            factors[n, low] = 4 * np.pi / math.prod(steps)
    powers = radii ** np.arange(order + 1)[:, None, None]
    return factors[:, degrees_and_orders(degree)[0], None] * powers * table


def pattern(axes: Floats, wavenumber: complex, layers: Values, directions: Floats) -> Values:
    """f in f exp(ikr) / r, shape (directions, columns)."""
    size, parts = layers.shape[1], []
    for some in np.array_split(directions, len(directions) * size // TABLE_SIZE + 1):
        sums = plane_waves(axes, wavenumber, -some, degree_of(size)).T @ layers
        parts.append(sums[0] + 1j * wavenumber * np.einsum("ni,inc->nc", some, sums[1:]))
    return np.concatenate(parts) / (4 * np.pi)


def pattern_series(axes: Floats, layers: Values, directions: Floats) -> Values:
    """The same for a series of layers (n, 4, harmonics, columns), as a series of equal length."""
    count, size, parts = len(layers), layers.shape[2], []
    for some in np.array_split(directions, count * len(directions) * size // TABLE_SIZE + 1):
        waves = plane_wave_series(axes, -some, degree_of(size), count - 1)
        result = np.zeros((count, len(some), layers.shape[-1]), layers.dtype)
        for j, wave in enumerate(waves):
            rows = (j + 1) ** 2
            sums = wave[:rows].T @ layers[: count - j, :, :rows]
            result[j:] += sums[:, 0]
            result[j + 1 :] += np.einsum("di,nidc->ndc", some, sums[:-1, 1:])
        parts.append(result)
    return np.concatenate(parts, axis=1) / (4 * np.pi)


def _stretched(axes: Floats, directions: Floats, degree: int) -> tuple[Floats, Floats]:
    radii = np.linalg.norm(directions * axes, axis=1)
    # Along the normal of a disk only degree 0 is left, and any unit vector will do.
    units = np.where(radii[:, None] > 0, directions * axes, (1.0, 0.0, 0.0))
    return radii, harmonic_table(degree, units / np.where(radii > 0, radii, 1)[:, None])
