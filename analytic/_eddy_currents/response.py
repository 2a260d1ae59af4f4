"""How one body and material answer a unit field along each axis, at any frequency.

Axes are those of the exterior's frame. A `rate` is lambda = i omega sigma mu_medium in its unit.
"""

import itertools
import math
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np

from .._base.errors import LimitError
from .._base.types import EPSILON, Floats, Values
from .assembly import Assembly
from .chain import Chain
from .exterior import exterior_of
from .fields import Fields, Uniform
from .harmonics import HARMONICS
from .problem import EddyCurrent
from .truncation import Convergence, Estimated, Truncation

_Value = TypeVar("_Value")
# Of |kappa| times the widest semi-axis across the body's longest direction.
MAX_SKIN_RATIO = 1e4


class Response:
    """Keeps the assemblies, which serve every frequency. An `order` cuts the series in lambda."""

    def __init__(self, problem: EddyCurrent, tolerance: float, degree: int | None) -> None:
        self.problem, self.exterior = problem, exterior_of(problem.body)
        self.truncation = Truncation(HARMONICS[problem.dimension].trial_degrees, tolerance, degree)
        self.permeability = problem._relative_permeability
        self.rate(problem.angular_frequency)
        self._assemblies = [Assembly(self.exterior, axis, self.permeability) for axis in range(3)]
        self._uniform = [Uniform(one, problem._susceptibility) for one in self._assemblies]

    def rate(self, frequency: float) -> complex:
        """That of an angular frequency, if the skin is not too thin."""
        rate = 1j * frequency * self.problem._diffusion * self.exterior.frame.unit**2
        if not (ratio := self._skin_ratio(rate)) <= MAX_SKIN_RATIO:
            raise LimitError(
                f"at angular_frequency {frequency:g} the skin is too thin: |kappa| times the "
                f"half-width is {ratio:.3g}, and the limit is {MAX_SKIN_RATIO:g}; check the units, "
                "or solve at a lower one and call thin_skin_polarizability(angular_frequency)"
            )
        return rate

    def polarizability(
        self, axis: int, rate: complex, order: int | None = None
    ) -> Estimated[complex]:
        """alpha / V."""

        def compute(chain: Chain) -> complex:
            leading = (
                chain.leading(rate * self.permeability)
                if order is None
                else self._amplitudes(chain, rate, order)[0, 0]
            )
            return self._uniform[axis].polarizability(rate, leading)

        return self._settle(axis, compute, self._polarizability_rule(rate))

    def spectrum(self, frequencies: Floats) -> tuple[Values, Floats]:
        """alpha / V, shape (..., 3), and the error estimates at many angular frequencies."""
        rates = np.array([self.rate(frequency) for frequency in frequencies.flat], complex)
        by_axis = [self._sweep(axis, rates) for axis in range(3)]
        found = list(itertools.chain.from_iterable(zip(*by_axis, strict=True)))
        shape = (*frequencies.shape, 3)
        estimates = np.reshape([one.estimate for one in found], shape).max(axis=-1)
        self.truncation.report("the magnetic polarizability", estimates.max(initial=0))
        return np.array([one.value for one in found], complex).reshape(shape), estimates

    def fields(self, axis: int, rate: complex, order: int | None = None) -> Estimated[Fields]:
        """H and j everywhere."""
        uniform, axes = self._uniform[axis], self.exterior.frame.axes[0]
        # Across a flat body H is the small difference of T and a gradient.
        flatness = axes[-2] / axes[-1] * (axis == len(axes) - 1)
        roundings = 50 + 4 * self._skin_ratio(rate) + 3 * flatness + axes[0] / axes[-1] / 100

        def compute(chain: Chain) -> Fields:
            amplitudes = uniform.drive(rate) * self._amplitudes(chain, rate, order)
            return Fields.of(chain, uniform, amplitudes)

        # Values at points have half the digits, but cannot all stand still by chance.
        rule = Convergence(
            lambda fields: fields.samples(self.exterior),
            lambda degree: EPSILON * float(roundings + 10 * degree),
            2 * self._sharpness(rate),
            window=0.9,
        )
        return self._settle(axis, compute, rule)

    def coefficient(self, axis: int, order: int, scale: float) -> Estimated[complex]:
        """c_k / V in the unit of the frame, times scale^(k - 1)."""
        uniform = self._uniform[axis]

        def compute(chain: Chain) -> complex:
            if not order:
                return uniform.static
            terms = chain.taylor_terms(scale * self.permeability)
            return uniform.strength * next(itertools.islice(terms, order - 1, None))[0, 0]

        return self._settle(axis, compute, self._modal_rule(16 + 8 * order))

    def slowest(self, axis: int, tolerance: float | None = None) -> Estimated[complex]:
        """1 / lambda at the first pole of the polarizability."""
        rule = self._modal_rule(50)
        return self._settle(
            axis, lambda chain: self.permeability * chain.slowest(), rule, tolerance
        )

    def _sweep(self, axis: int, rates: Values) -> list[Estimated[complex]]:
        squares, tables = rates * self.permeability, dict[int, Values]()

        def compute(index: int, chain: Chain) -> complex:
            if chain.degree not in tables:
                tables[chain.degree] = chain.leading_at_once(squares)
            if np.isnan(leading := tables[chain.degree][index]):
                leading = chain.leading(squares[index])
            return self._uniform[axis].polarizability(rates[index], leading)

        return [
            self._settle(axis, partial(compute, index), self._polarizability_rule(rate))
            for index, rate in enumerate(rates)
        ]

    def _polarizability_rule(self, rate: complex) -> Convergence:
        """The imaginary part, which gives the power, is held to the tolerance too."""
        return Convergence(
            lambda value: (value, value.imag),
            lambda degree: EPSILON * (16 + degree),
            self._sharpness(rate),
        )

    def _modal_rule(self, roundings: int) -> Convergence:
        """The slowest modes of a thin body gather in its thickest part."""
        axes = self.exterior.frame.axes[0]
        return Convergence(
            lambda value: [value],
            lambda degree: EPSILON * (roundings + degree),
            math.sqrt(axes[0] / axes[-1]),
        )

    def _sharpness(self, rate: complex) -> float:
        """The degree that resolves a rim, unless the skin or a thin sheet's screening blurs it."""
        axes, wavenumber = self.exterior.frame.axes[0], abs(rate * self.permeability) ** 0.5
        skin, sheet = math.sqrt(wavenumber * axes[0]), wavenumber * math.sqrt(axes[-2] * axes[-1])
        return max(min(axes[0] / axes[-1], skin, sheet), 0.1)

    def _amplitudes(self, chain: Chain, rate: complex, order: int | None) -> Values:
        if order is None:
            return chain.amplitudes(rate * self.permeability)
        zero = 0j * next(chain.taylor_terms(0))
        return sum(itertools.islice(chain.taylor_terms(rate * self.permeability), order), zero)

    def _skin_ratio(self, rate: complex) -> float:
        return abs(rate * self.permeability) ** 0.5 * self.exterior.frame.axes[0][-2]

    def _settle(
        self,
        axis: int,
        compute: Callable[[Chain], _Value],
        rule: Convergence,
        tolerance: float | None = None,
    ) -> Estimated[_Value]:
        truncation = self.truncation
        if tolerance is not None:
            truncation = Truncation(truncation.trials, tolerance, truncation.degree)
        return truncation.settle(
            lambda degree: compute(Chain(self._assemblies[axis], degree)), rule
        )
