"""The modes of a plasma resonance, their frequencies and their damping.

Muratov, *Multipoles and fields of the ellipsoid*, sections 64.3, 110 and 112.
"""

import copy
import dataclasses
import math
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from .._base import InputError, LimitError, ResonanceError, UndefinedError, piecewise, validate
from .._base.polynomials import Polynomial
from .._base.polynomials.evaluation import PolynomialField
from .._base.quadrature import octant_mean_rule
from .._base.types import ArrayLike, Floats, Part, Side, Trace, Values
from .._engines.faber import FaberBasis
from .._engines.harmonics.basis import EllipsoidalBasis
from .._engines.harmonics.sums import polynomial_sum
from .._engines.modal import ConfocalFrame
from .._model import Doubt, ExactSolution, PotentialSolution
from .problem import Resonances

if TYPE_CHECKING:
    from .._maxwell.plasma import PlasmaModes, ResonantScattering

# At this k_p a, the corrections to the limit of a small body are below rounding.
_VANISHING_SIZE = 1e-8
_COINCIDENT = 1e-3  # The relative gap within which two frequencies count as one.


class ResonanceSolution(PotentialSolution, ExactSolution):
    """The resonances of one degree, and the field of one mode.

    On the surface axes * s, that mode's potential has mean square 1 over the directions s.
    Frequencies and rates are in units of the plasma frequency.
    """

    problem: Resonances

    def __init__(self, problem: Resonances, tolerance: float) -> None:
        self.problem, self._tolerance = problem, tolerance
        arguments = ConfocalFrame([problem.body]), problem.degree, PolynomialField(Polynomial())
        solid = problem.dimension == 3
        self._basis = (
            EllipsoidalBasis(*arguments, problem.degree) if solid else FaberBasis(*arguments)
        )
        rows = np.flatnonzero(self._basis.degrees == problem.degree)
        self._rows = rows[np.argsort(self._basis.depolarization[0, rows], kind="stable")]

    def mode(self, index: int) -> "ResonanceSolution":
        """The same resonances, with the fields of another mode.

        Parameters
        ----------
        index : int
            Counted from 0, by increasing depolarization factor.
        """
        other = copy.copy(self)
        other.problem = dataclasses.replace(self.problem, mode=index)
        return other

    def _doubt(self, quantity: str) -> Doubt:
        return Doubt(1e-15 * (1 + self.problem.degree))

    @property
    def depolarization(self) -> Floats:
        """The factor L of each mode. L - 1/2 is an eigenvalue of the adjoint double layer."""
        return self._basis.depolarization[0, self._rows]

    @property
    def resonant_permittivities(self) -> Values:
        """eps_medium (1 - 1/L) within the body, or eps_medium L / (L - 1) around a cavity."""
        medium, own, other = self.problem.medium.permittivity, self.depolarization, self._complement
        return -medium * own / other if self.problem.cavity else -medium * other / own

    @property
    def plasma_frequencies(self) -> Values:
        """Where eps = 1 - 1/omega^2 is resonant; sqrt(L) in vacuum, or sqrt(1 - L) for a void."""
        return (1 - self.resonant_permittivities) ** -0.5

    @property
    def quasistatic_damping(self) -> Floats:
        """gamma_rad / (omega_p k_p^(2n+1)) of each static mode of an ellipsoid in vacuum.

        With W_i = 4 pi abc (dY/ds_i)(axes * v) / (a_i (2n+1)!!) and int Y^2 = 1, it is
        L^n mean|v x W|^2 / (16 pi abc e'(0)) over directions v. Retardation mixes lower modes into
        higher ones, so on a body that is no sphere see `radiative_damping` for the true rate.
        """
        basis, degree = self._basis, self.problem.degree
        if "quasistatic_damping" not in self.observables or not isinstance(basis, EllipsoidalBasis):
            raise UndefinedError("quasistatic_damping is that of a plasma ellipsoid in vacuum only")
        axes, unit = basis.frame.axes[0], basis.frame.unit
        directions, weights = octant_mean_rule(2 * degree)
        logarithms = []
        for row in self._rows:
            slopes = polynomial_sum(
                basis.modes.take([row]), np.ones(1), directions * axes, 0.0, True
            )
            radiated = np.cross(directions, slopes * (axes.prod() / axes))
            size = np.abs(radiated).max()
            mean = ((radiated / size) ** 2).sum(axis=1) @ weights / weights.sum()
            logarithms.append(np.log(mean) + 2 * np.log(size))
        # Logarithms, because the factorial and the power of length each leave the range of doubles.
        scale = (2 * degree + 1) * math.log(unit) - 2 * math.log(
            math.prod(range(1, 2 * degree + 2, 2))
        )
        logarithms += scale + (degree - 1) * np.log(self.depolarization)
        if np.max(logarithms) > 700:
            raise LimitError(
                f"quasistatic_damping, a length^{2 * degree + 1}, overflows; use a larger unit"
            )
        with np.errstate(under="ignore"):
            return np.exp(logarithms) * basis.integral[0, self._rows] / 4

    @property
    def radiative_damping(self) -> Floats:
        """The true gamma_rad / (omega_p k_p^(2n+1)): the limit of the poles for a small body."""
        modes, body = self._vanishing, self.problem.body
        rates = [-modes.pole(index).imag for index in range(len(self._rows))]
        return np.array(rates) * (body._radius / modes.size) ** (2 * self.problem.degree + 1)

    def complex_frequencies(self, plasma_wavenumber: float, collision_rate: float = 0) -> Values:
        """The poles omega - i gamma of the full-wave solution, shape (modes,).

        Parameters
        ----------
        plasma_wavenumber : float
            k_p = omega_p / c, in the inverse unit of length. k_p a may be up to 2.
        collision_rate : float
            The body has eps = 1 - 1 / (omega (omega + i collision_rate)).
        """
        size = validate.positive(plasma_wavenumber, "plasma_wavenumber") * self.problem.body._radius
        modes, rate = self._plasma_modes(size), _checked_rate(collision_rate)
        return np.array([modes.pole(index, rate) for index in range(len(self._rows))])

    def resonant_scattering(
        self,
        direction: ArrayLike,
        polarization: ArrayLike,
        coincident: "ResonanceSolution | None" = None,
    ) -> "ResonantScattering":
        """The cross-section and force of a small, lossless body at the resonance of `mode`.

        Parameters
        ----------
        direction, polarization : array_like, shape (3,)
            Those of the incident `PlaneWave`.
        coincident : ResonanceSolution, optional
            Another mode of the same frequency. With one of an adjacent degree, the force has a
            sideways part.

        Returns
        -------
        ResonantScattering
        """
        from .._maxwell.plasma import resonant_scattering

        both = [self] if coincident is None else [self, coincident]
        if (
            not isinstance(both[-1], ResonanceSolution)
            or both[-1].problem.body != self.problem.body
        ):
            raise InputError(f"coincident is {coincident}; give a mode of the same body")
        first, last = (one.plasma_frequencies[one.problem.mode] for one in (self, both[-1]))
        if abs(first - last) > _COINCIDENT * first:
            raise InputError(
                f"the modes have frequencies {first:.6g} and {last:.6g}; choose axes for which "
                f"they agree to {_COINCIDENT:g}, or take each on its own"
            )
        modes = {one.problem: (one._vanishing, one.problem.mode) for one in both}
        return resonant_scattering(list(modes.values()), direction, polarization)

    @cached_property
    def _vanishing(self) -> "PlasmaModes":
        return self._plasma_modes(_VANISHING_SIZE)

    def _plasma_modes(self, size: float) -> "PlasmaModes":
        from .._maxwell.plasma import PlasmaModes

        if "quasistatic_damping" not in self.observables:
            raise UndefinedError("full-wave modes are those of a plasma ellipsoid in vacuum only")
        rows = np.arange(len(self._basis.degrees))
        angular = [partial(self._basis.angular, 0, 1.0 * (rows == row)) for row in self._rows]
        return PlasmaModes(self.problem.body, self.depolarization, angular, size)

    def drude_response(
        self, frequencies: ArrayLike, collision_rate: float = 0, background: complex = 1
    ) -> Values:
        """Each mode's induced potential on the surface over the applied one, shape (..., modes).

        The body, or all around a cavity, has eps = background - 1 / (omega (omega + i nu)).

        Parameters
        ----------
        frequencies : array_like, shape (...)
            omega, in units of the plasma frequency.
        collision_rate : float
            nu, in the same units.
        background : complex
            The permittivity at high frequency.
        """
        return self._drude(
            self.depolarization, self._complement, frequencies, collision_rate, background
        )

    def drude_polarizability(
        self, frequencies: ArrayLike, collision_rate: float = 0, background: complex = 1
    ) -> Values:
        """The polarizability of a Drude body, shape (..., 3, 3), whatever the problem's degree.

        Parameters
        ----------
        frequencies, collision_rate, background
            As for `drude_response`.
        """
        body, factors = self.problem.body, self.problem.body.depolarization
        complement = (1 - np.eye(len(factors))) @ factors
        response = self._drude(factors, complement, frequencies, collision_rate, background)
        return np.einsum(
            "ik,...k,jk->...ij", body.rotation, -body.volume * response / factors, body.rotation
        )

    def _drude(
        self,
        factors: Floats,
        complement: Floats,
        frequencies: ArrayLike,
        rate: float,
        background: complex,
    ) -> Values:
        omega = np.asarray(frequencies)
        if omega.dtype.kind not in "fiu" or not np.isfinite(omega).all():
            raise InputError(
                f"frequencies is {validate.shown(frequencies)}; give finite real numbers"
            )
        # Both permittivities times omega (omega + i nu), which keeps omega = 0 finite.
        common = (omega * (omega + 1j * _checked_rate(rate)))[..., None]
        inner = validate.number(background, "background") * common - 1
        outer = self.problem.medium.permittivity * common
        plasma = complement if self.problem.cavity else factors
        if self.problem.cavity:
            inner, outer = outer, inner
        denominator = outer * complement + inner * factors
        if (singular := np.abs(denominator) < 1e-14 * plasma).any():
            raise ResonanceError(
                f"frequency {omega[singular.any(axis=-1)][0]} is resonant; give a collision_rate"
            )
        return (outer - inner) * factors / denominator

    @property
    def _complement(self) -> Floats:
        return self._basis.complement[0, self._rows]

    @property
    def _selected(self) -> Floats:
        return 1.0 * (np.arange(len(self._basis.degrees)) == self._rows[self.problem.mode])

    def _field(self, points: Floats, part: Part, side: Side, gradient: bool) -> Values:
        def in_region(region: int, rows: slice) -> Values:
            term = self._basis.harmonics(0, self._selected, decaying=region == 0)
            return term.at(points[rows], side, gradient)

        return piecewise(self._regions(points, side), in_region)

    def _trace(
        self, trace: Trace, interface: int, directions: Floats, part: Part, side: Side
    ) -> Values:
        if trace == "dirichlet":
            return self._basis.angular(0, self._selected, directions)
        shares = -self._complement if side == "outside" else self.depolarization
        return shares[self.problem.mode] * self._layer_density(directions)

    def _surface_density(self, interface: int, directions: Floats) -> Values:
        return self.problem._medium_permittivity * self._layer_density(directions)

    def _layer_density(self, directions: Floats) -> Values:
        charges = self._basis.angular(0, self._selected * self._basis.weight[0], directions)
        return charges / self.problem.body._area_per_solid_angle(directions)

    def _natural_scale(self, quantity: str) -> float:
        slope = 1 / max(self.problem.body.axes)
        density = slope * self.problem._vacuum_permittivity
        return {"gradient": slope, "neumann": slope, "surface_density": density}.get(quantity, 1.0)


def _checked_rate(rate: float) -> float:
    if (value := validate.real(rate, "collision_rate")) < 0:
        raise InputError(f"collision_rate is {rate}, which is gain; give zero or more")
    return value
