"""The angular factors of ellipsoidal wave functions, as combinations of spherical harmonics.

On the confocal surface with squared axes t^2 + (p, q, 0), the coefficients u(t) of a field obey

    ab (ab u')' = (A + t^2 B - k^2 t^4) u,        ab u' = the flux per solid angle,
    A = -p L_x^2 - q L_y^2 - k^2 p q s_z^2,
    B = l (l + 1) - k^2 (q s_x^2 + p s_y^2 + (p + q) s_z^2).

A and B commute, which is why the wave equation separates. Their common eigenvectors are the modes.
"""

from typing import NamedTuple

import numpy as np

from ..._base.types import Floats, Values
from ..spherical.harmonics import class_rows, degrees_and_orders
from ..spherical.operators import sphere_operators

# Any share of A splits the eigenvalues of B; an irrational one makes no new ties.
_SHARE = 0.1 * np.pi
_CORRECTIONS = 3  # Each squares the error of the eigenvectors.
_SMALL_TURN = 1e-4  # A larger turn is between modes that truly tie, and is left out.


class AngularModes(NamedTuple):
    """The orthogonal matrix of each parity class, and all the eigenvalues of A and B in turn.

    Both are real if k^2 is. Otherwise V^T V = 1 still holds, with no conjugate.
    """

    vectors: list[Values]
    constants: Values


def angular_modes(offsets: Floats, wavenumber: complex, degree: int) -> AngularModes:
    """Modes near the top degree are wrong, so leave a margin."""
    (p, q, _), square = offsets, wavenumber**2
    square = square if square.imag and p else square.real
    tools, degrees = sphere_operators(degree + 1), degrees_and_orders(degree)[0]
    xx, yy, zz = (one @ one for one in tools.coordinates)
    about_x, about_y, _ = (one.T @ one for one in tools.rotations)
    first = about_x + (q / p * about_y - square * q * zz if p else 0 * about_y)
    second = -square * (q * xx + p * yy + (p + q) * zz)
    vectors, constants = [], []
    for rows in class_rows(degree):
        pair = np.array([matrix[rows][:, rows].toarray() for matrix in (first, second)])
        pair[1] += np.diag(degrees[rows] * (degrees[rows] + 1.0))
        own, values = _common_eigenvectors(pair)
        vectors.append(own)
        constants.append(values * [[p], [1]])
    return AngularModes(vectors, np.hstack(constants))


def _common_eigenvectors(pair: Values) -> tuple[Values, Values]:
    """Those of a combination, refined against both matrices (after Ogita and Aishima).

    That parts modes which the combination happens to tie. It also gives small entries digits of
    their own, so that no rounding leaks into a monopole that should be of order k^2.
    """
    mixed = _SHARE * pair[0] + pair[1]
    if np.iscomplexobj(mixed):
        vectors = np.linalg.eig(mixed)[1]
        vectors /= np.sqrt((vectors**2).sum(axis=0))
    else:
        vectors = np.linalg.eigh(mixed)[1]
    for step in range(_CORRECTIONS + 1):
        defect = np.eye(len(vectors)) - vectors.T @ vectors
        turned = vectors.T @ pair @ vectors
        values = np.einsum("kii->ki", turned) / (1 - np.diag(defect))
        gaps = values[:, None, :] - values[:, :, None]
        centred = turned + (values[:, None, :] + values[:, :, None]) / 2 * defect
        turn = (centred * gaps.conj()).sum(axis=0) / ((np.abs(gaps) ** 2).sum(axis=0) + 1e-8)
        turn = (turn - turn.T) / 2 * (step < _CORRECTIONS)
        vectors = vectors + vectors @ (defect / 2 + turn * (np.abs(turn) < _SMALL_TURN))
    return vectors, values
