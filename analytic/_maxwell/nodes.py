"""A small body where the field has a node: its static reaction between two potentials.

Muratov, *Multipoles and fields of the ellipsoid*, sections 105-106, whose integrals are ours over
4 pi.
"""

import math

import numpy as np

from .._base import InputError, validate
from .._base.polynomials.evaluation import PolynomialField
from .._base.types import Values
from .._bodies.ellipsoids import Body
from .._electrostatics.applied import PolynomialPotential
from .._engines.helmholtz.frame import WaveFrame
from .._engines.linear import Factors
from .._engines.spherical.grid import grid_of
from .._model import checked_body, plain
from .currents import Currents, State
from .problem import Material
from .system import ClassSystem, Equations


def excitation_integral(
    body: Body, potential: str, other: str | None = None, *, material: complex | str = math.inf
) -> complex:
    """X = -int grad(other) . P dV, where P is what the field -grad(potential) induces.

    For uniform fields, X is the polarizability.

    Parameters
    ----------
    body : Ellipsoid or Disk
    potential, other : str
        Harmonic polynomials in the world's x, y and z. By default `other` is `potential`.
    material : complex
        The relative permittivity for an electric field, or the permeability for a magnetic one.
        A perfect conductor has the first infinite and the second zero. Only these suit a disk.

    References
    ----------
    Muratov, *Multipoles and fields of the ellipsoid*, sections 105-106.
    """
    if checked_body(body).dimension != 3:
        raise InputError(f"the body is {body}, a cylinder; give an ellipsoid or a disk")
    value = math.inf if material == math.inf else validate.number(material, "material")
    perfect = value in (0, math.inf)
    if not (perfect or body.closed):
        raise InputError(f"material is {material}, but a disk has no volume; give inf or 0")
    polynomials = [PolynomialPotential(one)._polynomial for one in (potential, other or potential)]
    currents = Currents(WaveFrame(body), max(3, *(one.degree for one in polynomials)))
    equations = Equations(currents, 0)
    load, test = (_loads(currents, PolynomialField(one), value == 0) for one in polynomials)
    terms, total = equations.terms(1), 0j
    for parity in currents.classes:
        system = ClassSystem(equations, parity, None if perfect else Material(value, 1))
        if system.gather(load).any():
            state = np.zeros((4, currents.size), dtype=complex)
            solution = Factors(system.series(terms)[0]).solve(system.gather(load)[:, None])
            system.scatter(solution[:, 0], state)
            # The charge on the body, or for a magnetic field its current, tested with the other.
            charge = test.stars @ state[1] * (1 if perfect else value - 1)
            total += charge - test.loops @ state[0] * (value == 0)
    real = value.imag == 0 and all(one.is_real for one in polynomials)
    return plain((total.real if real else total) * currents.frame.unit**3)


def _loads(currents: Currents, potential: PolynomialField, magnetic: bool) -> State:
    frame, grid = currents.frame, grid_of(currents.degree + 1)
    offsets = frame.offsets(grid.directions)
    samples = -potential.gradient(offsets + frame.core.center) @ frame.rotation
    field: Values = grid.analyse(np.ascontiguousarray(samples.T), currents.degree + 1).T
    return currents.loads(*((0 * field, field) if magnetic else (field, 0 * field)))
