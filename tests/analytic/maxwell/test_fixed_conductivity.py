"""The low-frequency series at a fixed conductivity."""

import dataclasses

import numpy as np
import pytest
from support import BODY, around, directions, error

import ellip_bem as eb

MATERIAL = {"permittivity": 3 + 0.2j, "permeability": 1.7, "conductivity": 2.0}
PROBLEM = eb.Maxwell(BODY, 0.01, [1, 2, 2], [2, 1, -2], medium=eb.Medium(1.5, 1.2), **MATERIAL)


@pytest.mark.slow
def test_one_set_of_coefficients_serves_every_wavenumber():
    series, points = eb.solve(PROBLEM, tolerance=1e-9).at_fixed_conductivity(), around(BODY, 6)
    other = eb.solve(dataclasses.replace(PROBLEM, wavenumber=0.004), tolerance=1e-9)
    for name, at, bound in [
        ("electric_field", points, 1e-10),
        ("magnetic_field", points, 1e-10),
        ("far_field", directions(4), 1e-6),  # Its first two terms vanish.
    ]:
        terms = getattr(series, f"{name}_series")(at, 5)
        assert (
            error(np.tensordot(0.004j ** np.arange(6), terms, 1), getattr(other, name)(at)) < bound
        )
    cross_section = series.cross_section_series(5) @ 0.004 ** np.arange(6)
    assert error(cross_section, other.scattering_cross_section) < 1e-3


def test_the_printed_field_within():
    """Muratov's (102.3), (103.1) and (103.2)."""
    body, e, h = eb.Ellipsoid(1.1, 1.7, 0.8), np.array([2, 1, -2]), np.array([-2, 2, -1])
    problem = eb.Maxwell(body, 0.01, [1, 2, 2], e, permittivity=3, conductivity=2.5)
    point, squares = np.array([0.3, -0.5, 0.2]), np.square(body.axes)
    series = eb.solve(problem, tolerance=1e-9).at_fixed_conductivity()
    static, first = series.electric_field_series(point, 1)
    eddies = squares * np.cross(h / (squares.sum() - squares), point)
    assert np.abs(static).max() < 1e-14
    assert error(first, eddies - e / (2.5 * body.depolarization)) < 1e-13
    assert error(series.magnetic_field_series(point, 0)[0], h) < 1e-13


@pytest.mark.slow
def test_the_radius_is_that_of_the_relaxation_of_charge():
    """In a poor conductor, the nearest pole is the dipole's, at eps + i sigma / k = -2."""
    ball = eb.Maxwell(eb.Ellipsoid(1, 1, 1), 1e-3, [0, 0, 1], [1, 0, 0], conductivity=0.03)
    solution = eb.solve(ball, tolerance=1e-9)
    series = solution.at_fixed_conductivity()
    assert error(series.convergence_radius, 0.01) < 0.01
    found = series.series_sum("electric_field", [0, 0, 2], order=5)
    assert error(found, solution.electric_field([0, 0, 2])) < 1e-6


def test_it_needs_a_conductivity_and_has_a_last_order():
    with pytest.raises(eb.InputError, match="give the problem a positive one"):
        eb.solve(dataclasses.replace(PROBLEM, conductivity=None), degree=3).at_fixed_conductivity()
    with pytest.raises(eb.LimitError, match="the limit is 14"):
        eb.solve(PROBLEM, degree=3).at_fixed_conductivity().far_field_series([0, 0, 1], 15)
