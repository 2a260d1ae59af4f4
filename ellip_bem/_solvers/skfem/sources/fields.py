"""Poisson's equation for one given volume or layer of charge, with exact data on the boundary."""

import numpy as np

from ellip_bem._measure.norms import Norms, integrate
from ellip_bem.analytic._base import piecewise
from ellip_bem.analytic._base.polynomials import Polynomial
from ellip_bem.analytic._base.polynomials.evaluation import PolynomialField
from ellip_bem.analytic._base.types import Floats, Side, Trace, Values
from ellip_bem.analytic._bodies.surface_points import within
from ellip_bem.analytic._interface.bodies import nearest_directions, surface_normals, surface_points
from ellip_bem.analytic._sources.charges import Charges
from ellip_bem.meshes._cells.reference import stretch

from ...discrete_sources import DiscreteField
from ...probes import along_normals
from ..electrostatics.system import System


class ElementField(DiscreteField):
    """Lagrange elements. A double layer's jump is lifted into the cells within the body."""

    def __init__(self, system: System, charges: Charges) -> None:
        self.body, self._charges, self._domain = charges.body, charges, system.domain
        [self._layer], nodes = charges.layers, system.domain.mesh.points
        self._jump = np.zeros(len(nodes))
        load = self._volume_load(system) if self._layer == "volume" else self._layer_load(system)
        self._load = load if load.imag.any() else load.real
        boundary = self._boundary_values(np.flatnonzero(system.outer))
        fixed = np.zeros(len(nodes), boundary.dtype)
        fixed[system.outer] = boundary
        self._nodal = system.solve(fixed, self._load)

    def _boundary_values(self, rows: Values) -> Values:
        """A node that stands for the surface takes the outer limit, wherever it lies."""
        points, field = self._domain.mesh.points[rows], self._charges.field
        return piecewise(
            np.isin(rows, self._domain.nodes_on(0)) * int(self._layer == "double"),
            lambda on, chosen: (
                field.trace("dirichlet", nearest_directions(self.body, points[chosen]), "outside")
                if on
                else field.at(points[chosen], "outside", False)
            ),
        )

    def _volume_load(self, system: System) -> Values:
        (points, weights), inner = system.quadrature, self._domain.regions == 1
        self._points = points[inner].reshape(-1, self.body.dimension)
        # A curved cell bulges a little past the true surface, where the density is zero.
        scaled = self.body.to_local(self._points) / self.body.axes
        scaled /= np.maximum(np.linalg.norm(scaled, axis=1, keepdims=True) * (1 + 1e-9), 1)
        values = self._charges.volume_density(self.body.to_world(scaled * self.body.axes))
        density = np.zeros(weights.shape, values.dtype)
        density[inner] = values.reshape(weights[inner].shape)
        self._amounts = (density * weights)[inner].ravel()
        return system.assembled(density, np.zeros(points.shape))

    def _layer_load(self, system: System) -> Values:
        domain, body = self._domain, self.body
        face, nodes = domain.faces_on(0)
        (local, weights), coordinates = face.rule, domain.mesh.points[nodes]
        self._points = face.interpolate(coordinates, local).reshape(-1, body.dimension)
        areas = stretch(face.jacobians(coordinates, local)) * weights
        self._directions = nearest_directions(body, self._points)
        self._amounts = self._charges.layer_density(self._layer, self._directions) * areas.ravel()
        spread = np.zeros(len(domain.mesh.points), self._amounts.dtype)
        if self._layer == "single":
            np.add.at(spread, nodes, self._amounts.reshape(areas.shape) @ face.shapes(local))
            return spread
        on = np.unique(nodes)
        spread[on] = self._charges.layer_density(
            "double", nearest_directions(body, domain.mesh.points[on])
        )
        self._jump, inner = spread, domain.regions == 1
        flux = np.zeros(system.quadrature[0].shape, spread.dtype)
        flux[inner] = system.interpolated(spread, inner)[1]
        return system.assembled(np.zeros(flux.shape[:-1]), flux)

    def _in_region(self, region: int, points: Floats, gradient: bool) -> Values:
        return self._domain.interpolate(self._nodal - region * self._jump, points, region, gradient)

    def at(self, points: Floats, side: Side, gradient: bool) -> Values:
        """Values or gradients at points of the mesh."""
        regions = within(self.body, points, side)
        return piecewise(regions, lambda k, rows: self._in_region(k, points[rows], gradient))

    def trace(self, trace: Trace, directions: Floats, side: Side) -> Values:
        """Boundary data, from the cells on one side."""
        points = surface_points(self.body, directions)
        values = self._in_region(int(side == "inside"), points, trace == "neumann")
        return along_normals(values, surface_normals(self.body, directions))

    def integral(self, harmonic: Polynomial) -> complex:
        """By the quadrature of the load."""
        field = PolynomialField(harmonic, self.body.center)
        if self._layer != "double":
            return self._amounts @ field.value(self._points)
        slopes = field.gradient(self._points) * surface_normals(self.body, self._directions)
        return self._amounts @ slopes.sum(axis=1)

    def energy(self) -> complex:
        """Half the work of the load."""
        return self._load @ self._nodal / 2

    def norms(self, gradient: bool) -> Norms:
        """Of the error in the potential, or in its gradient."""
        domain, exact, cells = self._domain, self._charges.field, self._domain.mesh.cells
        values = self._nodal[cells] - domain.regions[:, None] * self._jump[cells]
        stream = domain.broken_samples(values.ravel(), gradient)
        return integrate(stream, lambda rows, _: exact.at(rows, "outside", gradient))
