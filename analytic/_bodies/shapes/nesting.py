"""Whether one body lies inside another or beside it, when either may have any shape."""

import numpy as np

from ..._base.types import Floats
from ..ellipsoids import Body
from .polygon import TOUCHING as TOUCHING, escape_in_plane, overlap_in_plane
from .standard import as_shape
from .triangles import first_contact


def escape(outer: Body, inner: Body) -> Floats | None:
    """A point where `inner` is not strictly inside `outer`, if there is one."""
    if outer.dimension == 2:
        return escape_in_plane(outer, inner)
    return _fault(outer, inner, -1)


def overlap(one: Body, other: Body) -> Floats | None:
    """A point where two bodies touch or overlap, if there is one."""
    return overlap_in_plane(one, other) if one.dimension == 2 else _fault(one, other, 1)


def _fault(first: Body, second: Body, side: int) -> Floats | None:
    """`side` is that of the first on which the second should lie: -1 within, or 1 outside."""
    shapes = as_shape(first), as_shape(second)
    around, within = (shape.to_world(shape._facets) for shape in shapes)
    flat = all(shape._flat for shape in shapes)
    # A sheet has no inside by which its crossing would show.
    if (flat or side > 0) and (contact := contact_between(around, within)) is not None:
        return contact
    if flat:
        around, within = (corners[:: len(corners) // 500 + 1] for corners in (around, within))
    # Facets cut corners, so curved surfaces are compared by their own points.
    around, within = (np.unique(corners.reshape(-1, 3), axis=0) for corners in (around, within))
    astray = within[side * first._levels(within) <= 0] if first.closed else within[:0]
    if second.closed:
        astray = np.vstack([astray, around[second._levels(around) < 0]])
    if not len(astray):
        return None
    return astray[(first._distances(astray) + second._distances(astray)).argmin()]


def contact_between(first: Floats, second: Floats, gap: float = TOUCHING) -> Floats | None:
    """A point where two sets of triangles cross or come within that share of their size, if any."""
    corners = np.concatenate([first, second])
    owners = np.repeat([[0] * 3, [1] * 3], [len(first), len(second)], axis=0)
    found = first_contact(corners, owners, gap * np.ptp(corners, axis=(0, 1)).max())
    return found[0] if len(found) else None
