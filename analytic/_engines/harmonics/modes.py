"""The modes of a confocal family, and their angular factor.

Axes descend, and t is the shortest semi-axis of a confocal surface, so that its squared axes are
t^2 + (p, q, 0). With s its direction, a mode of parity k is

    Y(s) = norm s^k prod_j (weights_j . s^2),          mean of Y^2 over the sphere = 1,
    e(t) ~ (axes of the surface)^k prod_j (t^2 + poles_j),

and e Y is a harmonic polynomial in x.
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..._base.compiled import compiled, inlined, pointwise
from ..._base.polynomials import Powers
from ..._base.quadrature import octant_mean_rule
from ..._base.types import Floats, Integers
from .roots import lame_roots

BLOCK = 128  # Points at a time, so that the work arrays of `sums` stay in the first cache.


class Family(NamedTuple):
    """The gaps A_1 - A_2 and A_2 - A_3 between squared axes, which confocal surfaces share."""

    upper_gap: float
    lower_gap: float

    @classmethod
    def of(cls, axes: Floats) -> "Family":
        """The family of an ellipsoid with descending axes."""
        a, b, c = axes.tolist()
        return cls((a - b) * (a + b), (b - c) * (b + c))

    @property
    def offsets(self) -> Floats:
        """(p, q, 0)."""
        return np.array([self.upper_gap + self.lower_gap, self.lower_gap, 0.0])


class Modes(NamedTuple):
    """Arrays with a row for each mode; those with a column for each factor are padded."""

    degree: Integers
    parity: Integers
    count: Integers  # type: ignore[assignment]  # of quadratic factors
    norm: Floats
    separation: Floats  # V at t = 0, where Lamé's equation is D (D e')' = V e and D = abc
    factors: Floats  # weights, then the constant h of the factor weights . x^2 - h
    poles: Floats

    def take(self, rows: Integers | list[int]) -> "Modes":
        """Some of the modes."""
        return Modes._make(array[rows] for array in self)


def joined(groups: Iterable[Modes]) -> Modes:
    """Several groups of modes as one."""
    groups = list(groups)
    size = sum(len(group.degree) for group in groups)
    width = max(group.poles.shape[1] for group in groups)
    factors, poles, start = np.zeros((size, width, 4)), np.ones((size, width)), 0
    for group in groups:
        rows, columns = group.poles.shape
        factors[start : start + rows, :columns] = group.factors
        poles[start : start + rows, :columns] = group.poles
        start += rows
    plain = (np.concatenate(arrays) for arrays in zip(*(g[:-2] for g in groups), strict=True))
    return Modes._make([*plain, factors, poles])


def parities(degree: int) -> list[Powers]:
    """The parities that occur in a degree."""
    every = [(i, j, k) for i in (0, 1) for j in (0, 1) for k in (0, 1)]
    return [parity for parity in every if sum(parity) <= degree and (degree - sum(parity)) % 2 == 0]


@lru_cache(maxsize=2048)
def class_modes(family: Family, degree: int, parity: Powers) -> Modes:
    """All the modes of one degree and parity."""
    count = (degree - sum(parity)) // 2
    p, q, _ = family.offsets
    # A sphere belongs to every family; any shares give it a valid basis.
    upper_share, lower_share = (family.upper_gap / p, q / p) if p else (0.5, 0.5)
    upper, place, rest = lame_roots(count, parity, upper_share, lower_share)
    own = np.where(upper, upper_share, lower_share)
    other = np.where(upper, lower_share, upper_share)
    near, far = 1 / rest, -own / (other + own * place)
    shift = np.where(upper, family.upper_gap, -family.lower_gap)
    factors = np.stack(
        [np.where(upper, near, far), -1 / place, np.where(upper, far, near), shift], axis=-1
    )
    factors /= np.abs(factors[..., :3]).max(axis=-1, keepdims=True)
    # p q / poles, written so that it stays finite when q or p vanishes.
    inverse_poles = p * np.where(upper, lower_share / (lower_share + upper_share * place), near)
    curvature = (parity[0] * q + parity[1] * p) / 2 + inverse_poles.sum(axis=1)
    modes = Modes(
        degree=np.full(count + 1, degree, dtype=np.int64),
        parity=np.tile(np.array(parity, dtype=np.int64), (count + 1, 1)),
        count=np.full(count + 1, count, dtype=np.int64),
        norm=np.ones(count + 1),
        separation=((2 + 4 * parity[2]) * curvature + parity[2] * (p + q)) / 4,
        factors=factors,
        poles=np.where(upper, q + family.upper_gap * place, q * rest),
    )
    directions, weights = octant_mean_rule(2 * degree)
    mean_square = mode_values(modes, directions, 0.0) ** 2 @ weights / weights.sum()
    return modes._replace(norm=mean_square**-0.5)


@inlined
def product_form(
    modes: Modes,
    mode: int,
    block: Floats,
    count: int,
    constant: float,
    gradient: bool,
    form: Floats,
) -> None:
    """Into `form`: norm x^k prod_j (weights_j . x^2 - constant h_j), and its gradient if asked.

    The first three rows of `block` hold `count` points.
    """
    x, y, z, value = block[0], block[1], block[2], form[0]
    for n in pointwise(count):
        value[n] = modes.norm[mode]
    for i in range(3 if gradient else 0):
        for n in pointwise(count):
            form[1 + i, n] = 0.0
    for j in range(modes.count[mode]):
        wx, wy, wz = modes.factors[mode, j, 0], modes.factors[mode, j, 1], modes.factors[mode, j, 2]
        shift = constant * modes.factors[mode, j, 3]
        for i in range(3 if gradient else 0):
            slope, own, weight = form[1 + i], block[i], 2 * modes.factors[mode, j, i]
            for n in pointwise(count):
                factor = wx * x[n] * x[n] + wy * y[n] * y[n] + wz * z[n] * z[n] - shift
                slope[n] = slope[n] * factor + weight * own[n] * value[n]
        for n in pointwise(count):
            value[n] *= wx * x[n] * x[n] + wy * y[n] * y[n] + wz * z[n] * z[n] - shift
    for axis in range(3):
        if modes.parity[mode, axis]:
            own = block[axis]
            for i in range(3 if gradient else 0):
                slope, share = form[1 + i], 1.0 * (i == axis)
                for n in pointwise(count):
                    slope[n] = slope[n] * own[n] + share * value[n]
            for n in pointwise(count):
                value[n] *= own[n]


def mode_values(modes: Modes, points: Floats, constant: float) -> Floats:
    """The product form of every mode at every point, shape (modes, points)."""
    result = np.empty((len(modes.degree), 1, len(points)))
    _fill_values(modes, np.ascontiguousarray(points.T), constant, result)
    return result[:, 0]


@compiled
def _fill_values(modes: Modes, block: Floats, constant: float, result: Floats) -> None:
    for mode in range(len(result)):
        product_form(modes, mode, block, block.shape[1], constant, False, result[mode])
