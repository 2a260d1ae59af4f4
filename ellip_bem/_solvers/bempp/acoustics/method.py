"""The method "bem" for acoustic scattering."""

from typing import Any

import numpy as np

from ellip_bem._progress import step
from ellip_bem.analytic._acoustics.problem import Acoustic
from ellip_bem.analytic._acoustics.solution import AcousticSolution
from ellip_bem.analytic._base import LimitError
from ellip_bem.analytic._base.types import Floats, Side, Trace, Values
from ellip_bem.analytic._interface.bodies import outer_radius, surface_normals, surface_points
from ellip_bem.analytic._interface.waves import (
    incident_waves,
    is_aperture,
    refractive_index,
    scatterer_boundary,
)
from ellip_bem.analytic._waves.incident import PointSource
from ellip_bem.meshes import Mesh

from ...probes import along_normals
from ..waves.fields import curl_of, single_layers
from ..waves.panels import at_corners
from ..waves.solution import BemWaves, WavePanels, dense_bytes
from .system import AcousticSystem, CauchyData

# The far field of a closed body that is not soft is a share ka of terms that cancel.
_SMALLEST_SIZE = 1e-10
_HELD = {"soft": "dirichlet", "hard": "neumann"}
_FAINT = 0.1  # A scattered field this far below the total would be lost in the total's error.


class PanelAcoustics(WavePanels, AcousticSolution):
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

    def _densities(self, data: CauchyData) -> Values:
        """Columns q, u n and n x grad u."""
        panels, values = self._panels, data.values[:, None]
        moments = values.reshape(-1, 3, 1) * panels.normals[:, None]
        curls = at_corners(panels.curl(panels.blocks(np.eye(3))), data.values)
        return np.concatenate([data.fluxes.reshape(-1, 3, 1), moments, curls], axis=2)

    def _green(self, field: str, data: CauchyData, points: Floats, wavenumber: complex) -> Values:
        """D[u] - S[q], with D[u] = -div S[u n] and grad D[u] = k^2 S[u n] + curl S[n x grad u]."""
        layers = single_layers(self._panels, self._densities(data), points, wavenumber)
        if field == "pressure":
            return -np.trace(layers[:, 1:, 1:4], axis1=1, axis2=2) - layers[:, 0, 0]
        gradient = wavenumber**2 * layers[:, 0, 1:4] + curl_of(layers[..., 4:]) - layers[:, 1:, 0]
        return gradient / self._panels.unit

    def _scattered(self, field: str, points: Floats, side: Side) -> Values:
        local = self._cleared(field, points, "outside" if self._panels.closed else side)
        return self._green(field, self._layers, local, self._wavenumber)

    def _transmitted(self, field: str, points: Floats) -> Values:
        problem, (values, fluxes) = self.problem, self._total
        data = CauchyData(values, fluxes * problem.density_ratio)
        local = self._cleared(field, points, "inside")
        within = self._wavenumber * (refractive_index(problem) or 1)
        total = -self._green(field, data, local, within)
        if np.abs(self._layers.values).max() > _FAINT * np.abs(values).max():
            return total
        # The same formula gives the incident field with nearly the same error, so take that off.
        incident = CauchyData(*np.subtract(self._total, self._layers))
        exact = self._of_waves(field, incident_waves(problem), points)
        return total + self._green(field, incident, local, self._wavenumber) + exact

    def _pattern(self, directions: Floats) -> Values:
        panels, densities = self._panels, self._densities(self._layers)[..., :4]
        wavevectors = -self._wavenumber * directions
        sums = panels.phase_integrals(densities, wavevectors) + panels.weighted(densities).sum(0)
        return (1j * (wavevectors * sums[:, 1:]).sum(axis=1) - sums[:, 0]) * panels.unit / 4 / np.pi

    def _on_corners(self, trace: Trace) -> Values:
        """The total field's trace outside a closed body, or its jump across a sheet."""
        own = self._total.values if trace == "dirichlet" else self._total.fluxes / self._panels.unit
        return own.reshape(-1, 3)

    def _scattered_trace(self, trace: Trace, directions: Floats, side: Side) -> Values:
        problem, body = self.problem, self.problem.bodies[0]
        # This is asked only of the disk behind an aperture.
        if trace == _HELD.get(scatterer_boundary(problem)):
            field = "pressure" if trace == "dirichlet" else "gradient"
            given = self._of_waves(field, incident_waves(problem), surface_points(body, directions))
            return -along_normals(given, surface_normals(body, directions))
        found = self._interpolated(self._on_corners(trace), directions)
        if self._panels.closed:
            return found - self._trace(trace, directions, "applied", side)
        return found / (2 if side == "outside" else -2)

    def _boundary_data(self) -> dict[str, Values]:
        problem = self.problem
        known = _HELD.get(scatterer_boundary(problem))
        traces: list[Trace] = ["dirichlet", "neumann"]
        suffix = "" if problem.bodies[0].closed or is_aperture(problem) else "_jump"
        factor = -0.5 if is_aperture(problem) else 1
        return {one + suffix: factor * self._on_corners(one) for one in traces if one != known}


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
        if size < _SMALLEST_SIZE and problem.bodies[0].closed and problem.boundary != "soft":
            raise LimitError(
                f"ka is {size:.3g}, where rounding spoils the boundary elements' echo of a "
                f"{problem.boundary} body; give at least {_SMALLEST_SIZE:g}, or solve it exactly"
            )

    def source_places(self) -> list[Any]:
        return [wave.at for wave in incident_waves(self.problem) if isinstance(wave, PointSource)]
