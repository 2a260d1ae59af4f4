"""Surface currents as loops and stars, and the layers whose fields are their E and H.

A current is J dS = A j dOmega with j tangent to the reference sphere, so div J dS = div j dOmega.
The loops s x grad Y carry no charge, and the stars grad Y the charge -l (l + 1) Y; each is divided
by sqrt(l (l + 1)). A current is in the parity class of its charge. On a disk the two hemispheres
fold together, which builds in the behaviour at the rim.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._base.types import Floats, Integers, Values
from .._engines.helmholtz.frame import WaveFrame
from .._engines.spherical.harmonics import class_rows, degrees_and_orders, resized
from .._engines.spherical.operators import CYCLES, Sparse, sphere_operators
from .problem import Material


class State(NamedTuple):
    """Coefficients of n x H and of E x n, indexed by harmonic.

    Stars are of order k. They are kept divided by ik and by the body's permittivity or
    permeability, so that all four are finite at zero frequency and for a material of zero.
    """

    loops: Values
    stars: Values
    magnetic_loops: Values
    magnetic_stars: Values


class Currents:
    """Those up to a degree. Their Cartesian components have one degree more."""

    def __init__(self, frame: WaveFrame, degree: int) -> None:
        self.frame, self.degree, self.size = frame, degree, (degree + 1) ** 2
        self.degrees = degrees_and_orders(degree)[0]
        self.roots: Floats = np.sqrt(self.degrees * (self.degrees + 1.0))
        self.inverse_roots = np.where(self.degrees > 0, 1 / np.maximum(self.roots, 1), 0)
        # A disk carries only what is even across it.
        self.classes = range(8 if frame.core.closed else 4)
        self._rows = [rows[rows > 0] for rows in class_rows(degree)]

    def members(self, parity: int) -> tuple[Integers, Integers]:
        """The harmonics that make the loops and the stars of a class."""
        return self._rows[parity ^ 7], self._rows[parity]

    @cached_property
    def components(self) -> list[list[Sparse]]:
        """For x, y and z, the sparse matrices from loops and from stars to that entry of A j."""
        tools = sphere_operators(self.degree + 1)
        lengths, pairs = self.frame.semi_axes, zip(tools.rotations, tools.gradients, strict=True)
        return [
            [sparse.csr_array(one[:, : self.size].multiply(scales)) for one in pair]
            for scales, pair in zip(np.outer(lengths, self.inverse_roots), pairs, strict=True)
        ]

    def class_components(self, parity: int) -> list[Sparse]:
        """The same from the loops and then the stars of a class, to the class of each entry."""
        rows = [class_rows(self.degree + 1)[parity ^ 1 << axis] for axis in range(3)]
        loops, stars = self.members(parity)
        return [
            sparse.hstack([first[own][:, loops], second[own][:, stars]]).tocsr()
            for own, (first, second) in zip(rows, self.components, strict=True)
        ]

    def vector(self, loops: Values, stars: Values) -> Values:
        """The coefficients of A j, shape (3, harmonics)."""
        return np.array([first @ loops + second @ stars for first, second in self.components])

    def loads(self, electric: Values, magnetic: Values) -> State:
        """Minus an incident field tested with each current, from its coefficients (3, harmonics).

        The loops' entries are divided by ik. Stokes's theorem gives them without cancellation.
        """
        coordinates = sphere_operators(self.degree + 1).coordinates

        def flux(field: Values) -> Values:
            terms = zip(self.frame.cofactors, coordinates, field, strict=True)
            total = np.sum([m * (s @ part) for m, s, part in terms], axis=0)
            return total[: self.size] * self.inverse_roots

        def on_stars(field: Values) -> Values:
            pairs = zip(self.components, field, strict=True)
            return -np.sum([stars.T @ part for (_, stars), part in pairs], axis=0)

        return State(flux(magnetic), on_stars(electric), -flux(electric), on_stars(magnetic))


def sources(currents: Currents, state: State, delayed: State, material: Material | None) -> Values:
    """Indexed by (electric or magnetic, Cartesian entry or charge, harmonic).

    `delayed` is the state times ik, or in a series the term of the order before. The charge is
    div J / ik over the body's material, which is n . E within a penetrable body.
    """
    result = []
    for kind, factor in enumerate(material or (1,)):
        vector = currents.vector(state[2 * kind], factor * delayed[2 * kind + 1])
        charge = resized(-currents.roots * state[2 * kind + 1], currents.degree + 1)
        result.append([*vector, charge])
    return np.array(result)


def layers_of(own: Values, delayed: Values, material: Material | None, inside: bool) -> Values:
    """Columns E and H, from `sources` and the same times ik. Outside,

        E = ik S[J] - grad S[charge] - curl S[M],     H = ik S[M] - grad S[its charge] + curl S[J].

    Within, the signs are opposite and the material enters.
    """
    layers, factors = np.zeros((4, own.shape[-1], 6), dtype=complex), material or (1, 1)
    for kind, (now, before) in enumerate(zip(own, delayed, strict=True)):
        direct, curled, sign = 3 * kind, 3 - 3 * kind, 1 - 2 * kind
        for i, j, k in CYCLES:
            layers[0, :, direct + i] = before[i] * (factors[1 - kind] if inside else 1)
            layers[1 + i, :, direct + i] = -now[3] * (1 if inside else factors[kind])
            layers[1 + j, :, curled + i] = sign * now[k]
            layers[1 + k, :, curled + i] = -sign * now[j]
    return -layers if inside else layers
