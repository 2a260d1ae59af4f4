"""What every list of layers must satisfy, whatever its physics."""

import itertools
from collections.abc import Sequence

from .._base import InputError, validate
from .._bodies.arrangement import holds
from .._bodies.ellipsoids import Body

_NO_TOUCHING = "layers may not touch or cross, and are listed outermost first"


def check_nested(bodies: Sequence[Body]) -> None:
    """Raise unless each body lies strictly inside the one before."""
    if len({body.dimension for body in bodies}) > 1:
        raise InputError("the layers mix ellipses with bodies in 3D; use one or the other")
    for index, (outer, inner) in enumerate(itertools.pairwise(bodies)):
        if outer.closed and not (outer._ellipsoidal and inner._ellipsoidal):
            _check_shape_inside(outer, inner, index)
        elif not holds(outer, inner):
            swapped = holds(inner, outer)
            raise InputError(
                f"layer {index + 1}, {inner}, is not inside layer {index}, {outer}; "
                + ("list the layers in order, outermost first" if swapped else _NO_TOUCHING)
            )


def _check_shape_inside(outer: Body, inner: Body, index: int) -> None:
    from .._bodies.shapes.nesting import escape

    if (point := escape(outer, inner)) is not None:
        raise InputError(
            f"layer {index + 1}, {inner}, is not inside layer {index}, {outer}, near "
            f"{validate.place(point)}; {_NO_TOUCHING}"
        )
