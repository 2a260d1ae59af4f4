"""The scalar wave on ellipses, at one number of nodes.

In each region u is a known field plus a remainder, and the engine finds the remainders from the
jumps of the known fields. Within a body the known field has, beside its own sources, each plane
wave with that region's wavenumber. So around a small or faint body the remainders are small too,
and keep their digits.
"""

import copy
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..._base.types import EPSILON, Floats, Values
from ..._engines.curves.curve import Curve, angles_of, derivative, resampled, tail_of
from ..._engines.curves.nested import Nest, solve_nested
from ..._engines.curves.potentials import Potential
from ..._model import relative_noise
from .scene import Scene, plane_waves


def nest_of(scene: Scene, scale: float = 1.0) -> Nest:
    """The scene for the engine, about its centre and with lengths multiplied by `scale`."""
    curves = [Curve.of(body, scene.bodies[0].center, scale) for body in scene.bodies]
    held = {"soft": 0, "hard": 1}.get(scene.wall or "")
    return Nest(curves, scene.weights, [k / scale for k in scene.wavenumbers], held)


class NystromWave:
    """`state` holds the remainders for each curve, as (side, u or q = w du/dN, node).

    They do not depend on the unit of length, so another `scale` changes only their rounding.
    """

    def __init__(self, scene: Scene, degrees: Sequence[int], scale: float = 1.0) -> None:
        self.scene, self.degrees, self._nest = scene, list(degrees), nest_of(scene)
        self._background = _background(scene)
        self._known = [
            np.array([self._known_on(index, index + side) for side in (0, 1)])
            for index in range(len(degrees))
        ]
        jumps = [outside - inside for outside, inside in self._known]
        self.state, self._noise = solve_nested(nest_of(scene, scale), jumps)

    def shaken(self) -> "NystromWave":
        """The same with a typical error of rounding."""
        other = copy.copy(self)
        vars(other).pop("_potentials", None)
        other.state = [own + error for own, error in zip(self.state, self._noise, strict=True)]
        return other

    @property
    def tail(self) -> float:
        """The highest modes of the remainders, over the largest of those."""
        tails = np.max([tail_of(one).max(axis=0) for one in self.state], axis=0)
        sizes = np.max([np.abs(one).max(axis=(0, 2)) for one in self.state], axis=0)
        # Either may vanish, and u and q have one unit.
        return float((tails / np.maximum(sizes, 1e-3 * sizes.max() or 1)).max())

    @property
    def faintness(self) -> float:
        """The rounding of the known fields over the remainders, which a faint body makes small."""
        known, size = (max(np.abs(one).max() for one in own) for own in (self._known, self.state))
        return relative_noise(EPSILON * known, size, known)

    @property
    def rounding(self) -> float:
        """That with the rounding of the solve: roughly, the least that `tail` can be."""
        noise, size = (max(np.abs(one).max() for one in own) for own in (self._noise, self.state))
        known = max(np.abs(one).max() for one in self._known)
        return (noise + EPSILON * known) / (size or 1)

    def samples(self, count: int, total: bool) -> Values:
        """(curve, side, angle, column): the value and both slopes, of the remainders or of u."""
        found = np.zeros((len(self.state), 2, count, 3), complex)
        for region, weight in enumerate(self.scene.weights):
            for index, side in self._nest.around(region):
                value, flux = self.state[index][side] + total * self._known[index][side]
                rows = resampled(np.array([value, flux / weight, derivative(value)]), count)
                rows[1:] /= np.abs(self._nest.curves[index].normals(angles_of(count)))
                rows[0] += total * self._level
                found[index, side] = rows.T
        return found

    def response(self, region: int, points: Floats) -> Values:
        """See `ScalarWave`."""
        offsets, places = points - self.scene.center, {}
        total, plain = np.zeros((len(points), 3), complex), np.ones(len(points), bool)
        for index, side in self._nest.around(region):
            curve, sign = self._nest.curves[index], 1 - 2 * side
            feet = _angles(self.scene.bodies[index]._directions(points))
            normals = curve.normals(feet)
            heights = ((offsets @ [1, 1j] - curve.at(feet)) * normals.conj()).real / np.abs(normals)
            on = sign * heights < EPSILON * curve.radius / 4
            total[on] = self._potentials[region, index].on_curve(feet[on])
            places[index], plain = (sign, feet, heights), plain & ~on
        for index, (sign, feet, heights) in places.items():
            where = offsets[plain] @ [1, 1j], feet[plain], heights[plain]
            total[plain] += sign * self._potentials[region, index].at(*where)
        return total + self._carried(region, offsets)

    def response_on(self, interface: int, region: int, directions: Floats) -> Values:
        """See `ScalarWave`."""
        angles = _angles(directions)
        offsets = _rows(self._nest.curves[interface].at(angles))
        return self._potentials[region, interface].on_curve(angles) + self._carried(region, offsets)

    def pattern(self, units: Floats) -> Values:
        """See `ScalarWave`."""
        flux = 2 * np.pi * self.state[0][0, 1].mean()
        if self._is_small:
            flux = self._net_fluxes()[0] - self._flux_term(0, 0, self._known[0][0])
        return self.scene.far_factor * self._potentials[0, 0].far_field(units @ [1, 1j], flux)

    def absorbed(self) -> float:
        """See `ScalarWave`."""
        totals = [self._total(index) for index in range(len(self.state))]
        net = self._net_fluxes() if self._is_small else [2 * np.pi * q.mean() for _, q in totals]
        varying = [2 * np.pi * np.mean(value.conj() * flux) for value, flux in totals]
        return self.scene.absorption(np.conj(self._level) * np.array(net) + varying)

    @cached_property
    def _potentials(self) -> dict[tuple[int, int], Potential]:
        nest = self._nest
        return {
            (region, index): Potential(
                nest.curves[index], nest.wavenumbers[region], self.state[index][side] / [[1], [w]]
            )
            for region, w in enumerate(nest.weights)
            for index, side in nest.around(region)
        }

    @property
    def _level(self) -> complex:
        """The background at the centre. `_known` leaves it out, since it may dwarf the rest."""
        return self._background[1].sum()

    def _carries(self, region: int) -> bool:
        """Whether a region has the background, which with loss would grow across it."""
        scene = self.scene
        inner = 0 < region < len(scene.weights)
        return inner and scene.wavenumbers[region].imag * scene.bodies[0]._radius < 1

    def _carried(self, region: int, offsets: Floats) -> Values:
        if not self._carries(region):
            return np.zeros(3)
        return plane_waves(*self._background, self.scene.wavenumbers[region], offsets)

    def _known_on(self, index: int, region: int) -> Values:
        scene, curve = self.scene, self._nest.curves[index]
        angles = angles_of(2 * self.degrees[index] + 1)
        offsets, waves = _rows(curve.at(angles)), len(scene.amplitudes)
        if region == len(scene.weights):
            return np.outer([-self._level * (scene.wall == "soft"), 0], np.ones(len(angles)))
        field, k = scene.of_lines(region, offsets), scene.wavenumbers[region]
        count = len(self._background[1]) if self._carries(region) else 0 if region else waves
        field[:, 0] -= self._background[1][count:].sum()
        directions, amplitudes = (one[:count] for one in self._background)
        field += plane_waves(directions, amplitudes, k, offsets, less_center=True)
        slopes = (field[:, 1:] * _rows(curve.normals(angles))).sum(axis=1)
        return np.array([field[:, 0], scene.weights[region] * slopes])

    def _total(self, index: int) -> Values:
        """u less the level, and q, which is taken from the side where nothing cancels."""
        sides, weights = self.state[index] + self._known[index], self.scene.weights
        inner = index + 1 < len(weights) and abs(weights[index + 1]) < abs(weights[index])
        return np.array([sides[0, 0], sides[int(inner), 1]])

    @property
    def _is_small(self) -> bool:
        """Whether the net fluxes are of order k^2, far below the terms of their own sums."""
        scene = self.scene
        inert = scene.wall != "soft" and not any(line.region for line in scene.lines)
        return inert and np.abs(scene.wavenumbers).max() * scene.bodies[0]._radius < 0.5

    def _net_fluxes(self) -> Values:
        """Through each curve, by Green's identity with cos(kx), which gives them their digits."""
        fluxes = np.zeros(len(self.state) + 1, complex)
        for region in range(len(self.scene.weights) - 1, 0, -1):
            fluxes[region - 1] = fluxes[region] + sum(
                (2 * side - 1) * self._flux_term(region, index, self._total(index))
                for index, side in self._nest.around(region)
            )
        return fluxes[:-1]

    def _flux_term(self, region: int, index: int, data: Values) -> complex:
        curve, k = self._nest.curves[index], self.scene.wavenumbers[region]
        angles = angles_of(2 * data.shape[1] + 16)
        phases, (value, flux) = k * curve.at(angles).real, resampled(data, len(angles))
        slopes = self.scene.weights[region] * k * np.sin(phases) * curve.normals(angles).real
        terms = 2 * np.sin(phases / 2) ** 2 * flux - slopes * (value + self._level)
        return 2 * np.pi * terms.mean()


def _background(scene: Scene) -> tuple[Floats, Values]:
    """The plane waves, and one that stands for the level of lines far from a small body."""
    radius = scene.bodies[0]._radius
    level = sum(
        line.field((scene.center - line.at)[None], scene.wavenumber)[0, 0]
        for line in scene.lines
        if np.linalg.norm(scene.center - line.at) > 2 * radius and scene.wavenumber * radius < 1
    )
    if not level:
        return scene.directions, scene.amplitudes
    return np.vstack([scene.directions, (1, 0)]), np.append(scene.amplitudes, level)


def _angles(directions: Floats) -> Floats:
    return np.arctan2(directions[:, 1], directions[:, 0])


def _rows(points: Values) -> Floats:
    return np.column_stack([points.real, points.imag])
