"""The geometry of a body of any shape: its integrals, its nearest points and its inside."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..._base import UndefinedError, validate
from ..._base.quadrature import simplex_rule
from ..._base.types import Floats
from ..ellipsoids import Body, SurfaceRule
from .chart import Chart, bent_areas, cut, flat_areas
from .triangles import nearest_on, winding_numbers

_FACETS = 4000  # About this many stand for a curved surface in searches.
_ON_SURFACE = 1e-12  # Of the body's size and distance: above the rounding of a point's foot.
_FOOT_STEPS = 12  # Each gains a digit or more.


@dataclass(frozen=True, init=False, repr=False)
class ChartedBody(Body):
    """A body whose surface is the image of a chart, searched by way of flat facets."""

    _ellipsoidal: ClassVar[bool] = False
    _flat: ClassVar[bool] = True  # Whether `_embed` changes nothing.

    @property
    def _chart(self) -> Chart:
        raise NotImplementedError

    def _embed(self, parameters: Floats) -> Floats:
        """The points (..., 3), in the body's own frame, of the chart's parameters (..., k)."""
        return parameters

    @cached_property
    def axes(self) -> tuple[float, ...]:
        """How far the body reaches from its centre along its own x, y and z."""
        return tuple(np.abs(self._facets).max(axis=(0, 1)).tolist())

    @property
    def volume(self) -> float:
        """Zero for an open surface."""
        points, areas = self._rule
        return float((points * areas).sum() / 3) if self.closed else 0.0

    @property
    def area(self) -> float:
        """Of one face, if the surface is open."""
        return float(np.linalg.norm(self._rule[1], axis=1).sum())

    def quadrature(self, degree: int = 10) -> SurfaceRule:
        """A surface rule, exact to `degree` on flat faces; on gently curved ones good to 1e-7.

        Parameters
        ----------
        degree : int
            Of the polynomials to integrate.
        """
        points, areas = self._local_rule(validate.integer(degree, "degree", 0, 400))
        weights = np.linalg.norm(areas, axis=1)
        normals = areas / weights[:, None] @ np.array(self.rotation).T
        return SurfaceRule(self.to_world(points), weights, normals)

    def _local_rule(self, degree: int) -> tuple[Floats, Floats]:
        """Points, and weights times normals, in the body's own frame."""
        parameters = self._chart.parameters[:, None]
        extra = 0 if self._flat else 16 if len(parameters) < 500 else 6
        nodes, weights = simplex_rule(2, degree + extra)
        areas = self._areas(parameters, nodes) * weights[:, None]
        return self._embed(nodes @ parameters[:, 0]).reshape(-1, 3), areas.reshape(-1, 3)

    @cached_property
    def _rule(self) -> tuple[Floats, Floats]:
        return self._local_rule(3)

    def _areas(self, parameters: Floats, weights: Floats) -> Floats:
        if self._flat:
            return flat_areas(parameters)
        return bent_areas(self._embed, parameters, weights)

    @cached_property
    def _facet_parameters(self) -> Floats:
        parameters = self._chart.parameters
        count = 1 if self._flat else max(round((_FACETS / len(parameters)) ** 0.5 / 2), 1) * 2
        return cut(parameters, count)

    @cached_property
    def _facets(self) -> Floats:
        """Flat triangles with their corners on the surface, in the body's own frame."""
        return np.ascontiguousarray(self._embed(self._facet_parameters))

    @cached_property
    def _bulges(self) -> Floats:
        """Vectors from the middles of the facets and of their edges to the surface."""
        middles = np.vstack([(1 - np.eye(3)) / 2, np.full(3, 1 / 3)])
        bulges = self._embed(middles @ self._facet_parameters) - middles @ self._facets
        return bulges.reshape(-1, 3)

    @cached_property
    def _radius(self) -> float:
        return float(np.linalg.norm(self._facets, axis=2).max())

    @property
    def _semi_axes(self) -> Floats:
        raise UndefinedError(f"{self} is no ellipsoid; ask its equivalent_ellipsoid")

    @property
    def _rim(self) -> Floats:
        """The ends of the facets' open edges, shape (n, 2, 3), in the body's own frame."""
        triangles, parameters, _ = self._chart
        sides = np.array([(0, 1), (1, 2), (2, 0)])
        edges = np.sort(triangles[:, sides].reshape(-1, 2), axis=1)
        _, first, count = np.unique(edges, return_index=True, return_counts=True, axis=0)
        ends = parameters[:, sides].reshape(len(edges), 2, -1)[first[count == 1]]
        shares = np.linspace(0, 1, round((len(self._facets) / len(triangles)) ** 0.5) + 1)
        points = self._embed(np.column_stack([1 - shares, shares]) @ ends)
        return np.stack([points[:, :-1], points[:, 1:]], axis=2).reshape(-1, 2, 3)

    @property
    def _rim_point(self) -> Floats:
        return self.to_world(self._rim[0].mean(axis=0))

    def _extents(self, normal: Floats) -> tuple[float, float]:
        heights = self._facets @ (normal @ self.rotation)
        margin = 2 * np.abs(self._bulges @ (normal @ self.rotation)).max()
        return float(heights.min() - margin), float(heights.max() + margin)

    def _feet(self, rows: Floats) -> tuple[Floats, Floats, Floats]:
        """The parameters of the facets under points, and the feet's barycentric coordinates.

        Third come the points in the body's frame, moved as the surface must be to lie on those.
        """
        moved = local = np.ascontiguousarray(self.to_local(rows))
        for _ in range(1 if self._flat else _FOOT_STEPS):
            found, weights = nearest_on(self._facets, moved)
            parameters = self._facet_parameters[found]
            bulges = self._embed(weights[:, None] @ parameters)
            moved = local - (bulges - weights[:, None] @ self._facets[found])[:, 0]
        return parameters, weights, moved

    # The "directions" of a shape are just the points of its surface.
    def _directions(self, rows: Floats) -> Floats:
        parameters, weights, _ = self._feet(rows)
        return self.to_world(self._embed(weights[:, None] @ parameters)[:, 0])

    def _at(self, directions: Floats) -> Floats:
        return directions

    def _normals(self, directions: Floats) -> Floats:
        areas = self._areas(*self._feet(directions)[:2])
        return areas / np.linalg.norm(areas, axis=1, keepdims=True) @ np.array(self.rotation).T

    def _distances(self, rows: Floats) -> Floats:
        return np.linalg.norm(rows - self._directions(rows), axis=1)

    def _levels(self, rows: Floats) -> Floats:
        result = np.ones(len(rows))
        near = np.linalg.norm(rows - self.center, axis=1) < 1.1 * self._radius
        parameters, weights, moved = self._feet(rows[near])
        feet = self._embed(weights[:, None] @ parameters)[:, 0]
        gaps = np.linalg.norm(self.to_local(rows[near]) - feet, axis=1)
        on = gaps <= _ON_SURFACE * (self._radius + np.abs(self.center).max())
        inside = self.closed & (winding_numbers(self._facets, moved) > 0.5)
        result[near] = np.where(on, 0, np.where(inside, -1, 1))
        return result
