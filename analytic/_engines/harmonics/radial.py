"""The radial factors of the modes: computed once to full accuracy, then read from a fit.

With D = abc on the confocal surface and ' = d/d(t^2), the exterior solution is F = G / e, where

    G(t) = int_t^inf (e(t) / e(u))^2 d(u^2) / D(u),
    L = G D e' / e  (the depolarization factor),       M = -G D F' / F = 1 - L.

The integrand is a product of positive ratios, so nothing cancels, near or far. G and M are
analytic off the imaginary axis of t, whatever the degree. So we fit them by Chebyshev series on
panels that grow geometrically in t, and on one last panel in 1/t^2 that reaches infinity.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._base.compiled import compiled, inlined, pointwise
from ..._base.quadrature import gauss
from ..._base.types import Floats
from .modes import Family, Modes

# The imaginary axis is 9 half-widths or more from a panel's middle, so 16 terms leave 18^-16.
TERMS = 16
_PANELS_PER_OCTAVE = 4
_GAUSS_COUNT = 8  # Goes with the stride in `_tabulate`.
_ANGLES = np.pi * (np.arange(TERMS) + 0.5) / TERMS
_GAUSS_NODES, _GAUSS_WEIGHTS = gauss(_GAUSS_COUNT, np.array([0.0, 1.0]))


class RadialFit(NamedTuple):
    """Chebyshev coefficients of (a G, M), with a the surface's longest semi-axis."""

    offsets: Floats
    origin: float  # Panels are geometric in t - origin,
    first: float  # from this value of it.
    far: float  # The last panel starts at this t.
    coefficients: Floats  # (panel, mode, a G or M, term)
    flat: bool


def fit_radial(
    family: Family, modes: Modes, surfaces: list[float], flat: bool = False
) -> RadialFit:
    """Fit the modes outside the innermost of the surfaces with these values of t.

    For a mode that is odd across a disk, G, M and e all vanish like t. A `flat` fit, which serves
    the disk alone, holds them over t / a.
    """
    offsets, shortest = family.offsets, min(surfaces)
    # Panels cannot shrink forever toward a disk, and need not: its modes are smooth there.
    finest = min([math.sqrt(offsets[1]) / 1024, *(t / 8 for t in surfaces if t)])
    origin = 0.0 if shortest else -finest
    first = shortest - origin
    octaves = math.ceil(math.log2(max(4 * math.sqrt(offsets[0]) / first, 1)))
    far = origin + first * 2**octaves
    fractions = (1 - np.cos(_ANGLES)) / 2
    steps = (np.arange(_PANELS_PER_OCTAVE)[:, None] + fractions).ravel() / _PANELS_PER_OCTAVE
    near_nodes = origin + first * np.outer(2.0 ** np.arange(octaves), 1 + steps).ravel()
    nodes = np.concatenate([near_nodes, far / np.sqrt(fractions[::-1])])
    values = _tabulate(modes, offsets, origin, nodes)
    if flat:
        values[modes.parity[:, 2] == 1] *= np.sqrt(offsets[0] + nodes**2) / nodes
    values = values.reshape(len(modes.degree), 2, -1, TERMS)
    # Taking out the mean first keeps the transform's rounding off the leading digits.
    mean = values.mean(axis=-1, keepdims=True)
    transform = 2 / TERMS * np.cos(np.outer(_ANGLES[::-1], np.arange(TERMS)))
    coefficients = (values - mean) @ transform
    coefficients[..., :1] = mean + coefficients[..., :1] / 2
    return RadialFit(offsets, origin, first, far, coefficients.transpose(2, 0, 1, 3).copy(), flat)


@inlined
def locate(fit: RadialFit, t: float) -> tuple[int, float]:
    """The panel that holds t, and its place there in [-1, 1]."""
    if t >= fit.far:
        return len(fit.coefficients) - 1, 1 - 2 * (fit.far / t) ** 2
    mantissa, exponent = math.frexp(max((t - fit.origin) / fit.first, 1.0))
    position = (exponent + 2 * mantissa - 2) * _PANELS_PER_OCTAVE
    panel = min(int(position), len(fit.coefficients) - 2)
    return panel, 2 * (position - panel) - 1


@inlined
def chebyshev(places: Floats, count: int, basis: Floats) -> None:
    """Into the rows of `basis`: T_k at some places, by 2 T_m T_n = T_(m+n) + T_(n-m)."""
    for n in pointwise(count):
        basis[0, n], basis[1, n] = 1.0, places[n]
    for k in range(2, TERMS):
        row, left, right, odd = basis[k], basis[k // 2], basis[k - k // 2], basis[k % 2]
        for n in pointwise(count):
            row[n] = 2 * left[n] * right[n] - odd[n]


@inlined
def _growth(
    modes: Modes, mode: int, inner_squared: float, outer_squared: float, ratios: Floats
) -> float:
    """e(inner) / e(outer), given the ratios of the two surfaces' axes."""
    result = 1.0
    for i in range(3):
        if modes.parity[mode, i]:
            result *= ratios[i]
    for j in range(modes.count[mode]):
        result *= (modes.poles[mode, j] + inner_squared) / (modes.poles[mode, j] + outer_squared)
    return result


@inlined
def _rate(modes: Modes, mode: int, offsets: Floats, t: float) -> float:
    """D e' / e."""
    total = 0.0
    for i in range(3):
        if modes.parity[mode, i]:
            total += 0.5 / (offsets[i] + t * t)
    for j in range(modes.count[mode]):
        total += 1 / (modes.poles[mode, j] + t * t)
    return total * t * math.sqrt((offsets[0] + t * t) * (offsets[1] + t * t))


@inlined
def _axis_ratios(offsets: Floats, inner: float, outer: float, ratios: Floats) -> None:
    for i in range(3):
        ratios[i] = math.sqrt((offsets[i] + inner * inner) / (offsets[i] + outer * outer))


@compiled
def _tabulate(modes: Modes, offsets: Floats, origin: float, nodes: Floats) -> Floats:
    """a G and M at ascending nodes, by integrating inward from each node to the one before.

    For a mode that is odd across a flake, L tends to 1 and 1 - L would cancel. With r = D e' / e,
    Lamé's equation gives M = r int (e(t) / e(u))^2 V / r^2 d(u^2) / D instead.
    """
    result = np.empty((len(modes.degree), 2, len(nodes)))
    ratios, work = np.empty(3), np.empty((3, _GAUSS_COUNT))
    for mode in range(len(modes.degree)):
        degree, odd = modes.degree[mode], modes.parity[mode, 2]
        # The rule is exact to rounding on a step where the integrand falls by e^-2.
        stride = math.exp(min(0.2, 1 / (degree + 1)))
        plain, weighted = 0.0, 0.0
        for n in range(len(nodes) - 1, -1, -1):
            t, start = nodes[n], nodes[n]
            # Past the last node the integrand falls as u^-(2 degree + 1); follow it to e^-40.
            end = nodes[n + 1] if n + 1 < len(nodes) else t * math.exp(40 / (2 * degree + 1))
            plain_gain, weighted_gain = 0.0, 0.0
            while start < end:
                stop = min(end, start * stride if odd else origin + (start - origin) * stride)
                plain_step, weighted_step = _integrate(modes, mode, offsets, t, start, stop, work)
                plain_gain, weighted_gain = plain_gain + plain_step, weighted_gain + weighted_step
                start = end if plain_step < 1e-18 * plain_gain else stop
            _axis_ratios(offsets, t, end, ratios)
            damping = _growth(modes, mode, t * t, end * end, ratios) ** 2
            plain, weighted = plain * damping + plain_gain, weighted * damping + weighted_gain
            rate = _rate(modes, mode, offsets, t)
            result[mode, 0, n] = plain * math.sqrt(offsets[0] + t * t)
            result[mode, 1, n] = rate * weighted if odd and rate * plain > 0.6 else 1 - rate * plain
    return result


@inlined
def _integrate(
    modes: Modes, mode: int, offsets: Floats, t: float, start: float, stop: float, work: Floats
) -> tuple[float, float]:
    """The two integrals of `_tabulate` from `start` to `stop`. The loops over nodes vectorise."""
    for k in range(_GAUSS_COUNT):
        work[0, k] = (start + (stop - start) * _GAUSS_NODES[k]) ** 2
        work[1, k] = 1.0
        work[2, k] = 0.0
    for j in range(modes.count[mode]):
        pole = modes.poles[mode, j]
        inverse = 1 / (pole + t * t)
        for k in range(_GAUSS_COUNT):
            factor = (pole + work[0, k]) * inverse
            work[2, k] = work[2, k] * factor + work[1, k] * inverse
            work[1, k] *= factor
    plain, weighted, degree = 0.0, 0.0, modes.degree[mode]
    for k in range(_GAUSS_COUNT):
        square, rise, slope = work[0, k], work[1, k] ** 2, work[2, k] / work[1, k]
        for i in range(3):
            if modes.parity[mode, i]:
                rise *= (offsets[i] + square) / (offsets[i] + t * t)
                slope += 0.5 / (offsets[i] + square)
        others = (offsets[0] + square) * (offsets[1] + square)
        term = 2 * (stop - start) * _GAUSS_WEIGHTS[k] / (rise * math.sqrt(others))
        plain += term
        if modes.parity[mode, 2]:
            potential = degree * (degree + 1) / 4 * square + modes.separation[mode]
            weighted += term * potential / (slope * slope * square * others)
    return plain, weighted


class SurfaceFactors(NamedTuple):
    """The radial factors of every mode on one confocal surface."""

    integral: Floats  # G
    depolarization: Floats  # L
    complement: Floats  # M = 1 - L


@compiled
def surface_factors(modes: Modes, fit: RadialFit, t: float) -> SurfaceFactors:
    """G, L and M on the surface whose shortest semi-axis is t."""
    size = len(modes.degree)
    result = SurfaceFactors(np.empty(size), np.empty(size), np.empty(size))
    (panel, place), basis = locate(fit, t), np.empty((TERMS, 1))
    chebyshev(np.full(1, place), 1, basis)
    for mode in range(size):
        if t == 0 and modes.parity[mode, 2] and not fit.flat:
            # Odd modes vanish on a disk. Finite stand-ins keep their zero amplitudes zero.
            result.integral[mode], result.depolarization[mode], result.complement[mode] = 1, 1, 0
            continue
        integral, complement = 0.0, 0.0
        for k in range(TERMS - 1, -1, -1):
            integral += fit.coefficients[panel, mode, 0, k] * basis[k, 0]
            complement += fit.coefficients[panel, mode, 1, k] * basis[k, 0]
        integral /= math.sqrt(fit.offsets[0] + t * t)
        flattened = fit.flat and modes.parity[mode, 2]
        depolarization = 1.0 if flattened else integral * _rate(modes, mode, fit.offsets, t)
        complement = complement if depolarization > 0.5 else 1 - depolarization
        result.integral[mode], result.complement[mode] = integral, complement
        result.depolarization[mode] = min(depolarization, 1.0)
    return result


@compiled
def growths(modes: Modes, offsets: Floats, inner: float, outer: float) -> Floats:
    """e(inner) / e(outer) of every mode."""
    result, ratios = np.empty(len(modes.degree)), np.empty(3)
    _axis_ratios(offsets, inner, outer, ratios)
    for mode in range(len(result)):
        result[mode] = _growth(modes, mode, inner * inner, outer * outer, ratios)
    return result
