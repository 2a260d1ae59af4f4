"""Conductors, dielectrics and nested layers, by the single layers of `layers.py`."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ellip_bem._exchange.bempp_library import chosen_backend
from ellip_bem._memory import available_bytes, require_memory
from ellip_bem.analytic import Dielectric
from ellip_bem.analytic._base import Term
from ellip_bem.analytic._base.polynomials.evaluation import PolynomialField
from ellip_bem.analytic._base.types import Floats, Integers, Side, Trace, Values
from ellip_bem.analytic._electrostatics.confocal.transfer import monopole_shares
from ellip_bem.analytic._electrostatics.galerkin.images import beyond, image_field, image_matrix
from ellip_bem.analytic._electrostatics.problems import ElectrostaticProblem
from ellip_bem.analytic._interface.bodies import outer_radius
from ellip_bem.analytic._interface.electrostatics import (
    boundary_values_of,
    conductor_of,
    is_cavity,
    layers_of,
    permittivities_of,
    planes_of,
    point_sources,
)
from ellip_bem.analytic._interface.problems import default_side, features_of, has_exact
from ellip_bem.meshes import Mesh
from ellip_bem.meshes._generate.features import MAX_GRADED
from ellip_bem.meshes._generate.graded import STRENGTH
from ellip_bem.meshes._repair.fitting import fit_surfaces

from ...driver import Solver
from ...electrostatics import Columns, StaticSolver
from ...panels import layer_field
from ...probes import along_normals, errors_at, probes
from ..multipole import FMM, INSTALL, is_installed, library
from ..operators import Operators
from ..solver import Bem, BemSolution
from . import ramm
from .adaptive import Adaptive
from .layers import PanelLayers

_FAST_ERROR = 2e-4  # Of the multipole sums, their rule of three points, and the iteration.
_BYTES_PER_TRIANGLE = 45_000  # Mostly within fmm3dpy. The benchmarks show 27 to 44 kB.


class PanelSolution(PanelLayers, Columns):
    """The electrostatic solution on one mesh."""

    problem: ElectrostaticProblem

    def __init__(self, solver: Bem, surfaces: list[Mesh]) -> None:
        super().__init__(solver, surfaces)
        self._shares, self._blocked = monopole_shares(permittivities_of(self.problem))
        self._densities, self._voltages = self._solved(self._drives, self._part_rows)

    def _sides(self, interface: int) -> tuple[complex | None, complex | None]:
        outer, inner, *_ = [*permittivities_of(self.problem)[interface:], None]
        return outer, inner

    @property
    def _part_rows(self) -> list[Integers]:
        """The rows of each part of the conductor, if it has several."""
        names = self.conductors if len(self.conductors) > 1 else ()
        return [self._rows[-1].start + self.surfaces[-1].groups[name] for name in names]

    @cached_property
    def _neutral_pieces(self) -> list[Integers]:
        """The rows of a dielectric's pieces beyond the first, if no charge can lie within any."""
        problem, outer = self.problem, self.problem.bodies[0]
        reaches = (math.dist(source.at, outer.center) for source, _ in point_sources(problem))
        within = min(reaches, default=np.inf) < outer_radius(outer)
        if has_exact(problem) or conductor_of(problem) or within:
            return []
        return [rows for k in range(len(self.surfaces)) for rows in self._further_pieces(k)]

    def _solved(
        self, fields: Sequence[Term], raised: Sequence[Integers] = ()
    ) -> tuple[Values, Values]:
        """Densities and voltages with the conductor neutral in each field, and then charged."""
        loads = np.pad(self._loads(fields), [(0, len(self._neutral_pieces)), (0, len(raised))])
        for column, rows in enumerate(raised, len(fields) + 1):
            loads[rows, column] = 1 / self._operators.unit
        solution = self._solution(loads)
        voltages = solution[self.unknowns + len(self.surfaces) - 1]
        return solution[: self.unknowns], voltages * self._operators.unit

    @property
    def _column_fields(self) -> dict[int, Term]:
        return dict(enumerate(self._drives))

    @property
    def _uniform_columns(self) -> list[int]:
        return [0, 1, 2]

    def _image_means(self, points: Floats) -> Floats | None:
        if (planes := planes_of(self.problem)) is None:
            return None
        # The images are smooth, so the midpoint rule keeps the method's order.
        images = image_matrix(planes, points, self._centroids)
        return np.multiply(images, self._areas / self._operators.unit, out=images)

    def _loads(self, fields: Sequence[Term]) -> Values:
        unit, columns = self._operators.unit, []
        for field in fields:
            charges = self._enclosed_when_neutral * (field is self._own_drive)
            columns.append(np.concatenate([self._load(field), charges / unit**2]))
        charged = np.append(np.zeros(self.unknowns), self._shares[: len(self._rows)] / unit**2)
        return np.column_stack([*columns, charged])

    def _part_charges(self, densities: Values) -> Values:
        return np.array([self._areas[rows] @ densities[rows] for rows in self._part_rows])

    @cached_property
    def _iteration(self) -> ramm.Iteration:
        return ramm.Iteration(self._operators, self._gamma)

    def _polarizability_iterate(self, order: int) -> Values:
        return self._iteration.polarizability(order)

    def _capacitance_iterate(self, order: int) -> float:
        return self._iteration.capacitance(order)

    @cached_property
    def _magnetic(self) -> Floats:
        body, mesh = self.problem.bodies[-1], self.surfaces[-1]
        if self.backend != FMM:
            return ramm.magnetic_polarizability(self._operators)
        if body.closed:  # It keeps the field out, as a body of no permittivity does.
            return PanelSolution(
                BemStatics(Dielectric(body, 0), backend=FMM), [mesh]
            ).polarizability
        work = f"the magnetic polarizability of a sheet of {len(mesh.cells):,} triangles"
        require_memory(20 * len(mesh.cells) ** 2, work, "use a coarser mesh, or a looser tolerance")
        return ramm.magnetic_polarizability(Operators([mesh], [body], chosen_backend(None)))

    def _magnetic_polarizability(self) -> Floats:
        return self._magnetic

    def _charge(self) -> complex:
        if is_cavity(self.problem):
            return self._medium_permittivity * np.dot(self._density, self._areas)
        return super()._charge()

    def _polarizability(self) -> Values:
        offsets = self._centroids - self.problem.bodies[0].center
        return (offsets.T * self._areas) @ self._densities[:, :3]

    def _reaction(self, harmonics: Sequence[PolynomialField]) -> Values:
        tests = np.array([self._means(field) * self._areas for field in harmonics])
        return tests @ self._solved(harmonics)[0][:, :-1]

    def _force(self) -> Values:
        charges = self._medium_permittivity * (self._density * self._areas)
        return super()._force() - charges @ self._images(self._centroids, True)

    def _layers_against(self, harmonic: Term) -> complex:
        return np.dot(self._means(harmonic), self._density * self._areas)

    def _images(self, points: Floats, gradient: bool) -> Values:
        if (planes := planes_of(self.problem)) is None:
            return np.zeros(points.shape if gradient else len(points))
        return image_field(planes, points, self._centroids, self._density * self._areas, gradient)

    def _layer_field(self, points: Floats, side: Side, gradient: bool) -> Values:
        columns = layer_field(self._corners, self._density, points, side)
        level = self.voltage - self._voltages[3] if is_cavity(self.problem) else 0
        field = columns[:, 1:] if gradient else columns[:, 0] + level
        if (planes := planes_of(self.problem)) is None:
            return field
        behind = beyond(planes, self.problem.bodies[0], points)
        hidden, applied = behind >= 0, self._applied.at(points, side, gradient)
        field = field.astype(np.result_type(field, applied))
        field[~hidden] += self._images(points[~hidden], gradient)
        walls = 0 if gradient else np.take(planes.voltages, behind[hidden])
        field[hidden] = walls - applied[hidden]
        return field

    def _total_trace(self, trace: Trace, interface: int, directions: Floats, side: Side) -> Values:
        layer = layers_of(self.problem)[interface]
        density = self._layer_density(interface, directions)
        jump = -density if side == "outside" else density
        if layer.conductor and trace == "dirichlet":
            return self._on_the_conductor(directions)
        if layer.conductor and layer.body.closed and not boundary_values_of(self.problem):
            return jump * (side == default_side(self.problem))
        means = self._total_means(trace, interface)[self._triangles(interface, directions)]
        return means + jump / 2 if trace == "neumann" else means

    def _smooth_means(self, trace: Trace, interface: int) -> Values:
        own = self._rows[interface]
        means = self._means(self._incident, trace, own)
        if trace == "dirichlet":
            return means
        return means + along_normals(self._images(self._centroids[own], True), self._normals[own])

    def _boundary_data(self) -> dict[str, Values]:
        parts = [self._density_factor(k) * self._density[rows] for k, rows in enumerate(self._rows)]
        return {"surface_density": np.repeat(np.concatenate(parts)[:, None], 3, axis=1)}


class BemStatics(Bem, StaticSolver):
    """A study follows the observables, the surface density in L2, and the field at probes."""

    solution = PanelSolution
    strength = STRENGTH  # Near entries are integrated apart, so slivers do no harm.
    _advice = ""

    @cached_property
    def library(self) -> str:  # type: ignore[override]
        return FMM if self.backend == FMM and library() else chosen_backend(self.backend, FMM)

    def suited(self) -> Solver:
        """A shape with no room for three dense levels is refined where its residual is large."""
        if has_exact(self.problem):
            return self
        if sum(self._counts(0)) > MAX_GRADED:
            self._prefer_fmm()
        return Adaptive(self) if self.backend == FMM else self

    def own_level(self, mesh: Any) -> list[Mesh]:
        """One that is too large for a dense matrix takes the fast multipole method."""
        surfaces = fit_surfaces(mesh, self.problem.bodies)
        counts = [len(surface.cells) for surface in surfaces]
        if not (self.is_small(counts) and self.memory(counts) < available_bytes()):
            self._prefer_fmm()
        self._require_room(counts)
        return surfaces

    def memory(self, counts: list[int]) -> int:
        """For the system, and for the largest block while it is copied in."""
        entry = np.result_type(float, *permittivities_of(self.problem)).itemsize
        if self.backend == FMM:
            images = 8 * sum(counts) ** 2 if "planes" in features_of(self.problem) else 0
            return _BYTES_PER_TRIANGLE * sum(counts) + images
        return entry * sum(counts) ** 2 + 8 * max(counts) ** 2

    def stretch_error(self, surfaces: list[Mesh]) -> float:
        """Only the multipole sums have one."""
        return _FAST_ERROR if self.backend == FMM else 0.0

    def _prefer_fmm(self) -> None:
        if self.backend in (None, "auto"):
            if is_installed():
                self.backend = FMM
            else:
                self._advice = f"; for the fast multipole method, {INSTALL}"

    @property
    def _or_alternative(self) -> str:
        return super()._or_alternative + self._advice

    def expected_order(self, quantity: str) -> float:
        """Flat triangles give order 2, and a constant on each gives the density order 1."""
        return 1 if quantity == "surface_density" else 2

    @property
    def minds_thin_walls(self) -> bool:
        """They do no harm to a shape, whose near entries are integrated apart."""
        return has_exact(self.problem)

    def quadrature_error(self, level: list[Mesh]) -> float:
        """That of `near_field.py`, whatever the triangles' shapes."""
        return _FAST_ERROR if self.backend == FMM else 2e-6

    def field_errors(self, solution: BemSolution, on_surface: dict[str, float]) -> dict[str, float]:
        """With those of the induced potential and gradient."""
        names, points = ("potential", "gradient"), probes(self.problem)
        return on_surface | errors_at(points, solution, self.exact, names, part="induced")
