"""The equation that a field obeys in each region, for those who test data against it."""

import copy
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base import assign
from .._base.types import Floats
from .._model import Problem

_STATIC = ("potential", "gradient", "electric_field")


class Equation(NamedTuple):
    """div(a F) + a k^2 u = 0, where F is the gradient of a scalar u, or a vector field itself.

    `coefficients` and `squares` hold a and k^2 for each region from the exterior, as far as the
    field reaches. Each a is the value of `key` there, or its inverse. Past the last region is any
    `wall`: "fixed" where u is constant on it, and "free" where no flux crosses it.
    """

    key: str
    coefficients: Sequence[complex]
    squares: Sequence[complex]
    wall: str = ""
    inverse: bool = False


def equation_of(problem: Any, quantity: str) -> Equation | None:
    """None for a quantity with no such equation, or with charge spread through a region."""
    features, kind = problem._features, problem.kind
    if hasattr(problem, "_permittivities") and quantity in _STATIC:
        if features & {"tensor", "charge_density"}:
            return None
        own = [None] * ("cavity" in features) + problem._permittivities
        return Equation("permittivity", own, [0] * len(own), "fixed" * bool(problem._conductor))
    if kind == "acoustic" and quantity == "pressure" and "aperture" not in features:
        squares = [(problem.wavenumber * index) ** 2 for index in problem._indices]
        wall = {"soft": "fixed", "hard": "free"}.get(problem._interfaces[-1].boundary, "")
        weights = [1 / density for density in problem._densities]
        return Equation("density_ratio", weights, squares, wall, inverse=True)
    key = {"electric_field": "permittivity", "magnetic_field": "permeability"}.get(quantity)
    if kind == "maxwell" and key:
        values = [getattr(problem.medium, key) * getattr(one, key) for one in problem._media]
        return Equation(key, values, [0] * len(values))
    if kind == "eddy_current" and key == "permeability" and not problem._is_axial:
        return Equation(key, [problem.medium.permeability, problem.permeability], [0, 0])
    return None


def source_places(problem: Any) -> Floats:
    """Where point sources break the equation, as rows."""
    drives = getattr(problem, "_applied_fields", None) or getattr(problem, "waves", None) or ()
    return np.reshape([one.at for one in drives if hasattr(one, "at")], (-1, problem.dimension))


def with_gain(problem: Problem, key: str) -> Problem:
    """The problem with the other sign of loss in a key, which its constructor may refuse."""
    changed = copy.copy(problem)
    value = getattr(problem, key)
    assign(changed, **{key: -value if key == "conductivity" else value.conjugate()})
    return changed
