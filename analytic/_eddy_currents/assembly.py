"""Galerkin's matrices for a field of one parity. None of them depends on the frequency.

Block b holds the currents of degree n, and the magnetic field of degree n - 1. For a uniform field
n = 2b + 1, and other parities start from 2 or 3. Currents are made orthonormal, so the resistance
is g_n. The field in block b is v_(b-1) - v_b, plus the gradient that makes the energy least. That
gradient lies within the block: it removes the part along the bubbles, and leaves the share
M / (M + mu L) of the part along each harmonic of degree n, where L and M = 1 - L are that
harmonic's depolarization factors. So the inductance is block tridiagonal.

Everything is done by orthogonal projection, since normal equations would square the aspect ratio.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from .._base.types import Floats, Integers, Values
from .._engines.linear import times
from .exterior import Exterior
from .spaces import parity_of, space_of


class Block(NamedTuple):
    """The magnetic field of one degree."""

    energy: Values  # mu times its form in the differences of the currents is the energy.
    harmonics: Floats  # Orthonormal gradients of the harmonics that reach outside,
    norms: Floats  # the norms by which they were divided,
    rows: Integers  # their rows among the exterior's amplitudes,
    kept: Values  # and the shares of them that stay and go.
    removed: Values
    along: Floats  # From the differences of the currents to their parts along the harmonics.


class Tail(NamedTuple):
    """Past the angular degree all blocks have one matrix, here by its eigenvectors."""

    energies: Floats
    vectors: Floats


class Assembly:
    """Grows by a block at a time. Lengths are in the frame's unit.

    Attributes
    ----------
    odd : The axes along which the applied potential is odd.
    first : The degree of the currents of block 0.
    """

    def __init__(self, exterior: Exterior, odd: tuple[int, ...], permeability: complex) -> None:
        self.exterior, self.odd, self.permeability = exterior, odd, permeability
        self.first = len(odd) or 2
        self.dimension, self.blocks = exterior.dimension, list[Block]()
        self.space = space_of(self.dimension, odd)
        self.currents = self.potentials = self._bubbles = np.zeros((0, 0))
        self._tails: dict[int, Tail] = {}
        if not odd:  # The bubble of a constant comes before any current.
            self._add_bubbles(0)

    def weight(self, degree: Integers | int) -> Integers | int:
        """g_n."""
        return 2 * degree + self.dimension

    def up_to(self, degree: int) -> tuple[list[Block], Tail]:
        """The matrices when harmonics stop at the degree of some block."""
        while (level := self.first + 2 * len(self.blocks)) <= degree:
            self._grow(level)
        if degree not in self._tails:
            rest = self.without_bubbles(self.potentials_to(degree, degree + 1), degree)
            # SciPy 1.13.0 has the same driver, but fails with it on a matrix of one entry.
            self._tails[degree] = Tail(*np.linalg.eigh(rest.T @ rest))
        return self.blocks[: (degree - self.first) // 2 + 1], self._tails[degree]

    def potentials_to(self, level: int, degree: int) -> Floats:
        """T of the orthonormal currents up to a level, in the slots up to a degree."""
        rows = _count(self.space.magnetic_slots.degrees, degree)
        return self.potentials[:rows, : _count(self.space.levels, level)]

    def currents_to(self, level: int) -> Floats:
        """Those currents themselves."""
        rows = _count(self.space.current_slots.degrees, level)
        return self.currents[:rows, : _count(self.space.levels, level)]

    def without_bubbles(self, fields: Values, level: int) -> Values:
        """Columns of magnetic fields, less their parts along the bubbles up to a level."""
        bubbles = self._bubbles[: len(fields), : _count(self.space.bubble_levels, level)]
        return fields - times(bubbles, times(bubbles.T, fields))

    def _grow(self, level: int) -> None:
        space, axes = self.space, self.exterior.axes
        electric = space.current_slots.components[: _count(space.current_slots.degrees, level)]
        # H maps from the unit ball as a gradient does, and j as a flux.
        to_field, to_current = self._to_field(level), axes[electric, None] / axes.prod()
        potentials = space.potentials[: len(to_field), space.levels == level].toarray() * to_field
        currents = space.currents[: len(electric), space.levels == level].toarray() * to_current
        self.currents, self.potentials = _extended(
            [self.currents, self.potentials], [currents, potentials]
        )
        self.blocks.append(self._block(level, potentials[:, : self._add_bubbles(level)]))

    def _to_field(self, level: int) -> Floats:
        slots = self.space.magnetic_slots
        return 1 / self.exterior.axes[slots.components[: _count(slots.degrees, level + 1)], None]

    def _add_bubbles(self, level: int) -> int:
        """How many there are, which is also the number of gradients of that level."""
        space, to_field = self.space, self._to_field(level)
        bubbles = space.bubbles[: len(to_field), space.bubble_levels == level].toarray() * to_field
        if bubbles.size:
            [self._bubbles] = _extended([self._bubbles], [bubbles])
        else:
            self._bubbles = np.zeros((len(to_field), 0))
        return bubbles.shape[1]

    def _block(self, level: int, gradients: Floats) -> Block:
        rest = self.without_bubbles(self.potentials_to(level, level - 1), level - 2)
        if not gradients.size:  # A field along a cylinder's axis does not reach outside.
            uniform = np.eye(len(rest), int(level == 1))
            kept, rows = np.ones(uniform.shape[1]), np.zeros(0, np.int64)
            return Block(rest.T @ rest, uniform, kept, rows, kept, 0 * kept, uniform.T @ rest)
        modes = self.exterior.modes(level, parity_of(*self.odd))
        harmonics = self.without_bubbles(gradients[: len(rest)] @ modes.rotation.T, level - 2)
        norms = np.linalg.norm(harmonics, axis=0)
        harmonics = harmonics / norms
        along = harmonics.T @ rest
        rest -= harmonics @ along
        inner = self.permeability * modes.depolarization
        kept, removed = np.array([modes.complement, inner]) / (modes.complement + inner)
        energy = rest.T @ rest + along.T * kept @ along
        return Block(energy, harmonics, norms, modes.rows, kept, removed, along)


def _count(ascending: Integers, top: int) -> int:
    return int(np.searchsorted(ascending, top, side="right"))


def _extended(bases: list[Floats], columns: list[Floats]) -> list[Floats]:
    """Append columns to an orthonormal basis, the first, and repeat each step on the others."""
    bases = [
        np.pad(old, [(0, len(new) - len(old)), (0, 0)])
        for old, new in zip(bases, columns, strict=True)
    ]
    for _ in range(2):  # The second pass removes what rounding left.
        overlaps = bases[0].T @ columns[0]
        columns = [new - old @ overlaps for old, new in zip(bases, columns, strict=True)]
        triangle = np.linalg.qr(columns[0], mode="r")
        columns = [solve_triangular(triangle, new.T, trans="T").T for new in columns]
    return [np.hstack(pair) for pair in zip(bases, columns, strict=True)]
