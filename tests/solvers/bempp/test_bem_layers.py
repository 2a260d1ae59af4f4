"""Layers, dipoles and sources within a body, by boundary elements."""

import numpy as np
import pytest
from support import DISK, PLACE, directions, error, on_surface

import ellip_bem as eb
from ellip_bem import AcousticLayer, MaxwellLayer
from ellip_bem._exchange import bempp_library as library
from ellip_bem._solvers.wrapped import BemAcoustics, BemMaxwell

pytestmark = [pytest.mark.bem, pytest.mark.slow]

OUTER = eb.Ellipsoid(1, 0.9, 0.8, **PLACE)
CORE = eb.Ellipsoid(0.45, 0.4, 0.35, center=(0.35, -0.15, 0.45))
FAR, MOMENT = (2.5, 1, 1.5), (1, 1j, 0.3)
SHELL = AcousticLayer(OUTER, 1.5, "1.2-0.1j")


def sound(wavenumber, core, waves=None):
    waves = waves or eb.PlaneWave([1, 2, 2])
    return eb.Acoustic(layers=[SHELL, core], wavenumber=wavenumber, waves=waves)


def light(wavenumber, shell, core, waves):
    layers = [MaxwellLayer(OUTER, *shell), core]
    return eb.Maxwell(layers=layers, wavenumber=wavenumber, waves=waves, units="si")


PROBLEMS = {
    "source in the core": sound(1.5, AcousticLayer(CORE, 0.5, 0.8), eb.PointSource(CORE.center)),
    "soft core": sound(1.5, AcousticLayer(CORE, boundary="soft")),
    "small, hard core": sound(1e-7, AcousticLayer(CORE, boundary="hard")),
    "conducting core, combined": light(
        1.25, (6 + 0.2j, 1.3), MaxwellLayer(CORE, boundary="pec"), eb.ElectricDipole(MOMENT, FAR)
    ),
    "small, dipole in the core": light(
        1e-6, (2 + 0.2j, 1.3), MaxwellLayer(CORE, 3, 2), eb.MagneticDipole(MOMENT, CORE.center)
    ),
    "dipole behind a hole": eb.Maxwell(
        DISK, 0.8, waves=eb.MagneticDipole(MOMENT, DISK.to_world([1, 0, -3])), boundary="aperture"
    ),
}


@pytest.fixture(autouse=True)
def _opencl():
    """numba's kernels take minutes to compile."""
    if fault := library.opencl_fault():
        pytest.skip(fault)


@pytest.mark.parametrize("name", PROBLEMS)
def test_two_coarse_meshes_show_the_second_order(name):
    problem = PROBLEMS[name]
    solver = (BemAcoustics if problem.kind == "acoustic" else BemMaxwell)(problem)
    exact, errors = eb.solve(problem, degree=16), []
    field, _, *traces = list(exact._fields)[:4]
    places, misses = on_surface(problem.bodies[-1], 300), []
    for level in 0, 1:
        mesh = eb.mesh(problem, level)
        found = solver.solve([mesh.group(group) for group in mesh.groups])
        far, near = (
            error(getattr(found, one)(at), getattr(exact, one)(at))
            for one, at in (("far_field", directions(9)), (field, [[0, -2, 1], [2, 2, 0]]))
        )
        errors.append([far, near, *(error(v, exact.values[k]) for k, v in found.values.items())])
        pairs = ([getattr(one, trace)(places) for one in (found, exact)] for trace in traces)
        misses.append(
            [np.median(np.abs(own - true)) / (np.abs(true).mean() or 1) for own, true in pairs]
        )
    coarse, fine = np.array(errors)
    assert np.all((fine < coarse / 3) | (fine < 1e-3)), errors
    assert fine.max() < 0.1
    coarse, fine = np.array(misses)  # Boundary data are of first order.
    assert np.all((fine < coarse / 1.6) | (fine < 1e-12)), misses


@pytest.mark.parametrize(("boundary", "trace"), [("soft", "neumann"), ("hard", "dirichlet")])
def test_a_core_does_not_resonate(boundary, trace):
    """At the first Dirichlet eigenvalue of the sphere of 320 triangles."""
    ball = eb.Ellipsoid(1, 1, 1)
    layers = [AcousticLayer(ball.confocal(1), 1, 1), AcousticLayer(ball, boundary=boundary)]
    problem = eb.Acoustic(layers=layers, wavenumber=3.17822, direction=[0, 0, 1])
    mesh = eb.mesh(problem, 1)
    found = BemAcoustics(problem).solve([mesh.group(group) for group in mesh.groups])
    both = found, eb.solve(problem, degree=14)
    assert error(*(getattr(one, trace)(on_surface(ball)) for one in both)) < 0.25


def test_a_sheet_within_layers_is_refused():
    disk = AcousticLayer(eb.Disk(0.3, 0.2, center=CORE.center), boundary="hard")
    with pytest.raises(eb.InputError, match="solve it exactly"):
        eb.solve(sound(1, disk), "bem")
