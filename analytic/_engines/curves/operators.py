"""The four boundary operators from one curve to another, or to itself.

They act on u and on p = du/dN, which is per unit of t. On one curve the logarithm is integrated by
the product rule of Kress, "On the numerical solution of a hypersingular integral equation in
scattering theory", and the hypersingular operator is T = D V D + k^2 (N . N') V (Maue).

The quadrature has more nodes than the unknowns have, as many as the kernel needs. So a slender
body, a thin coat or a thin skin costs no unknowns, and a solution's own modes tell its error.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import fft
from scipy.special import erfc

from ..._base.types import Floats, Integers, Values
from .curve import DIGITS, Curve, angles_of, derivative, modes_of, resampled
from .green import greens

_BLOCK = 2**18  # Entries of a kernel at a time, which bounds the memory.
# With loss J_0 grows, and the split of the logarithm would cancel. So the split is faded out by
# erfc(R Im k - _FADE) / 2, which is 1 to rounding at R = 0 and has this many modes per a Im k.
_FADE, _FADE_MODES = 6.0, 13


def node_count(target: Curve, source: Curve, count: int, wavenumber: complex) -> int:
    """Of the quadrature over a source that has `count` unknowns."""
    if target is not source:
        # The nearest approach may fall between the samples.
        clearance = 0.9 * source.clearance(target.at(angles_of(4096))).min()
        band = float(source.bandwidth(wavenumber, clearance))
        return fft.next_fast_len(int(min(count + band, 1e12)))
    # The kernel is singular again at the mirror image of the target in the segment between foci.
    mirror = 2 * math.atanh(min(min(source.a, source.b) / source.radius, 0.99))
    band, smooth = source.bandwidth(wavenumber, np.array([np.inf, mirror])).tolist()
    if (loss := wavenumber.imag * source.radius) > 0.05:
        band += _FADE_MODES * loss
    return count * math.ceil(max(count / 2 + smooth, count + 2 * band) / count)


def operators(target: Curve, rows: int, source: Curve, count: int, wavenumber: complex) -> Values:
    """[[K, V], [T, K']], of shape (2, 2, rows, count)."""
    nodes = node_count(target, source, count, wavenumber)
    kernels: Callable[[Integers], Values]
    if target is source:
        kernels = partial(_on_itself, source, wavenumber, _log_weights(nodes), nodes // count)
    else:
        kernels = partial(_between, target, angles_of(rows), source, wavenumber, nodes)
    result = np.empty((2, 2, rows, count), complex)
    (double, single), (hyper, adjoint) = result
    turning = np.empty_like(single)
    for some in np.array_split(np.arange(rows), min(rows * nodes // _BLOCK + 1, rows)):
        found = resampled(kernels(some), count) * (2 * np.pi / count)
        single[some], double[some], hyper[some] = found[:3]
        # On an ellipse K is symmetric.
        adjoint[some], turning[some] = found[1::-1] if target is source else found[3:]
    if target is source:
        turning = derivative(turning, 0)
    hyper -= derivative(turning)
    return result


def _log_weights(count: int) -> Floats:
    """Kress's rule for ln(4 sin^2(t / 2)) less the trapezoid rule, over the step."""
    steps = np.abs(modes_of(count))
    weights = -count * fft.ifft(np.append(0, 1 / steps[1:])).real
    weights[1:] -= 2 * np.log(2 * np.sin(np.pi / count * steps[1:]))
    return weights


def _on_itself(
    curve: Curve, wavenumber: complex, weights: Floats, stride: int, rows: Integers
) -> Values:
    """The kernels of V, K and k^2 (N . N') V. Chords are in a form that does not cancel."""
    count, own = len(weights), stride * rows[:, None]
    apart, diagonal = (own - np.arange(count)) % count, (np.arange(len(rows)), stride * rows)
    speeds = np.abs(curve.normals(angles_of(2 * count)))[own + np.arange(count)]
    distances = 2 * np.sin(np.pi / count * np.abs(modes_of(count)))[apart] * speeds
    distances[diagonal] = curve.radius
    hankel = greens(wavenumber, distances)
    bessel = _faded_bessel(wavenumber, distances, hankel)
    hankel[0][diagonal] = 0.25j - (np.euler_gamma + np.log(wavenumber * speeds[diagonal] / 2)) / (
        2 * np.pi
    )
    hankel[1][diagonal], bessel[0][diagonal], bessel[1][diagonal] = 0.5 / np.pi, 1, 0
    single, slope = hankel - weights[apart] / (4 * np.pi) * bessel
    normals = curve.normals(angles_of(count))
    facing = (normals[own] * normals.conj()).real * wavenumber**2
    return np.array([single, -curve.a * curve.b / 2 / speeds**2 * slope, facing * single])


def _faded_bessel(wavenumber: complex, distances: Floats, hankel: Values) -> Values:
    """J_0(kR) and kR J_1(kR), which are even in k, as means of the two Hankel functions."""
    if not wavenumber.imag:
        return 4 * hankel.imag
    right = wavenumber if wavenumber.real >= 0 else -wavenumber
    depths, result = distances * wavenumber.imag, np.zeros_like(hankel)
    near = depths < _FADE + math.sqrt(DIGITS) + 2
    first = hankel[:, near] if right == wavenumber else greens(right, distances[near])
    second = greens(right.conjugate(), distances[near]).conj()
    result[:, near] = 1j * (second - first) * erfc(depths[near] - _FADE)
    return result


def _between(
    target: Curve, angles: Floats, source: Curve, wavenumber: complex, count: int, rows: Integers
) -> Values:
    """The same three, then those of K' and D V."""
    own, nodes = angles[rows, None], angles_of(count)
    offsets = target.at(own) - source.at(nodes)
    here, there = target.normals(own), source.normals(nodes)
    distances = np.abs(offsets)
    single, slope = greens(wavenumber, distances)
    slope /= distances**2
    facing, toward = (here * there.conj()).real * wavenumber**2, offsets * here.conj()
    double = slope * (offsets * there.conj()).real
    return np.array([single, double, facing * single, -slope * toward.real, -slope * toward.imag])
