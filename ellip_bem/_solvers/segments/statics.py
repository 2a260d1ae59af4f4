"""Electrostatics by a single layer on every interface, constant on each segment.

With sigma the layers' density, V the single layer and K' the adjoint double layer:

    conductor:    V sigma + phi_0 = voltage
    dielectric:   (eps_out + eps_in) sigma / 2 + (eps_in - eps_out) (K' sigma + d phi_0 / dn) = 0

Each interface also gets its net charge from Gauss's law, and one free constant in its equation. On
a conductor that is the voltage. On a dielectric it absorbs the error of quadrature. The system does
not ask how the interfaces lie, so they may be nested or side by side.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._progress import step
from ...analytic._base import Term, TermSum, UndefinedError, piecewise
from ...analytic._base.polynomials.evaluation import PolynomialField
from ...analytic._base.types import Floats, Side, Trace, Values
from ...analytic._bodies.shapes.segments import as_complex
from ...analytic._electrostatics.confocal.transfer import monopole_shares
from ...analytic._electrostatics.problems import ElectrostaticProblem
from ...analytic._interface.bodies import surface_points
from ...analytic._interface.electrostatics import is_cavity, layers_of, permittivities_of
from ...analytic._interface.problems import default_side
from ...analytic._methods import require_solvable
from ..electrostatics import Columns, layer_equation
from ..probes import errors_at, probes
from .integrals import layer_fields, moments
from .loop import STRIP, Loop
from .solver import Segments, SegmentSolution


class Interface(NamedTuple):
    """A closed curve, with the permittivity on either side. None inside is a conductor."""

    loop: Loop
    outside: complex
    inside: complex | None

    @property
    def factors(self) -> tuple[complex, complex]:
        """In its equation, of the field's trace and of the density."""
        return layer_equation(self.outside, self.inside)[1:]

    def traces(self, source: Loop) -> Floats:
        """On each segment, of a unit charge on each of a source's.

        On a conductor it is the mean potential, and on a dielectric the flux.
        """
        if self.inside is None:
            return self.loop.static(source, False) / np.outer(self.loop.lengths, source.lengths)
        return source.static(self.loop, True).T / source.lengths

    def trace_of(self, field: Term) -> Values:
        """The same of a smooth field."""
        found = self.loop.integrals(field.at(self.loop.points, "outside", self.inside is not None))
        return found / self.loop.lengths if self.inside is None else found


def layer_charges(
    interfaces: Sequence[Interface], fields: Sequence[Term], charges: Values
) -> tuple[Values, Values]:
    """int sigma ds on each segment, and each interface's constant, with a column for each field.

    `charges` (interface, field) are the integrals over whole interfaces.
    """
    ends = np.cumsum([len(one.loop) for one in interfaces])
    spans, size = list(map(slice, [0, *ends], ends)), ends[-1]
    kind = np.result_type(float, *(factor for one in interfaces for factor in one.factors))
    matrix, loads = np.zeros((size + len(interfaces),) * 2, kind), []
    for extra, (rows, own) in enumerate(zip(spans, interfaces, strict=True), size):
        factor, diagonal = own.factors
        for columns, source in zip(spans, interfaces, strict=True):
            matrix[rows, columns] = factor * own.traces(source.loop)
        np.einsum("ii->i", matrix[rows, rows])[:] += diagonal
        matrix[rows, extra] = (
            -1 if own.inside is None else own.loop.lengths / own.loop.lengths.sum()
        )
        matrix[extra, rows] = 1
        loads.append(-factor * np.column_stack([own.trace_of(field) for field in fields]))
    solution = np.linalg.solve(matrix, np.vstack([*loads, charges]))
    return solution[:size], solution[size:]


class SegmentLayers(SegmentSolution):
    """Boundary data from the `_density` on each segment, which a subclass finds."""

    _interfaces: list[Interface]
    _starts: Any  # Where each one's segments begin.
    _density: Any
    _incident: Any  # The field of all but the layers.

    def _layer_density(self, interface: int, directions: Floats) -> Values:
        points = surface_points(self.problem.bodies[interface], directions)
        return self._density[
            self._starts[interface] + self._interfaces[interface].loop.locate(points)[0]
        ]

    def _own_slope(self, interface: int, directions: Floats, side: Side) -> Values:
        own, jump = self._interfaces[interface], self._layer_density(interface, directions) / 2
        points = surface_points(self.problem.bodies[interface], directions)
        # The mean over a segment is what the equation holds to, and has no spike at a node.
        found, which = np.unique(own.loop.locate(points)[0], return_inverse=True)
        return self._mean_fluxes(own, found)[which] + (-jump if side == "outside" else jump)

    def _mean_fluxes(self, own: Interface, segments: Any) -> Values:
        """d phi / dn midway between its two sides, on some segments of a dielectric's surface."""
        sources = np.vstack([one.loop.segments for one in self._interfaces])
        layers = [
            self._density @ moments(0, sources, own.loop.segments[some])[1, 0, 0].real
            for some in np.array_split(segments, len(segments) * len(sources) // STRIP + 1)
        ]
        fluxes = np.concatenate(layers) + own.trace_of(self._incident)[segments]
        return fluxes / own.loop.lengths[segments]


class StaticSegments(SegmentLayers, Columns):
    """The electrostatic solution on one mesh."""

    problem: ElectrostaticProblem

    def __init__(self, solver: Segments, loops: list[Loop]) -> None:
        super().__init__(solver, loops)
        materials = permittivities_of(self.problem)
        self._interfaces = list(map(Interface, loops, materials, [*materials[1:], None]))
        self._starts = np.cumsum([0, *map(len, loops)])
        self._lengths = np.concatenate([loop.lengths for loop in loops])
        shares, self._blocked = monopole_shares(materials)
        enclosed = np.column_stack([self._enclosed_when_neutral, shares[: len(loops)]])
        charges = np.pad(-np.diff(enclosed, axis=0, append=0), [(0, 0), (3, 0)])
        x, y, _, own = self._drives
        with step(f"Solving on {self.unknowns:,} segments"):
            fields = [x, y, TermSum([]), own, TermSum([])]
            found, constants = layer_charges(self._interfaces, fields, charges)
        self._densities, self._voltages = found / self._lengths[:, None], constants[-1]

    def _means(self, field: Term) -> Values:
        loops = (one.loop for one in self._interfaces)
        whole = [loop.integrals(field.at(loop.points, "outside", False)) for loop in loops]
        return np.concatenate(whole) / self._lengths

    def _part_charges(self, densities: Values) -> Values:
        return (self._lengths * densities.T)[None, :, self._starts[-2] :].sum(axis=2)

    def _charge(self) -> complex:
        if is_cavity(self.problem):
            return self._medium_permittivity * np.dot(self._density, self._lengths)
        return super()._charge()

    def _polarizability(self) -> Values:
        offsets = -np.array([self._means(field) for field in self._drives[:2]])
        return (offsets * self._lengths) @ self._densities[:, :2]

    def _reaction(self, harmonics: Sequence[PolynomialField]) -> Values:
        raise UndefinedError("a cylinder has no T-matrix; see multipole_moment")

    def _layers_against(self, harmonic: Term) -> complex:
        return np.dot(self._means(harmonic), self._density * self._lengths)

    def _layer_field(self, points: Floats, side: Side, gradient: bool) -> Values:
        def cleared(region: int, rows: Any) -> Floats:
            own = points[rows]
            for index, one in list(enumerate(self._interfaces))[max(region - 1, 0) : region + 1]:
                own = one.loop.cleared(own, index < region)
            return own

        columns = self._of_layers(piecewise(self._regions(points, side), cleared))
        level = self.voltage - self._voltages[3] if is_cavity(self.problem) else 0
        return columns[:, 1:] if gradient else columns[:, 0] + level

    def _of_layers(self, points: Floats) -> Values:
        segments = np.vstack([one.loop.segments for one in self._interfaces])
        columns = layer_fields(0, as_complex(points), segments, self._density, 0 * segments)
        return columns if np.iscomplexobj(self._density) else columns.real

    def _total_trace(self, trace: Trace, interface: int, directions: Floats, side: Side) -> Values:
        if layers_of(self.problem)[interface].conductor:
            if trace == "dirichlet":
                return self._on_the_conductor(directions)
            jump = self._layer_density(interface, directions) * (-1 if side == "outside" else 1)
            return jump * (side == default_side(self.problem))
        points = surface_points(self.problem.bodies[interface], directions)
        if trace == "dirichlet":
            return self._field(points, "total", side, False)
        return self._own_slope(interface, directions, side)


class SegmentStatics(Segments):
    """A study follows the observables, the surface density in L2, and the field at probes."""

    problem: ElectrostaticProblem
    extrapolated = ("dipole_moment", "interaction_energy", "force", "multipole_moment")
    bytes_per_entry = 48

    def check(self) -> None:
        require_solvable(self.problem)
        super().check()
        self.boundary_orders = {"surface_density": 1}

    def coefficients(self) -> list[complex]:
        return permittivities_of(self.problem)

    def solve(self, level: list[Loop]) -> StaticSegments:
        return StaticSegments(self, level)

    def field_errors(self, solution: StaticSegments) -> dict[str, float]:
        names, points = ("potential", "gradient"), probes(self.problem)
        return errors_at(points, solution, self.exact, names, part="induced")
