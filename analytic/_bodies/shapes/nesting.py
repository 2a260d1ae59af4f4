"""Whether one body lies inside another, when either may have any shape."""

import numpy as np

from ..._base.types import Floats
from ..ellipsoids import Body
from .polygon import TOUCHING as TOUCHING, escape_in_plane
from .standard import as_shape
from .triangles import first_contact


def escape(outer: Body, inner: Body) -> Floats | None:
    """A point where `inner` is not strictly inside `outer`, if there is one."""
    if outer.dimension == 2:
        return escape_in_plane(outer, inner)
    shapes = as_shape(outer), as_shape(inner)
    around, within = (shape.to_world(shape._facets) for shape in shapes)
    if all(shape._flat for shape in shapes):
        if (contact := contact_between(around, within)) is not None:
            return contact
        around, within = (corners[:: len(corners) // 500 + 1] for corners in (around, within))
    # Facets cut corners, so curved surfaces are compared by their own points.
    around, within = (np.unique(corners.reshape(-1, 3), axis=0) for corners in (around, within))
    astray = within[outer._levels(within) >= 0]
    if inner.closed:
        astray = np.vstack([astray, around[inner._levels(around) < 0]])
    if not len(astray):
        return None
    return astray[(outer._distances(astray) + inner._distances(astray)).argmin()]


def contact_between(first: Floats, second: Floats, gap: float = TOUCHING) -> Floats | None:
    """A point where two sets of triangles cross or come within that share of their size, if any."""
    corners = np.concatenate([first, second])
    owners = np.repeat([[0] * 3, [1] * 3], [len(first), len(second)], axis=0)
    found = first_contact(corners, owners, gap * np.ptp(corners, axis=(0, 1)).max())
    return found[0] if len(found) else None
