"""The exact solution for confocal layers, in 3D and 2D: each mode responds on its own.

Muratov, *Multipoles and fields of the ellipsoid*, sections 64-67, treats degrees 1 to 3.
"""

import itertools
import math
from collections.abc import Sequence
from functools import cached_property, partial
from typing import Self

import numpy as np

from ..._base import LimitError, ResonanceError, Term, TermSum, piecewise
from ..._base.polynomials import Polynomial, X, Y, Z
from ..._base.polynomials.evaluation import PolynomialField
from ..._base.types import EPSILON, Floats, Integers, Part, Side, Trace, Values
from ..._engines.dipolar import DipolarField
from ..._engines.harmonics.basis import EllipsoidalBasis
from ..._engines.modal import ModeBasis
from ..._model import Doubt
from ..interaction import Reaction
from ..problems import ElectrostaticProblem
from .doubts import ConfocalDoubts
from .given import Given, basis_type, expand, materials_of
from .monopole import Monopole
from .transfer import Transfer, are_resonant, gain_beyond


class ConfocalSolution(ConfocalDoubts):
    """The pair (growing, decaying) of every mode at every station; see `transfer` and `given`."""

    def __init__(
        self,
        problem: ElectrostaticProblem,
        tolerance: float,
        degree: int | None = None,
        densities: Sequence[PolynomialField] | None = None,
        given: Given | None = None,
    ) -> None:
        self.problem, self._tolerance = problem, tolerance
        self._materials = materials_of(problem)
        densities = densities or [layer._density_field for layer in problem._layers]
        self._given = given or expand(problem, self._regular_applied, densities, tolerance, degree)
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
        cause = "the conductor's voltage hardly depends on its charge"
        self._announce(Doubt(self._charge_error, cause))

    def _again(self, degree: int | None = None, given: Given | None = None) -> Self:
        return type(self)(self.problem, math.inf, degree, given=given)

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
        self._condition = condition
        sizes = np.abs(pairs[..., 1:]).max(axis=(0, 1))
        with np.errstate(invalid="ignore"):
            weights = np.fmin(sizes / sizes.max(), 1)
        # Modes of degree 1 make the polarizability, whether or not they are excited.
        weights[self._basis.degrees[1:] == 1] = 1
        return pairs, self._checked_rounding(condition[1:], self._basis.degrees[1:], weights)

    def _checked_rounding(self, condition: Floats, degrees: Values, weights: Floats) -> float:
        values = self.problem._permittivities[1:]
        materials = f"permittivity {', '.join(f'{value:.16g}' for value in values)}"
        if (resonant := are_resonant(condition)).any():
            degree = degrees[resonant.argmax()]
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
        amplitudes = self._pairs[::2, 1] - self._pairs[1::2, 1]
        scalars = [] if self.problem._is_tensorial else self._materials
        for k, (outer, inner) in enumerate(itertools.pairwise(scalars)):
            # At faint contrast that difference cancels. It is also the jump in the flux.
            if outer and inner and 2 * abs(outer - inner) < abs(outer):
                amplitudes[k] = (outer - inner) / outer * self._own_flux(k, "inside", "total")
        return amplitudes

    @cached_property
    def _is_faint(self) -> bool:
        """Whether the layers' fields are weaker than those of the sources within the body.

        The induced field is then that of the layers and the bound point charges, and the total less
        the applied field would cancel.
        """
        if any(self._given.particular) or max(map(abs, self._bound_shares), default=2) > 1:
            return False
        layers, sources = (
            np.abs(one * self._as_potentials).max(axis=1).sum()
            for one in (self._layer_amplitudes, self._given.pairs[1::2, 1])
        )
        return not self.problem._is_cavity and layers < sources

    @cached_property
    def _induced_pairs(self) -> Values:
        """The pairs less the wave that comes from outside; of the layers alone if it `_is_faint`.

        They are built from the layers' own fields: subtracting would cancel at low contrast.
        The constant leaves out a cavity's voltage.
        """
        pairs, basis, layers = self._pairs.copy(), self._basis, self._layer_amplitudes
        pairs[0, 0] = 0
        for k, own in enumerate(layers):
            if k:
                arriving = pairs[2 * k - 1, 0] * basis.growth[k - 1]
                pairs[2 * k, 0] = arriving + self._emitted[2 * k] * (not self._is_faint)
            pairs[2 * k + 1, 0] = pairs[2 * k, 0] + own
        pairs[:, 0, 0] = self._monopole.induced
        if self._is_faint:
            leaving = np.zeros_like(layers[0])
            for k in reversed(range(len(layers))):
                pairs[2 * k + 1, 1], pairs[2 * k, 1] = leaving, leaving + layers[k]
                if k:  # The constant mode's amplitude is a charge, which does not decay.
                    leaving = pairs[2 * k, 1] * np.append(1, basis.decay[k - 1, 1:])
            steps = pairs[::2, 1, 0] * np.diff(basis.monopole, prepend=0.0)
            pairs[:, 0, 0] = np.repeat(np.cumsum(steps), 2)
        return pairs

    def _pairs_of(self, part: Part) -> Values:
        if part == "total":
            return self._pairs
        pairs = self._induced_pairs.copy()
        if self.problem._is_cavity:
            pairs[:, 0, 0] = self._pairs[:, 0, 0]
        return pairs

    def _modal(self, pairs: Values, part: Part) -> Values:
        """What is left of some pairs for the modes to sum, beside the closed forms."""
        return pairs.copy() if part == "induced" and self._is_faint else pairs - self._given.pairs

    def _smooth_terms(self, region: int, own: Values) -> list[Term]:
        """The modes in a region, and any particular solution."""
        basis, terms = self._basis, list[Term]()
        if region < len(self.problem.bodies):
            terms.append(basis.harmonics(region, own[2 * region, 1], decaying=True))
        if region:
            growing = own[2 * region - 1, 0].copy()
            growing[0] -= self._of_inner_charge(region, own)
            terms.append(basis.harmonics(region - 1, growing, decaying=False))
        return [*terms, *filter(None, [self._given.particular[region]])]

    def _of_inner_charge(self, region: int, own: Values) -> complex:
        """The mean potential on a region's outer surface of the charge within its inner one."""
        hollow = region < len(self.problem.bodies)
        return own[2 * region, 1, 0] * self._basis.monopole[region - 1] if hollow else 0.0

    def _region_field(self, region: int, part: Part) -> TermSum:
        """The field in a region. Its first term is the one that decays from the body within."""
        if (region, part) not in self._terms:
            terms = self._smooth_terms(region, self._modal(self._pairs_of(part), part))
            if not region and self.problem._is_cavity:
                terms.append(PolynomialField(Polynomial.constant(self._core.voltage or 0)))
            elif not region and part == "total":
                terms += self._regular_applied
            self._terms[region, part] = TermSum([*terms, self._source_field(region, part)])
        return self._terms[region, part]

    def _reaction_in(self, region: int) -> Reaction:
        own = self._modal(self._induced_pairs, "induced")
        shares = self._source_shares(region, "induced")
        if not region:
            return Reaction(self._smooth_terms(region, own), shares)
        growing, inner = own[2 * region - 1, 0], self._of_inner_charge(region, own)
        linear = growing * (self._basis.degrees == 1)
        level, growing[0] = growing[0] - inner, inner
        growing -= linear
        uniform = self._basis.harmonics(region - 1, linear, decaying=False)
        return Reaction(self._smooth_terms(region, own), shares, level, uniform)

    def _source_shares(self, region: int | None, part: Part) -> list[complex]:
        """Of each point source, what the modes leave out in a region, or on an interface (None)."""
        homes = [home for _, home in self.problem._sources]
        if part == "total":
            ratio = self.problem.medium.permittivity / (self._materials[region or 0] or 1)
            return [ratio if home == region else 0.0 for home in homes]
        return [
            share if home == region or self._is_faint else -float(home > 0)
            for home, share in zip(homes, self._bound_shares, strict=True)
        ]

    def _source_field(self, region: int | None, part: Part) -> Term:
        return self._sources_times(self._source_shares(region, part))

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
        return self._charge_terms(harmonic).sum()

    def _charge_terms(self, harmonic: Term) -> Values:
        """What leaves the outer surface is the field of the modes, and of sources within it."""
        basis = self._basis
        charges = basis.solid_angle * basis.weight[0] * self._induced_pairs[0, 1]
        modal = self._medium_permittivity * charges * basis.coefficients(harmonic, 0)
        inner = self._sources_against(self._source_shares(0, "induced"), harmonic)
        return np.concatenate([modal, *inner])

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
