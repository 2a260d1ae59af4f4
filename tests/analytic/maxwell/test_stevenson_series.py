"""The low-frequency series of light: against printed coefficients and the full wave."""

import numpy as np
import pytest
from maxwell_samples import FROM_BEHIND, HOLE, NORMAL, PEC, SCATTERERS, D, E, F, V, solved
from support import DISK, around, directions, error, on_surface
from wave_oracle import factor

import ellip_bem as eb


class TestPrintedCoefficients:
    """Muratov, Multipoles and fields of the ellipsoid, sections 98-103 and 106-107."""

    axes = np.array([0.7, 1.0, 0.4])
    volume = 4 * np.pi / 3 * axes.prod()
    single = np.array([factor([0.7, 1.0, 0.4], row) for row in np.eye(3, dtype=int)])

    def test_dipoles_and_their_radiation_reaction(self):
        solution = solved(eb.Ellipsoid(*self.axes), {"permittivity": 3, "permeability": 2})
        alpha, beta = self.volume / (0.5 + self.single), self.volume / (1 + self.single)
        assert (
            error(
                [solution.polarizability, solution.magnetic_polarizability],
                [np.diag(alpha), np.diag(beta)],
            )
            < 1e-14
        )

        def radiated(electric, magnetic):
            return np.cross(V, np.cross(V, electric * E) + magnetic * np.cross(D, E)) / (4 * np.pi)

        expected = [radiated(alpha, beta), 0 * V, radiated(-(alpha**2), -(beta**2)) / (6 * np.pi)]
        assert error(solution.far_field_series(V, 5)[[2, 3, 5]], expected) < 1e-13
        moments = np.linalg.norm([alpha * E, beta * np.cross(D, E)]) ** 2
        assert error(solution.cross_section_series(4), [0, 0, 0, 0, moments / (6 * np.pi)]) < 1e-13

    def test_the_circular_disk_and_hole(self):
        disk, hole = (solved(eb.Disk(1, 1), one, 1, [0, 0, 1], [1, 0, 0]) for one in (PEC, HOLE))
        expected = [1, 22 / 25, 7312 / 18375, 0.041332519047, -0.095485012238]
        assert error(disk.cross_section_series(12)[4::2] * 27 * np.pi / 128, expected) < 1e-12
        tensors = np.array([np.diag([16, 16, 0]), np.diag([0, 0, -8])]) / 3
        assert error([disk.polarizability, disk.magnetic_polarizability], tensors) < 1e-14
        assert error([hole.magnetic_polarizability, hole.polarizability], -tensors) < 1e-14

    def test_a_conductor_at_fixed_conductivity(self):
        k, sigma, (a, b, _), h = 1e-4, 2.0, self.axes, np.cross(D, F0 := np.array([2, 1, -2]) / 3)
        solution = solved(
            eb.Ellipsoid(*self.axes), {"permittivity": 3, "conductivity": sigma}, k, D, F0
        )
        dipole = self.volume * F0 / self.single * (1 + 1j * k / (sigma * self.single))
        assert error(solution.dipole_moment, dipole) < 1e-6
        areas = self.axes.prod() ** 2 / self.axes**2 / (self.axes @ self.axes - self.axes**2)
        skew = (a * a * D[0] * F0[1] + b * b * D[1] * F0[0]) / (a * a + b * b)
        second = (
            2 / 35 * (sigma * areas[2]) ** 2 * (1 - self.single[2]) * h[2] - 2 * areas[2] * h[2] / 5
        )
        second -= (a * a - b * b) * skew / (10 * (a * a + b * b) * factor(self.axes, (1, 1, 0)))
        first = 1j * k * sigma * self.volume * areas[2] * h[2] / 5
        assert error(solution.magnetic_moment[2] - first, -k * k * self.volume * second) < 1e-3
        loss = (
            k
            * k
            * sigma
            * self.volume
            * (F0**2 / (sigma * self.single) ** 2 + areas * h**2 / 5).sum()
        )
        assert error(solution.absorption_cross_section, loss) < 1e-5

    @pytest.mark.parametrize("material", [np.inf, 0, 3 + 1j])
    def test_a_node_in_an_ellipsoid(self, material):
        squares = self.axes[:2] @ self.axes[:2]
        expected = (
            self.volume
            / 5
            * squares
            / (1 / (material - 1) + squares * factor(self.axes, (1, 1, 0)))
        )
        body = eb.Ellipsoid(*self.axes, center=(1, 0, 0))
        assert (
            error(eb.analytic.excitation_integral(body, "(x - 1)*y", material=material), expected)
            < 1e-13
        )

    def test_nodes_in_a_disk(self):
        a, b = flat = 0.6, 1.0
        n00, n10, n01, n11 = (factor(flat, one) for one in ((0, 0), (1, 0), (0, 1), (1, 1)))
        t, (p, q) = (3 * (n10 + n01) + (a * a + b * b) * n11) / 2, (2, -0.5)
        squares = t * (a * a * p * p + b * b * q * q) - 2 * (a * b) ** 2 * n11 * (
            p * p + p * q + q * q
        )
        for body, potential, material, expected in [
            (flat, "x*y", np.inf, 4 * np.pi * a * b / (15 * n11)),
            (flat, "x*z", 0, -4 * np.pi * a**3 * b / (15 * (t - a * a * n11))),
            (
                flat,
                "x^2 - y^2/4 - 3*z^2/4",
                np.inf,
                4 * np.pi * a * b * squares / (45 * (3 * n10 * n01 - n00 * n11)),
            ),
            ((1, 1), "x*y^2 - x^3/3", np.inf, 1024 / 1575),
            ((1, 1), "x*z^2 - x^3/3", np.inf, 464 / 1575),
            ((1, 1), "z*x^2 - z^3/3", 0, -264 / 1575),
        ]:
            assert (
                error(
                    eb.analytic.excitation_integral(eb.Disk(*body), potential, material=material),
                    expected,
                )
                < 1e-13
            )

    def test_a_disk_at_the_node_of_a_waveguide_mode(self):
        """(107.4), conjugated for our time factor."""
        mode, k, radius = eb.analytic.WaveguideMode(2, 1.3, "TE", 1, 1), 4.0, 1e-3
        p, q, rate = np.pi / 2, np.pi / 1.3, np.sqrt(k * k - mode.cutoff**2)
        expected = (
            8j
            / (15 * np.pi)
            * radius**5
            * k
            * k
            * (p * q) ** 3
            / (rate * mode.cutoff**2)
            * 16
            / (3 * np.pi)
        )
        found = eb.analytic.waveguide_coupling(eb.Disk(radius, radius), k, mode)
        assert error(found, [expected] * 2) < 1e-4

    def test_a_hole_across_a_waveguide(self):
        """Bethe's coupling of the lowest mode is -16i h r^3 / (3 width height)."""
        mode, radius = eb.analytic.WaveguideMode(2, 0.9), 1e-3
        expected = -16j * np.sqrt(2.5**2 - mode.cutoff**2) * radius**3 / (3 * 2 * 0.9)
        found = eb.analytic.waveguide_coupling(eb.Disk(radius, radius), 2.5, mode, **HOLE)
        assert error(found, [expected] * 2) < 1e-5


@pytest.mark.slow
@pytest.mark.parametrize(("body", "material"), [*SCATTERERS, (DISK, HOLE)])
def test_the_series_sum_to_the_full_wave(body, material):
    waves = [eb.PlaneWave(*FROM_BEHIND), eb.PlaneWave(NORMAL, np.cross(NORMAL, F))]
    solution = solved(body, material, 0.01, None, None, waves=waves, units="si")
    points = np.vstack([around(body, 6), on_surface(body, 3)])
    for name, at in (
        ("electric_field", points),
        ("magnetic_field", points),
        ("far_field", directions(5)),
    ):
        whole, order = getattr(solution, name)(at), 8 if name == "far_field" else 6
        assert error(solution.series_sum(name, at, order=order), whole) < 1e-11
        terms = getattr(solution, f"{name}_series")(at, order)
        assert error(np.tensordot(0.01j ** np.arange(order + 1), terms, 1), whole) < 1e-11
    assert (
        error(
            solution.series_sum("cross_section", order=10), solution.values[solution.observables[0]]
        )
        < 1e-11
    )


def test_a_series_is_not_summed_beyond_its_radius():
    solution = solved(eb.Ellipsoid(1, 1, 1), PEC, 1.1)
    assert solution.convergence_radius == pytest.approx(1, rel=0.01)
    with pytest.raises(eb.LimitError, match="beyond the series' radius"):
        solution.series_sum("cross_section", order=8)
