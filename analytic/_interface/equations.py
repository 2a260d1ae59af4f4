"""The equation that a field obeys in each region, for those who test data against it."""

import copy
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base import assign
from .._base.types import Floats
from .._model import Problem
from .waves import scalar_scene

_STATIC = ("potential", "gradient", "electric_field")
_WALLS = {"soft": "fixed", "hard": "free", None: ""}


class Equation(NamedTuple):
    """div(a F) + a k^2 u = 0, where F is the gradient of a scalar u, or a vector field itself.

    `coefficients` and `squares` hold a and k^2 for each region from the exterior, as far as the
    field reaches; a is None in a conductor. Each a is the value of `key` there, or its inverse.
    Where the field ends is any `wall`: "fixed" where u is constant on it, and "free" where no flux
    crosses it.
    """

    key: str
    coefficients: Sequence[complex]
    squares: Sequence[complex]
    wall: str = ""
    inverse: bool = False


def equation_of(problem: Any, quantity: str) -> Equation | None:
    """None for a quantity with no such equation, or with charge spread through a region."""
    features, kind = problem._features, problem.kind
    if kind == "cluster" and quantity in _STATIC:
        own = problem._materials
        return Equation("permittivity", own, [0] * len(own), "fixed" * (None in own))
    if hasattr(problem, "_permittivities") and quantity in _STATIC:
        if features & {"tensor", "charge_density"}:
            return None
        own = [None] * ("cavity" in features) + problem._permittivities
        if problem.medium.screening and quantity != "potential":
            return None
        squares = [-(problem.medium.screening**2), *[0] * (len(own) - 1)]
        return Equation("permittivity", own, squares, "fixed" * bool(problem._conductor))
    if kind == "conduction" and quantity in _STATIC:
        own = [None, *problem._conductivities[1:]]
        return Equation("conductivity", own, [0] * len(own), "free")
    if kind == "maxwell" and "2d" in features and quantity == next(iter(problem._fields)):
        scene, name = scalar_scene(problem), "permittivity" if problem._is_dual else "permeability"
        weights = [weight / getattr(problem.medium, name) for weight in scene.weights]
        squares = [k**2 for k in scene.wavenumbers]
        return Equation(name, weights, squares, _WALLS[scene.wall], inverse=True)
    if kind == "acoustic" and quantity == "pressure" and "aperture" not in features:
        squares = [(problem.wavenumber * index) ** 2 for index in problem._indices]
        weights, wall = [1 / one for one in problem._densities], problem._interfaces[-1].boundary
        return Equation("density_ratio", weights, squares, _WALLS[wall], inverse=True)
    key = {"electric_field": "permittivity", "magnetic_field": "permeability"}.get(quantity)
    if kind == "maxwell" and key:
        outer = getattr(problem.medium, key)
        own = [outer * getattr(material, key) for material in problem._media]
        return Equation(key, own, [0] * len(own))
    if kind == "eddy_current" and key == "permeability" and not problem._is_axial:
        return Equation(key, [problem.medium.permeability, problem.permeability], [0, 0])
    return None


def source_places(problem: Any) -> Floats:
    """Where point sources break the equation, as rows."""
    lists = (getattr(problem, name, None) for name in ("_applied_fields", "waves", "sources"))
    drives = next(filter(None, lists), ())
    return np.reshape([one.at for one in drives if hasattr(one, "at")], (-1, problem.dimension))


def with_gain(problem: Problem, key: str) -> Problem:
    """The problem with the other sign of loss in a key, which its constructor may refuse."""
    changed = copy.copy(problem)
    value = getattr(problem, key)
    assign(changed, **{key: -value if key == "conductivity" else value.conjugate()})
    return changed
