"""A surface as a few triangles of parameters, and the map that bends them into place."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ..._base.types import Floats, Integers

Embedding = Callable[[Floats], Floats]
_STEP = 1e-5  # Near the cube root of rounding, where a central difference errs least.


class Chart(NamedTuple):
    """Oriented triangles. Parameters vary linearly over each, and may jump between them."""

    triangles: Integers  # (m, 3) vertex numbers, which say how they hang together
    parameters: Floats  # (m, 3, k) at the corners
    labels: Integers  # (m,) positions in the body's list of names

    @classmethod
    def of(cls, parameters: Floats, vertices: Floats | None = None) -> "Chart":
        """Join triangles where their `vertices`, by default the parameters, are equal."""
        keys = parameters if vertices is None else vertices
        numbers = np.unique(keys.reshape(-1, keys.shape[2]) + 0.0, return_inverse=True, axis=0)[1]
        return cls(numbers.reshape(-1, 3), parameters, np.zeros(len(keys), dtype=np.int64))


@cache
def lattice(divisions: int) -> tuple[Integers, Integers]:
    """A triangle cut into divisions^2: its nodes as barycentric counts, and the small triangles."""
    nodes = [(i, j) for i in range(divisions + 1) for j in range(divisions + 1 - i)]
    at = {node: number for number, node in enumerate(nodes)}
    cells = [(at[i, j], at[i + 1, j], at[i, j + 1]) for i, j in nodes if i + j < divisions]
    cells += [
        (at[i + 1, j], at[i + 1, j + 1], at[i, j + 1]) for i, j in nodes if i + j < divisions - 1
    ]
    return np.array([(divisions - i - j, i, j) for i, j in nodes]), np.array(cells)


def cut(parameters: Floats, divisions: int) -> Floats:
    """The parameters of the small triangles, shape (m divisions^2, 3, k)."""
    nodes, cells = lattice(divisions)
    return (nodes / divisions @ parameters)[:, cells].reshape(-1, *parameters.shape[1:])


def flat_areas(corners: Floats) -> Floats:
    """Area times unit normal of triangles given as (..., 3, 3)."""
    first, second, third = np.moveaxis(corners, -2, 0)
    return np.cross(second - first, third - first) / 2


def bent_areas(embed: Embedding, parameters: Floats, weights: Floats) -> Floats:
    """The same for the tangent triangles at barycentric `weights`, by central differences.

    `parameters` is (..., 3, k) and `weights` is (..., 3).
    """
    inside = np.maximum(weights, _STEP)[..., None, :]  # The map may have a kink along the sides.
    inside = inside / inside.sum(axis=-1, keepdims=True)
    ahead, behind = (
        embed((inside + sign * _STEP * (np.eye(3) - 1 / 3)) @ parameters) for sign in (1, -1)
    )
    return flat_areas((ahead - behind) / (2 * _STEP))


def outward(corners: Floats) -> Floats:
    """Triangles around the origin, turned to face away from it."""
    return np.where((np.linalg.det(corners) < 0)[:, None, None], corners[:, ::-1], corners)
