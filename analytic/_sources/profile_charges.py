"""The density g(m^2): a nest of homeoids, each of which has a constant potential within."""

import math
from fractions import Fraction

import numpy as np
from scipy.special import elliprf

from .._base.polynomials import ONE, Polynomial
from .._base.types import Floats, Side, Values
from .._bodies.ellipsoids import Body
from .._bodies.surface_points import within
from .._engines.dyson.integral import IntegralField
from .._engines.dyson.kernels import profile_integrals
from .._engines.dyson.moments import LAYER, Density
from .charges import Charges, rounding
from .profiles import Profile


class ProfileCharges(Charges):
    """A volume density that is constant on similar ellipsoids."""

    layers = ("volume",)
    cause = "the profile is rough or singular"

    def __init__(self, body: Body, profile: Profile) -> None:
        self.body, self.profile, self.error = body, profile, rounding(0) + 3 * profile.error
        self._homeoid = Density(body, ONE, LAYER)
        self.size = profile.size * body.volume

    def moments(self, rank: int) -> Polynomial:
        """M_n: that of the outermost homeoid, times a radial integral."""
        radial = self.profile.moment(rank + self.body.dimension - 1)
        return self._homeoid.moments(rank) * Fraction(radial)

    def _field(self) -> IntegralField:
        return _ProfileField(self.body, self.profile)

    def energy(self) -> complex:
        """q(1)^2 V(1) / 2 - int q^2 V' dm / 2: q is the charge within m, V a unit homeoid's."""
        body, mass = self.body, float(self._homeoid.mass)
        radii, weights, enclosed = self.profile.enclosed()
        spread = float(weights @ ((mass * enclosed) ** 2 / radii ** (body.dimension - 1)))
        charge = self.moments(0).rounded()
        if body.dimension == 2:
            return (spread - charge**2 * math.log(sum(body.axes) / 2)) / (4 * np.pi)
        return (spread + charge**2) * elliprf(*body._semi_axes**2) / (8 * np.pi)

    def hessian(self, points: Floats, side: Side) -> Values:
        assert isinstance(self.field, IntegralField)
        return self.field.derivatives(points, side, 2)

    def volume_density(self, points: Floats) -> Values:
        result, inside = np.zeros(len(points)), within(self.body, points, "inside") == 1
        result[inside] = self.profile.at(self.body.to_local(points[inside]) / self.body.axes)
        return result


class _ProfileField(IntegralField):
    """phi = (abc / 4) int_xi^inf (du / Q) int_w^1 g, with w = sum x_i^2 / (a_i^2 + u)."""

    def __init__(self, body: Body, profile: Profile) -> None:
        super().__init__(body)
        self._profile, self._remainders = profile, profile.remainders()
        self._constant = 0.0
        if body.dimension == 2:  # That which makes the far potential -charge ln(r) / 2 pi.
            radii, weights, enclosed = profile.enclosed()
            spread = float(weights @ (enclosed / radii))
            self._constant = 4 * (spread - profile.moment(1) * math.log(self.frame.unit))

    def _local(self, points: Floats, inside: bool, order: int) -> Values:
        profile, dimension = self._profile, self.body.dimension
        axes, series = self.frame.axes[0], profile.series if order else self._remainders
        values = profile_integrals(profile.edges, series, points, self._axes, dimension, order)
        values = axes.prod() * (-values / 2 if order else (values + self._constant) / 4)
        if order == 2 and inside:
            scaled = points[:, :dimension] / axes
            lengths = np.linalg.norm(scaled / axes, axis=1, keepdims=True)
            normals = scaled / axes / np.where(lengths > 0, lengths, 1)
            jump = np.einsum("n,ni,nj->nij", profile.at(scaled), normals, normals)
            values -= jump.reshape(values.shape)
        return values * self.frame.unit ** (2 - order)
