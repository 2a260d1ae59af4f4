"""The boundary integral equations of electromagnetic scattering.

With H in the unit of E, currents J = n x H and M = E x n, and S the single layer, the field is

    E = T J - K M,     H = K J + T M,     T = ik mu S + (i / (k eps)) grad S div,     K = curl S,

where T M has eps and mu exchanged. Equations are tested with the currents themselves. In
layers the same holds in each region, with the currents of a surface around it negated.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.linalg import splu

from ellip_bem.analytic._base.types import Floats, Values
from ellip_bem.analytic._interface.bodies import is_ellipsoidal, outer_radius
from ellip_bem.analytic._interface.waves import (
    dipole_moment,
    electric_amplitude,
    interfaces_of,
    is_aperture,
    media_of,
    unit_direction,
    waves_in,
)
from ellip_bem.analytic._maxwell.problem import Material, Maxwell
from ellip_bem.analytic._waves.incident import MagneticDipole, PlaneWave

from ..waves.operators import WaveOperators, add_sparse, dotted, solved, symmetric
from ..waves.panels import Map, Panels
from ..waves.regions import Region
from .basis import CurrentBasis

# No convex cavity within a ball of radius a resonates below ka = pi / 2. One with a neck may.
_BELOW_RESONANCE, _BELOW_ANY_RESONANCE = 1.5, 0.05
_MAGNETIC_SHARE = 0.25


class Losses(NamedTuple):
    """The real parts of a region's T on J and on M, and the imaginary part of its K."""

    electric: Floats
    magnetic: Floats
    mixed: Floats

    def power(self, current: Values, magnetic: Values) -> float:
        """The work of the currents on their own field. Poynting's flux would hide a weak loss."""
        own = np.vdot(current, self.electric @ current)
        own += np.vdot(magnetic, self.magnetic @ magnetic)
        return -own.real - 2 * np.vdot(current, self.mixed @ magnetic).imag


class MaxwellSystem:
    """Assembles and solves one problem on one mesh. Unknowns are coefficients in the `bases`."""

    def __init__(self, problem: Maxwell, surfaces: list[Panels], backend: str) -> None:
        self.problem, self.surfaces, self.backend = problem, surfaces, backend
        self.bases, self.media = [CurrentBasis.of(one) for one in surfaces], media_of(problem)
        self.wavenumber = problem.wavenumber * surfaces[0].unit
        self.sizes = [len(basis.loops) for basis in self.bases]
        self.regions = Region.all(len(self.media), len(surfaces))

    def solve(self) -> tuple[list[Values], float]:
        """On each surface J and any M as rows, and the power absorbed."""
        count, loads = sum(self.sizes), np.zeros((2, sum(self.sizes)), dtype=complex)
        for region in self.regions:
            tested = [self._tested_waves(k, region.number) for k in region.surfaces]
            loads[:, region.span(self.sizes)] -= np.hstack(tested) * region.signs(self.sizes)
        if is_aperture(self.problem):  # The complementary disk is lit by the dual field.
            loads = np.array([loads[1], -loads[0]])
        matrix, losses = self._penetrable() if len(self.media) > 1 else (self._conductor(), [])
        load, conducts = loads.ravel(), len(self.media) == len(self.surfaces)
        # A conductor has no M, and its rows of H serve only to prevent resonance.
        kept = 2 * count - conducts * self.sizes[-1]
        if conducts and self._may_resonate:
            self._combine(matrix, load, slice(count - self.sizes[-1], count), slice(kept, None))
        # A current that carries charge is smaller than a loop by the factor ka.
        loops = np.concatenate([basis.loops for basis in self.bases])
        scales = np.resize(np.where(loops, 1, self.wavenumber), kept)
        matrix = matrix[:kept, :kept]
        matrix *= scales
        found = np.pad(solved(matrix, load[:kept]) * scales, (0, 2 * count - kept)).reshape(2, -1)
        parts = np.split(found, np.cumsum(self.sizes)[:-1], axis=1)
        parts[-1] = parts[-1][: 2 - conducts]
        return parts, sum(one.power(*found[:, span]) for one, span in losses)

    @property
    def _core_size(self) -> float:
        """ka, in the material around the core."""
        wavenumber = self.problem.wavenumber * abs(self.media[-1].refraction)
        return wavenumber * outer_radius(self.problem.bodies[-1])

    @property
    def _may_resonate(self) -> bool:
        body = self.problem.bodies[-1]
        safe = _BELOW_RESONANCE if is_ellipsoidal(body) else _BELOW_ANY_RESONANCE
        return body.closed and self._core_size >= safe

    def _conductor(self) -> Values:
        """For a bare conductor, the rows of E, and if they are needed those of H."""
        [basis], factor = self.bases, 1j * self.wavenumber
        operators = WaveOperators(self.surfaces[0], self.backend)
        form = [*dotted(factor, basis.currents, basis.currents)]
        form.append((1 / factor, basis.divergences, basis.divergences))
        (matrix,) = operators.forms("single_layer", self.wavenumber, form)
        if not self._may_resonate:
            return matrix
        return np.vstack([matrix, operators.curl_of_single_layer(self.wavenumber, basis.fluxes)])

    def _combine(self, matrix: Values, load: Values, electric: slice, magnetic: slice) -> None:
        """In place of tangential E, let E + share n x H vanish just within the conductor.

        H is tested with the currents too, and only then turned. That keeps the accuracy of the
        electric equation, which the usual combined equation loses.
        """
        panels, currents = self.surfaces[-1], self.bases[-1].currents
        twist, mass = _twist(panels, currents), panels.mass
        add_sparse(matrix[magnetic, electric], twist / 2)
        products: Map = sum(part.T @ mass @ part for part in currents)
        gram = splu(products.tocsc())
        share = _MAGNETIC_SHARE * min(self._core_size, 1) * self.media[-1].impedance

        def turned(tested: Values) -> Values:
            return share * (twist @ (gram.solve(tested.real) + 1j * gram.solve(tested.imag)))

        for start in range(0, matrix.shape[1], 256):
            matrix[electric, start : start + 256] += turned(matrix[magnetic, start : start + 256])
        load[electric] += turned(load[magnetic])

    def _penetrable(self) -> tuple[Values, list[tuple[Losses, slice]]]:
        """The tangential fields are continuous (PMCHWT)."""
        count, factor, losses = sum(self.sizes), 1j * self.wavenumber, []
        matrix = np.zeros((2 * count, 2 * count), dtype=complex, order="F")
        for region, medium in zip(self.regions, self.media, strict=True):
            first = region.span(self.sizes)
            second = slice(count + first.start, count + first.stop)
            vector, scalar, curl = self._blocks(region, medium)
            parts = []
            for rows, (own, other) in (first, medium), (second, medium[::-1]):
                block = factor * other * vector
                block += scalar / (factor * own)
                matrix[rows, rows] += block
                parts.append(block.real.copy())
            matrix[first, second] -= curl
            matrix[second, first] += curl
            if region.number and interfaces_of(self.problem)[region.number - 1].absorbs:
                losses.append((Losses(parts[0], parts[1], curl.imag.copy()), first))
            del vector, scalar, curl, block, parts
        return matrix, losses

    def _blocks(self, region: Region, medium: Material) -> list[Values]:
        """S between currents, S between their divergences, and K, with the region's signs.

        Between a loop n x grad(hat) and any other, K is -k^2 int hat n . S loop, by Stokes's
        theorem. Quadrature would leave a static part there, which swamps it at small ka.
        """
        panels, wavenumber = region.panels(self.surfaces), self.wavenumber * medium.refraction
        basis = CurrentBasis.joined([self.bases[k] for k in region.surfaces])
        operators, loops = WaveOperators(panels, self.backend), np.flatnonzero(basis.loops)
        normals = panels.times_normal(basis.hats)
        vector, scalar, between_loops = operators.forms(
            "single_layer",
            wavenumber,
            dotted(1, basis.currents, basis.currents),
            [(1, basis.divergences, basis.divergences)],
            dotted(-(wavenumber**2), normals, [part[:, loops] for part in basis.currents]),
        )
        curl = operators.curl_of_single_layer(wavenumber, basis.fluxes)
        curl[np.ix_(loops, basis.around_vertices)] = between_loops.T
        curl[np.ix_(basis.around_vertices, loops)] = between_loops
        signs = region.signs(self.sizes)
        for block in vector, scalar, curl:
            block *= signs
            block *= signs[:, None]
        return [symmetric(block) for block in (vector, scalar, curl)]

    def _tested_waves(self, surface: int, region: int) -> Values:
        """E and H as rows. Only charges feel a gradient, so that part is tested by itself."""
        panels, basis = self.surfaces[surface], self.bases[surface]
        rests = np.zeros((len(panels.nodes), 6), dtype=complex)
        potentials = np.zeros((len(rests), 2), dtype=complex)
        for wave in waves_in(self.problem, region):
            split = self._plane_wave if isinstance(wave, PlaneWave) else self._dipole
            rest, potential = split(wave, panels, region)
            rests += rest
            potentials += potential
        tested = panels.tested(rests)
        loads = sum(part.T @ tested[:, axis::3] for axis, part in enumerate(basis.currents))
        return (loads - basis.divergences.T @ panels.tested(potentials)).T

    def _plane_wave(self, wave: Any, panels: Panels, region: int) -> tuple[Values, Values]:
        """At the nodes, E and H less the gradients of two potentials, and those."""
        direction, nodes = unit_direction(wave), panels.nodes
        electric = electric_amplitude(wave, panels.center, self.problem.wavenumber)
        pair = np.array([electric, np.cross(direction, electric)])
        return np.outer(np.expm1(1j * self.wavenumber * (nodes @ direction)), pair), nodes @ pair.T

    def _dipole(self, wave: Any, panels: Panels, region: int) -> tuple[Values, Values]:
        """The same. The field of its own kind is k^2 G p + grad div (G p)."""
        medium, offsets = self.media[region], panels.nodes - panels.local(np.array(wave.at))
        wavenumber = self.wavenumber * medium.refraction
        moment = dipole_moment(self.problem, wave, region) / panels.unit**3
        distances = np.linalg.norm(offsets, axis=1, keepdims=True)
        green = np.exp(1j * wavenumber * distances) / (4 * np.pi * distances)
        slopes = green * (1j * wavenumber - 1 / distances) * offsets / distances
        own, curl = wavenumber**2 * green * moment, 1j * self.wavenumber * np.cross(slopes, moment)
        if isinstance(wave, MagneticDipole):
            return np.hstack([medium.permeability * curl, own]), np.outer(slopes @ moment, [0, 1])
        return np.hstack([own, -medium.permittivity * curl]), np.outer(slopes @ moment, [1, 0])


def _twist(panels: Panels, currents: list[Map]) -> Map:
    """int f_i . (n x f_j)."""
    half: Map = sum(
        currents[i].T @ panels.mass @ panels.times_normal(currents[(i + 2) % 3])[(i + 1) % 3]
        for i in range(3)
    )
    return half - half.T
