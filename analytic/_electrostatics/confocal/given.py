"""The field that each region's own sources make, in closed form and in modes.

Stations and pairs are those of `transfer`. For the constant mode, a pair is instead the mean value
and the outward flux.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base import InputError, LimitError, Term
from ..._base.polynomials import poisson_solution
from ..._base.polynomials.evaluation import PolynomialField
from ..._base.types import Values
from ..._bodies.ellipsoids import Body
from ..._engines.convergence import Estimate, by_tail, settle
from ..._engines.faber import FaberBasis, resolving_degree
from ..._engines.harmonics.basis import EllipsoidalBasis
from ..._engines.linear import lost_in_sum
from ..._engines.modal import ConfocalFrame, ModeBasis, decay_rate
from ..problems import ElectrostaticProblem
from ..sources import SingularField
from .transfer import LIKELY_GAIN, Materials, gain_beyond

_LEAST_FALL = 1e-4  # A series that falls by less up to the top degree is refused at once.
_SAFETY = 10  # On the tail, which is extrapolated from two degrees only.


class Given(NamedTuple):
    """The modes that a problem needs, and its sources in them."""

    basis: ModeBasis
    pairs: Values  # (station, g or d, mode)
    particular: list[PolynomialField | None]  # For each region, that of its charge density.
    truncation: float  # The estimated relative error of cutting the series, at the surfaces.
    noise: Values  # Like `pairs`: the rounding that is left where several sources cancel.


def materials_of(problem: ElectrostaticProblem) -> Materials:
    """The permittivity of each region."""
    if problem._is_cavity:
        return [None, problem.medium.permittivity]
    return [*problem._permittivities, None][: len(problem.bodies) + 1]


def basis_type(frame: ConfocalFrame) -> type[EllipsoidalBasis | FaberBasis]:
    """The modes of its dimension."""
    return EllipsoidalBasis if frame.core.dimension == 3 else FaberBasis


def expand(
    problem: ElectrostaticProblem,
    regular: Sequence[Term],
    densities: Sequence[PolynomialField],
    tolerance: float,
    degree: int | None,
) -> Given:
    """Expand the applied fields (a polynomial first), point sources and layers' densities."""
    frame, materials = ConfocalFrame(problem.bodies), materials_of(problem)
    permittivities = [problem._vacuum_permittivity * (value or 0) for value in materials]
    particular = [None, *map(_particular, densities, permittivities[1:], problem.bodies)]
    degrees = [field.polynomial.degree for field in particular if field]
    lowest = max([1, *degrees, *(resolving_degree(frame, term) for term in regular[1:])])
    series = [
        _Series(source, station, frame.falloff(source.at, station // 2), permittivities[region])
        for source, region in problem._sources
        for station in _stations(region, problem)
    ]
    polynomial = regular[0]
    assert isinstance(polynomial, PolynomialField)
    basis, spectra, truncation = _converged(
        frame, materials, polynomial, series, lowest, tolerance, degree
    )
    pieces = [(0, _growing(basis, term)) for term in regular]
    pieces += [(one.station, pair) for one, pair in zip(series, spectra, strict=True)]
    for region, field in enumerate(particular):
        if field:
            pieces += [
                (j, _polynomial_pair(basis, field, j // 2)) for j in _stations(region, problem)
            ]
    dtype = np.result_type(*{pair.dtype for _, pair in pieces})
    pairs = np.zeros((2 * len(problem.bodies), 2, len(basis.degrees)), dtype)
    sizes = np.zeros(pairs.shape)
    for station, pair in pieces:
        pairs[station] += pair
        sizes[station] += np.abs(pair)
    if not np.isfinite(pairs).all():
        raise LimitError("the given potential overflows on the body; scale it down")
    return Given(basis, pairs, particular, truncation, lost_in_sum(pairs, sizes))


def _stations(region: int, problem: ElectrostaticProblem) -> list[int]:
    return [j for j in (2 * region - 1, 2 * region) if 0 <= j < 2 * len(problem.bodies)]


def _particular(
    density: PolynomialField, permittivity: complex, body: Body
) -> PolynomialField | None:
    if not density.polynomial:
        return None
    # Across the shortest axis the polynomial stays as small as the true potential.
    turned = body.rotation if density.rotation is None else density.rotation
    widths = np.einsum("ji,jk,ki->i", turned, body.shape_matrix, turned)
    solution = poisson_solution(density.polynomial * (1 / permittivity), int(widths.argmin()))
    return PolynomialField(solution, density.origin, density.rotation)


def _growing(basis: ModeBasis, field: Term) -> Values:
    values = basis.coefficients(field, 0)
    if not isinstance(field, PolynomialField):
        body = basis.frame.bodies[0]
        inner = body._at(np.array([[0.594, 0.792], [-0.672, 0.196], [0.0, -0.35]]))
        continued = basis.harmonics(0, values, decaying=False)

        def gap(gradient: bool) -> float:
            ours, given = (one.at(inner, "inside", gradient) for one in (continued, field))
            return float(np.abs(ours - given).max())

        if not gap(gradient=False) <= 1e-9 * np.abs(values).sum():
            raise InputError(
                f"the applied function is not analytic inside {body}; remove conjugates, absolute "
                "values and poles from it, and give sources there as PointCharge or LineMultipole"
            )
        if not gap(gradient=True) <= 1e-8 * np.abs(values) @ (1 + basis.degrees) / min(body.axes):
            raise InputError(
                f"the applied function's derivative is not the slope of its real part in {body}; "
                "give the analytic function itself, with no .real or conjugate, and check any "
                "derivative that is given with it"
            )
    return np.array([values, np.zeros_like(values)])


def _polynomial_pair(basis: ModeBasis, field: PolynomialField, surface: int) -> Values:
    values = basis.coefficients(field, surface)
    flux = basis.coefficients(field, surface, flux=True) / basis.weight[surface]
    growing = basis.complement[surface] * values + flux * (basis.degrees > 0)
    return np.array([growing, basis.depolarization[surface] * values - flux])


class _Series(NamedTuple):
    """A point source as seen from one station."""

    source: SingularField
    station: int
    falloff: float
    permittivity: complex

    def pair(self, basis: ModeBasis) -> Values:
        """By reciprocity, a mode's coefficient is what the source feels of its other harmonic."""
        surface, enclosed = divmod(self.station, 2)
        points, charges = self.source._as_charges(basis.frame.bodies[surface])
        felt = basis.moments(points, charges / self.permittivity, surface, decaying=not enclosed)
        pair = np.zeros((2, len(felt)), felt.dtype)
        pair[enclosed] = felt / (basis.solid_angle * basis.weight[surface])
        if enclosed:
            flux = self.source._net_charge / self.permittivity
            pair[:, 0] = basis.monopole[surface] * flux, flux
        return pair

    def tail(self, basis: ModeBasis, pair: Values, top: int) -> float:
        """What the modes past a degree could add to the gradient, relative to its mean size."""
        degrees = basis.degrees[basis.degrees <= top]
        amplitudes = np.abs(pair[self.station % 2, : len(degrees)]) * degrees
        if not amplitudes.any():
            return 0.0
        sizes = np.sqrt(np.bincount(degrees, (amplitudes / amplitudes.max()) ** 2))
        peak = math.sqrt(np.count_nonzero(degrees == top))  # By the addition theorem.
        last = max(sizes[top], sizes[top - 1] * self.falloff) / np.linalg.norm(sizes)
        ratio = self.falloff * (1 + 1 / top) ** (self.source._order + 2)
        return float(_SAFETY * peak * last * ratio / (1 - ratio)) if ratio < 1 else 1.0

    def degrees_for(self, reduction: float) -> float:
        """How many degrees it takes for the terms to fall by this factor."""
        return math.log(reduction) / decay_rate(self.falloff)


class _Cut(NamedTuple):
    """Each series up to one degree, and how much resonances past it may magnify the tails."""

    basis: ModeBasis
    pairs: list[Values]
    tails: list[float]
    gain: float


def _converged(
    frame: ConfocalFrame,
    materials: Materials,
    polynomial: PolynomialField,
    series: list[_Series],
    lowest: int,
    tolerance: float,
    degree: int | None,
) -> tuple[ModeBasis, list[Values], float]:
    limit = basis_type(frame).max_degree
    if series and degree and degree > limit:
        raise LimitError(f"degree is {degree}; the limit is {limit}")
    target, top = min(max(tolerance, 1e-16), 0.1), 0.0
    for one in series:
        if not degree and one.degrees_for(_LEAST_FALL) > limit:
            raise _too_near(one, frame, limit)
        # Start well past the target, to allow for the factors in `tail`.
        order = one.source._order
        top = max(top, one.degrees_for(target / 10 ** (3.3 + order)) + order)

    def solve(chosen: int) -> tuple[_Cut, float]:
        basis = basis_type(frame)(frame, chosen, polynomial)
        pairs = [one.pair(basis) for one in series]
        tails = [one.tail(basis, pair, chosen) for one, pair in zip(series, pairs, strict=True)]
        gain = gain_beyond(basis, materials, chosen) if series else 1.0
        return _Cut(basis, pairs, tails, gain), max(tails, default=0.0) * gain

    def following(last: Estimate[_Cut]) -> float:
        """What the slowest series' rate predicts, with a margin so that one more try will do."""
        slowest = series[np.argmax(last.result.tails)]
        return last.degree + 2 + 1.2 * slowest.degrees_for(target / last.error)

    first = max(lowest, degree if degree and series else min(math.ceil(top), limit))
    cut = settle(by_tail(solve, following, first, first if degree else limit), target).result
    worst = max(cut.tails, default=0.0)
    if worst >= 1 and not degree:
        raise _too_near(series[np.argmax(cut.tails)], frame, limit)
    return cut.basis, cut.pairs, worst * min(cut.gain, LIKELY_GAIN)


def _too_near(series: _Series, frame: ConfocalFrame, limit: int) -> LimitError:
    body = frame.bodies[series.station // 2]
    gap = series.source._clearance(body)
    return LimitError(
        f"{series.source} is {gap:.3g} from the surface of {body}, too near for its series to "
        f'converge within degree {limit:,}; move it away if there is room, or use method "fem"'
    )
