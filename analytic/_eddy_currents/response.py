"""How one body and material answer a unit field along each axis, at any frequency.

Axes are those of the exterior's frame. A `rate` is lambda = i omega sigma mu_medium in its unit.
Until the rim of a thin body is resolved, results swing slowly and may stand still for a while, so
they are judged over a window of degrees: the last change may understate the error a hundredfold.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from .._base import LimitError
from .._base.types import EPSILON, Floats, Values
from .._engines.convergence import NO_DIGITS, Estimate, Window, by_window, lowered, settle
from .._engines.zernike.harmonics import HARMONICS
from .._model import Doubt, hold_to
from .._waves.incident import MagneticDipole
from .assembly import Assembly
from .exterior import exterior_of
from .fields import Fields, Uniform, probe_directions
from .problem import EddyCurrent
from .tridiagonal import Tridiagonal

_Value = TypeVar("_Value")
_LEAST_JUDGED = 13  # A lower fixed degree has too few below it for a trend, so is judged by this.
# Bounds the time. It is of |kappa| times the widest semi-axis across the body's longest direction.
MAX_SKIN_RATIO = 1e4


class Response:
    """Keeps the assemblies, which serve every frequency. An `order` cuts the series in lambda."""

    def __init__(self, problem: EddyCurrent, tolerance: float, degree: int | None) -> None:
        self.problem, self.exterior = problem, exterior_of(problem.body)
        self._degrees = HARMONICS[problem.dimension].trial_degrees
        if degree is not None and degree > self._degrees[-1]:
            raise LimitError(f"degree is {degree}; give {self._degrees[-1]} at most")
        self.tolerance, self.degree = tolerance, degree and degree - 1 + degree % 2
        self.permeability = problem._relative_permeability
        self.rate(problem.angular_frequency)
        self._assemblies: dict[tuple[int, ...], Assembly] = {}
        self._uniform = [Uniform(self.assembly((k,)), problem._susceptibility) for k in range(3)]

    def assembly(self, odd: tuple[int, ...]) -> Assembly:
        """That for potentials which are odd along these axes."""
        if odd not in self._assemblies:
            self._assemblies[odd] = Assembly(self.exterior, odd, self.permeability)
        return self._assemblies[odd]

    def rate(self, frequency: float) -> complex:
        """That of an angular frequency, if the skin is not too thin."""
        rate = 1j * frequency * self.problem._diffusion * self.exterior.frame.unit**2
        if not (ratio := self.skin_ratio(rate)) <= MAX_SKIN_RATIO:
            raise LimitError(
                f"at angular_frequency {frequency:g} the skin is too thin: |kappa| times the "
                f"half-width is {ratio:.3g}, and the limit is {MAX_SKIN_RATIO:g}; check the units, "
                "or solve at a lower one and call thin_skin_polarizability(angular_frequency)"
            )
        return rate

    def polarizability(
        self, axis: int, rate: complex, order: int | None = None
    ) -> Estimate[complex]:
        """alpha / V."""

        def compute(system: Tridiagonal) -> complex:
            if order is None:
                leading = system.leading(rate * self.permeability)
            else:
                leading = self._amplitudes(system, rate, order)[0, 0]
            return self._uniform[axis].polarizability(rate, leading)

        return self._settle(axis, compute, self._polarizability_window(rate))

    def spectrum(self, frequencies: Floats) -> tuple[Values, Floats]:
        """alpha / V, shape (..., 3), and the error estimates at many angular frequencies."""
        rates = np.array([self.rate(frequency) for frequency in frequencies.flat], complex)
        by_axis = [self._sweep(axis, rates) for axis in range(3)]
        found = list(itertools.chain.from_iterable(zip(*by_axis, strict=True)))
        shape = (*frequencies.shape, 3)
        estimates = np.reshape([one.error for one in found], shape).max(axis=-1)
        self.report("the magnetic polarizability", estimates.max(initial=0))
        return np.array([one.result for one in found], complex).reshape(shape), estimates

    def fields(self, axis: int, rate: complex, order: int | None = None) -> Estimate[Fields]:
        """H and j everywhere."""
        uniform, axes = self._uniform[axis], self.exterior.frame.axes[0]
        # Across a flat body H is the small difference of T and a gradient.
        flatness = axes[-2] / axes[-1] * (axis == len(axes) - 1)
        # The rounding grows with a thin skin and a thin body too; these are counts of EPSILON.
        roundings = 50 + 4 * self.skin_ratio(rate) + 3 * flatness + axes[0] / axes[-1] / 100

        def compute(system: Tridiagonal) -> Fields:
            amplitudes = uniform.drive(rate) * self._amplitudes(system, rate, order)
            return Fields.of(system, amplitudes, uniform.applied, self.problem._susceptibility)

        # Values at points have half the digits, but cannot all stand still by chance.
        window = Window(
            lambda degree: EPSILON * float(roundings + 10 * degree),
            2 * self.sharpness(rate),
            lambda fields: fields.samples(self.exterior, probe_directions(self.exterior.dimension)),
            share=0.9,
        )
        return self._settle(axis, compute, window)

    def coefficient(self, axis: int, order: int, scale: float) -> Estimate[complex]:
        """c_k / V in the unit of the frame, times scale^(k - 1)."""
        uniform = self._uniform[axis]

        def compute(system: Tridiagonal) -> complex:
            if not order:
                return uniform.static
            terms = system.taylor_terms(scale * self.permeability)
            return uniform.strength * next(itertools.islice(terms, order - 1, None))[0, 0]

        return self._settle(axis, compute, self._modal_window(16 + 8 * order))

    def slowest(self, axis: int, tolerance: float | None = None) -> Estimate[complex]:
        """1 / lambda at the first pole of the polarizability."""
        window = self._modal_window(50)
        return self._settle(axis, lambda one: self.permeability * one.slowest(), window, tolerance)

    def doubt(self, error: float) -> Doubt:
        """An error, with its cure."""
        cure = "leave out the degree" if self.degree else "make the body rounder or the skin deeper"
        if isinstance(self.problem.applied, MagneticDipole) and not self.degree:
            cure = f"move the dipole away, or {cure}"
        return Doubt(error, cure=cure)

    def report(self, subject: str, error: float) -> None:
        """Warn of a result that falls short, and refuse one that has no digit right."""
        doubt = self.doubt(error)
        if not self.degree and not error <= max(NO_DIGITS, self.tolerance):
            raise LimitError(
                f"no digit of {subject} is certain at the highest degree; {doubt.cure}"
            )
        hold_to(self.tolerance, doubt, subject)

    def _sweep(self, axis: int, rates: Values) -> list[Estimate[complex]]:
        squares, tables = rates * self.permeability, dict[int, Values]()

        def compute(index: int, system: Tridiagonal) -> complex:
            if system.degree not in tables:
                tables[system.degree] = system.leading_at_once(squares)
            if np.isnan(leading := tables[system.degree][index]):
                leading = system.leading(squares[index])
            return self._uniform[axis].polarizability(rates[index], leading)

        return [
            self._settle(axis, partial(compute, index), self._polarizability_window(rate))
            for index, rate in enumerate(rates)
        ]

    def _polarizability_window(self, rate: complex) -> Window:
        """The imaginary part, which gives the power, is held to the tolerance too."""
        return Window(
            lambda degree: EPSILON * (16 + degree),
            self.sharpness(rate),
            lambda value: (value, value.imag),
        )

    def _modal_window(self, roundings: int) -> Window:
        """The slowest modes of a thin body gather in its thickest part."""
        axes = self.exterior.frame.axes[0]
        return Window(lambda degree: EPSILON * (roundings + degree), math.sqrt(axes[0] / axes[-1]))

    def sharpness(self, rate: complex) -> float:
        """The degree that resolves a rim, unless the skin or a thin sheet's screening blurs it."""
        axes, wavenumber = self.exterior.frame.axes[0], abs(rate * self.permeability) ** 0.5
        skin, sheet = math.sqrt(wavenumber * axes[0]), wavenumber * math.sqrt(axes[-2] * axes[-1])
        return max(min(axes[0] / axes[-1], skin, sheet), 0.1)

    def _amplitudes(self, system: Tridiagonal, rate: complex, order: int | None) -> Values:
        if order is None:
            return system.amplitudes(rate * self.permeability)
        zero = 0j * next(system.taylor_terms(0))
        return sum(itertools.islice(system.taylor_terms(rate * self.permeability), order), zero)

    def skin_ratio(self, rate: complex) -> float:
        return abs(rate * self.permeability) ** 0.5 * self.exterior.frame.axes[0][-2]

    def _settle(
        self,
        axis: int,
        compute: Callable[[Tridiagonal], _Value],
        window: Window,
        tolerance: float | None = None,
    ) -> Estimate[_Value]:
        def solve(degree: int) -> _Value:
            return compute(Tridiagonal(self.assembly((axis,)), degree))

        return self.settled(solve, self._degrees, window, tolerance)

    def settled(
        self,
        solve: Callable[[int], _Value],
        degrees: Sequence[int],
        window: Window,
        tolerance: float | None = None,
    ) -> Estimate[_Value]:
        """The result at the degree that the tolerance needs, or at the one that was given."""
        if not (fixed := self.degree):
            target = self.tolerance if tolerance is None else tolerance
            return settle(by_window(solve, degrees, window), target)
        top = max(fixed, _LEAST_JUDGED, degrees[2])
        *_, best = by_window(solve, [*(n for n in degrees if n < 0.9 * top), top], window)
        return best if top == fixed else lowered(best, fixed, solve(fixed), window)
