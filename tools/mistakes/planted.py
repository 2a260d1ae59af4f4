"""Mistakes planted in the small solvers."""

from dataclasses import replace
from functools import partial

import numpy as np
import small_solvers as solvers
from runs import (
    AT_PROBES,
    DIRICHLET,
    FIRST,
    GRADIENT,
    NEUMANN,
    SECOND,
    Run,
    bem,
    bempp,
    fem,
    instead,
    slopes,
    then,
    volume,
)

import ellip_bem as eb


def _body(**changes):
    return {"body": lambda body: replace(body, **{k: f(body) for k, f in changes.items()})}


def _spoiled(values, _):
    return np.where(np.isin(np.arange(len(values)), [40, 300]), 10, values)


def _applied(problem, level):
    mesh = volume(problem, level)
    return mesh, solvers.exact(problem).potential(mesh.points, part="applied")


def _shells_swapped(layers):
    return [replace(a, permittivity=b.permittivity) for a, b in (layers, layers[::-1])]


def _data_of_a_sphere(problem, level):
    return fem(problem, level, data_of=replace(problem, body=eb.Ellipsoid(1.2, 1.2, 1.2)))


def _own_data(problem, level):
    """With the outer data of the problem that it solves."""
    return fem(problem, level)


_PERMUTED = _body(a=lambda b: b.b, b=lambda b: b.c, c=lambda b: b.a)
_HALVED = _body(a=lambda b: b.a / 2, b=lambda b: b.b / 2, c=lambda b: b.c / 2)
_UNTURNED = _body(rotation=lambda b: None)
_TRANSPOSED = _body(rotation=lambda b: np.transpose(b.rotation))
_CENTRED = _body(center=lambda b: (0, 0, 0))
_REVERSED = {"direction": np.negative}


def planted():
    """The mistakes, in the order of their codes."""
    potential, pressure = bem("potential"), bem("pressure")
    dirichlet, neumann = bem("dirichlet"), bem("neumann")

    def material(solve, change):
        return instead(solve, permittivity=change)

    def elements(code, what, problem, solve, options=SECOND, levels=(0, 1)):
        return Run(code, f"FEM: {what}", problem, solve, levels, options)

    def panels(code, what, problem, solve, options=AT_PROBES, levels=(1, 2)):
        return Run(code, f"BEM: {what}", problem, solve, levels, options)

    def sound(code, what, problem, solve):
        return elements(code, what, problem, solve, {"min_order": 1.7})

    def light(code, what, problem, solve):
        return elements(code, f"Maxwell, {what}", problem, solve, FIRST)

    def currents(code, what, problem, solve):
        return panels(code, f"Maxwell, {what}", problem, solve, AT_PROBES, (0, 1))

    hard, soft = {"boundary": lambda _: "hard"}, {"boundary": lambda _: "soft"}
    runs = [
        elements(
            "material",
            "ε 3% too high",
            "dielectric",
            material(fem, lambda e: 1.03 * e),
            levels=(1, 2),
        ),
        elements(
            "material",
            "ε 3% too low",
            "dielectric",
            material(fem, lambda e: 0.97 * e),
            levels=(1, 2),
        ),
        elements("material", "ε 25% too high", "dielectric", material(fem, lambda e: 1.25 * e)),
        elements("material", "1/ε for ε", "dielectric", material(fem, lambda e: 1 / e)),
        elements("material", "ε never assigned", "dielectric", material(fem, lambda e: 1)),
        elements("material", "the other sign of loss", "lossy", material(fem, np.conj)),
        elements("material", "two layers swapped", "coated", instead(fem, layers=_shells_swapped)),
        elements(
            "material",
            "the index for ε, in the gradient",
            "dielectric",
            partial(slopes, solve=material(fem, np.sqrt)),
            GRADIENT,
        ),
        panels("material", "the index for ε", "dielectric", material(potential, np.sqrt)),
        panels("material", "ε 10% too high", "dielectric", material(potential, lambda e: 1.1 * e)),
        panels(
            "material",
            "the medium ignored",
            "immersed",
            instead(neumann, medium=lambda _: eb.Medium()),
            NEUMANN,
        ),
        panels(
            "material",
            "body and medium swapped",
            "immersed",
            instead(dirichlet, permittivity=lambda _: 2, medium=lambda _: eb.Medium(6)),
            DIRICHLET,
        ),
        sound(
            "material",
            "sound, the density inverted",
            "fluid",
            instead(fem, density_ratio=lambda d: 1 / d),
        ),
        panels(
            "material",
            "sound, the index for the speed",
            "fluid",
            instead(pressure, sound_speed_ratio=lambda c: np.conj(1 / c)),
        ),
        light("material", "the index for ε", "glass", material(fem, np.sqrt)),
        elements("axes", "axes permuted", "dielectric", instead(_own_data, **_PERMUTED)),
        panels("axes", "axes permuted", "dielectric", instead(potential, **_PERMUTED)),
        panels(
            "axes",
            "semi-axes taken for diameters",
            "floating",
            instead(neumann, **_HALVED),
            NEUMANN,
        ),
        panels("axes", "sound, axes permuted", "soft", instead(pressure, **_PERMUTED)),
        elements("rotation", "rotation ignored", "conductor", instead(fem, **_UNTURNED)),
        panels("rotation", "rotation transposed", "dielectric", instead(potential, **_TRANSPOSED)),
        panels(
            "rotation",
            "sound, rotation ignored",
            "hard",
            instead(dirichlet, **_UNTURNED),
            DIRICHLET,
        ),
        light("rotation", "rotation transposed", "metal", instead(_own_data, **_TRANSPOSED)),
        elements("center", "body left at the origin", "dielectric", instead(fem, **_CENTRED)),
        panels("center", "body left at the origin", "conductor", instead(potential, **_CENTRED)),
        elements("boundary", "no condition on the conductor", "floating", partial(fem, free=True)),
        panels(
            "boundary",
            "a floating conductor earthed",
            "floating",
            instead(potential, charge=lambda _: None, voltage=lambda _: 0),
        ),
        sound("boundary", "sound, soft for hard", "hard", instead(fem, **soft)),
        sound("boundary", "sound, hard for soft", "soft", instead(fem, **hard)),
        panels("boundary", "sound, soft for hard", "hard", instead(pressure, **soft)),
        panels(
            "wavenumber",
            "sound, 2π lost",
            "soft",
            instead(pressure, wavenumber=lambda k: k / (2 * np.pi)),
        ),
        panels(
            "wavenumber",
            "sound, k 10% too high",
            "hard",
            instead(dirichlet, wavenumber=lambda k: 1.1 * k),
            DIRICHLET,
        ),
        sound("wavenumber", "sound, k for k²", "soft", instead(fem, wavenumber=np.sqrt)),
        light("wavenumber", "k doubled", "glass", instead(_own_data, wavenumber=lambda k: 2 * k)),
        panels(
            "direction", "sound, lit from the other side", "hard", instead(pressure, **_REVERSED)
        ),
        light("direction", "lit from the other side", "glass", instead(_own_data, **_REVERSED)),
        elements(
            "outer_boundary",
            "the applied field on the outer boundary",
            "dielectric",
            partial(fem, outer="applied"),
        ),
        elements(
            "outer_boundary", "zero on the outer boundary", "conductor", partial(fem, outer="zero")
        ),
        elements("outer_boundary", "the outer data of a sphere", "floating", _data_of_a_sphere),
        sound(
            "outer_boundary",
            "sound, the incident wave on the outer boundary",
            "soft",
            partial(fem, outer="applied"),
        ),
        light(
            "outer_boundary",
            "the incident wave on the outer boundary",
            "metal",
            partial(fem, outer="applied"),
        ),
        elements(
            "components",
            "components permuted",
            "dielectric",
            then(slopes, lambda v, _: v[:, [1, 2, 0]]),
            GRADIENT,
        ),
        light(
            "components",
            "components in the body's frame",
            "glass",
            then(fem, lambda v, p: v @ np.array(p.body.rotation)),
        ),
        elements(
            "ordering", "nodes counted from 1", "dielectric", then(fem, lambda v, _: np.roll(v, 1))
        ),
        panels(
            "ordering",
            "the solver's own order of cells",
            "floating",
            then(neumann, lambda v, _: np.random.default_rng(0).permutation(v)),
            NEUMANN,
        ),
        elements(
            "local",
            "two values overwritten",
            "dielectric",
            lambda p, k: then(fem, _spoiled)(p, k),
            levels=(1, 2),
        ),
        elements(
            "local",
            "one node held at zero",
            "conductor",
            lambda p, k: fem(p, k, pinned=(_inner_node(p, k),)),
            levels=(1, 2),
        ),
        elements(
            "stalled",
            "ten iterations on every mesh",
            "dielectric",
            partial(fem, solve=solvers.iterating(maxiter=10)),
        ),
        elements(
            "stalled",
            "iteration ended at a residual of 1%",
            "conductor",
            partial(fem, solve=solvers.iterating(rtol=0.01)),
            levels=(0, 1, 2),
        ),
        elements(
            "linear_cells",
            "quadratic elements on straight cells",
            "dielectric",
            partial(fem, order=2),
            {"min_order": 2.7},
        ),
        currents("material", "the index for ε", "glass", material(bempp, np.sqrt)),
        currents("direction", "lit from the other side", "metal", instead(bempp, **_REVERSED)),
        currents("axes", "axes permuted", "metal", instead(bempp, **_PERMUTED)),
        elements("empty", "zeros written", "dielectric", then(fem, lambda v, _: 0 * v)),
        elements("empty", "the applied field written", "dielectric", _applied),
        elements(
            "sign", "E for the gradient", "dielectric", then(slopes, lambda v, _: -v), GRADIENT
        ),
        panels("scale", "4π lost", "conductor", then(neumann, lambda v, _: 4 * np.pi * v), NEUMANN),
        panels(
            "conjugate",
            "sound, the other time factor",
            "soft",
            then(pressure, lambda v, _: v.conj()),
        ),
    ]
    codes = list(dict.fromkeys(run.code for run in runs))
    return sorted(runs, key=lambda run: codes.index(run.code))


def _inner_node(problem, level):
    mesh = volume(problem, level)
    inner = np.setdiff1d(np.arange(len(mesh.points)), mesh.facets)
    return int(inner[len(inner) // 2])
