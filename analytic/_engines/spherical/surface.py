"""Single layers on one ellipsoid or disk, to any degree.

A layer is given by its amplitudes s: its potential on its own surface is sum s Y, in the modes of
`groups`. A vector of amplitudes holds whole bands, so it has (band_top + 1)^2 rows.
"""

import math
from collections.abc import Hashable
from functools import partial
from typing import ClassVar
from weakref import WeakKeyDictionary

import numpy as np

from ..._base import Term, piecewise
from ..._base.polynomials import Powers, spherical_parts
from ..._base.polynomials.evaluation import PolynomialField
from ..._base.types import Floats, Integers, Side, Values
from ..._bodies.ellipsoids import Body
from ..._bodies.surface_points import within
from ..harmonics.modes import Family
from ..harmonics.projection import project
from ..harmonics.radial import SurfaceFactors, growths
from ..harmonics.sums import exterior_sum, polynomial_sum, scaled_to_surface
from ..modal import ConfocalFrame
from .grid import Grid, grid_of
from .groups import BAND, Group, band_groups, band_top
from .harmonics import degree_of
from .panels import MANY_POINTS, Panels
from .tables import decaying_table, growing_table

_ROOT_SPHERE = math.sqrt(4 * math.pi)
_KEPT_PANELS = 4  # For each surface: the potential and the gradient, on both sides.
# Apart from the surfaces, so that no pickle holds them.
_RECENT_PANELS: WeakKeyDictionary["Surface", list[tuple[Hashable, Panels]]] = WeakKeyDictionary()


class Surface:
    """A body with its modes, which are built when first used and then kept."""

    solid_angle: ClassVar[float] = 4 * np.pi
    level = 1.0  # The potential that a unit amplitude of the constant mode has on the surface.

    def __init__(self, body: Body) -> None:
        self.body, self.frame = body, ConfocalFrame([body])
        self.axes = self.frame.axes[0]
        self._groups: list[Group] = []
        self._spectra: dict[Hashable, dict[tuple[int, Powers], Values]] = {}

    @staticmethod
    def size(degree: int) -> int:
        """The rows of a vector that reaches a degree."""
        return mode_count(degree)

    @staticmethod
    def top(size: int) -> int:
        """The highest degree in so many rows."""
        return degree_of(size)

    @staticmethod
    def grid(degree: int) -> Grid:
        """The rule that is exact for products of modes up to a degree."""
        return grid_of(degree)

    def groups(self, size: int) -> list[Group]:
        """The groups that make up a vector of this many rows."""
        bands = degree_of(size) // BAND
        for band in range(len(self._groups) // 8, bands):
            self._groups += band_groups(self.axes, BAND * (band + 1))
        return self._groups[: 8 * bands]

    def degrees(self, size: int) -> Integers:
        """The degree of each row."""
        degrees = np.empty(size, dtype=np.int64)
        for group in self.groups(size):
            for degree, rows in group.class_rows.items():
                degrees[rows] = degree
        return degrees

    def carries(self, group: Group) -> bool:
        """False for modes that are odd across a disk, which has none of them."""
        return self.body.closed or not group.parity[2]

    def factors(self, size: int, groups: list[Group]) -> SurfaceFactors:
        """G, L and M of some groups; the other rows hold ones."""
        table = np.ones((3, size))
        for group in groups:
            table[:, group.rows] = group.factors
        return SurfaceFactors(*table)

    def charges(self, amplitudes: Values) -> Values:
        """The c with sigma dS = sum c Y dOmega / (4 pi), so that int sigma u dS = c . mean(u Y)."""
        return amplitudes * self.capacities(len(amplitudes), self._used(amplitudes))

    def capacities(self, size: int, groups: list[Group]) -> Floats:
        """c / s, for some groups."""
        return 8 * np.pi * self.frame.unit / self.factors(size, groups).integral

    def offsets(self, grid: Grid) -> Floats:
        """The surface points of a grid, from the centre along the world's axes."""
        return self.frame.offsets(grid.directions)

    def local(self, offsets: Floats) -> Floats:
        """Offsets from the centre in the frame of the modes."""
        return offsets @ (self.frame.rotation / self.frame.unit)

    def analyse(self, values: Values, grid: Grid, size: int, groups: list[Group]) -> Values:
        """mean(u Y), shape (size, columns), for some groups from values (columns, directions)."""
        spherical = grid.analyse(values, degree_of(size)) / _ROOT_SPHERE
        result = np.zeros_like(spherical)
        for group in groups:
            result[group.rows] = group.rotation @ spherical[group.spherical_rows]
        return result

    def synthesise(self, coefficients: Values, grid: Grid) -> Values:
        """sum c Y at the directions of a grid."""
        spherical = np.zeros_like(coefficients)
        for group in self._used(coefficients):
            spherical[group.spherical_rows] = coefficients[group.rows] @ group.rotation
        return grid.synthesise(spherical[:, None] * _ROOT_SPHERE)[0]

    def coefficients(self, field: Term, grid: Grid, size: int) -> Values:
        """mean(u Y) for a field: exactly for a polynomial, and otherwise on the grid."""
        if not isinstance(field, PolynomialField):
            values = field.at(self.offsets(grid) + self.body.center, "outside", False)
            return self.analyse(values[None], grid, size, self.groups(size))[:, 0]
        spectrum = self._spectrum(field)
        result = np.zeros(size, dtype=np.result_type(float, *spectrum.values()))
        groups = self.groups(size)
        for (degree, (x, y, z)), values in spectrum.items():
            if degree**2 < size:
                group = groups[8 * (band_top(degree) // BAND - 1) + 4 * x + 2 * y + z]
                result[group.class_rows[degree]] = values
        return result

    def growing(self, group: Group, local: Floats) -> Floats:
        """e Y, shape (modes, points)."""
        return growing_table(group.modes, self.axes, local)

    def decaying(self, group: Group, local: Floats) -> Floats:
        """The potential of a unit amplitude of each mode, at points outside."""
        table = decaying_table(group.modes, group.fit, self.axes, local)
        return table / group.factors.integral[:, None]

    def shrinking(self, group: Group, axes: Floats) -> Floats:
        """e on this surface over e on a confocal one around it."""
        return growths(group.modes, Family.of(self.axes).offsets, self.axes[2], axes[2])

    def from_charges(self, points: Floats, charges: Values, size: int, inside: bool) -> Values:
        """mean(u Y) for the potential of point charges, all on one side of the surface.

        By reciprocity it is what they feel of the layer with that Y as its charge.
        """
        return self.from_local_charges(self.frame.local(points), charges, size, inside)

    def from_local_charges(
        self, local: Floats, charges: Values | None, size: int, inside: bool
    ) -> Values:
        """The same at local points. With no `charges`, a column for a unit charge at each."""
        columns = (len(local),) if charges is None else ()
        result = np.zeros((size, *columns), float if charges is None else (1.0 * charges).dtype)
        for group in filter(self.carries, self.groups(size)):
            if inside:
                table = growing_table(group.modes, self.axes, local)
                table *= group.factors.integral[:, None]
            else:
                table = decaying_table(group.modes, group.fit, self.axes, local)
            result[group.rows] = table if charges is None else table @ charges
        return result / (8 * np.pi * self.frame.unit)

    def per_area(self, amplitudes: Values, directions: Floats) -> Values:
        """The charge per area of one face, at the body's own directions."""
        charges, own = self.charges(amplitudes), self.frame.directions(0, directions)
        values = np.zeros(len(own), dtype=charges.dtype)
        for group in self._used(charges):
            values += polynomial_sum(group.modes, charges[group.rows], own, 0.0, False)[:, 0]
        stretch = 4 * np.pi * self.body._area_per_solid_angle(directions)
        return np.where(values == 0, values, values / stretch)

    def field(self, amplitudes: Values, points: Floats, side: Side, gradient: bool) -> Values:
        """A layer's potential or gradient at any world points."""
        local = self.frame.local(points, side)
        return piecewise(
            within(self.body, points, side),
            lambda inside, rows: self.local_field(amplitudes, local[rows], bool(inside), gradient),
        )

    def local_field(
        self, amplitudes: Values, local: Floats, inside: bool, gradient: bool
    ) -> Values:
        """The same, at local points that are all on one side."""
        groups = self._used(amplitudes)
        by_modes = partial(self._by_modes, groups, amplitudes, inside, gradient)
        # The first band alone is as quick by its modes.
        if len(local) >= MANY_POINTS and groups and groups[-1].degrees[-1] > BAND:
            total = self._panels(groups, amplitudes, inside, gradient).at(local, by_modes)
        else:
            total = by_modes(local)
        return self.frame.world_gradient(total) if gradient else total[:, 0]

    def _panels(
        self, groups: list[Group], amplitudes: Values, inside: bool, gradient: bool
    ) -> Panels:
        """The last few are kept, since points come in chunks."""
        key = amplitudes.tobytes(), amplitudes.dtype, inside, gradient
        recent = dict(_RECENT_PANELS.get(self, ()))  # A copy, so that threads need no lock.
        found = recent.pop(key, None) or Panels(self.axes, groups, amplitudes.copy(), *key[2:])
        _RECENT_PANELS[self] = [*recent.items(), (key, found)][-_KEPT_PANELS:]
        return found

    def _by_modes(
        self, groups: list[Group], amplitudes: Values, inside: bool, gradient: bool, local: Floats
    ) -> Values:
        total = np.zeros((len(local), 3 if gradient else 1), dtype=amplitudes.dtype)
        for group in reversed(groups):
            own = np.ascontiguousarray(amplitudes[group.rows])
            if inside:
                modes = scaled_to_surface(group.modes, self.axes)
                total += polynomial_sum(modes, own, local, 1.0, gradient)
            else:
                own = own / group.factors.integral
                total += exterior_sum(group.modes, group.fit, own, local, self.axes, gradient)
        return total

    def normal_slope(self, amplitudes: Values, directions: Floats, side: Side) -> Values:
        """A layer's own normal derivative on one side, at the body's own directions."""
        if not self.body.closed:
            return self.per_area(amplitudes, directions) * (-1 if side == "outside" else 1)
        factors = self.factors(len(amplitudes), self._used(amplitudes))
        share = -factors.complement if side == "outside" else factors.depolarization
        return self.per_area(share * amplitudes, directions)

    def _used(self, vector: Values) -> list[Group]:
        return [group for group in self.groups(len(vector)) if vector[group.rows].any()]

    def _spectrum(self, field: PolynomialField) -> dict[tuple[int, Powers], Values]:
        real_parts = field.polynomial.real_and_imaginary()
        terms = tuple((frozenset(part.numerators.items()), part.denominator) for part in real_parts)
        key = terms, *(str(np.asarray(one).tolist()) for one in (field.origin, field.rotation))
        if key not in self._spectra:
            axes = tuple(self.axes.tolist())
            parts = spherical_parts(self.frame.on_surface(field, 0))
            self._spectra[key] = {kind: project(part, *kind, axes) for kind, part in parts.items()}
        return self._spectra[key]


def mode_count(degree: int) -> int:
    """The rows of a vector that reaches a degree."""
    return (band_top(degree) + 1) ** 2
