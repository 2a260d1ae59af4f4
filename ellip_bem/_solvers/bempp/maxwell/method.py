"""The method "bem" for electromagnetic scattering."""

import itertools

import numpy as np

from ellip_bem._progress import step
from ellip_bem.analytic._base import InputError
from ellip_bem.analytic._base.types import Floats, Side, Values
from ellip_bem.analytic._interface.bodies import surface_normals
from ellip_bem.analytic._interface.waves import (
    is_aperture,
    media_of,
    medium_permittivity,
    wave_impedance,
)
from ellip_bem.analytic._maxwell.problem import Maxwell
from ellip_bem.analytic._maxwell.solution import ELECTRIC, MAGNETIC
from ellip_bem.analytic._maxwell.spatial import SpatialMaxwell
from ellip_bem.meshes import Mesh

from ..waves.fields import curl_of, single_layers
from ..waves.panels import at_corners
from ..waves.solution import BemWaves, WavePanels, dense_bytes
from .system import MaxwellSystem

# The interior equations divide by the permittivity and by the permeability.
_LEAST_MATERIAL = 1e-8


class PanelMaxwell(WavePanels, SpatialMaxwell):
    """The electromagnetic solution on one mesh."""

    problem: Maxwell

    def __init__(self, solver: BemWaves, surfaces: list[Mesh]) -> None:
        super().__init__(solver, surfaces)
        with step(f"Solving on {self.unknowns:,} triangles with bempp-cl ({self.backend})"):
            system = MaxwellSystem(self.problem, self._panels, self.backend)
            found, self._loss = system.solve()
        self.unknowns, self._media = sum(part.size for part in found), media_of(self.problem)
        # J and its charge div J / (ik), and then the same of M: shape (triangles, 3, 2, 4).
        self._sources = [np.zeros((len(one), 3, 2, 4), dtype=complex) for one in self._panels]
        for sources, basis, part in zip(self._sources, system.bases, found, strict=True):
            space = [*basis.currents, basis.divergences / (1j * self._wavenumber)]
            for kind, coefficients in enumerate(part):
                sources[:, :, kind] = at_corners(space, coefficients)

    def _radiated_field(self, field: str, surface: int, points: Floats, region: int) -> Values:
        """The field of a surface's sources, in the material on one of its sides."""
        kind, factors = int(field == MAGNETIC), self._media[region]
        wavenumber = self._wavenumber * factors.refraction
        densities = self._sources[surface].reshape(-1, 3, 8)
        layers = single_layers(self._panels[surface], densities, points, wavenumber)
        own, other = (layers.reshape(-1, 4, 2, 4)[:, :, one] for one in (kind, 1 - kind))
        vector = 1j * self._wavenumber * factors[1 - kind] * own[:, 0, :3]
        return vector - own[:, 1:, 3] / factors[kind] + (2 * kind - 1) * curl_of(other)

    def _scattered(self, field: str, surface: int, points: Floats, side: Side) -> Values:
        local = self._cleared(field, surface, points, "outside" if self._panels[0].closed else side)
        return self._radiated_field(field, surface, local, surface)

    def _transmitted(self, field: str, surface: int, points: Floats) -> Values:
        local = self._cleared(field, surface, points, "inside")
        return -self._radiated_field(field, surface, local, surface + 1)

    def _pattern(self, directions: Floats) -> Values:
        """int J is -ik int y charge, to which loops add nothing, not even rounding."""
        panels, sources, factor = self._panels[0], self._sources[0], 1j * self._wavenumber
        currents = sources[..., :3].reshape(-1, 3, 6)
        dipoles = panels.weighted(sources[..., 3]).T @ panels.nodes
        sums = panels.phase_integrals(currents, -self._wavenumber * directions)
        electric, magnetic = np.split(sums - factor * dipoles.ravel(), 2, axis=1)
        pattern = -np.cross(directions, np.cross(directions, electric) + magnetic)
        return factor * panels.unit / (4 * np.pi) * pattern

    def _tangential(self, kind: int, surface: int, directions: Floats) -> Values:
        found = self._interpolated(surface, self._sources[surface][:, :, kind, :3], directions)
        normals = surface_normals(self.problem.bodies[surface], directions)
        return found - normals * (found * normals).sum(axis=1, keepdims=True)

    def _current(self, interface: int, directions: Floats) -> Values:
        return self._tangential(0, interface, directions)

    def _magnetic_current(self, interface: int, directions: Floats) -> Values:
        return self._tangential(1, interface, directions)

    def _charge(self, interface: int, directions: Floats) -> Values:
        return self._interpolated(interface, self._jump(interface), directions)

    def _jump(self, surface: int) -> Values:
        inverses = [*(1 / medium.permittivity for medium in self._media), 0]
        return self._sources[surface][:, :, 0, 3] * (inverses[surface] - inverses[surface + 1])

    def _boundary_data(self) -> dict[str, Values]:
        problem = self.problem
        electric, magnetic = np.moveaxis(np.concatenate(self._sources)[..., :3], 2, 0)
        if is_aperture(problem):
            return {"electric_trace": electric / 2}
        jumps = np.concatenate([self._jump(k) for k in range(len(self._sources))])
        density = {"surface_density": jumps * medium_permittivity(problem)}
        current = electric / wave_impedance(problem)
        if len(self._media) > 1:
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
        return triangles * (6 if media_of(self.problem)[1:] else 3) // 2

    def memory(self, counts: list[int]) -> int:
        """For the system, its blocks, and their copies in OpenCL's driver."""
        return dense_bytes(counts, 25 if media_of(self.problem)[1:] else 10)

    def expected_order(self, quantity: str) -> float:
        """Flat triangles give order 2, and the currents on them are of order 1."""
        return 1 if quantity.startswith("surface_") or quantity.endswith("_trace") else 2

    def check(self) -> None:
        """Refuse a material at which the equations lose their leading term."""
        for around, within in itertools.pairwise(media_of(self.problem)):
            for name, outer, inner in zip(within._fields, around, within, strict=True):
                if min(abs(value := inner / outer), abs(value + 1)) < _LEAST_MATERIAL:
                    raise InputError(
                        f"the body's {name} is {value:.3g} times that around it, and the boundary "
                        "element equations are singular at 0 and at -1; add a loss, or solve it "
                        "exactly"
                    )
        super().check()
