"""The trial fields that an applied potential of one parity excites, whatever the body's shape.

With g_n = 2n + D and d the direction, the basis of `zernike` has one rule of differentiation:

    grad (Z_(n+1)[Y] - Z_(n-1)[Y]) / g_n = Z_n[d Y].

H = H0 + T + grad phi. The vector potential T of the current is a sum of such differences, with a
vector tau in place of Y. It vanishes on the surface if tau has a degree below n, so that
j = curl T = Z_n[d x tau] is free of divergence and tangent to the surface. All such currents come
from tau = grad (r^l Y), of level l, and from the swirl of Y, of level l + 1, for levels up to n.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._base.polynomials import Powers
from .._base.types import Integers
from .._engines.spherical.operators import Sparse
from .._engines.zernike.harmonics import HARMONICS, Harmonics
from .._engines.zernike.series import Slots, stacked


class Space(NamedTuple):
    """Sparse matrices with rows in order of degree, and columns in order of level.

    So the space of one degree is a leading block of that of any higher degree.
    """

    magnetic_slots: Slots
    current_slots: Slots
    potentials: Sparse  # tau. In each level the gradients come first.
    currents: Sparse  # d x tau
    levels: Integers
    bubbles: Sparse  # d Y: gradients of potentials that vanish on the surface.
    bubble_levels: Integers


def parity_of(*odd_axes: int) -> Powers:
    """That of a product of coordinates."""
    x, y, z = (odd_axes.count(axis) % 2 for axis in range(3))
    return x, y, z


@cache
def space_of(dimension: int, odd: tuple[int, ...]) -> Space:
    """For a potential that is odd along these axes, up to the highest degree."""
    harmonics = HARMONICS[dimension]
    top = harmonics.trial_degrees[-1] + 1
    degrees, products = harmonics.degrees(top), harmonics.products(top)
    radial = sparse.vstack(products).tocsc()
    lowered = sparse.vstack([sparse.triu(matrix) for matrix in products])
    gradients = (lowered @ sparse.diags_array(2.0 * degrees + dimension - 2)).tocsc()
    swirls = sparse.vstack(harmonics.swirls(top)).tocsc()
    scalar = harmonics.rows_up_to(top - 1, parity_of(*odd))
    swirling = parity_of(*odd, 0, 1, 2) if dimension == 3 else parity_of(*odd, 2)
    other = harmonics.rows_up_to(top - 2, swirling)
    # A constant has no gradient, and on the sphere no swirl.
    sloped, other = scalar[scalar > 0], other[other > 0] if dimension == 3 else other
    levels = np.concatenate([degrees[sloped], degrees[other] + 1])
    x, y, z = products
    columns = [gradients[:, sloped], swirls[:, other]]
    if dimension == 2 and len(odd) == 2:  # A circular tau gives the currents of no angular degree.
        columns.append(sparse.vstack([-y, x, z]).tocsc()[:, [0]])
        levels = np.append(levels, 2)
    order = np.argsort(levels, kind="stable")
    potentials = sparse.hstack(columns).tocsc()[:, order]
    currents = sparse.block_array([[None, -z, y], [z, None, -x], [-y, x, None]]) @ potentials
    magnetic_rows, magnetic_slots = _vector_class(harmonics, top, odd)
    current_rows, current_slots = _vector_class(harmonics, top - 1, (*odd, 0, 1, 2))
    return Space(
        magnetic_slots,
        current_slots,
        potentials.tocsr()[magnetic_rows].tocsc(),
        currents.tocsr()[current_rows].tocsc(),
        levels[order],
        radial[:, scalar].tocsr()[magnetic_rows].tocsc(),
        degrees[scalar],
    )


def _vector_class(harmonics: Harmonics, top: int, odd: tuple[int, ...]) -> tuple[Integers, Slots]:
    """Where the fields of one symmetry lie among three stacked vectors of coefficients."""
    degrees = harmonics.degrees(harmonics.trial_degrees[-1] + 1)
    each = [harmonics.rows_up_to(top, parity_of(*odd, component)) for component in range(3)]
    return stacked(each, degrees)
