"""Single layers on one ellipse, in Faber modes, behind the interface of an ellipsoid's `Surface`.

The modes are those of `faber.py`. Mode 0 of a layer is its net charge, since the potential that
this makes on the ellipse, `level`, may vanish.
"""

import bisect
from functools import cached_property
from typing import ClassVar

import numpy as np

from .._base import Term, piecewise
from .._base.polynomials.evaluation import PolynomialField
from .._base.types import Floats, Side, Values
from .._bodies.ellipsoids import Body
from .._bodies.surface_points import within
from .faber import FaberBasis
from .harmonics.radial import SurfaceFactors
from .spherical.grid import Grid
from .spherical.groups import Group
from .spherical.surface import Surface

# Where each band of modes ends. A mode costs so little that bands may grow with the degree.
BANDS = (4, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024, 1536, 2048)


class Circle(Grid):
    """Equal angles: exact for products of modes up to `degree`."""

    def __init__(self, degree: int) -> None:
        self.degree, count = degree, 2 * degree + 2
        angles = 2 * np.pi * np.arange(count) / count
        self.directions = np.column_stack([np.cos(angles), np.sin(angles)])
        self.weights = np.full(count, 2 * np.pi / count)

    def analyse(self, values: Values, degree: int) -> Values:
        """mean(u Y) up to a degree; zero past that of the grid."""
        if np.iscomplexobj(values):
            return self.analyse(values.real, degree) + 1j * self.analyse(values.imag, degree)
        spectrum = np.fft.rfft(values, norm="forward")[:, : min(degree, self.degree) + 1]
        result = np.zeros((2 * degree + 1, len(values)))
        result[: 2 * spectrum.shape[1] - 1] = _by_mode(spectrum.T.conj())
        return result

    def synthesise(self, coefficients: Values) -> Values:
        """sum c Y, cut at the degree of the grid."""
        if np.iscomplexobj(coefficients):
            return self.synthesise(coefficients.real) + 1j * self.synthesise(coefficients.imag)
        kept = coefficients[: 2 * self.degree + 1]
        spectrum = np.vstack([kept[:1], (kept[1::2] - 1j * kept[2::2]) / np.sqrt(2)])
        return np.fft.irfft(spectrum.T, len(self.weights), norm="forward")


class Band(Group):
    """The modes of some degrees. They are so few that parities are not kept apart."""

    def __init__(self, curve: "Curve", first: int, last: int) -> None:
        self.parity, self.degrees = (0, 0, 0), list(range(first, last + 1))
        self.rows = slice(max(2 * first - 1, 0), 2 * last + 1)
        self.class_rows = {n: slice(max(2 * n - 1, 0), 2 * n + 1) for n in self.degrees}
        self.basis = FaberBasis(curve.frame, last)

    @cached_property
    def factors(self) -> SurfaceFactors:
        """The potential of a unit charge in each mode, and L and M."""
        basis = self.basis
        columns = 1 / (2 * np.pi * basis.weight), basis.depolarization, basis.complement
        return SurfaceFactors._make(column[0, self.rows] for column in columns)


class Curve(Surface):
    """An ellipse with its modes."""

    solid_angle: ClassVar[float] = 2 * np.pi

    def __init__(self, body: Body) -> None:
        super().__init__(body)
        self._bands = [Band(self, 0, BANDS[0])]
        self.level = float(self._bands[0].basis.monopole[0])

    @staticmethod
    def size(degree: int) -> int:
        """The rows of a vector that reaches a degree."""
        return 2 * BANDS[bisect.bisect_left(BANDS, degree)] + 1

    @staticmethod
    def top(size: int) -> int:
        """The highest degree in so many rows."""
        return size // 2

    @staticmethod
    def grid(degree: int) -> Grid:
        """The rule that is exact for products of modes up to a degree."""
        return Circle(degree)

    def groups(self, size: int) -> list[Group]:
        """The bands that make up a vector of this many rows."""
        count = BANDS.index(self.top(size)) + 1
        for k in range(len(self._bands), count):
            self._bands.append(Band(self, BANDS[k - 1] + 1, BANDS[k]))
        return [*self._bands[:count]]

    def capacities(self, size: int, groups: list[Group]) -> Floats:
        """c / s, for some groups."""
        return 1 / self.factors(size, groups).integral

    def analyse(self, values: Values, grid: Grid, size: int, groups: list[Group]) -> Values:
        """mean(u Y), shape (size, columns), from values (columns, directions)."""
        return grid.analyse(values, self.top(size))

    def synthesise(self, coefficients: Values, grid: Grid) -> Values:
        """sum c Y at the directions of a grid."""
        return grid.synthesise(coefficients[:, None])[0]

    def coefficients(self, field: Term, grid: Grid, size: int) -> Values:
        """mean(u Y) for a field: exactly for a polynomial, and otherwise on the grid."""
        if not isinstance(field, PolynomialField):
            with np.errstate(all="ignore"):
                return super().coefficients(field, grid, size)
        return self._basis(size).coefficients(field, 0)

    def growing(self, group: Group, local: Floats) -> Floats:
        """e Y, by the recurrence of the Faber polynomials."""
        (a, b), points = self.axes, local @ [1, 1j] * (2 / self.axes.sum())
        table = np.empty((group.degrees[-1] + 1, len(points)), dtype=complex)
        table[0], table[1] = 2, points
        for n in range(2, len(table)):
            table[n] = points * table[n - 1] - (a - b) / (a + b) * table[n - 2]
        return _by_mode(table)[group.rows] / (2 * group.factors.complement[:, None])

    def decaying(self, group: Group, local: Floats) -> Floats:
        """The potential of a unit amplitude of each mode, at points outside."""
        (a, b), points = self.axes, local @ [1, 1j]
        focus = np.sqrt((a - b) * (a + b))
        z = (points + np.sqrt(points - focus) * np.sqrt(points + focus)) / (a + b)
        table = np.cumprod(np.broadcast_to(1 / z.conj(), (group.degrees[-1], len(z))), axis=0)
        monopole = self.level - np.log(np.abs(z)) / (2 * np.pi)
        return _by_mode(np.vstack([monopole, table]))[group.rows]

    def shrinking(self, group: Group, axes: Floats) -> Floats:
        """e on this ellipse over e on a confocal one around it."""
        degrees = np.arange(group.rows.start + 1, group.rows.stop + 1) // 2
        with np.errstate(divide="ignore", invalid="ignore"):
            logarithm = degrees * np.log1p(-2 * axes[1] / axes.sum())
        cosines = np.arange(group.rows.start, group.rows.stop) % 2 == 1
        around = np.where(cosines, 1 + np.exp(logarithm), -np.expm1(logarithm))
        shares = 2 * group.factors.complement / np.where(degrees > 0, around, 2)
        return (self.axes.sum() / axes.sum()) ** degrees * shares

    def from_local_charges(
        self, local: Floats, charges: Values | None, size: int, inside: bool
    ) -> Values:
        """mean(u Y) for line charges on one side, or a column for a unit charge at each point."""
        groups, modes = self.groups(size), self.growing if inside else self.decaying
        table = np.vstack([modes(group, local) for group in groups])
        table[0] *= self.level if inside else 1
        table /= self.capacities(size, groups)[:, None]
        return table if charges is None else table @ charges

    def per_area(self, amplitudes: Values, directions: Floats) -> Values:
        """The charge per length, at the body's own directions."""
        values = self._basis(len(amplitudes)).angular(0, self.charges(amplitudes), directions)
        return values / (2 * np.pi * self.body._area_per_solid_angle(directions))

    def field(self, amplitudes: Values, points: Floats, side: Side, gradient: bool) -> Values:
        """A layer's potential or gradient at any world points."""
        basis, inner = self._basis(len(amplitudes)), amplitudes.copy()
        inner[0] *= self.level

        def evaluate(inside: int, rows: slice) -> Values:
            sums = basis.harmonics(0, inner if inside else amplitudes, not inside)
            return sums.at(points[rows], side, gradient)

        return piecewise(within(self.body, points, side), evaluate)

    def _basis(self, size: int) -> FaberBasis:
        return self._bands[len(self.groups(size)) - 1].basis


def _by_mode(series: Values) -> Floats:
    """Rows for each Y, from those of exp(int) or the like."""
    pairs = np.stack([series[1:].real, series[1:].imag], axis=1).reshape(-1, series.shape[1])
    return np.vstack([series[:1].real, np.sqrt(2) * pairs])


def surface_of(body: Body) -> Surface:
    """An ellipsoid, a disk or an ellipse with its modes."""
    return Curve(body) if body.dimension == 2 else Surface(body)
