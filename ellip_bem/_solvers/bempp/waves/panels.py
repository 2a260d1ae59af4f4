"""Functions that are linear on each flat triangle, in the frame in which waves are solved.

Such a function is its values at the corners, shape (triangles, 3, ...). A space of them is a
sparse map from its unknowns to those values, with one map for each component of a vector.
"""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ellip_bem.analytic._base.quadrature import simplex_rule
from ellip_bem.analytic._base.types import Floats, Integers, Values
from ellip_bem.analytic._bodies.ellipsoids import Body
from ellip_bem.analytic._interface.bodies import length_unit
from ellip_bem.meshes import Mesh
from ellip_bem.meshes._cells.topology import open_edges

Map = Any  # A sparse array.
NODES, WEIGHTS = simplex_rule(2, 5)
_PHASES = 2**21  # How many are held at once.


class Panels:
    """A surface, about its body's centre and in the body's `unit` of length."""

    def __init__(self, surface: Mesh, body: Body) -> None:
        self.center, self.unit, self.closed = np.array(body.center), length_unit(body), body.closed
        used, cells = np.unique(surface.cells, return_inverse=True)
        self._set(self.local(surface.points[used]), cells.reshape(-1, 3))

    @staticmethod
    def joined(pieces: Sequence["Panels"]) -> "Panels":
        """Several in the same frame as one, with their triangles and vertices in turn."""
        whole, starts = copy.copy(pieces[0]), np.cumsum([0, *(len(one.points) for one in pieces)])
        cells = [one.cells + start for one, start in zip(pieces, starts, strict=False)]
        Panels._set(whole, np.vstack([one.points for one in pieces]), np.vstack(cells))
        return whole

    def _set(self, points: Floats, cells: Integers) -> None:
        self.points, self.cells = points, cells
        self.corners = self.points[self.cells]
        # The side opposite each corner, counter-clockwise.
        self.sides = np.roll(self.corners, -2, axis=1) - np.roll(self.corners, -1, axis=1)
        doubled = np.cross(self.sides[:, 0], self.sides[:, 1])
        self.areas = np.linalg.norm(doubled, axis=1) / 2
        self.normals = doubled / (2 * self.areas[:, None])
        self.lengths = np.linalg.norm(self.sides, axis=2)
        # The gradient of each barycentric coordinate.
        self.slopes = np.cross(self.normals[:, None], self.sides) / (2 * self.areas[:, None, None])
        self.on_rim = np.isin(np.arange(len(points)), open_edges(self.cells))

    def __len__(self) -> int:
        return len(self.cells)

    def local(self, points: Floats) -> Floats:
        """World points in this frame."""
        return (points - self.center) / self.unit

    @property
    def flat(self) -> bool:
        """Whether it lies in one plane, to the rounding of a file in single precision."""
        return bool(np.ptp(self.points @ (self.areas @ self.normals)) < 1e-6 * self.areas.sum())

    @property
    def nodes(self) -> Floats:
        """The points of the quadrature rule, shape (triangles * nodes, 3)."""
        return (NODES @ self.corners).reshape(-1, 3)

    @property
    def constants(self) -> Map:
        """The space with one value on each triangle."""
        return sparse.kron(sparse.eye_array(len(self)), np.ones((3, 1)), format="csr")

    @property
    def hats(self) -> Map:
        """The continuous space, with a value at each vertex that is not on a rim."""
        every = sparse.eye_array(len(self.points), format="csr")[self.cells.ravel()]
        return every[:, ~self.on_rim]

    @property
    def mass(self) -> Map:
        """The integrals of products, between values at corners."""
        return self.blocks(self.areas[:, None, None] * (1 + np.eye(3)) / 12)

    def blocks(self, entries: Floats) -> Map:
        """The map that multiplies each triangle's three values by its own 3 x 3 matrix."""
        entries = np.ascontiguousarray(np.broadcast_to(entries, (len(self), 3, 3)))
        steps = np.arange(len(self) + 1)
        return sparse.bsr_array((entries, steps[:-1], steps)).tocsr()

    def times_normal(self, space: Map) -> list[Map]:
        """n u."""
        return [sparse.diags_array(np.repeat(part, 3)) @ space for part in self.normals.T]

    def curl(self, space: Map) -> list[Map]:
        """n x grad u."""
        turned = -self.sides / (2 * self.areas[:, None, None])
        return [self.blocks(turned[:, None, :, axis]) @ space for axis in range(3)]

    def tested(self, samples: Values) -> Values:
        """From values at the `nodes`, integrals against each corner's function: (3 n, ...)."""
        own = samples.reshape(len(self), len(WEIGHTS), -1)
        integrals = (NODES.T * WEIGHTS) @ own * self.areas[:, None, None]
        return integrals.reshape(-1, *samples.shape[1:])

    def weighted(self, densities: Values) -> Values:
        """Densities (n, 3, columns) at the `nodes`, times their weights: (n * nodes, columns)."""
        samples = (NODES * WEIGHTS[:, None]) @ densities * self.areas[:, None, None]
        return samples.reshape(-1, densities.shape[2])

    def phase_integrals(self, densities: Values, wavevectors: Floats) -> Values:
        """int density (exp(i w . y) - 1) dS, shape (wavevectors, columns).

        The rest is left to the caller, who knows where it vanishes. In a small body its rounding
        would otherwise hide the multipoles.
        """
        nodes, samples = self.nodes, self.weighted(densities)
        pieces = np.array_split(wavevectors, len(wavevectors) * len(nodes) // _PHASES + 1)
        return np.concatenate([np.expm1(1j * (some @ nodes.T)) @ samples for some in pieces])


def at_corners(space: Sequence[Map], coefficients: Values) -> Values:
    """A function of a space, shape (triangles, 3, components)."""
    return np.stack([(part @ coefficients).reshape(-1, 3) for part in space], axis=-1)
