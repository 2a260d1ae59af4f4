"""The exact solution, its spectrum, its low-frequency series and its limits."""

import dataclasses
import math
from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from .._base import InputError, LimitError, UndefinedError, validate
from .._base.types import ArrayLike, Floats, Part, Side, Values
from .._electrostatics.applied import UniformField
from .._engines.convergence import Estimate
from .._model import Doubt, ExactSolution, FieldInfo, hold_in_range, hold_series, plain
from .drive import Drive
from .fields import Fields
from .potential import Potential, potential_of
from .problem import EddyCurrent, checked_frequency
from .response import Response
from .slender import slender_polarizability
from .solution import EddyCurrentSolution

MAX_ORDER = 1000  # Bounds the time: each order is one product with the whole system.
_LARGEST_EXPONENT = 600  # Of e: beyond it floating point ends.
_ROUGHLY = 1e-4  # For poles that only scale or limit a series, and for an asymptote.
_USE_THE_WHOLE = "use magnetic_polarizability"
_SHARE_OF_ERROR = 0.3  # For a bound on the modes left out, which is far from sharp.
_POTENTIALS = ("vector_potential", "electric_field")
_SLOWEST = 1e-30  # A rate at which A has its static limit to rounding, yet j is not zero.


class EddyCurrentSpectrum(NamedTuple):
    """Eddy currents at many frequencies. See `EddyCurrentSolution` for the observables.

    Attributes
    ----------
    angular_frequency, dissipated_power : ndarray, shape (...)
    magnetic_polarizability : ndarray, shape (..., 3, 3)
    magnetic_moment : ndarray, shape (..., 3)
    error_estimate : ndarray, shape (...)
        The relative error at each frequency.
    """

    angular_frequency: Floats
    magnetic_polarizability: Values
    magnetic_moment: Values
    dissipated_power: Floats
    error_estimate: Floats


class ExactEddyCurrents(EddyCurrentSolution, ExactSolution):
    """Each result is computed on first use, at the degree that it needs."""

    def __init__(self, problem: EddyCurrent, response: Response, order: int | None = None) -> None:
        self.problem, self._response, self._order = problem, response, order
        self._exterior, self._tolerance = response.exterior, response.tolerance
        self._rate = response.rate(problem.angular_frequency)

    def scalar_potential(
        self, points: ArrayLike, *, part: Part = "total", side: Side | None = None, axis: int = -1
    ) -> Values:
        """Phi in B = -grad Phi outside the body. It is NaN inside, where there is none.

        The applied part is -B0 . x in a uniform field, and the induced part vanishes at infinity.

        See `Solution` for `points`, `part`, `side` and `axis`.
        """
        problem = self.problem
        if problem._is_axial:
            raise UndefinedError("a field along a cylinder has no potential in the plane")

        def evaluate(rows: Floats, part: Part, side: Side) -> Values:
            values = np.zeros(len(rows), complex)
            if part != "induced":
                values -= problem._applied_potential(rows)
            if part != "applied":
                inside = self._regions(rows, side) > 0
                values[~inside] += self._outside(rows[~inside], gradient=False)
                values[inside] = complex(np.nan, np.nan)
            return -problem._medium_permeability * values

        return self._in_space(evaluate, points, part, side, axis)

    def spectrum(self, angular_frequencies: ArrayLike) -> EddyCurrentSpectrum:
        """The observables at any array of `angular_frequencies`, from one assembly."""
        given = np.array(angular_frequencies, dtype=object)
        frequencies = np.array([checked_frequency(one) for one in given.flat]).reshape(given.shape)
        values, estimates = self._response.spectrum(frequencies)
        tensors = self._tensor(values * self.problem.body.volume)
        power = self._power(frequencies, tensors)
        moments = tensors @ self.problem._field
        if not self.problem._is_uniform:
            found = [self._drive.observables(self._response.rate(one)) for one in frequencies.flat]
            errors = np.reshape([one.error for one in found], frequencies.shape)
            self._response.report("the moment or the power", errors.max(initial=0))
            both = np.reshape([one.result for one in found], (*frequencies.shape, 4))
            moments, power = both[..., :3], self._watts(frequencies, both[..., 3].real)
            estimates = np.maximum(estimates, errors)
        return EddyCurrentSpectrum(*map(plain, (frequencies, tensors, moments, power, estimates)))

    def at_frequency(self, angular_frequency: float) -> "ExactEddyCurrents":
        """The whole solution at another `angular_frequency`, from the same assembly."""
        problem = dataclasses.replace(self.problem, angular_frequency=angular_frequency)
        return ExactEddyCurrents(problem, self._response)

    def series_sum(
        self,
        quantity: str,
        at: ArrayLike | None = None,
        *,
        order: int,
        side: Side | None = None,
        axis: int = -1,
    ) -> Any:
        """The `quantity`, an observable or a total field `at` points, summed up to lambda^`order`.

        At or past the `convergence_radius`, where the series diverges, it raises `LimitError`.
        See `Solution` for `side` and `axis`.
        """
        known = [*self.observables, *(one for one in super()._fields if one not in _POTENTIALS)]
        quantity = validate.choice(quantity, "quantity", known)
        if (at is None) != (quantity in self.observables):
            raise InputError(
                f"quantity is {quantity!r}; give points for a field, and none otherwise"
            )
        if not self.problem._is_uniform and quantity != "magnetic_polarizability":
            raise UndefinedError(
                f"the series of {quantity} is that of a uniform field; use the solution itself"
            )
        order = validate.integer(order, "order", 0, MAX_ORDER)
        ratio = abs(self._rate) * max(self._rough_poles)
        if ratio >= 1:
            frequency = self.problem.angular_frequency
            raise LimitError(
                f"the series converges only below angular_frequency {frequency / ratio:.4g}, and "
                f"it is {frequency:g}; use the solution itself, which holds at any frequency"
            )

        def read(solution: ExactEddyCurrents) -> Any:
            value = getattr(solution, quantity)
            return value if at is None else value(at, side=side, axis=axis)

        summed = read(ExactEddyCurrents(self.problem, self._response, order))
        hold_series(self._tolerance, ratio, summed, partial(read, self))
        return summed

    def polarizability_coefficient(self, order: int) -> Values:
        """c_k along the body's axes in alpha = sum c_k lambda^k, lambda = i omega sigma mu_medium.

        k is the `order`, up to 1000. The unit of c_k is a volume times a length to the power 2k.
        """
        order = validate.integer(order, "order", 0, MAX_ORDER)
        # Each axis is scaled by its pole, so that nothing overflows on the way.
        poles = np.array(self._rough_poles if order > 1 else [1.0] * 3)
        found = [self._response.coefficient(axis, order, 1 / poles[axis]) for axis in range(3)]
        unit, volume = self._exterior.frame.unit, self.problem.body.volume
        if np.abs(order * np.log(poles * unit**2) + math.log(volume)).max() > _LARGEST_EXPONENT:
            raise LimitError(
                f"the coefficient of order {order} is out of the range of floating point; "
                "choose a unit of length nearer to the body's size, or a lower order"
            )
        values = self._joined(f"the coefficient of order {order}", found).result
        return self._by_own_axis(values * volume * (poles * unit**2) ** order / poles)

    @property
    def convergence_radius(self) -> float:
        """The angular frequency below which the series converges: 1 / the longest decay time."""
        longest = float(np.abs(self._times).max())
        return 1 / longest if longest else math.inf

    @property
    def decay_times(self) -> Floats:
        """For a field along each of the body's axes, the time in which its currents die away."""
        if self.problem.conductivity.imag or self.problem.permeability.imag:
            raise UndefinedError(
                "a complex conductivity or permeability holds at one frequency only, so there are "
                "no decay times; give real ones"
            )
        return self._by_own_axis(self._times.real)

    @property
    def flux_excluding_polarizability(self) -> Floats:
        """Along the body's axes, the limit of alpha at high frequency: -V / (1 - N_i)."""
        return -self.problem.body.volume / _complements(self.problem.body.depolarization)

    @property
    def skin_loss_integral(self) -> Floats:
        """I_i, the surface integral of H^2 in that limit for a unit field along each axis."""
        # The field there is the tangential part of a uniform one, over 1 - N_i.
        body = self.problem.body
        rule = type(body)(*body.axes).quadrature(4)
        return _complements(rule.weights @ rule.normals**2) / _complements(body.depolarization) ** 2

    def thin_skin_polarizability(self, angular_frequency: float | None = None) -> Values:
        """-V / (1 - N_i) + i mu I_i / kappa as a tensor, at this or a given `angular_frequency`.

        The error of this asymptote falls as 1 / kappa^2. It warns if the skin is not thin.
        """
        problem = self.problem
        if angular_frequency is not None:
            problem = dataclasses.replace(problem, angular_frequency=angular_frequency)
        if not problem._wavenumber:
            raise InputError("there is no skin; give a conductivity and a frequency above zero")
        limit = self.flux_excluding_polarizability
        step = 1j * problem._relative_permeability * self.skin_loss_integral / problem._wavenumber
        share = max(np.abs(step / limit).max(), problem.skin_depth / min(problem.body.axes))
        cause = f"the skin depth, {problem.skin_depth:.3g}, is not thin for this body and material"
        hold_in_range(share**2, cause, _USE_THE_WHOLE)  # The first term that is left out.
        return self._tensor((limit + step)[self._exterior.order])

    def slender_polarizability(self) -> Values:
        """The asymptote for a long ellipsoid: cylinders summed along its longest axis.

        It warns if the body is not long enough for its permeability.
        """
        if self.problem.dimension == 2:
            raise UndefinedError("a cylinder is the slender limit; use magnetic_polarizability")
        tolerance = min(self._response.tolerance, _ROUGHLY)
        own = slender_polarizability(self.problem, tolerance)
        # The poles at the ends weaken the field along the body by N alpha / V.
        body = self.problem.body
        _, middle, longest = np.argsort(body.axes)
        weakening = body.depolarization[longest] * max(abs(own[longest]) / body.volume, 1)
        error = max(weakening, (body.axes[middle] / body.axes[longest]) ** 2)
        hold_in_range(error, f"{body} is not slender for its permeability", _USE_THE_WHOLE)
        return self._tensor(own[self._exterior.order])

    @property
    def _fields(self) -> Mapping[str, FieldInfo]:
        potential = {} if self.problem._is_axial else {"scalar_potential": FieldInfo(singular=True)}
        return {**super()._fields, **potential}

    @property
    def _estimated(self) -> tuple[str, ...]:
        fields = ("flux_density", "magnetic_field", "current_density", *_POTENTIALS)
        return (*self.observables, *(fields if self.problem.applied else ()))

    def _judged_as(self, name: str) -> str | None:
        return super()._judged_as("flux_density" if name in self._fields else name)

    def _doubt(self, quantity: str) -> Doubt:
        if quantity in self.observables:
            uniform = self.problem._is_uniform or quantity == "magnetic_polarizability"
            return self._response.doubt((self._diagonal if uniform else self._observed).error)
        return self._response.doubt(self._solved.error)._replace(subject="the field")

    @property
    def _polarizability(self) -> Values:
        return self._tensor(self._diagonal.result * self.problem.body.volume)

    @cached_property
    def _diagonal(self) -> Estimate[Values]:
        found = [self._response.polarizability(axis, self._rate, self._order) for axis in range(3)]
        return self._joined("the magnetic polarizability", found)

    @property
    def _driven(self) -> Values:
        return self._observed.result

    @cached_property
    def _drive(self) -> Drive:
        return Drive(self.problem, self._response)

    @cached_property
    def _observed(self) -> Estimate[Values]:
        found = self._drive.observables(self._rate)
        self._response.report("the moment or the power", found.error)
        return found

    @cached_property
    def _solved(self) -> Estimate[Fields]:
        if not self.problem._is_uniform:
            whole = self._drive.fields(self._rate)
            self._response.report("the field", whole.error)
            return whole
        weights = self.problem._field @ self._exterior.rotation
        found = {
            axis: self._response.fields(axis, self._rate, self._order)
            for axis in np.flatnonzero(weights).tolist()
        }
        estimate = max((one.error for one in found.values()), default=0.0)
        self._response.report("the field", estimate)
        terms = [(weights[axis], one.result) for axis, one in found.items()]
        degree = max((one.degree for one in found.values()), default=1)
        return Estimate(degree, Fields.sum(self._exterior, terms), estimate)

    @cached_property
    def _vector_potential(self) -> Potential:
        moving = self
        if abs(self._rate) < _SLOWEST:
            moving = ExactEddyCurrents(self.problem, self._response)
            moving._rate = 1j * _SLOWEST
        fields = moving._solved.result
        return potential_of(self._exterior, fields, moving._rate, self.problem)

    @cached_property
    def _times(self) -> Values:
        poles = self._joined("the decay time", [self._response.slowest(axis) for axis in range(3)])
        return poles.result * self.problem._diffusion * self._exterior.frame.unit**2

    @cached_property
    def _rough_poles(self) -> list[float]:
        return [abs(self._response.slowest(axis, _ROUGHLY).result) for axis in range(3)]

    def _in_field(self, field: ArrayLike) -> "ExactEddyCurrents":
        """The solution in another applied field, from the same assembly."""
        problem = dataclasses.replace(self.problem, applied=UniformField(field))
        return ExactEddyCurrents(problem, self._response)

    def _joined(self, subject: str, found: list[Estimate[complex]]) -> Estimate[Values]:
        error, degree = max(one.error for one in found), max(one.degree for one in found)
        self._response.report(subject, error)
        return Estimate(degree, np.array([one.result for one in found]), error)

    def _tensor(self, diagonals: Values) -> Values:
        """In the world, from entries along the frame's axes."""
        rotation = self._exterior.rotation
        return (rotation[:, None] * rotation * diagonals[..., None, None, :]).sum(axis=-1)

    def _by_own_axis(self, values: Values) -> Values:
        return plain(values[np.argsort(self._exterior.order)])

    def _magnetic_inside(self, points: Floats) -> tuple[Values, Values]:
        fields, rotation = self._solved.result, self._exterior.rotation
        local = self._in_unit_ball(points)
        rest = fields.magnetic.at(local)
        total, induced = (
            (rest + one.at(local)) @ rotation.T for one in (fields.total, fields.induced)
        )
        return total, induced

    def _induced_outside(self, points: Floats) -> Values:
        return self._outside(points, gradient=True)

    def _current_inside(self, points: Floats) -> Values:
        # Sorting the axes may have made the frame left-handed, which reverses a curl.
        rotation = self._exterior.rotation
        to_world = rotation.T * (np.sign(np.linalg.det(rotation)) / self._exterior.frame.unit)
        return self._solved.result.current.at(self._in_unit_ball(points)) @ to_world

    def _potential(self, points: Floats, inside: bool, part: Part) -> Values:
        problem = self.problem
        if part == "applied":
            values = problem._applied_vector_potential(points)
        else:
            own = self._vector_potential
            values = own.inside(points) if inside else own.outside(points)
            if inside == (part == "induced"):
                values = values + (-1 if inside else 1) * problem._applied_vector_potential(points)
        return problem._medium_permeability * values

    def _outside(self, points: Floats, gradient: bool) -> Values:
        fields, estimate = self._solved.result, self._solved.error
        # What a fixed degree keeps is kept whole, and so is a field that may have no dipole.
        whole = self._response.degree or not self.problem._is_uniform
        negligible = 0.0 if whole else _SHARE_OF_ERROR * estimate
        return self._exterior.potential(fields.amplitudes, points, gradient, negligible)

    def _in_unit_ball(self, points: Floats) -> Floats:
        frame = self._exterior.frame
        return frame.local(points) / frame.axes[0]


def _complements(shares: Floats) -> Floats:
    """For each, the sum of the others: subtracting it from the total would cancel for a flake."""
    padded = np.append(shares, 0.0)[:3]  # A cylinder's third share is 0.
    return np.roll(padded, 1) + np.roll(padded, 2)
