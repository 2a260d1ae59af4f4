"""The lowest modes of all parity classes in one list, to a tolerance."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from .._base import LimitError
from .._base.types import EPSILON, Floats, Integers
from .._engines.convergence import NO_DIGITS, Estimate, by_tail, settle
from .._engines.zernike.series import BallSeries
from .problem import CavityModes
from .ritz import TOP, Modes, ParityClass

# Wavenumbers this close count as one. Rounding parts those of a sphere by a tenth of it.
_TIE = 1e-13
_SPARE = 16  # Modes past the last that is listed: they end its multiple, and show its gaps.


class Listing(NamedTuple):
    """Wavenumbers in rising order, with the class of each and its place there."""

    wavenumbers: Floats
    classes: Integers
    places: Integers
    multiples: Integers  # Equal for equal wavenumbers.


class Field(NamedTuple):
    """A mode and its gradient or curl on the unit ball, and the relative error of both."""

    value: BallSeries
    derivative: BallSeries
    error: float
    crowded: bool  # The error is mostly rounding, magnified by a neighbour.


class Spectrum:
    """Lengths are in units of the longest semi-axis."""

    def __init__(self, problem: CavityModes, tolerance: float, degree: int | None) -> None:
        self._problem, self._tolerance, self._fixed = problem, tolerance, degree is not None
        self.top, axes = TOP[problem.dimension], np.divide(problem.body.axes, problem.body._radius)
        if degree is not None and degree > self.top:
            raise LimitError(f"degree is {degree}; the limit for these modes is {self.top}")
        parities = itertools.product((0, 1), (0, 1), range(problem.dimension - 1))
        self._classes = [ParityClass(axes, problem.boundary, one) for one in parities]
        self._rounding = EPSILON * (16 + 2 / axes.min())
        self._found, self._fields = dict[int, Modes](), dict[int, Field]()
        self._open = set(range(len(self._classes)))  # Those that a higher degree may change.
        # By Weyl's law, with the degrees that a plane wave needs beyond ka.
        first = round(2 * problem.count ** (1 / problem.dimension)) + 8
        ladder = by_tail(self._listed, _following, degree or first, degree or self.top)
        found = settle(ladder, self._target)
        if len(found.result.wavenumbers) < problem.count:
            raise LimitError(f"degree {degree} has fewer than {problem.count} modes; raise it")
        if found.error > NO_DIGITS**2 and not self._fixed:
            raise LimitError(
                f"{problem.body} is too slender to resolve {problem.count} modes; lower the count"
            )
        self.degree, self.listing = found.degree, found.result
        self.error = found.error + self._rounding

    def multiple(self, index: int) -> Integers:
        """The modes that have the wavenumber of this one. Some may lie past the count."""
        return np.flatnonzero(self.listing.multiples == self.listing.multiples[index])

    def field(self, index: int) -> Field:
        """Fields need a higher degree than wavenumbers, whose error is the square of theirs."""
        if index not in self._fields:
            self._fields[index] = self._field(index)
        return self._fields[index]

    def _listed(self, degree: int) -> tuple[Listing, float]:
        """The open classes are cut at one degree, which keeps multiple wavenumbers equal."""
        count = self._problem.count
        self._found |= {k: self._classes[k].solve(degree, count + _SPARE) for k in self._open}
        found = list(self._found.values())
        wavenumbers = np.concatenate([one.wavenumbers for one in found])
        errors = np.concatenate([one.tails for one in found]) ** 2
        classes = np.repeat(range(len(found)), [len(one.tails) for one in found])
        places = np.concatenate([np.arange(len(one.tails)) for one in found])
        order = np.argsort(wavenumbers, kind="stable")
        rising = wavenumbers[order]
        tie = max(_TIE, 4 * self._rounding)
        multiples = np.cumsum(np.diff(rising, prepend=0) > tie * rising, dtype=np.int64)
        order = order[np.lexsort((places[order], classes[order], multiples))]
        # A value is too high by its error, so one beyond the last may belong within the list.
        last = rising[:count].max(initial=0)
        doubtful = (wavenumbers * (1 - errors) <= last * (1 + tie)) & (wavenumbers < 1.5 * last)
        unsure = np.where(doubtful, errors > EPSILON, (places == 0) & (errors > 0.01))
        self._open = {*classes[unsure].tolist()}
        listing = Listing(rising, classes[order], places[order], multiples)
        return listing, errors[doubtful].max(initial=0) if len(rising) >= count else math.inf

    def _target(self, found: Estimate[Listing]) -> float:
        """The order of the modes must not depend on the tolerance."""
        listing, end = found.result, self._problem.count + 1
        gaps = np.diff(np.log(listing.wavenumbers[:end]))[np.diff(listing.multiples[:end]) > 0]
        return max(min(self._tolerance / 2, gaps.min(initial=0.1) / 10), EPSILON)

    def _field(self, index: int) -> Field:
        listing, members = self.listing, self.multiple(index)
        own, place = self._classes[listing.classes[index]], listing.places[index]
        tied = listing.places[members[listing.classes[members] == listing.classes[index]]]

        def solve(degree: int) -> tuple[Modes, float]:
            modes = own.solve(degree, tied.max() + 2)
            # A polynomial of unit norm is at most about its degree in size.
            return modes, degree * modes.tails[tied].max()

        def noise(modes: Modes) -> float:
            """Its factors bound the changes that another order of the axes was seen to make."""
            ratios = modes.wavenumbers / modes.wavenumbers[place]
            gap = np.abs(np.delete(ratios, tied) - 1).min(initial=1)
            return self._rounding * (4 + 0.5 / gap) + 4 * EPSILON / ratios[0] ** 2

        top = self.degree if self._fixed else self.top
        found = settle(by_tail(solve, _following, self.degree, top, noise), self._tolerance / 2)
        vectors = found.result.vectors[:, tied]
        vector = vectors @ _standard(own, found.degree, vectors)[:, place - tied.min()]
        rounding = noise(found.result)
        value, derivative = own.series(found.degree, vector)
        return Field(value, derivative, found.error + rounding, rounding > found.error)


def _following(found: Estimate[Listing] | Estimate[Modes]) -> float:
    return found.degree + max(4, found.degree // 6)


def _standard(own: ParityClass, degree: int, vectors: Floats) -> Floats:
    """The mixing and signs that make modes of one wavenumber the same on every machine.

    Their values at fixed points of the first octant then form a triangle with a positive diagonal.
    """
    series = [own.series(degree, vector)[0] for vector in vectors.T]
    steps = np.outer(np.arange(1, len(series) + 1), np.sqrt([2, 3, 5])) % 1 + 0.2
    points = steps[:, : series[0].dimension]
    points = 0.83 * points / np.linalg.norm(points, axis=1, keepdims=True)
    mixing, triangle = np.linalg.qr([one.at(points).real @ (1, 0.7, 0.3) for one in series])
    return mixing * np.where(np.diag(triangle) < 0, -1, 1)
