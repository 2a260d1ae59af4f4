"""The problems, and the ways to run the small solvers on them."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import small_solvers as solvers
from scipy.spatial.transform import Rotation

import ellip_bem as eb

SPHERE = eb.Ellipsoid(1, 1, 1)
BODY = eb.Ellipsoid(
    1.5, 1, 0.7, center=(0.3, -0.2, 0.5), rotation=Rotation.from_rotvec([0.4, -0.9, 0.6])
)
FIELD = eb.UniformField([0.3, 1, -0.7])
DIRECTION, POLARIZATION = (1, 2, 2), (2, 1, -2)
PROBES = eb.mesh(eb.Conductor(eb.Ellipsoid(4, 4, 4)), 1).points
# The options of `check`.
AT_PROBES = {"min_order": 1.7, "h": [2, 1]}
SECOND, FIRST = {"min_order": 1.8}, {"min_order": 0.8}
NEUMANN, DIRICHLET = ({"quantity": name, **FIRST} for name in ("neumann", "dirichlet"))
GRADIENT = {"quantity": "gradient", **FIRST}


def problems(body):
    """By name, all on one body."""
    sound = partial(eb.Acoustic, body, 0.5, DIRECTION)
    light = partial(eb.Maxwell, body, 0.5, DIRECTION, POLARIZATION)
    coat = eb.Layer(body.confocal(0.8), 2.5)
    return {
        "dielectric": eb.Dielectric(body, 5, applied=FIELD),
        "immersed": eb.Dielectric(body, 6, applied=FIELD, medium=eb.Medium(2)),
        "lossy": eb.Dielectric(body, 4 + 3j, applied=eb.UniformField([0.3, 1j, -0.7])),
        "coated": eb.Layered([coat, eb.Layer(body, 7)], applied=FIELD),
        "conductor": eb.Conductor(body, voltage=1),
        "floating": eb.Conductor(body, charge=3, applied=FIELD),
        "soft": sound(boundary="soft"),
        "hard": sound(boundary="hard"),
        "fluid": sound(boundary="penetrable", density_ratio=1.8, sound_speed_ratio=0.8 - 0.05j),
        "glass": light(permittivity=3 + 1j),
        "metal": light(boundary="pec"),
    }


class Run(NamedTuple):
    """`solve(problem, level)` gives a result, and `code` is that of the mistake in it, if any."""

    code: str
    what: str
    problem: str | eb.Problem
    solve: Callable
    levels: tuple[int, ...]
    options: dict

    def check(self, body=BODY):
        """The verdict on its levels."""
        problem = problems(body)[self.problem] if isinstance(self.problem, str) else self.problem
        return eb.check(problem, [self.solve(problem, k) for k in self.levels], **self.options)


@cache
def volume(problem, level, **options):
    return eb.mesh(problem, level, volume=True, **options)


@cache
def fem(problem, level, *, curved=1, exterior="confocal", seed=None, **switches):
    mesh = volume(problem, level, order=curved, exterior=exterior)
    mesh = mesh if seed is None else solvers.jittered(mesh, seed + level)
    if problem.kind == "maxwell":
        return solvers.edge_elements(problem, mesh, **switches)
    basis, values = solvers.finite_elements(problem, mesh, **switches)
    return (mesh, values) if len(values) == len(mesh.points) and curved == 1 else (basis, values)


def slopes(problem, level, solve=fem):
    mesh, values = solve(problem, level)
    return solvers.gradients(mesh, values)


@cache
def _bem(problem, level):
    return solvers.boundary_elements(problem, eb.mesh(problem, level), PROBES)


def bem(quantity):
    return lambda problem, level: _bem(problem, level)[quantity]


def bempp(problem, level):
    """The wrapped boundary elements, for Maxwell's equations."""
    return PROBES, eb.solve(problem, "bem", mesh=eb.mesh(problem, level)).electric_field(PROBES)


def instead(solve, **changes):
    """The solver on another problem. Each change is a function of the value that it replaces."""

    def changed(problem, level):
        other = replace(problem, **{key: f(getattr(problem, key)) for key, f in changes.items()})
        # Finite elements are still given the right data on the outer boundary.
        return fem(other, level, data_of=problem) if solve is fem else solve(other, level)

    return changed


def then(solve, change):
    """The solver, with its values changed before they are written."""

    def changed(problem, level):
        where, values = solve(problem, level)
        return where, change(values, problem)

    return changed


def six_digits(solve):
    """The solver, with its values and any bare points written as short text."""

    def rounded(array):
        if np.iscomplexobj(array):
            return rounded(array.real) + 1j * rounded(array.imag)
        return np.char.mod("%.5e", array).astype(float)

    return lambda *given: tuple(
        part if isinstance(part, eb.Mesh) else rounded(part) for part in solve(*given)
    )
