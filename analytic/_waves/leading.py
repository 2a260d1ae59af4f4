"""The leading term of the far field of small layers, which follows from electrostatics.

See Dassios and Kleinman, *Low Frequency Scattering*. Unlike those of one ellipsoid, the later terms
have no finite degree.
"""

import dataclasses
from collections.abc import Callable, Sequence
from typing import NoReturn

import numpy as np

from .._base import LimitError, Points, UndefinedError, over_points, validate
from .._base.quadrature import sphere_mean_rule
from .._base.types import ArrayLike, Floats, Values
from .._bodies.ellipsoids import Body
from .._electrostatics.layers import Layer, are_confocal
from .._electrostatics.problems import Layered
from .._electrostatics.solution import ElectrostaticSolution
from .incident import unit_vectors


def static_layers(
    bodies: Sequence[Body], permittivities: Sequence[complex | None], tolerance: float
) -> ElectrostaticSolution:
    """The solution for these layers, where None stands for a conductor."""
    from .._electrostatics.confocal.solution import ConfocalSolution
    from .._electrostatics.galerkin.solution import GalerkinSolution

    if not bodies[-1].closed and permittivities[-1] is not None:
        raise UndefinedError(
            f"the core is {bodies[-1]}, and the static flow around a disk within layers is not "
            "solved; give a thin ellipsoid, or use the full-wave value at a small wavenumber"
        )
    pairs = zip(bodies, permittivities, strict=True)
    problem = Layered([Layer(body, value, conductor=value is None) for body, value in pairs])
    method = ConfocalSolution if are_confocal(bodies) else GalerkinSolution
    return method(problem, tolerance, None)


@dataclasses.dataclass(frozen=True)
class LeadingTerm:
    """In place of an `Expansion`: f = (ik)^`order` `pattern`, at unit vectors."""

    order: int
    pattern: Callable[[Floats], Values]

    def checked(self, order: int, power: int = 1) -> int:
        """An order that the leading term of f, or of a power of it, covers."""
        if isinstance(order, int) and order > power * self.order:
            raise LimitError(
                f"order is {order}, but layers have only the leading term of this series, of "
                f"order {power * self.order}; for more, use the full-wave value"
            )
        return validate.integer(order, "order", 0, power * self.order)

    def far_field(self, directions: ArrayLike, order: int, axis: int, summed: bool) -> Values:
        """The coefficients of (ik)^n in f."""
        orders, given = np.arange(self.checked(order) + 1), Points.of(directions, axis, 3)
        term = over_points(lambda rows: self.pattern(unit_vectors(rows)), given)
        return np.multiply.outer(orders == self.order, term)

    def cross_section(self, order: int, summed: bool) -> Values:
        """The coefficients of k^n in int |f|^2 dOmega."""
        orders, (units, weights) = np.arange(self.checked(order, 2) + 1), sphere_mean_rule(3, 5)
        squares = (np.abs(self.pattern(units)) ** 2).reshape(len(units), -1).sum(axis=1)
        return (orders == 2 * self.order) * (4 * np.pi * weights @ squares)

    def field(self, *_: object) -> NoReturn:
        """There is no such series."""
        raise UndefinedError(
            "layers have only the leading terms of far_field_series and cross_section_series; "
            "use those, or the full-wave value"
        )

    @property
    def radius(self) -> NoReturn:
        """One term tells none."""
        self.field()
