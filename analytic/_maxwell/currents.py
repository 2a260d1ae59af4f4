"""Surface currents as loops and stars.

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
from .._engines.spherical.harmonics import class_rows, degrees_and_orders
from .._engines.spherical.operators import Sparse, sphere_operators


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
    def components(self) -> list[tuple[Sparse, Sparse]]:
        """For x, y and z, the sparse matrices from loops and from stars to that entry of A j."""
        tools = sphere_operators(self.degree + 1)
        return [
            tuple(
                sparse.csr_array(one[:, : self.size].multiply(self.inverse_roots * length))
                for one in pair
            )
            for length, *pair in zip(
                self.frame.semi_axes, tools.rotations, tools.gradients, strict=True
            )
        ]

    def class_components(self, parity: int) -> list[Sparse]:
        """The same from the loops and then the stars of a class, to the class of each entry."""
        rows, members = class_rows(self.degree + 1), self.members(parity)
        return [
            sparse.hstack(
                [
                    one[rows[parity ^ 1 << axis]][:, own]
                    for one, own in zip(pair, members, strict=True)
                ]
            ).tocsr()
            for axis, pair in enumerate(self.components)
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
