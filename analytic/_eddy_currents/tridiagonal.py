"""The block tridiagonal system (g - z L) v = e_1, where z = kappa^2, at one angular degree.

Past that degree the blocks only add radial detail. They share their eigenvectors, so they cost
next to nothing, and there are always enough of them for the skin depth.

Amplitudes v have shape (block, current), with zeros where a block has fewer currents. A field
that is not uniform gives each block a flux f_b, and the load is then f_(b+1) - f_b in place of e_1.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from .._base.types import Integers, Values
from .._engines.linear import times
from .assembly import Assembly

# Blocks past the angular degree: these, and more with the square root of kappa times the size, as
# polynomials need for a boundary layer. The values are meant to leave only rounding.
_FEWEST_IN_TAIL, _GROWTH = 12, 4.0
# Lanczos's steps grow with the root of omega times the decay time, up to this value of it.
_MAX_STEPS, _MAX_PHASE = 250, 200
_SLOWEST_MODES = 6  # Enough to pass over those that are not excited,
_LEAST_EXCITATION = 1e-9  # whose share of e_1 is only the eigensolver's rounding.
_UNIFORM = (-np.ones(1),)  # The fluxes that give the load e_1.


class Tridiagonal:
    """The equations for one parity and one angular degree, at any frequency."""

    def __init__(self, assembly: Assembly, degree: int) -> None:
        self.assembly, self.degree = assembly, degree
        self.blocks, self.tail = assembly.up_to(degree)

    def leading(self, square: complex) -> complex:
        """v_1, from which the polarizability follows."""
        return self._eliminate(square, _UNIFORM, None)[0]

    def leading_at_once(self, squares: Values) -> Values:
        """v_1 for many z by one run of Lanczos's method; NaN where that does not reach.

        It needs a real permeability. Then Re z <= 0, and the error is below the squared residual.
        """
        weight, result = self.assembly.weight, np.full(len(squares), np.nan + 0j)
        first = self.blocks[0].energy.item() / (weight(0) * weight(1))
        low = np.flatnonzero(np.abs(squares * first) <= _MAX_PHASE)
        if np.iscomplexobj(first) or len(low) < 8:
            return result
        z, total = squares[low], np.zeros(len(low), complex)
        residual, eliminated = total + 1, total
        for diagonal, coupling in self._lanczos(self._length(np.abs(z).max())):
            pivot = 1 - z * diagonal - eliminated
            total = total + residual**2 / pivot
            residual, eliminated = residual * z * coupling / pivot, (z * coupling) ** 2 / pivot
            if (done := np.abs(residual) ** 2 <= 1e-18 * np.abs(total)).all():
                break
        result[low[done]] = total[done] / weight(1)
        return result

    def amplitudes(self, square: complex, fluxes: Sequence[Values] = _UNIFORM) -> Values:
        """All of v, for fluxes in the first few blocks."""
        multipliers: list[Values] = []
        first, count = self._eliminate(square, fluxes, multipliers), len(self.blocks)
        result = np.zeros((len(multipliers) + 1, len(self.tail.energies)), complex)
        result[0, : len(first)] = first
        for block in range(1, count):
            rows, columns = (multiplier := multipliers.pop()).shape
            result[block] = result[block - 1]
            result[block, :rows] -= multiplier @ np.append(result[block - 1, : columns - 1], 1)
        last = result[count - 1] @ self.tail.vectors
        modes = np.cumprod(1 - np.array(multipliers[::-1]), axis=0) * last
        result[count:] = times(self.tail.vectors, modes.T).T
        return result

    def taylor_terms(self, square: complex) -> Iterator[Values]:
        """The terms of v in powers of z, from z^0."""
        term: Values = np.zeros(self._shape)
        term[0, 0] = 1 / self.assembly.weight(1)
        while True:
            yield term
            term = square * self._induced(term)

    def slowest(self) -> complex:
        """1 / z at the first pole of v_1: the largest eigenvalue of L / g that e_1 excites."""
        from scipy.sparse.linalg import LinearOperator, eigs

        start = next(self.taylor_terms(0)).ravel()
        operator = LinearOperator(
            (len(start), len(start)),
            lambda vector: self._induced(vector.reshape(self._shape)).ravel(),
            dtype=self.blocks[0].energy.dtype,
        )
        values, vectors = eigs(operator, _SLOWEST_MODES, v0=start, ncv=min(40, len(start)))
        # A spheroid has modes of the right parity that a uniform field does not drive.
        excited = np.abs(vectors[0]) >= _LEAST_EXCITATION * np.abs(vectors[0]).max()
        return max(values[excited], key=abs)

    @property
    def _shape(self) -> tuple[int, int]:
        return len(self.blocks) + _FEWEST_IN_TAIL, len(self.tail.energies)

    def _length(self, square: complex) -> int:
        """How many blocks resolve the skin."""
        return self._shape[0] + math.ceil(_GROWTH * abs(square * self.tail.energies[-1]) ** 0.25)

    def _lanczos(self, length: int) -> Iterator[tuple[float, float]]:
        """The rows of L / g, made symmetric and then tridiagonal from e_1."""
        roots = np.sqrt(self.assembly.weight(2 * np.arange(length)[:, None] + 1))
        basis = np.zeros((_MAX_STEPS + 1, length * self._shape[1]))
        basis[0, 0] = 1
        for step in range(_MAX_STEPS):
            new = (roots * self._induced(basis[step].reshape(length, -1) / roots)).ravel()
            diagonal, known = basis[step] @ new, basis[: step + 1]
            for _ in range(2):
                new -= known @ new @ known
            yield diagonal, (coupling := float(np.linalg.norm(new)))
            basis[step + 1] = new / coupling

    def _induced(self, amplitudes: Values) -> Values:
        """L v / g: the currents that the flux of these induces."""
        steps, count, (energies, vectors) = differences(amplitudes), len(self.blocks), self.tail
        fluxes = np.zeros(steps.shape, np.result_type(steps, self.blocks[0].energy))
        for index, block in enumerate(self.blocks):
            size = len(block.energy)
            fluxes[index, :size] = times(block.energy, steps[index, :size, None])[:, 0]
        fluxes[count:] = times(vectors, energies[:, None] * times(vectors.T, steps[count:].T)).T
        degrees = 2 * np.arange(len(steps))[:, None]
        result = np.diff(fluxes / self.assembly.weight(degrees), axis=0)
        for index, block in enumerate(self.blocks):
            result[index, len(block.energy) :] = 0
        return result / self.assembly.weight(degrees[:-1] + 1)

    def _eliminate(
        self, square: complex, fluxes: Sequence[Values], multipliers: list[Values] | None
    ) -> Values:
        """v_0. From the last block to the first, keep the maps from (v_(b-1), 1) to v_(b-1) - v_b.

        With K the block's energy times z / g_(n-1), and W v_b + r what the blocks above add to it,
        the map is (g - W - K)^-1 (g - W, f - r), and the next W is K times its first part. Nothing
        cancels as z grows.
        """
        count, (energies, vectors) = len(self.blocks), self.tail

        def weight(shifted: int) -> Integers | int:
            return self.assembly.weight(shifted + self.assembly.first - 1)

        last = self._length(square)
        above = square * energies / weight(2 * last)
        for index in range(last - 1, count - 1, -1):
            own, rest = square * energies / weight(2 * index), weight(2 * index + 1) - above
            multiplier = rest / (rest - own)
            above = own * multiplier
            if multipliers is not None:
                multipliers.append(multiplier)
        above, carried = times(vectors, above[:, None] * vectors.T), np.zeros(len(vectors))
        for index in range(count - 1, -1, -1):
            energy = self.blocks[index].energy
            size = len(self.blocks[index - 1].energy) * (index > 0)
            scale = square / weight(2 * index)
            rest = weight(2 * index + 1) * np.eye(len(above)) - above
            load = (fluxes[index] if index < len(fluxes) else 0) - carried
            multiplier = np.linalg.solve(
                rest - scale * energy, np.column_stack([rest[:, :size], load])
            )
            above = scale * times(energy[:size], multiplier[:, :-1])
            carried = (rest @ multiplier[:, -1] + carried)[:size]
            if multipliers is not None and index:
                multipliers.append(multiplier)
        return -multiplier[:, -1]


def differences(amplitudes: Values) -> Values:
    """v_(b-1) - v_b, with one block more."""
    return -np.diff(amplitudes, axis=0, prepend=0, append=0)
