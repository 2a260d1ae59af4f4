"""bempp-cl converges to conduction and to screening, and takes bodies of any shape."""

import numpy as np
import pytest
from support import DISK, PLACE, ROUND, error, on_surface

import ellip_bem as eb

pytestmark = [pytest.mark.bem, pytest.mark.slow]
CENTER = np.array(PLACE["center"])
CORE = eb.Ellipsoid(0.5, 0.45, 0.55, center=CENTER + 0.03)
POINTS = CENTER + np.array([[0.2, -0.1, 0.1], [0, 0.85, 0], [1.2, 0.9, -0.7]])
SALT = eb.Medium(20, screening=0.9)


def errors(problem, *reads):
    """For each reading, its errors on two levels. A disk's are finer to begin with."""
    levels = (1, 2) if problem.bodies[0].closed else (0, 1)
    exact = eb.solve(problem, tolerance=1e-6)
    found = [eb.solve(problem, "bem", mesh=eb.mesh(problem, level)) for level in levels]
    return np.array([[error(read(one), read(exact)) for one in found] for read in reads]).T


def test_two_layers_converge_at_order_two():
    layers = [eb.ConductionLayer(ROUND, 0.1 + 0.05j), eb.ConductionLayer(CORE, 0.8)]
    dipoles = [eb.CurrentDipole([1, 0.3, -1], CENTER), eb.CurrentDipole([0, 1, 0], CENTER + 0.05)]
    coarse, fine = errors(
        eb.Conduction(layers, dipoles),
        lambda one: one.apparent_dipole,
        lambda one: one.potential(POINTS[:2]),
        lambda one: one.gradient(POINTS[:2], part="induced"),
        lambda one: one.flux_density(POINTS, part="induced"),
        lambda one: one.lead_field(on_surface(ROUND)),
    )
    assert (fine < 0.04).all()
    assert (fine < coarse / 2.8).all()


def test_a_coated_conductor_in_salt_converges_at_order_two():
    layers = [eb.Layer(ROUND, 3), eb.Layer(CORE, conductor=True, charge=2j)]
    coarse, fine = errors(
        eb.Layered(layers, medium=SALT),
        lambda one: one.capacitance,
        lambda one: one.charge * one.voltage,
        lambda one: one.potential(POINTS),
        lambda one: one.gradient(POINTS[2]),
    )
    assert (fine < 0.04).all()
    assert (fine < coarse / 2.8).all()


def test_solvation_and_a_disk_converge():
    sources = [eb.PointCharge(1, CENTER + 0.1), eb.PointDipole([0, 0.1, 0], CENTER - 0.1)]
    molecule = eb.Dielectric(ROUND, 2, applied=sources, medium=SALT)
    for problem, name in (
        (molecule, "solvation_energy"),
        (eb.Conductor(DISK, medium=SALT), "capacitance"),
    ):
        coarse, fine = errors(problem, lambda one, name=name: getattr(one, name))
        assert fine < min(0.03, coarse / 2.8)


def test_a_cube_shows_the_dipole_that_it_holds():
    cube = eb.Cube(2, **PLACE)
    problem = eb.Conduction(
        [eb.ConductionLayer(cube, 0.4)], eb.CurrentDipole([1, 2, -1], CENTER + 0.1)
    )
    found = eb.solve(problem, "bem", mesh=eb.mesh(problem, 2))
    assert error(found.apparent_dipole, [1, 2, -1]) < 1e-3
