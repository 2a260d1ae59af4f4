"""The scalar wave on segments: u is continuous and linear, and q = w du/dn is constant on each.

With s = 1 where a region lies outside a curve and -1 where inside, it adds to that curve's rows

    s (u / 2 - sum s' (K u - V q / w) - u_0),        s (q / 2 + sum s' (K' q - w T u) - w du_0/dn),

the first tested with constants and the second with hat functions (Costabel and Stephan, "A direct
boundary integral equation method for transmission problems"). A wall has one unknown and one of the
rows, with some of the other added against interior resonances (Burton and Miller).
"""

from collections.abc import Iterator

import numpy as np

from ...analytic._base.types import Floats, Values
from ...analytic._bodies.shapes.segments import as_complex, as_rows
from ...analytic._interface.bodies import outer_radius, surface_normals, surface_points
from ...analytic._waves.cylinder.scene import Scene
from .integrals import layer_fields
from .loop import SHARES, WEIGHTS, Loop, at_ends, to_nodes


class SegmentWave:
    """A `ScalarWave`."""

    def __init__(self, scene: Scene, loops: list[Loop]) -> None:
        self._scene, self._loops = scene, loops
        # For each curve, which of u (0) and q (1) are unknown.
        self._free = [[0, 1] for _ in loops]
        if scene.wall:
            self._free[-1] = [int(scene.wall == "soft")]
        ends = np.cumsum(
            [len(own) * len(loop) for own, loop in zip(self._free, loops, strict=True)]
        )
        spans = list(map(slice, [0, *ends], ends))
        matrix, load = np.zeros((ends[-1],) * 2, complex), np.zeros((ends[-1], 1), complex)
        for region in range(len(scene.weights)):
            for index, sign in self._around(region):
                load[spans[index]] += sign * self._tested(index, self._given(region, index))
            for target, source, rows in self._blocks(region):
                chosen = [np.hstack([row[k] for k in self._free[source]]) for row in rows]
                matrix[spans[target], spans[source]] += self._tested(target, chosen)
        # Graded segments, and the two kinds of row, differ in size by many orders.
        scales = np.abs(matrix).max(axis=1, keepdims=True)
        matrix /= scales
        solution = np.linalg.solve(matrix, load / scales)[:, 0]
        self._data = [np.zeros((2, len(loop)), complex) for loop in loops]
        for data, own, span in zip(self._data, self._free, spans, strict=True):
            data[own] = solution[span].reshape(len(own), -1)
            data[1] /= self._unit

    def response(self, region: int, points: Floats) -> Values:
        """See `ScalarWave`."""
        scene, total = self._scene, np.zeros((len(points), 3), complex)
        for index, sign in self._around(region):
            points = self._loops[index].cleared(points, sign < 0)
        for index, sign in self._around(region):
            (value, flux), segments = self._data[index], self._loops[index].segments
            layers = -flux / scene.weights[region], at_ends(value)
            total += sign * layer_fields(
                scene.wavenumbers[region], as_complex(points), segments, *layers
            )
        return total

    def response_on(self, interface: int, region: int, directions: Floats) -> Values:
        """See `ScalarWave`."""
        scene, loop, (value, flux) = self._scene, self._loops[interface], self._data[interface]
        body = scene.bodies[interface]
        points, normals = surface_points(body, directions), surface_normals(body, directions)
        found, shares = loop.locate(points)
        rises = (np.roll(value, -1) - value)[found]
        gradient = (flux[found] / scene.weights[region])[:, None] * normals
        gradient += (rises / loop.lengths[found])[:, None] * normals[:, ::-1] * (-1, 1)
        total = np.column_stack([value[found] + shares * rises, gradient])
        return total - scene.own(region, points - scene.center)

    def pattern(self, units: Floats) -> Values:
        """See `ScalarWave`."""
        scene, loop, (value, flux) = self._scene, self._loops[0], self._data[0]
        values = (at_ends(value) @ [1 - SHARES, SHARES]).ravel()
        offsets, fluxes, k = (
            loop.points - scene.center,
            np.repeat(flux, len(SHARES)),
            scene.wavenumber,
        )
        weights, normals = (
            np.outer(loop.lengths, WEIGHTS).ravel(),
            np.repeat(loop.normals, len(SHARES), axis=0),
        )
        layers = np.column_stack([-1j * k * normals * values[:, None], -fluxes]) * weights[:, None]
        pieces = np.array_split(units, len(units) * len(offsets) // 2**21 + 1)
        sums = np.vstack([np.exp(-1j * k * (some @ offsets.T)) @ layers for some in pieces])
        return scene.far_factor * ((sums[:, :2] * units).sum(axis=1) + sums[:, 2])

    def absorbed(self) -> float:
        """See `ScalarWave`."""
        inflows = [
            np.vdot(at_ends(value).mean(axis=1), flux * loop.lengths)
            for (value, flux), loop in zip(self._data, self._loops, strict=True)
        ]
        return self._scene.absorption(np.array(inflows))

    @property
    def _unit(self) -> float:
        """The unknown is q times this length, so that it has the unit of u."""
        return outer_radius(self._scene.bodies[0])

    def _around(self, region: int) -> list[tuple[int, int]]:
        both = ((region, 1), (region - 1, -1))
        return [(index, sign) for index, sign in both if 0 <= index < len(self._loops)]

    def _given(self, region: int, index: int) -> list[Values]:
        scene, loop = self._scene, self._loops[index]
        own = scene.own(region, loop.points - scene.center)
        fluxes = to_nodes([loop.integrals(own[:, 1:], power) for power in (0, 1)])
        return [loop.integrals(own[:, 0])[:, None], scene.weights[region] * fluxes[:, None]]

    def _tested(self, index: int, rows: list[Values]) -> Values:
        """A curve's equations, from both its rows."""
        if len(self._free[index]) == 2:
            return np.vstack(rows)
        scene, (first, second) = self._scene, rows
        k, weight = scene.wavenumbers[-1], scene.weights[-1]
        share = 1j * min(abs(k) * outer_radius(scene.bodies[-1]), 1) ** 2
        if scene.wall == "soft":
            return first + share / (k * weight) * (second + np.roll(second, -1, axis=0)) / 2
        return second - share * k * weight * (first + np.roll(first, 1, axis=0)) / 2

    def _blocks(self, region: int) -> Iterator[tuple[int, int, list[list[Values]]]]:
        """For each pair of a region's curves, both rows against u and q."""
        scene, loops, around = self._scene, self._loops, self._around(region)
        weight, k = scene.weights[region], scene.wavenumbers[region]
        pairs = {(i, j): s * t for i, s in around for j, t in around}
        found = {(i, j): _operators(loops[i], loops[j], k) for i, j in pairs}
        for (i, j), sign in pairs.items():
            loop = loops[i]
            if abs(k) * self._unit < 1:
                # The field is nearly constant, and K must give that its solid angle to rounding.
                angle = 0.5 if i == j else float(j < i)
                defects = angle * loop.lengths + loop.static(loops[j], True).sum(axis=1)
                found[i, j][1][np.arange(len(loop)), loops[j].locate(as_rows(loop.nodes))[0]] -= (
                    defects
                )
            found[i, j][1][:] *= -sign
        for (i, j), sign in pairs.items():
            (single, double, hyper), adjoint = found[i, j], -found[j, i][1].T
            if i == j:
                mass = dict(around)[i] * _mass(loops[i])
                double, adjoint = double + mass / 2, adjoint + mass.T / 2
            first = [double, sign / (weight * self._unit) * single]
            yield i, j, [first, [-sign * weight * hyper, adjoint / self._unit]]


def _mass(loop: Loop) -> Floats:
    """Of constants against hat functions."""
    halves = np.diag(loop.lengths / 2)
    return halves + np.roll(halves, 1, axis=1)


def _operators(target: Loop, source: Loop, wavenumber: complex) -> Values:
    """V between constants, K from hat functions to constants, and T between hat functions."""
    single, double, plain, rising = np.empty((4, len(target), len(source)), complex)
    for rows, (of_single, of_double) in target.strips(source, wavenumber):
        single[rows], double[rows] = of_single[0, 0], to_nodes(of_double[0], 1)
        facing = wavenumber**2 * (target.normals[rows] @ source.normals.T)
        plain[rows], rising[rows] = (to_nodes(facing * one, 1) for one in of_single)
    # Maue's formula: a hat function's slope is 1 / length before its node, and minus that after.
    slopes = single / np.outer(target.lengths, source.lengths)
    for axis in (0, 1):
        slopes = np.roll(slopes, 1, axis) - slopes
    return np.array([single, double, to_nodes([plain, rising]) - slopes])
