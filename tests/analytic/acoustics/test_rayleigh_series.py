"""The low-frequency series of sound: against printed coefficients and the full wave."""

import numpy as np
import pytest
from acoustic_samples import FLUID, GAS, HARD, LOSSY, SCATTERERS, SOFT, SPHERE, D, V, solved
from support import BODY, DISK, around, directions, error, on_surface
from wave_oracle import factor

import ellip_bem as eb


class TestPrintedCoefficients:
    """Muratov, Multipoles and fields of the ellipsoid, sections 79 and 82-88."""

    axes, flat = np.array([0.7, 1.0, 0.45]), np.array([0.6, 1.0])
    squares, volume = axes**2, axes.prod()
    spread = squares @ (D**2 + V**2)
    plain, single = (
        factor(axes, (0, 0, 0)),
        np.array([factor([0.7, 1.0, 0.45], row) for row in np.eye(3, dtype=int)]),
    )
    double = np.array([factor([0.7, 1.0, 0.45], 1 - row) for row in np.eye(3, dtype=int)])

    def series(self, axes, material, order):
        body = (eb.Ellipsoid if len(axes) == 3 else eb.Disk)(*axes)
        return solved(body, material).far_field_series(V, order)

    def test_soft_ellipsoid(self):
        c, s = self.volume / self.plain, self.squares**2 @ self.single / self.volume
        x, total = self.spread, self.squares.sum()
        second = 3 * c * c + c * s - total + x / 2 - self.plain * (D * V / self.single).sum()
        third = c * c + 2 * c * s / 3 - 5 * total / 9 + x / 6
        assert (
            error(self.series(self.axes, SOFT, 3), [-c, c * c, -c / 3 * second, c * c * third])
            < 1e-13
        )

    def test_hard_ellipsoid(self):
        volume, squares, others = self.volume, self.squares, self.squares.sum() - self.squares
        z, b, b1 = (
            self.double @ np.roll(self.double, 1),
            volume / 3,
            -volume / 3 / (1 - self.single),
        )
        b11 = volume / 15 * others / (1 - others * self.double)
        d = volume / 135 * (15 * self.plain - squares.sum() + self.double.sum() / z)
        d1, d2 = volume * self.double / (15 * z), volume / 45 * (2.5 * squares - self.double / z)
        b2 = squares + (squares + 3 * squares * self.single - 2 * self.plain) / (1 - self.single)
        both, each = D * V, D**2 + V**2
        fourth = (
            d
            + d1 @ both**2
            + d2 @ each
            + (b1 * (b2 + self.spread)) @ both / 10
            + b11 @ (both.prod() / both)
        )
        seventh = 2 * b * (d + d2.sum() / 3) + b * (d1 / 3 + d2) @ each
        seventh += (b1**2 * (5 * b2 + 2 * squares + squares.sum() + 2.5 * self.spread)) @ both / 75
        expected = [0, 0, b + b1 @ both, 0, fourth, b * b + b1**2 @ both / 3, seventh]
        assert np.abs(np.delete(self.series(self.axes, HARD, 7), 6) - expected).max() < 1e-14

    def test_penetrable_ellipsoid(self):
        b = self.volume / 3 * (1 - 1 / (1.8 * 0.8**2))
        b1 = self.volume / 3 * -0.8 / (1.8 - 0.8 * self.single)
        expected = [0, 0, b + b1 @ (D * V), 0, b * b + b1**2 @ (D * V) / 3]
        assert np.abs(np.delete(self.series(self.axes, FLUID, 5), 4) - expected).max() < 1e-15

    def test_disks(self):
        area, total, x = self.flat.prod(), self.flat @ self.flat, self.flat**2 @ (D**2 + V**2)[:2]
        plain, single = (
            factor(self.flat, (0, 0)),
            np.array([factor(self.flat, row) for row in ((1, 0), (0, 1))]),
        )
        c, e, both = area / plain, single.sum(), (D * V)[:2]
        second = 3 * c * c - area * c * e + x / 2 - plain * (both / single).sum()
        third = c * c - 2 * area * c * e / 3 + total / 9 + x / 6
        assert (
            error(self.series(self.flat, SOFT, 3), [-c, c * c, -c / 3 * second, c * c * third])
            < 1e-13
        )
        a2, a5 = -area * D[2] * V[2] / (3 * e), (area / e) ** 2 * D[2] * V[2] / 27
        a4 = -a2 / 5 * (plain / e - x / 2 + (self.flat**2 * both / (1 + single / e)).sum())
        a7 = a5 / 5 * (total / 5 - 2 * plain / e + x / 2)
        assert error(self.series(self.flat, HARD, 7)[[2, 4, 5, 7]], [a2, a4, a5, a7]) < 1e-13

    def test_classical_cross_sections_of_the_circle(self):
        hard, soft = (
            solved(eb.Disk(1, 1), one, 1, [0, 0, 1]).cross_section_series(8) for one in (HARD, SOFT)
        )
        assert error(hard[4::2] / hard[4], [1, 8 / 25, 311 / 6125]) < 1e-13
        expected = [1, 4 / 9 - 4 / np.pi**2, 71 / 675 - 8 / (3 * np.pi**2) + 16 / np.pi**4]
        assert error(soft[:5:2] / soft[0], expected) < 1e-13


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "material"),
    [
        *SCATTERERS[:2],
        (BODY, LOSSY),
        *SCATTERERS[3:],
        (DISK, {"boundary": "aperture", "screen": "soft"}),
    ],
)
def test_the_series_sum_to_the_full_wave(body, material):
    normal = np.array(body.rotation)[:, 2]
    waves = [eb.PlaneWave(normal + 0.5 * D, amplitude=1j), eb.PlaneWave(normal - 0.4 * V)]
    solution = solved(body, material, 0.03, None, waves=waves)
    points, far = np.vstack([around(body, 8), on_surface(body, 4)]), directions(6)
    powers = 0.03j ** np.arange(11)
    for name, at in (("pressure", points), ("far_field", far)):
        whole = getattr(solution, name)(at)
        assert error(solution.series_sum(name, at, order=10), whole) < 1e-12
        assert error(powers @ getattr(solution, f"{name}_series")(at, 10), whole) < 1e-12
    whole = solution.values[solution.observables[0]]
    assert error(solution.series_sum("cross_section", order=14), whole) < 1e-12
    assert error(solution.cross_section_series(14) @ 0.03 ** np.arange(15), whole) < 1e-12


def test_the_radius_of_convergence():
    """A sphere's nearest poles are ka = -i (soft and hard), and a bubble's is its pulsation."""
    for material in (SOFT, HARD):
        assert solved(SPHERE, material).convergence_radius == pytest.approx(1 / 1.3, rel=0.01)
    bubble = solved(BODY, GAS, 0.1)
    stiffness = GAS["density_ratio"] * GAS["sound_speed_ratio"] ** 2
    pulsation = eb.solve(eb.Bubble(BODY)).pulsation_frequency * np.sqrt(stiffness)
    assert bubble.convergence_radius == pytest.approx(pulsation, rel=0.01)
    with pytest.warns(eb.AccuracyWarning, match="beyond the series' radius"):
        bubble.series_sum("far_field", V, order=4)


def test_rounding_in_high_orders_is_reported():
    with pytest.warns(eb.AccuracyWarning, match="at order 22"):
        solved(BODY, FLUID).far_field_series(V, 22)


def test_a_series_warns_of_a_point_beyond_its_reach():
    solution = eb.solve(eb.Acoustic(BODY, 0.3, [1, 2, 2], boundary="soft"))
    with pytest.warns(eb.AccuracyWarning, match="too far for a series of order 10"):
        solution.series_sum("pressure", [30, 0, 0], order=10)
