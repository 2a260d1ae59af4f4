"""The exact solution for confocal layers, in 3D and 2D: each mode responds on its own.

Muratov, *Multipoles and fields of the ellipsoid*, sections 64-67, treats degrees 1 to 3.
"""

from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from ..._base import LimitError, ResonanceError, Term, TermSum, piecewise
from ..._base.polynomials import Polynomial, X, Y, Z
from ..._base.polynomials.evaluation import PolynomialField
from ..._base.types import EPSILON, Floats, Integers, Part, Side, Trace, Values
from ..._engines.dipolar import DipolarField
from ..._engines.harmonics.basis import EllipsoidalBasis
from ..._engines.modal import ModeBasis
from ..._model import Doubt, ExactSolution
from ..problems import ElectrostaticProblem
from ..solution import ElectrostaticSolution
from .given import basis_type, expand, materials_of
from .monopole import Monopole
from .transfer import Transfer, gain_beyond

_NO_DIGITS = 1e-2  # A mode with more rounding than this counts as resonant.
# What summing many modes at a point may add, on a thin body or at high degree.
_FIELD_ROUNDING = 2e-13


class ConfocalSolution(ElectrostaticSolution, ExactSolution):
    """The pair (growing, decaying) of every mode at every station; see `transfer` and `given`."""

    def __init__(
        self,
        problem: ElectrostaticProblem,
        tolerance: float,
        degree: int | None = None,
        densities: Sequence[PolynomialField] | None = None,
    ) -> None:
        self.problem, self._tolerance = problem, tolerance
        self._materials = materials_of(problem)
        densities = densities or [layer._density_field for layer in problem._layers]
        self._given = expand(problem, self._regular_applied, densities, tolerance, degree)
        self._basis = basis = self._given.basis
        with np.errstate(over="ignore", invalid="ignore"):
            self._monopole = Monopole(problem, basis.monopole, self._given.pairs[..., 0])
        if not np.isfinite(self._monopole.pairs).all():
            raise LimitError("the conductor's charge or voltage overflows; scale it down")
        self._pairs, self._error = self._respond()
        self._pairs = self._pairs.astype(np.result_type(self._pairs, self._monopole.pairs))
        self._pairs[..., 0] = self._monopole.pairs
        self._terms: dict[tuple[int, Part], TermSum] = {}
        self._dipolar_terms: dict[tuple[int, Part], DipolarField] = {}
        if self._given.truncation > tolerance:
            cause = "a source is too near a surface for the top degree"
            if gain_beyond(basis, self._materials, basis.degrees[-1]) > 1:
                cause += ", and the modes past it may resonate"
            self._announce(Doubt(self._given.truncation, cause))

    @property
    def _estimated(self) -> tuple[str, ...]:
        return (*self.observables, "potential", "gradient")

    def _doubt(self, quantity: str) -> Doubt:
        """The error of cutting any series, and of rounding, which grows near a resonance."""
        error = max(self._error, self._monopole.error) + self._given.truncation
        return Doubt(error + _FIELD_ROUNDING * (quantity not in self.observables))

    @cached_property
    def _emitted(self) -> Values:
        """What each region's sources send to its two stations."""
        given = self._given.pairs
        emitted = np.stack([given[::2, 0], given[1::2, 1]], axis=1).reshape(len(given), -1)
        emitted[2::2] -= self._basis.growth * given[1:-1:2, 0]
        emitted[1:-1:2] -= self._basis.decay * given[2::2, 1]
        emitted[:, 0] = 0
        return emitted

    def _respond(self) -> tuple[Values, float]:
        pairs, condition = Transfer(self._basis, self._materials).respond(self._emitted)
        sizes = np.abs(pairs[..., 1:]).max(axis=(0, 1))
        with np.errstate(invalid="ignore"):
            weights = np.fmin(sizes / sizes.max(), 1)
        # Modes of degree 1 make the polarizability, whether or not they are excited.
        weights[self._basis.degrees[1:] == 1] = 1
        return pairs, self._checked_rounding(condition[1:], self._basis.degrees[1:], weights)

    def _checked_rounding(self, condition: Floats, degrees: Values, weights: Floats) -> float:
        values = self.problem._permittivities[1:]
        materials = f"permittivity {', '.join(f'{value:.16g}' for value in values)}"
        if not 4 * EPSILON * condition.max() < _NO_DIGITS:
            degree = degrees[np.argmax(~(4 * EPSILON * condition < _NO_DIGITS))]
            raise ResonanceError(
                f"{materials} is at a resonance of degree {degree}, where the problem has no "
                "unique solution; change it, or add a loss such as +0.01j"
            )
        error = float(EPSILON * ((8 + 4 * degrees) * condition * weights).max())
        cause = f"{materials} is near a resonance" if condition.max() > 100 else "of rounding"
        self._announce(Doubt(error, cause))
        return error

    @cached_property
    def _layer_amplitudes(self) -> Values:
        """The potential that each interface's own charge makes on it."""
        return self._pairs[::2, 1] - self._pairs[1::2, 1]

    @cached_property
    def _induced_pairs(self) -> Values:
        """The pairs less the wave that comes from outside.

        They are built from the layers' own fields: subtracting would cancel at low contrast.
        """
        pairs = self._pairs.copy()
        pairs[0, 0] = 0
        for k, own in enumerate(self._layer_amplitudes):
            if k:
                arriving = pairs[2 * k - 1, 0] * self._basis.growth[k - 1]
                pairs[2 * k, 0] = arriving + self._emitted[2 * k]
            pairs[2 * k + 1, 0] = pairs[2 * k, 0] + own
        pairs[:, 0, 0] = self._pairs[:, 0, 0] - self._given.pairs[0, 0, 0]
        return pairs

    def _pairs_of(self, part: Part) -> Values:
        return self._pairs if part == "total" else self._induced_pairs

    def _region_field(self, region: int, part: Part) -> TermSum:
        """The field in a region. Its first term is the one that decays from the body within."""
        if (region, part) not in self._terms:
            basis, own = self._basis, self._pairs_of(part) - self._given.pairs
            terms: list[Term] = []
            charge = 0.0
            if region < len(self.problem.bodies):
                terms.append(basis.harmonics(region, own[2 * region, 1], decaying=True))
                charge = own[2 * region, 1, 0]
            if region:
                growing = own[2 * region - 1, 0]
                growing[0] -= charge * basis.monopole[region - 1]
                terms.append(basis.harmonics(region - 1, growing, decaying=False))
            elif self.problem._is_cavity:
                terms.append(PolynomialField(Polynomial.constant(self.voltage)))
            elif part == "total":
                terms += self._regular_applied
            if particular := self._given.particular[region]:
                terms.append(particular)
            self._terms[region, part] = TermSum([*terms, self._source_field(region, part)])
        return self._terms[region, part]

    def _source_field(self, region: int | None, part: Part) -> TermSum:
        """The point sources that the modes leave out in a region, or on an interface (None)."""
        terms, shares = [], []
        for source, home in self.problem._sources:
            material = self._materials[home] if home == region else None
            share = self.problem.medium.permittivity / material if material else 0
            if part == "induced":
                share -= home > 0 or home == region
            if share:
                terms.append(self._source_term(source))
                shares.append(share)
        return TermSum(terms, shares)

    def _field(self, points: Floats, part: Part, side: Side, gradient: bool) -> Values:
        if self._is_dipolar and len(self.problem.bodies) == 1:
            return self._dipolar_field(0, part).at(points, side, gradient)
        return self._by_region(part, points, side, gradient, fast=self._is_dipolar)

    def _by_region(
        self, part: Part, points: Floats, side: Side, gradient: bool, fast: bool = False
    ) -> Values:
        def evaluate(region: int, rows: Integers) -> Values:
            around_a_body = fast and region < len(self.problem.bodies)
            field = self._dipolar_field if around_a_body else self._region_field
            return field(region, part).at(points[rows], side, gradient)

        return piecewise(self._regions(points, side), evaluate)

    @cached_property
    def _is_dipolar(self) -> bool:
        """Whether there is nothing but the modes of degrees 0 and 1 of solid ellipsoids."""
        problem = self.problem
        solid = problem.dimension == 3 and problem.bodies[-1].closed and not problem._is_cavity
        driven_within = problem._sources or any(self._given.particular)
        return solid and not driven_within and self._basis.degrees[-1] == 1

    def _dipolar_field(self, region: int, part: Part) -> DipolarField:
        """The field in a region, and within it if that is the core."""
        if (region, part) not in self._dipolar_terms:
            is_last = region + 1 == len(self.problem.bodies)
            self._dipolar_terms[region, part] = DipolarField(
                self._basis,
                region,
                (self._pairs_of(part) - self._given.pairs)[2 * region, 1],
                TermSum(self._region_field(region, part).terms[1:]),
                self._region_field(region + 1, part) if is_last else None,
                partial(self._by_region, part),
            )
        return self._dipolar_terms[region, part]

    @property
    def _concurrent(self) -> bool:
        return self.problem.dimension == 3  # In 2D, an applied field may be the user's code.

    def _trace(
        self, trace: Trace, interface: int, directions: Floats, part: Part, side: Side
    ) -> Values:
        if trace == "neumann" and not self.problem.bodies[interface].closed:
            # All but the disk's own field is smooth across it.
            smooth = TermSum(self._region_field(interface, part).terms[1:])
            own = self._layer_density(interface, directions) / (-2 if side == "outside" else 2)
            return own + self._trace_of(smooth, trace, interface, directions)
        if trace == "dirichlet":
            # Inside a good conductor the terms are small; outside they cancel.
            growing, decaying = self._pairs_of(part)[2 * interface + (not self.problem._is_cavity)]
            values = growing + decaying * (self._basis.degrees > 0)
            modal = self._basis.angular(interface, values, directions)
        else:
            modal = self._normal_slope(interface, self._flux(interface, side, part), directions)
        return modal + self._trace_of(self._source_field(None, part), trace, interface, directions)

    def _flux(self, interface: int, side: Side, part: Part) -> Values:
        outer, inner = self._materials[interface : interface + 2]
        own, other = (outer, inner) if side == "outside" else (inner, outer)
        # On the side of the larger permittivity the terms cancel, so cross over.
        if part == "total" and own is not None and other is not None and abs(own) > abs(other):
            opposite: Side = "inside" if side == "outside" else "outside"
            return other / own * self._own_flux(interface, opposite, part)
        return self._own_flux(interface, side, part)

    def _own_flux(self, interface: int, side: Side, part: Part) -> Values:
        growing, decaying = self._pairs_of(part)[2 * interface + (side == "inside")]
        basis = self._basis
        return growing * basis.depolarization[interface] - decaying * basis.complement[interface]

    def _layer_density(self, interface: int, directions: Floats) -> Values:
        faces = 1 if self.problem.bodies[interface].closed else 2
        return faces * self._normal_slope(interface, self._layer_amplitudes[interface], directions)

    def _normal_slope(self, interface: int, flux: Values, directions: Floats) -> Values:
        values = self._basis.angular(interface, flux * self._basis.weight[interface], directions)
        stretch = self.problem.bodies[interface]._area_per_solid_angle(directions)
        return np.where(values == 0, values, values / stretch)

    def _charge_against(self, harmonic: Term) -> complex:
        """What leaves the outer surface is the field of the body's charge and of sources in it."""
        charges = self._basis.solid_angle * self._basis.weight[0] * self._pairs[0, 1]
        whole = self._medium_permittivity * charges @ self._basis.coefficients(harmonic, 0)
        inner = (source for source, region in self.problem._sources if region)
        return whole - sum(self._acting_on(source, harmonic) for source in inner)

    def _capacitance(self) -> complex:
        return self._monopole.capacitance

    def _charge(self) -> complex:
        return self._monopole.charge

    def _voltage(self) -> complex:
        return self._monopole.pairs[-1, 0]

    def _polarizability(self) -> Values:
        center, frame = self.problem.bodies[0].center, self._basis.frame
        basis = basis_type(frame)(frame, 1)
        fields = [PolynomialField(axis, center) for axis in (X, Y, Z)[: len(center)]]
        spectra = np.array([basis.coefficients(field, 0) for field in fields])
        return -(spectra * self._mode_charges(basis)) @ spectra.T

    def _reaction(self, harmonics: Sequence[PolynomialField]) -> Values:
        degree = max(1, *(field.polynomial.degree for field in harmonics))
        basis = EllipsoidalBasis(self._basis.frame, degree)
        spectra = basis.rounded_coefficients(harmonics)
        return (spectra * self._mode_charges(basis)) @ spectra.T

    def _mode_charges(self, basis: ModeBasis) -> Values:
        """The charge that each growing mode draws to the neutral body."""
        transfer = Transfer(basis, self._materials)
        if basis.degrees[-1] > 1:
            condition = transfer.respond(np.zeros((len(self._pairs), len(basis.degrees))))[1][1:]
            self._checked_rounding(condition, basis.degrees[1:], np.ones_like(condition))
        return np.append(0, (basis.solid_angle * basis.weight[0])[1:] * transfer.reflection[1:])
