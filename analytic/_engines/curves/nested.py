"""Solutions of Helmholtz's equation between nested curves, with given jumps across them.

The unknowns on a curve are u and q = w du/dN. Each region that meets it adds its own two rows,

    alpha (u / 2 - sum s (K u - V q / w)) = 0,        q / 2w + sum s (K' q / w - T u) = 0,

summed over the region's curves, with s = 1 where it lies outside the curve and -1 where inside.
The hypersingular parts cancel (Müller). alpha is |w| with the phase of k, which leaves no spurious
resonance even in a metal without loss. On a wall, one combination of the rows remains.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..._base.types import Values
from ..linear import Factors
from .curve import Curve
from .operators import node_count, operators


class Nest(NamedTuple):
    """Curves from the outermost in, and w and k of each region from the exterior.

    If the last curve is a wall, `held` says what is given on it: 0 for u, and 1 for q.
    """

    curves: Sequence[Curve]
    weights: Sequence[complex]
    wavenumbers: Sequence[complex]
    held: int | None = None

    def around(self, region: int) -> list[tuple[int, int]]:
        """The curves of a region, each with 0 if the region is outside it and 1 if inside."""
        both = ((region, 0), (region - 1, 1))
        return [(index, side) for index, side in both if 0 <= index < len(self.curves)]

    def pairs(self) -> Iterator[tuple[int, int, int, int]]:
        """(region, target, source, side of the source) for each block of the equations."""
        for region in range(len(self.weights)):
            for target, _ in self.around(region):
                yield from ((region, target, *source) for source in self.around(region))

    def unknowns(self, counts: Sequence[int]) -> int:
        """With so many nodes on each curve."""
        return 2 * sum(counts) - (0 if self.held is None else counts[-1])

    def work(self, counts: Sequence[int]) -> int:
        """How often the kernel is evaluated."""
        curves = self.curves
        return sum(
            counts[i] * node_count(curves[i], curves[j], counts[j], complex(self.wavenumbers[r]))
            for r, i, j, _ in self.pairs()
        )


def solve_nested(nest: Nest, jumps: Sequence[Values]) -> tuple[list[Values], list[Values]]:
    """For each curve (side, u or q, node), and a typical error of rounding in that.

    `jumps` hold u and q inside each curve less those outside. Inside a wall both count as zero.
    """
    counts = [jump.shape[1] for jump in jumps]
    free = [[0, 1] for _ in counts]
    if nest.held is not None:
        free[-1].remove(nest.held)
    ends = np.cumsum([len(own) * count for own, count in zip(free, counts, strict=True)])
    spans = list(map(slice, [0, *ends], ends))
    given = [_given(nest, index, jump) for index, jump in enumerate(jumps)]
    matrix, sizes = np.zeros((ends[-1],) * 2, complex), np.zeros((ends[-1],) * 2)
    load, terms = np.zeros((ends[-1], 1), complex), np.zeros((ends[-1], 1))
    for region, target, source, side in nest.pairs():
        block = _rows(nest, region, target, source, side, counts)
        rows, known = spans[target], given[source][side].ravel()
        load[rows, 0] -= block @ known
        terms[rows, 0] += np.abs(block) @ np.abs(known)
        block = block[:, free[source][0] * counts[source] : (free[source][-1] + 1) * counts[source]]
        matrix[rows, spans[source]] += block
        sizes[rows, spans[source]] += np.abs(block)
    factors = Factors(matrix, sizes)
    solution = factors.solve(load)
    noise, errors = factors.noise(solution, terms), [np.zeros_like(one) for one in given]
    for span, own, data, error in zip(spans, free, given, errors, strict=True):
        data[:, own] += solution[span].reshape(len(own), -1)
        error[:, own] = noise[span].reshape(len(own), -1)
    if nest.held is not None:
        given[-1][1] = errors[-1][1] = 0
    return given, errors


def _given(nest: Nest, index: int, jump: Values) -> Values:
    """What each side has beyond the unknowns.

    The unknown q is that on the side of smaller w, where du/dN would magnify a cancellation.
    """
    given = np.zeros((2, *jump.shape), complex)
    if nest.held is not None and index + 1 == len(nest.curves):
        given[0, nest.held] = -jump[nest.held]
    elif abs(nest.weights[index + 1]) < abs(nest.weights[index]):
        given[1, 0], given[0, 1] = jump[0], -jump[1]
    else:
        given[1] = jump
    return given


def _rows(
    nest: Nest, region: int, target: int, source: int, side: int, counts: Sequence[int]
) -> Values:
    """One region's rows on a target curve, against u and q of a source curve."""
    curves, weight = nest.curves, nest.weights[region]
    wavenumber = complex(nest.wavenumbers[region])
    block = operators(curves[target], counts[target], curves[source], counts[source], wavenumber)
    block *= np.array([-1, 1])[:, None, None] * (1 - 2 * side)
    if target == source:
        np.einsum("aaii->ai", block)[:] += 0.5
    block[:, 1] /= weight
    phase = wavenumber / abs(wavenumber)
    block[0] *= abs(weight) * phase
    if nest.held is not None and target + 1 == len(curves):
        size = abs(wavenumber) * curves[target].radius
        block = block[:1] + 1j * abs(weight) * min(size, 1 / size) * block[1:]
    return block.transpose(0, 2, 1, 3).reshape(-1, 2 * counts[source])
