"""A cluster, by the single layers of `layers.py`. Its members may have any shape."""

from functools import cached_property

import numpy as np

from ellip_bem.analytic import Cluster
from ellip_bem.analytic._base import Term
from ellip_bem.analytic._base.polynomials import X, Y, Z
from ellip_bem.analytic._base.polynomials.evaluation import PolynomialField
from ellip_bem.analytic._base.types import Floats, Integers, Side, Trace, Values
from ellip_bem.analytic._bodies.arrangement import envelope
from ellip_bem.analytic._electrostatics.cluster.layers import ClusterLayers, net_charges
from ellip_bem.analytic._interface.electrostatics import point_sources, region_materials
from ellip_bem.meshes import Mesh

from ...panels import layer_field
from ..multipole import FMM, fields_at
from ..solver import Bem
from .layers import PanelLayers
from .method import BemStatics


class PanelCluster(PanelLayers, ClusterLayers):
    """The solution on one mesh."""

    problem: Cluster

    def __init__(self, solver: Bem, surfaces: list[Mesh]) -> None:
        super().__init__(solver, surfaces)
        size, count, unit = self.unknowns, len(surfaces), self._operators.unit
        charges = net_charges(self.problem)[1]
        fields = np.column_stack([self._load(one) for one in self._column_fields.values()])
        shape = size + count + len(self._neutral_pieces), charges.shape[1]
        loads = np.zeros(shape, np.result_type(fields, charges))
        loads[:size, list(self._column_fields)] = fields
        loads[size : size + count] = charges / unit**2
        solution = self._solution(loads)
        self._densities = solution[:size]
        self._set_levels(solution[size : size + count] * unit)
        self._density = self._densities @ self._shares

    @property
    def _column_fields(self) -> dict[int, Term]:
        middle = envelope(self.problem.bodies).center
        axes = {k: PolynomialField((X, Y, Z)[k], middle) for k in self._uniform_columns}
        return {0: self._incident, **axes}

    @property
    def _uniform_columns(self) -> list[int]:
        return [] if self.problem.enclosure else [-3, -2, -1]

    @cached_property
    def _neutral_pieces(self) -> list[Integers]:
        """Those of a dielectric member beyond its first, if it holds no source."""
        homes = {region - 1 for _, region in point_sources(self.problem)}
        neutral = [k for k in range(len(self._rows)) if not (None in self._sides(k) or k in homes)]
        return [rows for k in neutral for rows in self._further_pieces(k)]

    def _sides(self, interface: int) -> tuple[complex | None, complex | None]:
        materials = region_materials(self.problem)
        return materials[bool(self.problem.enclosure and interface)], materials[interface + 1]

    def _enclosed(self, interface: int) -> slice:
        return self._rows[interface]

    def _smooth_means(self, trace: Trace, interface: int) -> Values:
        return self._means(self._incident, trace, self._rows[interface])

    def _polarizability(self) -> Values:
        offsets = self._centroids - self._centroids.mean(axis=0)
        return -(offsets.T * self._areas) @ self._densities[:, -3:]

    def _one_layer(self, interface: int, points: Floats, side: Side, gradient: bool) -> Values:
        rows = self._rows[interface]
        columns = layer_field(self._corners[rows], self._density[rows], points, side)
        return columns[:, 1:] if gradient else columns[:, 0]

    def _others(self, interface: int | None, points: Floats, side: Side, gradient: bool) -> Values:
        """The forces ask for the field of every other member on each triangle."""
        if self.backend != FMM or interface is None or not gradient or len(self._rows) == 1:
            return super()._others(interface, points, side, gradient)
        others, scaled = (
            np.delete(np.arange(self.unknowns), self._rows[interface]),
            self._operators.scaled,
        )
        corners = scaled(self._corners[others])
        return fields_at(corners, self._density[others, None], scaled(points))[:, 1:, 0]

    def _lumped(self, interface: int) -> tuple[Floats, Values]:
        rows = self._rows[interface]
        return self._centroids[rows], self._density[rows] * self._areas[rows]

    def _own_potential(self, interface: int, directions: Floats) -> Values:
        means = self._total_means("dirichlet", interface)
        return means[self._triangles(interface, directions)] + self._constant

    def _own_slope(self, interface: int, directions: Floats, side: Side) -> Values:
        means = self._total_means("neumann", interface)[self._triangles(interface, directions)]
        jump = self._layer_density(interface, directions) / 2
        return means - jump if side == "outside" else means + jump

    def _boundary_data(self) -> dict[str, Values]:
        density = self._medium_permittivity * self._density
        return {"surface_density": np.repeat(density[:, None], 3, axis=1)}


class BemCluster(BemStatics):
    """Its orders are those of one body."""

    solution = PanelCluster  # type: ignore[assignment]
    extrapolated = ("forces", "torques")  # type: ignore[assignment]
    derived = ()  # type: ignore[assignment]
