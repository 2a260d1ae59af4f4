"""The method "bem" for electromagnetic scattering."""

import numpy as np

from ellip_bem._progress import step
from ellip_bem.analytic._base import InputError
from ellip_bem.analytic._base.types import Floats, Side, Values
from ellip_bem.analytic._interface.bodies import surface_normals
from ellip_bem.analytic._interface.waves import (
    electric_amplitude,
    is_aperture,
    material_of,
    medium_permittivity,
    unit_direction,
    wave_impedance,
)
from ellip_bem.analytic._maxwell.problem import Maxwell
from ellip_bem.analytic._maxwell.solution import ELECTRIC, MAGNETIC, MaxwellSolution
from ellip_bem.meshes import Mesh

from ..waves.fields import curl_of, single_layers
from ..waves.panels import at_corners
from ..waves.solution import BemWaves, WavePanels, dense_bytes
from .system import MaxwellSystem

# The interior equations divide by the permittivity and by the permeability.
_LEAST_MATERIAL = 1e-8


class PanelMaxwell(WavePanels, MaxwellSolution):
    """The electromagnetic solution on one mesh."""

    problem: Maxwell

    def __init__(self, solver: BemWaves, surfaces: list[Mesh]) -> None:
        super().__init__(solver, surfaces)
        problem, center, waves = self.problem, self._panels.center, self._lighting
        directions = np.array([unit_direction(wave) for wave in waves])
        amplitudes = [electric_amplitude(wave, center, problem.wavenumber) for wave in waves]
        with step(f"Solving on {self.unknowns:,} triangles with bempp-cl ({self.backend})"):
            system = MaxwellSystem(problem, self._panels, self.backend)
            found, self._loss = system.solve(directions, np.array(amplitudes))
        self.unknowns = found.size
        # J and its charge div J / (ik), and then the same of M: shape (triangles, 3, 2, 4).
        self._sources = np.zeros((len(self._panels), 3, 2, 4), dtype=complex)
        space = [*system.basis.currents, system.basis.divergences / (1j * self._wavenumber)]
        for kind, coefficients in enumerate(found):
            self._sources[:, :, kind] = at_corners(space, coefficients)

    def _radiated_field(self, field: str, points: Floats, inside: bool) -> Values:
        """The field of the sources in the medium outside, or in that within."""
        material = material_of(self.problem) if inside else None
        wavenumber = self._wavenumber * (material.refraction if material else 1)
        densities = self._sources.reshape(-1, 3, 8)
        layers = single_layers(self._panels, densities, points, wavenumber).reshape(-1, 4, 2, 4)
        kind, factors = int(field == MAGNETIC), material or (1, 1)
        own, other = layers[:, :, kind], layers[:, :, 1 - kind]
        vector = 1j * self._wavenumber * factors[1 - kind] * own[:, 0, :3]
        return vector - own[:, 1:, 3] / factors[kind] + (2 * kind - 1) * curl_of(other)

    def _scattered(self, field: str, points: Floats, side: Side) -> Values:
        local = self._cleared(field, points, "outside" if self._panels.closed else side)
        return self._radiated_field(field, local, inside=False)

    def _transmitted(self, field: str, points: Floats) -> Values:
        return -self._radiated_field(field, self._cleared(field, points, "inside"), inside=True)

    def _pattern(self, directions: Floats) -> Values:
        """int J is -ik int y charge, to which loops add nothing, not even rounding."""
        panels, factor = self._panels, 1j * self._wavenumber
        currents = self._sources[..., :3].reshape(-1, 3, 6)
        dipoles = panels.weighted(self._sources[..., 3]).T @ panels.nodes
        sums = panels.phase_integrals(currents, -self._wavenumber * directions)
        electric, magnetic = np.split(sums - factor * dipoles.ravel(), 2, axis=1)
        pattern = -np.cross(directions, np.cross(directions, electric) + magnetic)
        return factor * panels.unit / (4 * np.pi) * pattern

    def _tangential(self, kind: int, directions: Floats) -> Values:
        found = self._interpolated(self._sources[:, :, kind, :3], directions)
        normals = surface_normals(self.problem.bodies[0], directions)
        return found - normals * (found * normals).sum(axis=1, keepdims=True)

    def _current(self, directions: Floats) -> Values:
        return self._tangential(0, directions)

    def _magnetic_current(self, directions: Floats) -> Values:
        return self._tangential(1, directions)

    def _charge(self, directions: Floats) -> Values:
        return self._interpolated(self._jump, directions)

    @property
    def _jump(self) -> Values:
        material = material_of(self.problem)
        return self._sources[:, :, 0, 3] * (1 - 1 / material.permittivity if material else 1)

    def _boundary_data(self) -> dict[str, Values]:
        problem, (electric, magnetic) = self.problem, np.moveaxis(self._sources[..., :3], 2, 0)
        if is_aperture(problem):
            return {"electric_trace": electric / 2}
        density = {"surface_density": self._jump * medium_permittivity(problem)}
        current = electric / wave_impedance(problem)
        if material_of(problem):
            return {"electric_trace": -magnetic, "magnetic_trace": current, **density}
        return {"surface_current": current, **density}


class BemMaxwell(BemWaves):
    """See `system.py` for the formulations."""

    problem: Maxwell
    solution = PanelMaxwell
    max_unknowns = 8000
    in_space = (ELECTRIC, MAGNETIC)
    opaque_cure = 'for a good conductor give boundary "pec", or use the kind "eddy_current"'

    def unknowns(self, triangles: int) -> int:
        """One or two on each edge."""
        return triangles * (6 if material_of(self.problem) else 3) // 2

    def memory(self, counts: list[int]) -> int:
        """For the system, its blocks, and their copies in OpenCL's driver."""
        return dense_bytes(counts, 23 if material_of(self.problem) else 9)

    def expected_order(self, quantity: str) -> float:
        """Flat triangles give order 2, and the currents on them are of order 1."""
        return 1 if quantity.startswith("surface_") or quantity.endswith("_trace") else 2

    def check(self) -> None:
        """Refuse a material at which the equations lose their leading term."""
        material = material_of(self.problem)
        for name, value in zip(("permittivity", "permeability"), material or (), strict=False):
            if min(abs(value), abs(value + 1)) < _LEAST_MATERIAL:
                raise InputError(
                    f"the body's {name} is {value:.3g} times the medium's, and the boundary "
                    "element equations are singular at 0 and at -1; add a loss, or solve it exactly"
                )
        super().check()
