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
from scipy.sparse import csr_array

from ellip_bem._progress import step
from ellip_bem.analytic._base import Term
from ellip_bem.analytic._base.quadrature import simplex_rule
from ellip_bem.analytic._base.types import Floats, Integers, Trace, Values
from ellip_bem.analytic._interface.electrostatics import permittivities_of
from ellip_bem.meshes import Mesh
from ellip_bem.meshes._cells.topology import pieces_of

from ...electrostatics import layer_equation
from .. import dense
from ..locating import triangles_toward
from ..multipole import FMM, RULE, FastOperators, Means, fields_at
from ..operators import Operator, Operators
from ..solver import Bem, BemSolution
from . import iteration, residuals

_OPERATORS: dict[Trace, Operator] = {"dirichlet": "single_layer", "neumann": "adjoint_double_layer"}
_MEAN_RULE = simplex_rule(2, 7)
_BATCH = 2000  # Of points, whose rows of images are dense.
_FAINT = 1e-9  # Of the energy of an incident field around the body.


class PanelLayers(BemSolution):
    """The triangles of all the surfaces in turn, and the equations on them."""

    problem: Any
    _density: Any  # On each triangle. A subclass finds it.
    _densities: Values  # (triangle, column): the standard solutions that make it up.

    def __init__(self, solver: Bem, surfaces: list[Mesh]) -> None:
        super().__init__(solver, surfaces)
        operators = FastOperators if self.backend == FMM else Operators
        self._operators = operators(surfaces, self.problem.bodies, self.backend)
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

    def _further_pieces(self, interface: int) -> list[Integers]:
        """The rows of each of its pieces but the first."""
        pieces, start = pieces_of(self.surfaces[interface].cells), self._rows[interface].start
        return [start + np.flatnonzero(pieces == k + 1) for k in range(pieces.max())]

    @abstractmethod
    def _sides(self, interface: int) -> tuple[complex | None, complex | None]:
        """The permittivities outside it and inside, of which None conducts."""

    @abstractmethod
    def _smooth_means(self, trace: Trace, interface: int) -> Values:
        """The `_means` of the field of all but the layers."""

    @property
    @abstractmethod
    def _column_fields(self) -> dict[int, Term]:
        """The incident field of each column that has one."""

    @property
    @abstractmethod
    def _uniform_columns(self) -> list[int]:
        """Those from which the polarizability follows."""

    def _enclosed(self, interface: int) -> slice:
        """The rows whose charge is given with an interface: its own, and those of all within."""
        return slice(self._rows[interface].start, self.unknowns)

    def _image_means(self, points: Floats) -> Floats | None:
        """(point, triangle): the potential of the images in any planes, in the matrix's units."""
        return None

    def _border(self) -> tuple[csr_array, csr_array]:
        """The columns of the free constants, and the rows of the charges that are given."""
        numbers, pieces = np.arange(self.unknowns), self._neutral_pieces
        own = [numbers[rows] for rows in self._rows]
        enclosed = [numbers[self._enclosed(k)] for k in range(len(own))]

        def rows_of(sets: list[Integers], values: Floats) -> csr_array:
            columns, starts = np.concatenate(sets), np.cumsum([0, *map(len, sets)])
            return csr_array((values[columns], columns, starts), (len(sets), self.unknowns))

        constants = rows_of(own + pieces, np.full(self.unknowns, -1.0)).T
        return constants, rows_of(enclosed + pieces, self._areas / self._operators.unit**2)

    def _solution(self, loads: Values) -> Values:
        """The densities and then the constants, for each column of loads."""
        tool = "fmm3dpy" if self.backend == FMM else f"bempp-cl ({self.backend})"
        equations = [self._equation(k) for k in range(len(self._rows))]
        with step(f"Solving on {self.unknowns:,} triangles with {tool}"):
            if self.backend != FMM:
                first_kind = any(trace == "dirichlet" for trace, *_ in equations)
                return dense.solved(self._matrix(), loads, "first" if first_kind else "second")
            counts = [len(mesh.cells) for mesh in self.surfaces]
            traces, factors, diagonal = (
                np.repeat(one, counts) for one in zip(*equations, strict=True)
            )
            corners = self._operators.scaled(self._corners)
            means, images = (
                Means(corners, corners, traces == "neumann"),
                self._image_means(self._centroids),
            )
            return iteration.solved(means, factors, diagonal, self._border(), loads, images)

    def _matrix(self) -> Values:
        size, (constants, charges) = self.unknowns, self._border()
        total = size + charges.shape[0]
        matrix = np.zeros((total, total), np.result_type(float, *permittivities_of(self.problem)))
        for k, rows in enumerate(self._rows):
            trace, factor, diagonal = self._equation(k)
            for source, columns in enumerate(self._rows):
                block = matrix[rows, columns]
                np.multiply(self._operators.means(_OPERATORS[trace], k, source), factor, out=block)
            np.einsum("ii->i", matrix[rows, rows])[:] += diagonal
        matrix[:size, size:], matrix[size:, :size] = constants.toarray(), charges.toarray()
        if (images := self._image_means(self._centroids)) is not None:
            matrix[:size, :size] += images
        return matrix

    def _error_shares(self, gaps: Floats) -> Floats:
        """Each triangle's share in the relative error of an energy, as `residuals.py` finds it.

        `gaps` are the triangles' mean distances from the surface that they stand for.
        """
        unit, (fields, energies) = self._operators.unit, self._sampled()
        corners, parts = self._operators.scaled(self._corners), []
        medium = abs(self.problem.medium.permittivity)
        for k, rows in enumerate(self._rows):
            (outer, inner), own = self._sides(k), self._densities[rows]
            potentials, slopes = fields[rows, :, 0], fields[rows, :, 1:]
            if outer is None or inner is None:
                around = abs(outer or inner or 0)
                errors = around * residuals.on_conductor(corners[rows], potentials)
                stresses = around * np.abs(own) ** 2
            else:
                outside = np.einsum("nx,nsxc->nsc", self._normals[rows], slopes)
                jumps, contrast = (outer - inner) * outside, abs(outer - inner) / medium
                steepest = residuals.flux_bound(corners[rows], own) / (contrast or 1)
                errors = residuals.on_dielectric(corners[rows], potentials, jumps, steepest)
                across = outside.mean(axis=1)
                along = (np.abs(slopes.mean(axis=1)) ** 2).sum(axis=1) - np.abs(across) ** 2
                stresses = abs(outer - inner) * np.minimum(np.abs(along), steepest**2)
                stresses += abs(outer * inner) / (abs(outer - inner) or 1) * np.abs(own) ** 2
            parts.append(errors + stresses * (self._areas[rows] * gaps[rows] / unit**3)[:, None])
        energies = energies * medium
        return (np.concatenate(parts) / np.where(energies > 0, energies, np.inf)).max(axis=1)

    def _sampled(self) -> tuple[Values, Floats]:
        """u / unit and grad u, as (triangle, sample, 4, column), and the size of each energy."""
        unit, densities = self._operators.unit, self._densities
        corners, areas = self._operators.scaled(self._corners), self._areas / unit**2
        # The first samples must be the very nodes of the multipole sums, which leave those out.
        points = np.concatenate([RULE @ corners, corners.mean(axis=1, keepdims=True)], axis=1)
        fields = fields_at(corners, densities, points.reshape(-1, 3))
        places = points.reshape(-1, 3) * unit + self.problem.bodies[0].center
        for first in range(0, len(places), _BATCH):
            if (images := self._image_means(places[first : first + _BATCH])) is not None:
                fields[first : first + _BATCH, 0] += images @ densities
        fields = fields.reshape(*points.shape[:2], *fields.shape[1:])
        charges = np.abs(densities) * areas[:, None]
        energies = (charges * np.abs(fields[:, :, 0].mean(axis=1))).sum(axis=0)
        for column, field in self._column_fields.items():
            values = field.at(places, "outside", False).reshape(points.shape[:2]) / unit
            slopes = field.at(places, "outside", True).reshape(points.shape)
            fields[:, :, 0, column] += values
            fields[:, :, 1:, column] += slopes
            applied = np.abs(values.mean(axis=1) - np.average(values.mean(axis=1), weights=areas))
            # A field may draw no charge at all, as does one that is normal to a flat sheet.
            least = _FAINT * areas @ (np.abs(slopes.mean(axis=1)) ** 2).sum(axis=1)
            energies[column] = max(energies[column], applied @ charges[:, column], least)
        if uniform := self._uniform_columns:  # A tensor's error is relative to its largest entry.
            energies[uniform] = energies[uniform].max()
        return fields, energies

    def _load(self, field: Term) -> Values:
        """That of an incident field, on the rows of the triangles."""
        parts = []
        for k, rows in enumerate(self._rows):
            trace, factor, _ = self._equation(k)
            scale = self._operators.unit if trace == "dirichlet" else 1
            parts.append(-factor * self._means(field, trace, rows) / scale)
        return np.concatenate(parts)

    def _equation(self, interface: int) -> tuple[Trace, complex, complex]:
        return layer_equation(*self._sides(interface))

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
