"""Waves on cylinders by scikit-fem."""

import numpy as np
import pytest
from support import ELLIPSE, directions, error

import ellip_bem as eb

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("name", "order"),
    [("cylinder-light-hz", 1), ("cylinder-light-ez", 2), ("cylinder-sound-layered", 2)],
)
def test_the_orders(name, order):
    report = eb.study(name, levels=3, order=order)
    assert (report.method, report.passed) == ("fem", True)
    assert abs(report.order["L2"] - order - 1) < 0.15
    assert abs(report.order["H1"] - order) < 0.15
    assert abs(report.order["scattering_cross_section"] - 2 * order) < 0.3


def test_fields_with_sources_on_both_sides_of_a_coat_on_a_conductor():
    layers = [
        eb.MaxwellLayer(ELLIPSE, 3, 1.5),
        eb.MaxwellLayer(ELLIPSE.confocal(-0.7), boundary="pec"),
    ]
    waves = [eb.ElectricDipole([1, 2j], ELLIPSE.to_world([0.6, 0])), eb.PlaneWave([1, 0], [0, 1])]
    problem = eb.Maxwell(layers=layers, wavenumber=1, waves=waves)
    found, exact = (eb.solve(problem, method, tolerance=1e-4) for method in ("fem", "exact"))
    points, units = ELLIPSE.to_world([[-0.7, 0.3], [1.4, 1]]), directions(6, 0, 2)
    assert error(found.magnetic_field(points), exact.magnetic_field(points)) < 1e-3
    assert error(found.electric_field(points), exact.electric_field(points)) < 1e-2
    assert error(found.far_field(units), exact.far_field(units)) < 1e-3


def test_meshes_that_do_not_suit():
    problem = eb.Acoustic(ELLIPSE, 20, [1, 0], boundary="soft")
    with pytest.warns(eb.MeshWarning, match="nodes per wavelength"):
        eb.solve(problem, "fem", mesh=eb.mesh(problem, volume=True))
    light = eb.load("cylinder-light-ez")
    with pytest.raises(eb.MeshError, match="space all around it"):
        eb.solve(light, "fem", mesh=eb.mesh(light, 1, volume=True, exterior=None))
    assert np.isfinite(eb.solve(light, "fem", tolerance=0.1).error_estimates["H1"])
