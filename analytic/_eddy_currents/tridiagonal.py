"""The block tridiagonal system (g - z L) v = e_1, where z = kappa^2, at one angular degree.

Past that degree the blocks only add radial detail. They share their eigenvectors, so they cost
next to nothing, and there are always enough of them for the skin depth.

Amplitudes v have shape (block, current), with zeros where a block has fewer currents.
"""

import math
from collections.abc import Iterator

import numpy as np

from .._base.types import Values
from .._engines.linear import times
from .assembly import Assembly

# Blocks past the angular degree: these, and more with the square root of kappa times the size, as
# polynomials need for a boundary layer. The values are meant to leave only rounding.
_FEWEST_IN_TAIL, _GROWTH = 12, 4.0
# Lanczos's steps grow with the root of omega times the decay time, up to this value of it.
_MAX_STEPS, _MAX_PHASE = 250, 200
_SLOWEST_MODES = 6  # Enough to pass over those that are not excited,
_LEAST_EXCITATION = 1e-9  # whose share of e_1 is only the eigensolver's rounding.


class Tridiagonal:
    """The equations for one axis and one angular degree, at any frequency."""

    def __init__(self, assembly: Assembly, degree: int) -> None:
        self.assembly, self.degree = assembly, degree
        self.blocks, self.tail = assembly.up_to(degree)

    def leading(self, square: complex) -> complex:
        """v_1, from which the polarizability follows."""
        return self._eliminate(square, None)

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

    def amplitudes(self, square: complex) -> Values:
        """All of v."""
        multipliers: list[Values] = []
        first = self._eliminate(square, multipliers)
        result = np.zeros((len(multipliers) + 1, len(self.tail.energies)), complex)
        result[0, 0], count = first, len(self.blocks)
        for block in range(1, count):
            rows, columns = (multiplier := multipliers.pop()).shape
            result[block] = result[block - 1]
            result[block, :rows] -= multiplier @ result[block - 1, :columns]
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

    def _eliminate(self, square: complex, multipliers: list[Values] | None) -> complex:
        """From the last block to the first, keeping the maps from v_(b-1) to v_(b-1) - v_b.

        With K the block's energy times z / g_2b, and W what the blocks above add to it, the map is
        (g - W - K)^-1 (g - W), and the next W is K times that. Nothing cancels as z grows.
        """
        weight, count, (energies, vectors) = self.assembly.weight, len(self.blocks), self.tail
        last = self._length(square)
        above = square * energies / weight(2 * last)
        for index in range(last - 1, count - 1, -1):
            own, rest = square * energies / weight(2 * index), weight(2 * index + 1) - above
            multiplier = rest / (rest - own)
            above = own * multiplier
            if multipliers is not None:
                multipliers.append(multiplier)
        above = times(vectors, above[:, None] * vectors.T)
        for index in range(count - 1, 0, -1):
            energy, size = self.blocks[index].energy, len(self.blocks[index - 1].energy)
            scale = square / weight(2 * index)
            rest = weight(2 * index + 1) * np.eye(len(above)) - above
            multiplier = np.linalg.solve(rest - scale * energy, rest[:, :size])
            above = scale * times(energy[:size], multiplier)
            if multipliers is not None:
                multipliers.append(multiplier)
        return 1 / (weight(1) - above - square / weight(0) * self.blocks[0].energy).item()


def differences(amplitudes: Values) -> Values:
    """v_(b-1) - v_b, with one block more."""
    return -np.diff(amplitudes, axis=0, prepend=0, append=0)
