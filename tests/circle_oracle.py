"""A plane wave of sound on concentric circles, by partial waves in mpmath."""

import mpmath as mp
import numpy as np


class Circles:
    """For an `Acoustic` problem with `layers` about the origin, and one plane wave."""

    @mp.workdps(40)
    def __init__(self, problem):
        fluids = [one for one in problem.layers if not one.boundary]
        self.radii = [body.a for body in problem.bodies]
        self.k = [
            mp.mpf(problem.wavenumber) / c for c in (1, *(o.sound_speed_ratio for o in fluids))
        ]
        self.w = [mp.mpf(1) / rho for rho in (1, *(one.density_ratio for one in fluids))]
        self.angle = mp.atan2(*problem.direction[::-1])
        size = problem.wavenumber * self.radii[0]
        count = int(size + 12 * size ** (1 / 3) + 10)
        self.pairs = [self._pairs(n, problem.layers[-1].boundary) for n in range(count)]

    def _radial(self, n, region, radius):
        """J_n and H_n, with their slopes times w."""
        k = self.k[region]
        # H_n from K_n, which does not cancel in a lossy fluid.
        outgoing = [
            2 / mp.pi * mp.j ** (-m - 1) * mp.besselk(m, -1j * k * radius) for m in (n, n + 1)
        ]
        regular = [mp.besselj(m, k * radius) for m in (n, n + 1)]
        slopes = [self.w[region] * (n / radius * f[0] - k * f[1]) for f in (regular, outgoing)]
        return regular[0], outgoing[0], *slopes

    def _pairs(self, n, wall):
        """The factors of J_n and H_n in each region."""
        pairs, edge = ([], {"soft": (0, 1), "hard": (1, 0)}[wall]) if wall else ([(1, 0)], None)
        for index in reversed(range(len(self.radii))):
            radius = mp.mpf(self.radii[index])
            if pairs:
                j, h, dj, dh = self._radial(n, index + 1, radius)
                edge = pairs[0][0] * j + pairs[0][1] * h, pairs[0][0] * dj + pairs[0][1] * dh
            j, h, dj, dh = self._radial(n, index, radius)
            wronskian = j * dh - h * dj
            pairs.insert(
                0,
                (
                    (edge[0] * dh - edge[1] * h) / wronskian,
                    (edge[1] * j - edge[0] * dj) / wronskian,
                ),
            )
        return [(a / pairs[0][0], b / pairs[0][0]) for a, b in pairs]

    @mp.workdps(40)
    def fields(self, point):
        """The total pressure and its gradient, no further out than the outermost circle."""
        radius, angle = mp.hypot(*point), mp.atan2(*point[::-1])
        region, sums = sum(radius < one for one in self.radii), [0, 0, 0]
        for n, pairs in enumerate(self.pairs):
            (a, b), (j, h, dj, dh) = pairs[region], self._radial(n, region, radius)
            factor, phase = (2 - (n == 0)) * mp.j**n, n * (angle - self.angle)
            sums[0] += factor * (a * j + b * h) * mp.cos(phase)
            sums[1] += factor * (a * dj + b * dh) / self.w[region] * mp.cos(phase)
            sums[2] -= factor * (a * j + b * h) * n / radius * mp.sin(phase)
        (value, radial, around), c, s = sums, mp.cos(angle), mp.sin(angle)
        return np.array([value, c * radial - s * around, s * radial + c * around], dtype=complex)

    @mp.workdps(40)
    def far_field(self, direction):
        angle = mp.atan2(*direction[::-1]) - self.angle
        total = sum((2 - (n == 0)) * p[0][1] * mp.cos(n * angle) for n, p in enumerate(self.pairs))
        return complex(total * mp.sqrt(2 / (mp.pi * self.k[0])) * mp.expjpi(-0.25))

    @mp.workdps(40)
    def cross_sections(self):
        """Of scattering and of absorption."""
        terms = [(4 * (2 - (n == 0)) / self.k[0], p[0][1]) for n, p in enumerate(self.pairs)]
        scattering = sum(weight * abs(one) ** 2 for weight, one in terms)
        return float(scattering), float(-sum(w * mp.re(one) for w, one in terms) - scattering)
