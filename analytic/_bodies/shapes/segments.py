"""Compiled searches among the sides of a closed polygon. Points are complex numbers."""

import numpy as np

from ..._base.compiled import compiled, inlined
from ..._base.types import Floats, Integers, Values


def as_complex(rows: Floats) -> Values:
    """x + iy."""
    return np.ascontiguousarray(rows[..., 0] + 1j * rows[..., 1])


def as_rows(points: Values) -> Floats:
    """(x, y) along a last axis."""
    return np.stack([points.real, points.imag], axis=-1)


def sides_of(corners: Values) -> Values:
    """From each corner to the next."""
    return np.roll(corners, -1) - corners


def signed_area(corners: Values) -> float:
    """Positive if the corners run anticlockwise."""
    return float(((corners - corners[0]).conj() * sides_of(corners)).imag.sum() / 2)


def turns_of(corners: Values) -> Floats:
    """The angle by which the outline turns at each corner, to the left."""
    sides = sides_of(corners)
    return np.angle(sides / np.roll(sides, 1))


@inlined
def _foot(point: complex, start: complex, end: complex) -> tuple:
    """The nearest point's share of the way along a side, and its squared distance."""
    side, offset = end - start, point - start
    along = offset.real * side.real + offset.imag * side.imag
    share = min(max(along / (side.real**2 + side.imag**2), 0.0), 1.0)
    gap = offset - share * side
    return share, gap.real**2 + gap.imag**2


@inlined
def _left(point: complex, start: complex, end: complex) -> float:
    return ((end - start).conjugate() * (point - start)).imag


@compiled
def nearest_sides(corners: Values, points: Values) -> tuple[Integers, Floats, Floats]:
    """For each point its nearest side, the share along that, and a distance, negative inside."""
    count = len(points)
    sides, shares, distances = np.zeros(count, np.int64), np.zeros(count), np.empty(count)
    for n in range(count):
        point, least, inside = points[n], np.inf, False
        for j in range(len(corners)):
            start, end = corners[j], corners[j + 1 - len(corners)]
            share, square = _foot(point, start, end)
            if square < least:
                least, sides[n], shares[n] = square, j, share
            if (start.imag > point.imag) != (end.imag > point.imag):
                inside ^= (_left(point, start, end) > 0) == (end.imag > start.imag)
        distances[n] = np.sqrt(least) * (-1 if inside else 1)
    return sides, shares, distances


def contact_of(first: Values, second: Values | None, gap: float) -> Floats | None:
    """A point where two polygons, or with None one and itself, cross or come within the gap."""
    found = _contact(first, first if second is None else second, second is None, gap)
    return as_rows(found)[0] if len(found) else None


@compiled
def _contact(first: Values, second: Values, same: bool, gap: float) -> Values:
    for i in range(len(first)):
        a, b = first[i], first[i + 1 - len(first)]
        for j in range(len(second)):
            c, d = second[j], second[j + 1 - len(second)]
            if same and (i == j or i == (j + 1) % len(first)):
                continue
            if _foot(a, c, d)[1] <= gap**2 or (not same and _foot(c, a, b)[1] <= gap**2):
                return np.array([a if _foot(a, c, d)[1] <= gap**2 else c])
            before, after = _left(a, c, d), _left(b, c, d)
            # Sides on one line have signs that are only rounding.
            clear = min(abs(before), abs(after)) > gap * abs(d - c) / 2
            if clear and before * after < 0 and _left(c, a, b) * _left(d, a, b) < 0:
                return np.array([a + (b - a) * (before / (before - after))])
    return np.empty(0, np.complex128)
