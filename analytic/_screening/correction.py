"""What screening adds to the field that the same bodies have with none.

Within the outer surface the potential is phi_0 + psi, and outside it is u. So across that surface

    u - psi = phi_0,        eps_out du/dn - eps_in dpsi/dn = eps_out dphi_0/dn,

and psi has no source. On a conductor within, psi is zero if the voltage is given, and otherwise
leaves the charge as it is.
"""

from typing import NamedTuple

import numpy as np

from .._base import AsTerm, Term
from .._base.types import Floats, Side, Trace, Values
from .._electrostatics.galerkin.system import Drive, Response, System
from .._electrostatics.problems import ElectrostaticProblem
from .._electrostatics.solution import ElectrostaticSolution
from .._engines.spherical.surface import Surface
from .electrolyte import Electrolyte, Screened


class Layers(NamedTuple):
    """Single layers, and what they add to a conductor's voltage and to its charge over eps0."""

    surfaces: list[Surface]
    amplitudes: Values
    voltage: complex
    charge: complex

    def at(self, points: Floats, side: Side, gradient: bool) -> Values:
        """Their field within the outer surface, where the points on that surface belong."""
        (outer, first), *inner = zip(self.surfaces, self.amplitudes, strict=True)
        total = outer.local_field(first, outer.frame.local(points), True, gradient)
        return sum((one.field(own, points, side, gradient) for one, own in inner), start=total)


class Correction(NamedTuple):
    """u and psi, and the changes in a conductor's voltage and in its charge over eps0."""

    outside: Term
    inside: Term
    voltage: complex
    charge: complex


class Modal:
    """Solves for jumps that are given in the modes of the outer surface, up to one degree."""

    def __init__(self, problem: ElectrostaticProblem, system: System, degree: int) -> None:
        self.problem, self.surface, self.degree = problem, system.surfaces[0], degree
        self.size, self.grid = self.surface.size(degree), system.grid(degree, False)
        self.groups = self.surface.groups(self.size)
        self.electrolyte = Electrolyte(self.surface, problem.medium.screening, self.size)
        self.system = system
        if not problem._layers[0].conductor:
            self._condition = Screened(self.electrolyte, *problem._permittivities[:2])
            self.system = system.with_outermost(self._condition)

    def trace(self, bare: ElectrostaticSolution, name: Trace, directions: Floats) -> Values:
        """That of phi_0 from outside, at directions in the frame of the modes."""
        own = directions @ (self.surface.frame.rotation.T @ np.array(self.surface.body.rotation))
        return bare._trace(name, 0, own, "total", "outside")

    def of_bare(self, bare: ElectrostaticSolution) -> Correction:
        """phi_0 decays, so its values give its flux."""
        values = self.trace(bare, "dirichlet", self.grid.directions)
        value = self.surface.analyse(values[None], self.grid, self.size, self.groups)[:, 0]
        integral, _, big = self.surface.factors(self.size, self.groups)
        flux = -2 * self.problem.medium.permittivity * big / integral * value
        if self.problem._layers[0].conductor:
            return self._of_conductor(value[0], flux[0])
        outside, inside = self.solved(value, flux)
        return Correction(self.electrolyte.field(outside), inside, inside.voltage, inside.charge)

    def solved(
        self, value: Values, flux: Values, beyond: Values | None = None
    ) -> tuple[Values, Layers]:
        """u on the surface, and psi. `beyond` is any G of psi's crowd on the next surface."""
        count, materials = len(self.system.surfaces), np.array(self.problem._permittivities)
        earthed = self.problem._layers[-1].voltage is not None
        forced = self._condition.forced(value[:, None], flux[:, None])[:, 0]
        waves = np.zeros((2, count, self.size, 1 + earthed), np.result_type(forced, materials))
        monopoles = np.zeros((2, count, 1 + earthed), waves.dtype)
        waves[0, 0, :, 0] = forced
        if beyond is not None:
            waves[0, 1, :, 0] = beyond
        if earthed:  # The second column is a unit charge on the conductor.
            monopoles[..., 1] = 1 / materials, 1 / materials - np.append(1 / materials[1:], 0)
        found: Response = self.system.solved(self.degree, self.grid, Drive(*waves, *monopoles))
        shares = [1, -found.levels[-1, 0] / found.levels[-1, 1]] if earthed else [1]
        amplitudes = found.layers @ shares
        amplitudes[0] += forced
        level = 0.0 if earthed else found.levels[-1, 0]
        layers = Layers(self.system.surfaces, amplitudes, level, shares[-1] * earthed)
        return found.outgoing[0] @ shares + value, layers

    def _of_conductor(self, voltage: complex, flux: complex) -> Correction:
        """A bare one, whose phi_0 has that flux per solid angle."""
        unit, medium = np.eye(self.size, 1)[:, 0], self.problem.medium.permittivity
        admittance = medium * self.electrolyte.flux(unit)[0]
        given = self.problem._layers[0].voltage is not None
        level = voltage if given else -flux / admittance
        charge = 4 * np.pi * self.surface.frame.unit * (admittance * level + flux) * given
        rise = level - voltage

        def constant(points: Floats, side: Side, gradient: bool) -> Values:
            return np.zeros(points.shape) if gradient else np.full(len(points), rise)

        return Correction(self.electrolyte.field(level * unit), AsTerm(constant), rise, charge)
