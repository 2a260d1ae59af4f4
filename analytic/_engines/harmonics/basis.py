"""Ellipsoidal harmonics on confocal surfaces placed in the world."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from ..._base import Term
from ..._base.polynomials import Polynomial, Powers, spherical_parts
from ..._base.polynomials.evaluation import PolynomialField
from ..._base.quadrature import sphere_mean_rule
from ..._base.types import Floats, Side, Values
from ..._bodies.coordinates import confocal_coordinates
from ..modal import NO_FIELD, ConfocalFrame, ModeBasis
from .modes import Family, class_modes, joined, mode_values, parities
from .projection import project
from .radial import fit_radial, growths, surface_factors
from .sums import exterior_sum, polynomial_sum, scaled_to_surface


class EllipsoidalBasis(ModeBasis):
    """The constant, the degrees from `first` to `degree`, and what an applied polynomial needs.

    With `flat`, a bare disk has the modes that are odd across it too. They have L = 1, and of W and
    M only the product has a meaning.
    """

    solid_angle: ClassVar[float] = 4 * np.pi
    max_degree: ClassVar[int] = 100  # Bounds the time: there are (degree + 1)^2 modes.

    def __init__(
        self,
        frame: ConfocalFrame,
        degree: int,
        applied: PolynomialField = NO_FIELD,
        first: int = 1,
        flat: bool = False,
    ) -> None:
        self.frame, family = frame, Family.of(frame.axes[-1])
        self._applied = applied, self._spectrum(applied, 0, False)
        complete = {(n, parity) for n in [0, *range(first, degree + 1)] for parity in parities(n)}
        if not (frame.bodies[0].closed or flat):  # Modes odd across a bare disk pass it by.
            complete = {(n, parity) for n, parity in complete if not parity[2]}
        groups = {
            key: class_modes(family, *key) for key in sorted(complete | set(self._applied[1]))
        }
        ends = np.cumsum([len(group.degree) for group in groups.values()])
        self._rows = dict(zip(groups, map(slice, [0, *ends], ends), strict=True))
        self.modes = modes = joined(groups.values())
        self.degrees = modes.degree
        shortest = [axes[2] for axes in frame.axes]
        self.fit = fit_radial(family, modes, shortest, flat)
        factors = [surface_factors(modes, self.fit, t) for t in shortest]
        self.integral, self.depolarization, self.complement = np.swapaxes(factors, 0, 1)
        self.weight = 2 * frame.unit / self.integral
        self.monopole = 1 / (self.solid_angle * self.weight[:, 0])
        shells = [
            growths(modes, family.offsets, *pair)
            for pair in zip(shortest[1:], shortest, strict=False)
        ]
        self.growth = np.array(shells).reshape(-1, len(self.degrees))
        self.decay = self.growth * self.integral[:-1] / self.integral[1:]
        self.touched = (1 - modes.parity[:, 2] * (not frame.core.closed)).astype(float)
        self._set_constant_mode()

    def _spectrum(
        self, field: PolynomialField, surface: int, flux: bool
    ) -> dict[tuple[int, Powers], Values]:
        return self._projected(self.frame.on_surface(field, surface, flux))

    def _projected(self, polynomial: Polynomial) -> dict[tuple[int, Powers], Values]:
        axes, parts = tuple(self.frame.axes[-1].tolist()), spherical_parts(polynomial)
        return {key: project(part, *key, axes) for key, part in parts.items()}

    def coefficients(self, field: Term, surface: int, flux: bool = False) -> Values:
        """mean(Y u) for a polynomial's values or flux on a surface."""
        assert isinstance(field, PolynomialField)
        known = field is self._applied[0] and surface == 0 and not flux
        return self._laid_out(self._applied[1] if known else self._spectrum(field, surface, flux))

    def angular_coefficients(self, polynomial: Polynomial) -> Values:
        return self._laid_out(self._projected(polynomial))

    def _laid_out(self, spectrum: dict[tuple[int, Powers], Values]) -> Values:
        result = np.zeros(len(self.degrees), dtype=np.result_type(float, *spectrum.values()))
        for key in spectrum.keys() & self._rows.keys():
            result[self._rows[key]] = spectrum[key]
        return result

    def rounded_coefficients(self, fields: Sequence[PolynomialField]) -> Values:
        """Those of many polynomials about the centre, on the outer surface, by quadrature."""
        directions, weights = sphere_mean_rule(3, 2 * self.degrees[-1])
        offsets = self.frame.offsets(directions)
        values = np.array([PolynomialField(one.polynomial).value(offsets) for one in fields])
        degrees = np.array([[one.polynomial.degree] for one in fields])
        spectra = (values * weights) @ mode_values(self.modes, directions, 0.0).T
        return spectra * ((self.degrees <= degrees) & ((degrees - self.degrees) % 2 == 0))

    def moments(self, points: Floats, charges: Values, surface: int, decaying: bool) -> Values:
        local, axes = self.frame.local(points), self.frame.axes[surface]
        if not decaying:
            return mode_values(scaled_to_surface(self.modes, axes), local, 1.0) @ charges
        own_axes = np.sqrt(axes**2 + confocal_coordinates(local, axes)[:, None])
        with np.errstate(invalid="ignore"):
            values: Values = mode_values(self.modes, local / own_axes, 0.0)
        for column, t in zip(values.T, own_axes[:, 2], strict=True):
            column *= surface_factors(self.modes, self.fit, t).integral / self.integral[surface]
            column *= growths(self.modes, self.fit.offsets, axes[2], t)
        values[0] *= self.monopole[surface]
        return values @ charges

    def angular(self, surface: int, coefficients: Values, directions: Floats) -> Values:
        used, own = np.flatnonzero(coefficients), self.frame.directions(surface, directions)
        return polynomial_sum(self.modes.take(used), coefficients[used], own, 0.0, False)[:, 0]

    def harmonics(self, surface: int, coefficients: Values, decaying: bool) -> Term:
        return _ModeSum(self, surface, coefficients, decaying)


class _ModeSum:
    def __init__(
        self, basis: EllipsoidalBasis, surface: int, coefficients: Values, decaying: bool
    ) -> None:
        used = np.flatnonzero(coefficients)
        self._frame, self._axes, self._decaying = basis.frame, basis.frame.axes[surface], decaying
        self._modes = basis.modes.take(used)
        if decaying:
            coefficients = coefficients / basis.integral[surface]
            coefficients[0] *= basis.monopole[surface]
            table = basis.fit.coefficients
            kept = table if len(used) == len(coefficients) else table.take(used, axis=1)
            self._fit = basis.fit._replace(coefficients=kept)
        else:
            self._modes = scaled_to_surface(self._modes, self._axes)
        self._coefficients = coefficients[used]

    def at(self, points: Floats, side: Side, gradient: bool) -> Values:
        local = self._frame.local(points, side)
        if self._decaying:
            arguments = (self._fit, self._coefficients, local, self._axes)
            result = exterior_sum(self._modes, *arguments, gradient)
        else:
            result = polynomial_sum(self._modes, self._coefficients, local, 1.0, gradient)
        return self._frame.world_gradient(result) if gradient else result[:, 0]
