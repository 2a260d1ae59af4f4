"""Conduction on the system of surfaces, as electrostatics with permittivity 0 outside.

What is measured outside converges as (the source's radius / the observer's)^degree, however near
the source is to an interface. So this plain series serves the electrodes and the magnetometers.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from .._base.types import Floats, Side, Values
from .._electrostatics.galerkin.assembly import nested
from .._electrostatics.galerkin.conditions import Between
from .._electrostatics.galerkin.ladder import Ladder
from .._electrostatics.galerkin.system import TRIAL_DEGREES, Drive, Response, System
from .._electrostatics.sources import PointDipole, SingularField
from .._engines.linear import lost_in_sum
from .._engines.spherical.grid import Grid, grid_of
from .._engines.spherical.surface import Surface
from .._engines.spherical.tables import angular_table
from .problem import Conduction

Sources = Sequence[tuple[SingularField, int]]
# Central differences of order 8, whose step is this share of the highest mode's wavelength / 2 pi.
_STENCIL, _STEP = np.array([4 / 5, -1 / 5, 4 / 105, -1 / 280]), 0.05
_CONFOCAL_DEGREES = (120, 132, 144)  # Such layers need no matrices, so they go higher.
STENCIL_ROUNDING = 1e-14  # Of the result, for each degree.


def system_of(problem: Conduction) -> System:
    """A poor conductor between good ones reflects nearly all, so the low modes are factored."""
    system = nested(problem.bodies, [Between(*pair) for pair in pairwise(problem._conductivities)])
    system.factors_low_modes = True
    if system.diagonal:
        system.top, system.degrees = _CONFOCAL_DEGREES[-1], [*TRIAL_DEGREES, *_CONFOCAL_DEGREES]
    return system


class Cut:
    """The fields of one degree. Only those on the outer surface have all the columns."""

    def __init__(self, problem: Conduction, system: System, response: Response) -> None:
        self._problem, self._surfaces, self._response = problem, system.surfaces, response
        self._outer, self._size = system.surfaces[0], response.layers.shape[1]

    @cached_property
    def mean(self) -> Values:
        """By area, of the potential on the outer surface, which the modes give by solid angle."""
        outer, grid = self._outer, grid_of(2 * self._outer.top(self._size) + 24)
        areas = np.linalg.norm(_normals(outer, grid), axis=1)
        weights = outer.analyse(areas[None], grid, self._size, outer.groups(self._size))[:, 0]
        return weights @ self._response.outgoing[0] / weights[0]

    def apparent_dipole(self) -> Values:
        """int phi n dS, to which only the modes of degree 1 add."""
        grid, first = grid_of(4), self._response.outgoing[0, : self._outer.size(1), 0]
        return self._outer.synthesise(first, grid) * grid.weights @ _normals(self._outer, grid)

    def on_the_outside(self, directions: Floats) -> Values:
        """The potential at the body's own directions."""
        own, groups = self._outer.frame.directions(0, directions), self._outer.groups(self._size)
        amplitudes = self._response.outgoing[0]
        return (
            sum(angular_table(one.modes, own).T @ amplitudes[one.rows] for one in groups)
            - self.mean
        )

    def beyond(self, points: Floats, gradient: bool) -> Values:
        """The whole field on and around the outer surface."""
        field = self._outer.field(self._response.outgoing[0, :, 0], points, "outside", gradient)
        return field if gradient else field - self.mean[0]

    def induced(self, points: Floats, side: Side, gradient: bool) -> Values:
        """That of the single layers."""
        pairs = zip(self._surfaces, self._response.layers[..., 0], strict=True)
        field = np.sum([one.field(own, points, side, gradient) for one, own in pairs], axis=0)
        return field if gradient else field - self.mean[0]

    def magnetic(self, points: Floats) -> Values:
        """The curl of the single layers of (sigma_out - sigma_in) phi n."""
        total = np.zeros(points.shape)
        for surface, layers in zip(self._surfaces, self._vector_layers, strict=True):
            for axis, own in zip(np.eye(3), layers.T, strict=True):
                total = total + np.cross(surface.field(own, points, "outside", True), axis)
        return total

    @cached_property
    def _vector_layers(self) -> list[Values]:
        result, size = [], self._size
        grid = grid_of(self._outer.top(size) + 1)
        for k, surface in enumerate(self._surfaces):
            outer, inner = self._problem._conductivities[k : k + 2]
            layer, leaving = (
                one[k, :, 0] for one in (self._response.layers, self._response.outgoing)
            )
            groups = surface.groups(size)
            _, small, big = (one[1:] for one in surface.factors(size, groups))
            # The interface's condition gives G, and the potential is G + D. A constant has no curl.
            growing = (outer * big + inner * small) * layer[1:]
            growing += (outer - inner) * big * (leaving - layer)[1:]
            jump = np.append(0, growing / small + (outer - inner) * leaving[1:])
            density = 4 * np.pi * surface.synthesise(jump, grid) * _normals(surface, grid).T
            charges = surface.analyse(density, grid, size, groups)
            result.append(charges / surface.capacities(size, groups)[:, None])
        return result


class Series(Ladder[Cut]):
    """The sum of the sources, or with `apart` a column for each of those dipoles."""

    def __init__(
        self, problem: Conduction, system: System, degree: int | None, apart: Sources = ()
    ) -> None:
        super().__init__(system, (), 0, degree)
        self._problem, self._apart = problem, apart

    def _cut(self, grid: Grid, response: Response, original: Cut | None) -> Cut:
        return Cut(self._problem, self.system, response)

    def _drive(self, grid: Grid, size: int) -> tuple[Drive, Floats]:
        problem, count = self._problem, len(self.system.surfaces)
        waves = np.zeros((2, count, size, max(len(self._apart), 1)), complex)
        sizes, enclosed = np.zeros(waves.shape), np.zeros((count, waves.shape[-1]), complex)
        for index, (source, region) in enumerate(self._apart or problem._sources):
            column = index * bool(self._apart)
            enclosed[1:region, column] += source._net_charge
            for k, inside in self.system.around(region):
                surface = self.system.surfaces[k]
                points, charges = self._charges(source, surface, surface.top(size))
                own = surface.from_charges(points, charges, size, inside)
                waves[int(inside), k, :, column] += own / problem._conductivities[region]
                sizes[int(inside), k, :, column] += np.abs(own / problem._conductivities[region])
        inverses = np.append(0, np.reciprocal(problem._conductivities[1:]))[:, None]
        monopoles = np.array([inverses[:-1], inverses[:-1] - inverses[1:]]) * enclosed
        noise = lost_in_sum(waves, sizes)
        if waves.imag.any() or monopoles.imag.any() or inverses.imag.any():
            return Drive(*waves, *monopoles), noise
        return Drive(*waves.real.copy(), *monopoles.real), noise

    def _charges(
        self, source: SingularField, surface: Surface, degree: int
    ) -> tuple[Floats, Values]:
        """A few along a dipole's axes are far cheaper than the sphere that keeps every digit."""
        if not (self._apart and isinstance(source, PointDipole)):
            return source._as_charges(surface.body)
        step = _STEP * min(min(surface.body.axes) / degree, 4 * source._clearance(surface.body))
        offsets = np.multiply.outer([1, 2, 3, 4, -1, -2, -3, -4], step * np.eye(3)).reshape(-1, 3)
        return source.at + offsets, np.outer([*_STENCIL, *-_STENCIL], source.dipole).ravel() / step


def _normals(surface: Surface, grid: Grid) -> Floats:
    """n dS per solid angle, in the world."""
    axes = surface.axes * surface.frame.unit
    return grid.directions * (axes.prod() / axes) @ surface.frame.rotation.T
