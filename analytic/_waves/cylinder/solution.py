"""Fields, boundary data and cross-sections from a scalar wave, whichever method found that."""

from abc import abstractmethod
from functools import partial
from typing import Any

import numpy as np

from ..._base import piecewise
from ..._base.types import Floats, Part, Side, Values
from ..solution import WaveSolution
from .scene import ScalarWave, Scene


class CylinderSolution(WaveSolution):
    """A solution in the plane. A family turns the scalar and its gradient into its own fields."""

    _scene: Scene
    _wave: ScalarWave

    @staticmethod
    @abstractmethod
    def _scene_of(problem: Any) -> Scene: ...

    @abstractmethod
    def _is_derivative(self, field: str) -> bool:
        """Whether a field comes from the scalar's gradient."""

    @abstractmethod
    def _from_scalar(self, field: str, scalar: Values, weight: complex) -> Values:
        """A field in a material of that w."""

    @abstractmethod
    def _trace_from(self, trace: str, scalar: Values, weight: complex, normals: Floats) -> Values:
        """The same for boundary data."""

    def _pattern(self, directions: Floats) -> Values:
        return self._wave.pattern(directions)

    def _absorbed(self) -> float:
        return self._wave.absorbed()

    def _field(self, field: str, points: Floats, part: Part, side: Side) -> Values:
        def in_region(region: int, rows: Any) -> Values:
            own = points[rows]
            pieces = self._pieces(region, own, part, lambda: self._wave.response(region, own))
            return np.sum([self._from_scalar(field, *piece) for piece in pieces], axis=0)

        return piecewise(self._regions(points, side), in_region)

    def _trace(
        self, name: str, interface: int, directions: Floats, part: Part, side: Side
    ) -> Values:
        normals = self.problem.bodies[interface]._normals(directions)
        pieces = self._pieces_on(interface, directions, part, side)
        found = np.sum([self._trace_from(name, *piece, normals) for piece in pieces], axis=0)
        # What a wall holds at zero is given as that, and not as its rounding.
        held = self._scene.wall == ("hard" if self._is_derivative(name) else "soft")
        on_wall = held and interface + 1 == len(self.problem.bodies)
        return np.zeros_like(found) if on_wall and part == "total" else found

    def _pieces_on(
        self, interface: int, directions: Floats, part: Part, side: Side
    ) -> list[tuple[Values, complex]]:
        region = interface + (side == "inside")
        points = self.problem.bodies[interface]._at(directions)
        response = partial(self._wave.response_on, interface, region, directions)
        return self._pieces(region, points, part, response)

    def _pieces(
        self, region: int, points: Floats, part: Part, response: Any
    ) -> list[tuple[Values, complex]]:
        """Scalars whose fields add up to a part, each with the w of the material that it is in."""
        scene, offsets = self._scene, points - self._scene.center
        if region == len(scene.weights):
            pieces = [(np.zeros((len(points), 3), complex), 1.0 + 0j)]
        else:
            own: Any = 0 if part == "induced" else scene.own(region, offsets)
            pieces = [(own if part == "applied" else own + response(), scene.weights[region])]
        if region and part != "total":
            pieces.append((scene.own(0, offsets) * (1 if part == "applied" else -1), 1.0))
        return pieces

    def _scalar_scale(self, quantity: str, gradient: bool) -> float:
        """The natural scale of the far field, a cross-section, the scalar or its gradient."""
        scene, radius = self._scene, self.problem._outer._radius
        size = scene.wavenumber * radius
        level, slope = np.abs(scene.amplitudes).sum() * np.array([1, size])
        for line in scene.lines:
            reach = max(float(np.linalg.norm(line.at - scene.center)), radius)
            probes = reach * np.array([(0.8, 0.6), (-0.6, 0.8)])
            found = np.abs(line.field(probes, abs(scene.wavenumbers[line.region])))
            level, slope = level + found[:, 0].max(), slope + radius * found[:, 1:].max()
        # Only a soft core or a source within scatters much when the body is small.
        strong = scene.wall == "soft" or any(line.region for line in scene.lines)
        pattern = abs(scene.far_factor) * (level if strong else min(size, 1) * min(slope, level))
        if quantity in ("far_field", "backscatter"):
            return float(pattern)
        if quantity.endswith("cross_section") or quantity == "radiation_force":
            return float(pattern**2)
        return float(slope / radius if gradient else level)
