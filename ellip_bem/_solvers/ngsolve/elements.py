"""Curved triangles, and polynomials on them, as plain arrays."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...analytic._base.quadrature import simplex_rule
from ...analytic._base.types import Floats, Values
from ...analytic._bodies.ellipsoids import Body
from ...analytic._bodies.shapes.chart import flat_areas, lattice
from ...analytic._bodies.shapes.shape import Shape
from ...analytic._bodies.shapes.standard import as_shape
from ...analytic._interface.bodies import chart_areas, embedded, has_flat_faces
from ...meshes import Mesh
from ...meshes._generate.graded import graded_surface


def nodes_of(order: int) -> Floats:
    """Barycentric points at which a polynomial of that order is held."""
    return lattice(order)[0] / order if order else np.full((1, 3), 1 / 3)


def lagrange(order: int, weights: Floats) -> Floats:
    """The polynomials that are 1 at one node, at barycentric points (..., 3): (..., node)."""
    powers = lattice(order)[0]
    at_nodes, at_points = (
        np.prod(points[..., None, :] ** powers, axis=-1) for points in (nodes_of(order), weights)
    )
    return at_points @ np.linalg.inv(at_nodes)


@dataclass(frozen=True, eq=False)
class Elements:
    """A mesh, with the shape and the places in its chart that bend it, if it is curved.

    A density is held as charge per share of the reference triangle, at the nodes of each element.
    That is smoother than charge per area where the surface is sharply curved.
    """

    mesh: Mesh
    order: int
    shape: Shape | None = None
    parameters: Floats | None = None

    @classmethod
    def on(cls, body: Body, divisions: int, strength: float, order: int) -> "Elements":
        shape = as_shape(body)
        mesh, parameters = graded_surface(shape, divisions, strength)
        return cls(mesh, order) if has_flat_faces(shape) else cls(mesh, order, shape, parameters)

    @property
    def unknowns(self) -> int:
        """The number of coefficients."""
        return len(self.mesh.cells) * len(nodes_of(self.order))

    def points(self, weights: Floats) -> Floats:
        """At barycentric points (q, 3) of every element: (element, q, 3)."""
        if self.shape is None or self.parameters is None:
            return weights @ self.mesh.corners
        return self.shape.to_world(embedded(self.shape, weights @ self.parameters))

    def areas(self, weights: Floats, rows: Values | slice = slice(None)) -> Floats:
        """Area per share of the reference triangle, times the normal, as `points` are laid out."""
        if self.shape is None or self.parameters is None:
            return flat_areas(self.mesh.corners[rows])[:, None] * np.ones_like(weights)
        local = chart_areas(self.shape, self.parameters[rows][:, None], weights)
        return local @ np.transpose(self.shape.rotation)

    @cached_property
    def rule(self) -> tuple[Floats, Floats]:
        """Barycentric points and weights."""
        return simplex_rule(2, 2 * self.order + (10 if self.shape else 4))

    @cached_property
    def tests(self) -> Floats:
        """Each node's polynomial times the rule's weight: (q, node)."""
        return lagrange(self.order, self.rule[0]) * self.rule[1][:, None]
