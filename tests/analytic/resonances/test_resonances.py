import numpy as np
import pytest
from support import BODY, DISK, ELLIPSE, error, laplacian, on_surface

import ellip_bem as eb


@pytest.mark.parametrize("degree", [1, 4, 40])
def test_the_factors_of_a_degree_sum_to_it(degree):
    assert error(eb.solve(eb.Resonances(BODY, degree)).depolarization.sum(), degree) < 1e-14
    sphere = eb.solve(eb.Resonances(eb.Ellipsoid(2, 2, 2), degree, medium=eb.Medium(3)))
    assert (
        error(sphere.resonant_permittivities, np.full(2 * degree + 1, -3 * (degree + 1) / degree))
        < sphere.error_estimates["depolarization"]
    )


@pytest.mark.parametrize("body", [BODY, ELLIPSE], ids=repr)
def test_each_mode_is_a_field_with_no_source(body):
    resonances, points = eb.solve(eb.Resonances(body, 3, medium=eb.Medium(2))), on_surface(body)
    for index, permittivity in enumerate(resonances.resonant_permittivities):
        mode = resonances.mode(index)
        outside, inside = (
            (mode.gradient(points, side=side) * body.normal(points)).sum(axis=1)
            for side in ("outside", "inside")
        )
        assert error(2 * outside, permittivity * inside) < 1e-13
        assert error(mode.neumann(points), outside) < 1e-13
        assert error(mode.surface_density(points), 2 * (inside - outside)) < 1e-13
        assert error(mode.potential(points), mode.dirichlet(points, side="inside")) < 1e-13
        assert np.abs(laplacian(mode, on_surface(body.confocal(1)))).max() < 1e-8


def test_dipole_damping_is_larmors():
    solution = eb.solve(eb.Resonances(BODY, 1))
    assert (
        error(
            solution.quasistatic_damping, np.sort(BODY.depolarization) * BODY.volume / (12 * np.pi)
        )
        < 1e-14
    )


def test_a_drude_spectrum_is_that_of_dielectrics():
    frequencies, solution = (
        np.array([[0.3, 0.45], [0.6, 2]]),
        eb.solve(eb.Resonances(BODY, 2, medium=eb.Medium(1.7))),
    )
    spectrum = solution.drude_polarizability(frequencies, 0.05, background=3)
    for omega, tensor in zip(frequencies.ravel(), spectrum.reshape(-1, 3, 3), strict=True):
        problem = eb.Dielectric(BODY, 3 - 1 / (omega * (omega + 0.05j)), medium=eb.Medium(1.7))
        assert error(tensor, eb.solve(problem).polarizability) < 1e-13
    assert error(solution.drude_response(0.0), -np.ones(5)) < 1e-15
    peaks = np.abs(solution.drude_response(solution.plasma_frequencies, 1e-6))
    assert np.array_equal(peaks.argmax(axis=1), np.arange(5))
    with pytest.raises(eb.ResonanceError, match="give a collision_rate"):
        solution.drude_response(solution.plasma_frequencies)


def test_bad_resonances():
    with pytest.raises(eb.InputError, match="no volume"):
        eb.Resonances(DISK, 1)
    with pytest.raises(eb.InputError, match="mode is 5"):
        eb.Resonances(BODY, 2, mode=5)
    with pytest.raises(eb.InputError, match="does not solve this resonances"):
        eb.solve(eb.Resonances(BODY, 2), "bem")


@pytest.mark.parametrize("body", [BODY, ELLIPSE], ids=repr)
def test_the_modes_of_a_void(body):
    void = eb.Resonances(body, 3, cavity=True, medium=eb.Medium(2))
    solution, points = eb.solve(void), on_surface(body)
    for index, around in enumerate(solution.resonant_permittivities):
        mode = solution.mode(index)
        assert (
            error(around * mode.neumann(points, side="outside"), 2 * mode.neumann(points)) < 1e-13
        )
    full, empty = (eb.solve(eb.Resonances(body, 3, cavity=one)) for one in (False, True))
    squares = full.plasma_frequencies**2 + empty.plasma_frequencies**2  # Muratov, section 112.
    assert error(squares, np.ones(len(squares))) < 1e-14
    assert "quasistatic_damping" not in empty.observables
    with pytest.raises(eb.ResonanceError):
        empty.drude_response(empty.plasma_frequencies[1])


def test_a_void_answers_as_a_body_in_a_lossy_medium():
    void, around = eb.solve(eb.Resonances(BODY, 1, cavity=True)), 1 - 1 / (1.4 * (1.4 + 0.1j))
    body = eb.solve(eb.Dielectric(BODY, 1, medium=eb.Medium(around)))
    assert error(void.drude_polarizability(1.4, 0.1), body.polarizability) < 1e-14
