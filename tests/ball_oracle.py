"""Charges and dipoles among concentric dielectric balls, by Legendre's series in mpmath.

The Green function is sum u_n(r<) v_n(r>) P_n / (4 pi W_n), with u regular at the centre, v decaying
at infinity, and W their Wronskian. Within one region the direct term is summed in closed form.
"""

import itertools

import mpmath as mp
import numpy as np

DIGITS, TERMS = 120, 70
GAP = mp.mpf(10) ** -22  # Between the two charges of a dipole, and in differences.


class Balls:
    """`radii` descend, and `materials` begin with the medium's."""

    def __init__(self, radii, materials):
        with mp.workdps(DIGITS):
            self.radii, self.materials = [*map(mp.mpf, radii)], [*map(mp.mpmathify, materials)]
            self.modes = [self._radial(n) for n in range(TERMS)]

    def _radial(self, n):
        """For u and v in each region, the multiples of r^n and of r^-(n+1)."""

        def crossed(pair, radius, ratio):
            growing, decaying = pair[0] * radius**n, pair[1] / radius ** (n + 1)
            value, slope = growing + decaying, ratio * (n * growing - (n + 1) * decaying)
            share = ((n + 1) * value + slope) / (2 * n + 1)
            return share / radius**n, (value - share) * radius ** (n + 1)

        faces = list(zip(self.radii, itertools.pairwise(self.materials), strict=True))
        regular, decaying = [(1, 0)], [(0, 1)]
        for radius, (outer, inner) in reversed(faces):
            regular.insert(0, crossed(regular[0], radius, inner / outer))
        for radius, (outer, inner) in faces:
            decaying.append(crossed(decaying[-1], radius, outer / inner))
        return regular, decaying, self.materials[0] * regular[0][0]

    def _induced(self, x, y, direct):
        """At x, for a unit charge at y. Unless `direct`, the term singular at y is left out."""
        near, far = sorted(mp.norm(one) for one in (x, y))
        here, there = (sum(radius < one for one in self.radii) for radius in (near, far))
        cosine, total, (before, legendre) = mp.fdot(x, y) / (near * far), 0, (0, 1)
        for n, (regular, decaying, wronskian) in enumerate(self.modes):
            (a, b), (c, d) = regular[here], decaying[there]
            term = (
                (a * near**n + b / near ** (n + 1)) * (c * far**n + d / far ** (n + 1)) / wronskian
            )
            total += legendre * (term - near**n / far ** (n + 1) / self.materials[there])
            before, legendre = legendre, ((2 * n + 1) * cosine * legendre - n * before) / (n + 1)
        if direct:
            total += (1 / self.materials[there] - 1 / self.materials[0]) / mp.norm(x - y)
        return total / (4 * mp.pi)

    def potential(self, sources, point, part):
        with mp.workdps(DIGITS):
            x, total = mp.matrix(list(point)), 0
            for charge, y in itertools.chain(*map(_charges, sources)):
                applied = (part == "total") / (4 * mp.pi * self.materials[0] * mp.norm(x - y))
                total += charge * (self._induced(x, y, True) + applied)
            return complex(total)

    def energy_and_force(self, sources, along):
        """The force along a vector is the rise in energy as all the sources move that way."""
        with mp.workdps(DIGITS):
            tagged = [(k, *one) for k, source in enumerate(sources) for one in _charges(source)]
            behind, ahead = (
                sum(
                    q * p * self._induced(x + shift, y + shift, i != j) / (1 + (x is y))
                    for (i, q, x), (j, p, y) in itertools.combinations_with_replacement(tagged, 2)
                )
                for shift in (step * mp.matrix(list(along)) for step in (-GAP, GAP))
            )
            return complex((behind + ahead) / 2), complex((ahead - behind) / (2 * GAP))


def _charges(source):
    place = mp.matrix(list(source.at))
    if hasattr(source, "charge"):
        return [(mp.mpmathify(source.charge), place)]
    half = GAP * mp.matrix(np.real(source.dipole).tolist()) / 2
    return [(1 / GAP, place + half), (-1 / GAP, place - half)]
