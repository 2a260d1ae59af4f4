"""Given layers on flat triangles: charge that is constant on each, and dipoles that are linear.

Potentials come from bempp-cl's potential operators. Those lose accuracy near the surface and have
no gradient, so the closed forms of `panels` serve there.
"""

from functools import cached_property
from typing import Any

import numpy as np

from ellip_bem._exchange.bempp_library import bempp, quietly
from ellip_bem.analytic._base import piecewise
from ellip_bem.analytic._base.polynomials import Polynomial
from ellip_bem.analytic._base.polynomials.evaluation import PolynomialField
from ellip_bem.analytic._base.quadrature import simplex_rule
from ellip_bem.analytic._base.types import Floats, Side, Trace, Values
from ellip_bem.analytic._bodies.ellipsoids import Body
from ellip_bem.analytic._interface.bodies import (
    area_per_solid_angle,
    length_unit,
    nearest_directions,
    surface_distances,
)
from ellip_bem.analytic._sources.charges import ORDERS, Charges
from ellip_bem.meshes import Mesh
from ellip_bem.meshes._mesh import edge_lengths

from ...discrete_sources import DiscreteField
from ...panels import layer_field
from ...probes import along_normals
from ..locating import triangles_toward
from ..operators import Operators

_RIM = 5e-3  # A node of a disk with a smaller sqrt(1 - m^2) is on its rim.
_STEP = 1e-5  # Of the differences that give a quadrupole layer's gradient, in body sizes.


class Surface:
    """One body's mesh, with what its layers share."""

    def __init__(self, mesh: Mesh, body: Body, backend: str) -> None:
        self.mesh, self.body, self.backend = mesh, body, backend
        self.directions = nearest_directions(body, mesh.points)
        self.operators = Operators([mesh], [body], backend)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    @cached_property
    def _single_layer(self) -> Floats:
        return self.operators.means("single_layer", 0, 0)

    def energy(self, density: Values) -> complex:
        """By bempp-cl's Galerkin matrix."""
        potentials = self._single_layer @ density * length_unit(self.body)
        return (density * self.mesh.measures * potentials).sum() / 2

    def potential(self, operator: str, coefficients: Values, points: Floats) -> Values:
        """bempp-cl's "single_layer" on DP0 or "double_layer" on DP1."""
        library, unit, single = bempp(), length_unit(self.body), operator == "single_layer"
        if not len(points):
            return np.zeros(0, coefficients.dtype)
        with quietly():
            space = library.function_space(self.operators.spaces[0].grid, "DP", int(not single))
            made = getattr(library.operators.potential.laplace, operator)(
                space, ((points - self.body.center) / unit).T, device_interface=self.backend
            )
            values = made.evaluate(library.GridFunction(space, coefficients=coefficients.ravel()))
        return values[0] * (unit if single else 1)

    def near(self, points: Floats) -> Values:
        """1 for points within two triangles' sizes of the surface, and otherwise 0."""
        reach = 2 * edge_lengths(self.mesh.corners).max()
        return (surface_distances(self.body, points) < reach).astype(np.int64)


class _Layer(DiscreteField):
    def __init__(self, surface: Surface) -> None:
        self.body, self._surface, self._mesh = surface.body, surface, surface.mesh

    def trace(self, trace: Trace, directions: Floats, side: Side) -> Values:
        """The limit at the centroid of the triangle that stands for each direction."""
        found = triangles_toward(self._mesh, self.body, directions)
        used, rows = np.unique(found, return_inverse=True)
        values = self.at(self._mesh.centroids[used], side, trace == "neumann")
        return along_normals(values, self._mesh.normals[used])[rows]

    def _samples(self, degree: int) -> tuple[Floats, Floats, Floats]:
        """Barycentric nodes, their points from the centre as rows, and weights (cell, node)."""
        nodes, weights = simplex_rule(2, degree)
        points = nodes @ (self._mesh.corners - self.body.center)
        return nodes, points.reshape(-1, 3), np.outer(self._mesh.measures, weights)


class SingleLayer(_Layer):
    """Each triangle holds the charge of the patch of the true surface that it stands for."""

    def __init__(self, surface: Surface, charges: Charges) -> None:
        super().__init__(surface)
        # Per solid angle the charge is smooth, even at the rim of a disk or a flake.
        corners, (nodes, weights) = surface.directions[self._mesh.cells], simplex_rule(2, 5)
        rays = (nodes @ corners).reshape(-1, 3)
        lengths = np.linalg.norm(rays, axis=1)
        directions = rays / lengths[:, None]
        directions[:, 2] = directions[:, 2] if self.body.closed else directions[:, 2].clip(1e-9)
        areas = area_per_solid_angle(self.body, directions) / lengths**3
        per_patch = (charges.layer_density("single", directions) * areas).reshape(len(corners), -1)
        cones = np.abs(np.linalg.det(corners)) / 2
        self.density = per_patch @ weights * cones / self._mesh.measures

    def at(self, points: Floats, side: Side, gradient: bool) -> Values:
        """Values or gradients at world points."""
        if gradient:
            return layer_field(self._mesh.corners, self.density, points, side)[:, 1:]

        def potential(near: int, rows: Any) -> Values:
            if near:
                return layer_field(self._mesh.corners, self.density, points[rows], side)[:, 0]
            return self._surface.potential("single_layer", self.density, points[rows])

        return piecewise(self._surface.near(points), potential)

    def integral(self, harmonic: Polynomial) -> complex:
        """int sigma H."""
        _, points, weights = self._samples(harmonic.degree)
        return (weights * self.density[:, None]).ravel() @ PolynomialField(harmonic).value(points)

    def energy(self) -> complex:
        """(1/2) int sigma phi."""
        return self._surface.energy(self.density)


class DoubleLayer(_Layer):
    """The density's interpolant, which is zero on the rim of a disk."""

    def __init__(self, surface: Surface, charges: Charges) -> None:
        super().__init__(surface)
        with np.errstate(all="ignore"):
            nodal = charges.layer_density(charges.layers[0], surface.directions)
        if not self.body.closed:
            nodal[surface.directions[:, 2] < _RIM] = 0
        self._corner_values, corners = nodal[self._mesh.cells], self._mesh.corners
        opposite = np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1)
        turned = np.einsum("ck,cki->ci", self._corner_values, opposite)
        # n x grad mu: the sheet of current whose flux density is the gradient of the potential.
        self._current = -turned / (2 * self._mesh.measures[:, None])

    def at(self, points: Floats, side: Side, gradient: bool) -> Values:
        """Values or gradients at world points."""
        if gradient:
            return self._curl(points, side)

        def potential(near: int, rows: Any) -> Values:
            if near:
                return self._closed_form(points[rows], side)
            return self._surface.potential("double_layer", self._corner_values, points[rows])

        return piecewise(self._surface.near(points), potential)

    def _slopes(self, densities: Values, points: Floats, side: Side) -> Values:
        """Entry (point, i, j): d/dx_j of the single layer of component i."""
        fields = [layer_field(self._mesh.corners, one, points, side) for one in densities.T]
        return np.stack(fields, axis=1)[..., 1:]

    def _curl(self, points: Floats, side: Side) -> Values:
        return np.cross(self._slopes(self._current, points, side), np.eye(3)).sum(axis=1)

    def _closed_form(self, points: Floats, side: Side) -> Values:
        """x . curl S[K] - div S[c n + d grad mu], for mu = c + x . grad mu on n.x = d."""
        normals, first = self._mesh.normals, self._mesh.corners[:, 0] - self.body.center
        slopes = np.cross(self._current, normals)
        constants = self._corner_values[:, 0] - (slopes * first).sum(axis=1)
        vectors = constants[:, None] * normals + (normals * first).sum(axis=1)[:, None] * slopes
        spread = np.trace(self._slopes(vectors, points, side), axis1=1, axis2=2)
        return ((points - self.body.center) * self._curl(points, side)).sum(axis=1) - spread

    def integral(self, harmonic: Polynomial) -> complex:
        """int mu dH/dn."""
        nodes, points, weights = self._samples(harmonic.degree)
        slopes = PolynomialField(harmonic).gradient(points).reshape(*weights.shape, 3)
        dipoles = weights * (self._corner_values @ nodes.T)
        return np.einsum("cq,cqi,ci->", dipoles, slopes, self._mesh.normals)

    def energy(self) -> complex:
        """There is none."""
        return np.inf


class QuadrupoleLayer(DoubleLayer):
    """-d/dn of the double layer of the same density, on a disk."""

    def at(self, points: Floats, side: Side, gradient: bool) -> Values:
        """Values, or gradients by differences along the disk and Laplace's equation across it."""
        frame = np.transpose(self.body.rotation)
        if not gradient:
            return -self._curl(points, side) @ frame[2]
        step = _STEP * max(self.body.axes)
        first, second = (
            (self._curl(points + shift, side) - self._curl(points - shift, side)) @ frame.T
            for shift in step * frame[:2]
        )
        local = np.column_stack([-first[:, 2], -second[:, 2], first[:, 0] + second[:, 1]])
        return local @ frame / (2 * step)

    def integral(self, harmonic: Polynomial) -> complex:
        """int kappa d^2 H / dn^2."""
        slopes = (harmonic.derivative(i) * row[2] for i, row in enumerate(self.body.rotation))
        return super().integral(Polynomial.sum(slopes))


def layer_on(surface: Surface, charges: Charges) -> DiscreteField:
    """One layer of charges on a mesh."""
    return (SingleLayer, DoubleLayer, QuadrupoleLayer)[ORDERS[charges.layers[0]]](surface, charges)
