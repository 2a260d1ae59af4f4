"""The method "bem" for acoustic scattering."""

import numpy as np

from ellip_bem._progress import step
from ellip_bem.analytic._acoustics.problem import Acoustic
from ellip_bem.analytic._acoustics.spatial import HELD, SpatialAcoustics
from ellip_bem.analytic._base import LimitError
from ellip_bem.analytic._base.types import Floats, Side, Trace, Values
from ellip_bem.analytic._interface.bodies import outer_radius, surface_normals, surface_points
from ellip_bem.analytic._interface.waves import (
    densities_of,
    interfaces_of,
    is_aperture,
    refractive_indices,
    scatterer_boundary,
)
from ellip_bem.meshes import Mesh

from ...probes import along_normals
from ..waves.fields import curl_of, single_layers
from ..waves.panels import at_corners
from ..waves.solution import BemWaves, WavePanels, dense_bytes
from .system import AcousticSystem, CauchyData

# The far field of a closed body that is not soft is a share ka of terms that cancel.
_SMALLEST_SIZE = 1e-10
_FAINT = 0.1  # A scattered field this far below the total would be lost in the total's error.


class PanelAcoustics(WavePanels, SpatialAcoustics):
    """The acoustic solution on one mesh."""

    problem: Acoustic

    def __init__(self, solver: BemWaves, surfaces: list[Mesh]) -> None:
        super().__init__(solver, surfaces)
        with step(f"Solving on {self.unknowns:,} triangles with bempp-cl ({self.backend})"):
            answer = AcousticSystem(self.problem, self._panels, self.backend).solve()
        self._layers, self._total, self.unknowns, self._loss = answer

    @property
    def observables(self) -> tuple[str, ...]:
        """Those of the exact solution but `target_strength`, for which `backscatter` stands.

        The relative error of a level in decibels says nothing: it depends on the unit of length.
        """
        return tuple(name for name in super().observables if name != "target_strength")

    def _densities(self, surface: int, data: CauchyData) -> Values:
        """Columns q, u n and n x grad u."""
        panels, values = self._panels[surface], data.values[:, None]
        moments = values.reshape(-1, 3, 1) * panels.normals[:, None]
        curls = at_corners(panels.curl(panels.blocks(np.eye(3))), data.values)
        return np.concatenate([data.fluxes.reshape(-1, 3, 1), moments, curls], axis=2)

    def _green(
        self, field: str, surface: int, data: CauchyData, points: Floats, region: int
    ) -> Values:
        """D[u] - S[q], with D[u] = -div S[u n] and grad D[u] = k^2 S[u n] + curl S[n x grad u]."""
        wavenumber = self._wavenumber * refractive_indices(self.problem)[region]
        densities = self._densities(surface, data)
        layers = single_layers(self._panels[surface], densities, points, wavenumber)
        if field == "pressure":
            return -np.trace(layers[:, 1:, 1:4], axis1=1, axis2=2) - layers[:, 0, 0]
        gradient = wavenumber**2 * layers[:, 0, 1:4] + curl_of(layers[..., 4:]) - layers[:, 1:, 0]
        return gradient / self._unit

    def _scattered(self, field: str, surface: int, points: Floats, side: Side) -> Values:
        local = self._cleared(field, surface, points, "outside" if self._panels[0].closed else side)
        return self._green(field, surface, self._layers[surface], local, surface)

    def _transmitted(self, field: str, surface: int, points: Floats) -> Values:
        densities, (values, fluxes) = densities_of(self.problem), self._total[surface]
        data = CauchyData(values, fluxes * densities[surface + 1] / densities[surface])
        local = self._cleared(field, surface, points, "inside")
        total = -self._green(field, surface, data, local, surface + 1)
        if surface or np.abs(self._layers[0].values).max() > _FAINT * np.abs(values).max():
            return total
        # The same formula gives the incident field with nearly the same error, so take that off.
        incident = CauchyData(*np.subtract(self._total[0], self._layers[0]))
        return total + self._green(field, 0, incident, local, 0) + self._arising(field, points, 0)

    def _pattern(self, directions: Floats) -> Values:
        panels, densities = self._panels[0], self._densities(0, self._layers[0])[..., :4]
        wavevectors = -self._wavenumber * directions
        sums = panels.phase_integrals(densities, wavevectors) + panels.weighted(densities).sum(0)
        return (1j * (wavevectors * sums[:, 1:]).sum(axis=1) - sums[:, 0]) * panels.unit / 4 / np.pi

    def _on_corners(self, trace: Trace, surface: int) -> Values:
        """The total field's trace outside a closed body, or its jump across a sheet."""
        values, fluxes = self._total[surface]
        return (values if trace == "dirichlet" else fluxes / self._unit).reshape(-1, 3)

    def _scattered_trace(
        self, trace: Trace, interface: int, directions: Floats, side: Side
    ) -> Values:
        own, field = (
            interfaces_of(self.problem)[interface],
            "pressure" if trace == "dirichlet" else "gradient",
        )
        given = self._arising(field, surface_points(own.body, directions), interface)
        given = along_normals(given, surface_normals(own.body, directions))
        # This is asked only of the disk behind an aperture.
        if trace == HELD.get(own.boundary):
            return -given
        found = self._interpolated(interface, self._on_corners(trace, interface), directions)
        return found - given if own.body.closed else found / (2 if side == "outside" else -2)

    def _boundary_data(self) -> dict[str, Values]:
        problem, surfaces = self.problem, range(len(self.surfaces))
        known = HELD.get(scatterer_boundary(problem))
        traces: list[Trace] = ["dirichlet", "neumann"]
        suffix = "" if problem.bodies[0].closed or is_aperture(problem) else "_jump"
        factor = -0.5 if is_aperture(problem) else 1
        return {
            one + suffix: factor * np.concatenate([self._on_corners(one, k) for k in surfaces])
            for one in traces
            if one != known
        }


class BemAcoustics(BemWaves):
    """See `system.py` for the formulations."""

    problem: Acoustic
    solution = PanelAcoustics
    derived = ("target_strength",)
    in_space = ("pressure", "gradient")
    opaque_cure = "check sound_speed_ratio and the wavenumber's unit"

    def unknowns(self, triangles: int) -> int:
        """There are half as many vertices as triangles."""
        return int(triangles * {"soft": 1, "hard": 0.5}.get(scatterer_boundary(self.problem), 1.5))

    def memory(self, counts: list[int]) -> int:
        """For the system, its blocks, and their copies in OpenCL's driver."""
        return dense_bytes(counts, {"soft": 3, "hard": 2}.get(scatterer_boundary(self.problem), 11))

    def expected_order(self, quantity: str) -> float:
        """Flat triangles give order 2, and a constant on each gives the flux order 1."""
        return 1 if quantity.startswith("neumann") else 2

    def check(self) -> None:
        """Refuse a body so small that rounding hides its echo."""
        super().check()
        problem = self.problem
        size = problem.wavenumber * outer_radius(problem.bodies[0])
        boundary = interfaces_of(problem)[-1].boundary or "penetrable"
        if size < _SMALLEST_SIZE and problem.bodies[0].closed and boundary != "soft":
            raise LimitError(
                f"ka is {size:.3g}, where rounding spoils the boundary elements' echo of a "
                f"{boundary} body; give at least {_SMALLEST_SIZE:g}, or solve it exactly"
            )
