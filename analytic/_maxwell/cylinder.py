"""Light across a cylinder. The scalar u is Ez, or Hz times the medium's impedance.

With w = 1 / mu or 1 / eps, the other field is w (du/dy, -du/dx) / ik, or minus that.
"""

from typing import Any

import numpy as np

from .._base.types import Floats, Values
from .._waves.cylinder.exact import ExactCylinder
from .._waves.cylinder.scene import Line, Scene
from .._waves.cylinder.solution import CylinderSolution
from .._waves.incident import Dipole, PlaneWave
from .problem import Maxwell
from .solution import MAGNETIC, MaxwellSolution


class CylinderMaxwell(CylinderSolution, MaxwellSolution):
    """The names of light, for any method's scalar wave. A vector along the axis is a scalar."""

    problem: Maxwell

    @staticmethod
    def _scene_of(problem: Maxwell) -> Scene:
        dual, k = problem._is_dual, problem.wavenumber

        def amplitude(wave: PlaneWave) -> complex:
            return wave._electric[:2] @ _turned(wave._along) if dual else wave._electric[2]

        def line(source: Dipole, region: int) -> Line:
            permittivity, permeability = problem._media[region]
            moment: Values
            if source._magnetic:
                moment, factor = source._moment * problem._impedance * permeability, 1j * k
                along = k**2 * permittivity
            else:
                moment, factor = source._moment / problem._medium_permittivity, -1j * k
                along = k**2 * permeability
            return Line(source.at, region, along * moment[2], -factor * _turned(moment[:2]))

        return Scene.of(problem, dual, amplitude, line)

    @property
    def radiation_force(self) -> Floats:
        """The mean force per length, over the energy density of a plane wave of unit amplitude."""
        self._require("radiation_force" in self.observables, "radiation_force")
        scene = self._scene
        # The optical theorem shares the extinction out among the waves.
        forward = scene.amplitudes.conj() * self._wave.pattern(scene.directions) / scene.far_factor
        turns = forward.imag @ (scene.directions - scene.directions[0]) / scene.wavenumber
        return self.extinction_cross_section * scene.directions[0] + turns - self._radiated[1:]

    def _current(self, interface: int, directions: Floats) -> Values:
        return self._trace(MAGNETIC, interface, directions, "total", "outside")

    def _charge(self, interface: int, directions: Floats) -> Values:
        [(scalar, outer)] = self._pieces_on(interface, directions, "total", "outside")
        inner = [*self._scene.weights, 0][interface + 1]
        normals = self.problem.bodies[interface]._normals(directions)
        return (self._across(scalar, outer - inner) * normals).sum(axis=1)

    def _pattern(self, directions: Floats) -> Values:
        scalar = super()._pattern(directions)
        return scalar[:, None] * _turned(directions) if self.problem._is_dual else scalar

    def _is_derivative(self, field: str) -> bool:
        magnetic = field.startswith("magnetic") or field == "surface_current"
        return magnetic != self.problem._is_dual

    def _across(self, scalar: Values, weight: complex) -> Values:
        sign = 1 if self.problem._is_dual else -1
        return sign * weight / (1j * self.problem.wavenumber) * _turned(scalar[:, 1:])

    def _from_scalar(self, field: str, scalar: Values, weight: complex) -> Values:
        return self._across(scalar, weight) if self._is_derivative(field) else scalar[:, 0]

    def _trace_from(self, trace: str, scalar: Values, weight: complex, normals: Floats) -> Values:
        if self._is_derivative(trace):
            return (self._across(scalar, weight) * _turned(normals)).sum(axis=1)
        return -scalar[:, :1] * _turned(normals)

    def _natural_scale(self, quantity: str) -> float:
        problem, derivative = self.problem, self._is_derivative(quantity)
        scale = self._scalar_scale(quantity, derivative)
        if quantity == "radiation_force" and len(problem._incident) > 1:
            size = min(problem.wavenumber * problem._outer._radius, 1)
            return self._scalar_scale("", False) ** 2 * problem._outer._radius * size
        if quantity not in self._fields:
            return scale
        scale /= problem.wavenumber if derivative else 1
        if quantity == "surface_density":
            return scale * problem._medium_permittivity
        return scale if quantity.startswith("electric") else scale / problem._impedance


class ExactCylinderMaxwell(ExactCylinder, CylinderMaxwell):
    """Light on ellipses."""

    electric_field_series = magnetic_field_series = ExactCylinder.convergence_radius


def _turned(vectors: Any) -> Any:
    """z x v."""
    return vectors[..., ::-1] * np.array([-1, 1])
