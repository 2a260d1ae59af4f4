"""Electrostatics by a single layer on every interface, constant on each flat triangle.

With sigma the layers' density, V the single layer and K' the adjoint double layer:

    conductor:    V sigma + phi_0 = voltage + any boundary values
    dielectric:   (eps_out + eps_in) sigma / 2 + (eps_in - eps_out) (K' sigma + d phi_0 / dn) = 0

Each surface also gets its enclosed charge from Gauss's law, and one free constant in its equation.
On a conductor that is the voltage. On a dielectric it absorbs the error of quadrature, which a
high contrast would otherwise magnify into a net charge.
"""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from ellip_bem._measure.locating import triangles_toward
from ellip_bem.analytic._base import Term
from ellip_bem.analytic._base.quadrature import simplex_rule
from ellip_bem.analytic._base.types import Floats, Integers, Trace, Values
from ellip_bem.analytic._interface.electrostatics import permittivities_of
from ellip_bem.meshes import Mesh

from ..operators import Operator, Operators
from ..solver import Bem, BemSolution

_OPERATORS: dict[Trace, Operator] = {"dirichlet": "single_layer", "neumann": "adjoint_double_layer"}
_MEAN_RULE = simplex_rule(2, 7)


class PanelLayers(BemSolution):
    """The triangles of all the surfaces in turn, and the equations on them."""

    problem: Any
    _density: Any  # On each triangle. A subclass finds it.

    def __init__(self, solver: Bem, surfaces: list[Mesh]) -> None:
        super().__init__(solver, surfaces)
        self._operators = Operators(surfaces, self.problem.bodies, self.backend)
        ends = np.cumsum([len(mesh.cells) for mesh in surfaces])
        self._rows = list(map(slice, [0, *ends], ends))
        self._corners = np.concatenate([mesh.corners for mesh in surfaces])
        self._centroids = self._corners.mean(axis=1)
        self._areas = np.concatenate([mesh.measures for mesh in surfaces])
        self._normals = np.concatenate([mesh.normals for mesh in surfaces])
        self._trace_means: dict[tuple[Trace, int], Values] = {}

    @cached_property
    def _neutral_pieces(self) -> list[Integers]:
        """The rows of separate pieces, each of which holds no net charge."""
        return []

    @abstractmethod
    def _sides(self, interface: int) -> tuple[complex | None, complex | None]:
        """The permittivities outside it and inside, of which None conducts."""

    @abstractmethod
    def _smooth_means(self, trace: Trace, interface: int) -> Values:
        """The `_means` of the field of all but the layers."""

    def _enclosed(self, interface: int) -> slice:
        """The rows whose charge is given with an interface: its own, and those of all within."""
        return slice(self._rows[interface].start, self.unknowns)

    def _matrix(self) -> Values:
        size, unit = self.unknowns, self._operators.unit
        total = size + len(self.surfaces) + len(self._neutral_pieces)
        matrix = np.zeros((total, total), np.result_type(float, *permittivities_of(self.problem)))
        for k, rows in enumerate(self._rows):
            trace, factor, diagonal = self._equation(k)
            for source, columns in enumerate(self._rows):
                block = matrix[rows, columns]
                np.multiply(self._operators.means(_OPERATORS[trace], k, source), factor, out=block)
            np.einsum("ii->i", matrix[rows, rows])[:] += diagonal
            matrix[rows, size + k] = -1
            matrix[size + k, self._enclosed(k)] = self._areas[self._enclosed(k)] / unit**2
        for extra, piece in enumerate(self._neutral_pieces, size + len(self.surfaces)):
            matrix[piece, extra], matrix[extra, piece] = -1, self._areas[piece] / unit**2
        return matrix

    def _load(self, field: Term) -> Values:
        """That of an incident field, on the rows of the triangles."""
        parts = []
        for k, rows in enumerate(self._rows):
            trace, factor, _ = self._equation(k)
            scale = self._operators.unit if trace == "dirichlet" else 1
            parts.append(-factor * self._means(field, trace, rows) / scale)
        return np.concatenate(parts)

    def _equation(self, interface: int) -> tuple[Trace, complex, complex]:
        """The trace that an interface's equation takes, its factor, and that of the density."""
        outer, inner = self._sides(interface)
        if outer is None or inner is None:
            return "dirichlet", 1.0, 0.0
        if outer == inner:
            return "neumann", 0.0, 0.5
        size = abs(outer) + abs(inner)
        return "neumann", (inner - outer) / size, (outer + inner) / 2 / size

    def _means(self, field: Term, trace: Trace = "dirichlet", rows: slice = slice(None)) -> Values:
        """The mean of a smooth field, or of its normal derivative, over each triangle."""
        nodes, weights = _MEAN_RULE
        points = (nodes @ self._corners[rows]).reshape(-1, 3)
        values = field.at(points, "outside", trace == "neumann")
        if trace == "dirichlet":
            return values.reshape(-1, len(weights)) @ weights
        return (weights @ values.reshape(-1, len(weights), 3) * self._normals[rows]).sum(axis=1)

    def _layer_density(self, interface: int, directions: Floats) -> Values:
        return self._density[self._rows[interface]][self._triangles(interface, directions)]

    def _total_means(self, trace: Trace, interface: int) -> Values:
        """Means over triangles of phi, or of d phi / dn midway between its two sides."""
        if (trace, interface) not in self._trace_means:
            means = self._smooth_means(trace, interface)
            scale = self._operators.unit if trace == "dirichlet" else 1.0
            for source, rows in enumerate(self._rows):
                block = self._operators.means(_OPERATORS[trace], interface, source)
                means = means + scale * (block @ self._density[rows])
            self._trace_means[trace, interface] = means
        return self._trace_means[trace, interface]

    def _triangles(self, interface: int, directions: Floats) -> Integers:
        body = self.problem.bodies[interface]
        return triangles_toward(self.surfaces[interface], body, directions)
